# The poles of a merge: the squared singular values of its two halves, in one ascending list.
#
# The usual method deflates, and drops a pole whose z is tiny or that equals its neighbour. Here
# such a z is raised and such poles are parted, by far less than rounding. The secular equation is
# solved in offsets from the poles, so that costs no accuracy, and every merge keeps all its poles.
# The matrix has a norm near 1.

cdef const double LEAST_COUPLING = 2.0 ** -70

# Poles are rounded to some 82 bits, so that the low parts of neighbours subtract exactly. The first
# number does that rounding, and the second is the least relative gap, which survives it.
cdef const double POLE_ROUNDER = 2.0 ** -30
cdef const double LEAST_POLE_GAP = 2.0 ** -78


cdef struct Half:  # what a merge takes from one of its halves
    const DD* squares
    const double* z  # the last entry of each right singular vector, or the first
    double coupling  # the entry of the full row that multiplies those
    int64_t size, start  # `start` is the index of its first component in the level below.


cdef inline bint is_below(DD a, DD b) noexcept nogil:
    return a.hi < b.hi or (a.hi == b.hi and a.lo < b.lo)


cdef inline DD parted(DD pole, DD previous) noexcept nogil:
    cdef double gap = LEAST_POLE_GAP * previous.hi + LEAST_COUPLING * LEAST_COUPLING
    if (pole.hi - previous.hi) + (pole.lo - previous.lo) < gap:
        pole = dd_plus(previous, gap)
    cdef double rounder = POLE_ROUNDER * pole.hi
    return DD(pole.hi, (pole.lo + rounder) - rounder)


cdef inline void set_pole(Strip* strips, int64_t j, DD pole, double z, int64_t order) noexcept nogil:
    cdef Strip* strip = strips + j // LANES
    strip.pole_hi[j % LANES], strip.pole_lo[j % LANES] = pole.hi, pole.lo
    strip.z[j % LANES], strip.order[j % LANES] = z, <int>order


cdef inline void set_root(Strip* strips, int64_t j, DD pole, double offset) noexcept nogil:
    cdef Abscissae* roots = &strips[j // LANES].roots
    roots.hi[j % LANES], roots.lo[j % LANES], roots.offset[j % LANES] = pole.hi, pole.lo, offset


cdef inline DD root_at(const Strip* strips, int64_t j) noexcept nogil:
    cdef const Abscissae* roots = &strips[j // LANES].roots
    return dd_plus(DD(roots.hi[j % LANES], roots.lo[j % LANES]), roots.offset[j % LANES])


cdef void close_last_leaf(const Strip* strips, int64_t size, DD* edges) noexcept nogil:
    cdef DD last = root_at(strips, size - 1)
    edges[leaves_for(size)] = parted(last, last)


cdef void order_poles(
    const Half* halves, int64_t null, double bound, Merge* merge, Strip* strips, DD* edges
) noexcept nogil:
    """Each root starts halfway to the next pole, and the last at a bound on it.

    `null` is the index of a half's null vector in its z, and `bound` is above all the roots.
    """
    cdef double before = halves[0].coupling * halves[0].z[null]
    cdef double after = halves[1].coupling * halves[1].z[null]
    cdef int64_t j, size = halves[0].size + halves[1].size + 1
    cdef int64_t[2] taken = [0, 0]
    cdef DD previous, pole = dd(0)
    cdef int side
    before = copysign(max(fabs(before), LEAST_COUPLING), before)
    cdef double z = hypot(before, after), total = z * z
    merge.cosine, merge.sine, edges[0] = before / z, after / z, pole
    set_pole(strips, 0, pole, z, halves[0].start)
    for j in range(1, size):
        side = taken[0] == halves[0].size or (
            taken[1] < halves[1].size
            and is_below(halves[1].squares[taken[1]], halves[0].squares[taken[0]])
        )
        previous, pole = pole, parted(halves[side].squares[taken[side]], pole)
        z = halves[side].coupling * halves[side].z[taken[side]]
        z = copysign(max(fabs(z), LEAST_COUPLING), z)
        set_pole(strips, j, pole, z, halves[side].start + taken[side])
        set_root(strips, j - 1, pole, ((previous.hi - pole.hi) + (previous.lo - pole.lo)) / 2)
        if j % LEAF == 0:
            edges[j // LEAF] = pole
        taken[side] += 1
        total += z * z
    for j in range(size - 1, LANES * vectors_for(size)):
        set_root(strips, j, pole, min(total, bound - pole.hi))
        if j >= size:
            set_pole(strips, j, pole, 0, halves[0].start)
    close_last_leaf(strips, size, edges)
