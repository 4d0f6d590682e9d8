# The LANES proxy points u_k of a box, which stand for all its points when seen from afar.
#
# Let u run from -1 to 1 across the box, and let r be a rational function with the zeros u_k. Then
#
#     1 / (x - u) = sum L_k(u) / (x - u_k) + r(u) / (r(x) (x - u)),
#     L_k(u) = r(u) / (r'(u_k) (u - u_k)).
#
# Zolotarev's r makes r(u) / r(x) least for |x| >= SEPARATION (Beckermann and Townsend 2017). It is
# below 2^-51 with 16 points, where Chebyshev's polynomial would need 22. The same L_k move charges
# to the proxies and bring the far field from them, and each is again a block of a Cauchy sum.

cdef inline vec across_box(vec distance, double inverse_radius) noexcept nogil:
    """u, from the distance to the left edge. It is a multiple of 2^-51, and so never a proxy."""
    return mul_add(distance, splat(inverse_radius), splat(2)) - 3.0


cdef inline vec zolotarev(vec u) noexcept nogil:
    cdef vec product = (u - PROXY_POINTS[0]) * (u + PROXY_POINTS[0])
    cdef int k
    for k in range(1, LANES // 2):
        product = product * ((u - PROXY_POINTS[k]) * (u + PROXY_POINTS[k]))
    return product / polynomial(PROXY_DENOMINATOR, LANES // 2 + 1, u * u)


cdef void add_charges(
    Kernel kernel, const Leaf* box, vec distance, const Columns* charges
) noexcept nogil:
    """Move charges at these distances from the left edge of a box to its proxies.

    The factors -1 / r'(u_k) are left out, and are applied once the box has all its charges.
    """
    cdef double[LANES] u
    cdef Columns scaled
    if box.proxies != NULL:
        store(u, across_box(distance, box.inverse_radius))
        scale_columns(charges, zolotarev(load(u)), &scaled)
        add_block(
            TWO_COLUMNS if kernel == TWO_COLUMNS else ONE_COLUMN, PROXY_POINTS, u, &scaled,
            box.proxies,
        )


cdef void far_field(Kernel kernel, const Leaf* box, vec distance, Columns* sums) noexcept nogil:
    """Set the sums over a box's far sources. Its proxies must have the factors 1 / r'(u_k)."""
    cdef double[LANES] u
    clear_columns(sums)
    if box.proxies != NULL:
        store(u, across_box(distance, box.inverse_radius))
        add_block(
            ONE_COLUMN if kernel == ONE_COLUMN else TWO_COLUMNS, u, PROXY_POINTS, box.proxies, sums
        )
        scale_columns(sums, zolotarev(load(u)), sums)


cdef void translate(
    const Multipole* task, const Columns* charges, double source_radius, double shift,
    double target_radius, Columns* field,
) noexcept nogil:
    """Add the field of one box at the proxies of another, whose centre is `shift` further right."""
    cdef double inverse = 1 / shift
    cdef double[LANES] x, y
    cdef Columns sums
    store(x, mul_add(load(PROXY_POINTS), splat(target_radius * inverse), splat(1)))
    store(y, load(PROXY_POINTS) * (source_radius * inverse))
    clear_columns(&sums)
    add_block(task.kernel, x, y, charges, &sums)
    if task.absolute:
        inverse = fabs(inverse)
    store(field.first, mul_add(load(sums.first), splat(inverse), load(field.first)))
    if task.kernel == WITH_SQUARES:
        inverse *= inverse
    store(field.second, mul_add(load(sums.second), splat(inverse), load(field.second)))
