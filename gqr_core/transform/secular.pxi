# The set-up of a merge, which joins the SVDs of two halves of a bidiagonal matrix (Gu and Eisenstat
# 1995).
#
# In the bases of the halves, the matrix is a diagonal of singular values d_j and one full row z.
# Let t_j = d_j^2, with t_0 = 0 for a null vector. The squares s_i of its singular values are the
# roots of the secular equation
#
#     f(s) = 1 - sum z_j^2 / (s - t_j) = 0,     t_0 < s_0 < t_1 < s_1 < ...
#
# The right singular vector of a root has the entries N z_j / (s - t_j), where 1 / N^2 = f'(s). The
# left one has N / sqrt(s) times d_j z_j / (s - t_j), and times 1 in the full row.
#
# These vectors are orthogonal only for the z that the computed roots fit exactly, so z is found
# again from them by Loewner's formula. Every sum and product over j is a Cauchy sum.

# Newton's method converges quadratically, so a relative step this small leaves only rounding.
cdef const double LAST_ROOT_STEP = 2.0 ** -27

cdef enum:
    # At worst a step halves the offset, which may have to fall through 280 octaves.
    MOST_ROOT_STEPS = 300


cdef Status charge_squares(const void* shared, const Leaf* leaf) noexcept nogil:
    cdef const MergeTask* task = <const MergeTask*>shared
    cdef const Strip* strip
    cdef Columns* charges
    cdef int64_t start
    for start from leaf.first <= start < leaf.stop by LANES:
        strip, charges = strip_at(task, leaf, start), charges_at(task, leaf, start)
        store(charges.first, load(strip.z) * load(strip.z))
        store(charges.second, splat(0))
        add_charges(WITH_SQUARES, leaf, past(poles_of(strip), leaf.edge), charges)
    return DONE


cdef Status refine_roots(const MergeTask* task, const Leaf* leaf, int64_t start) noexcept nogil:
    """Newton's method on offset times f, from the middle between two poles.

    That product is convex in the offset from the nearer pole. So the steps approach the root from
    one side, and none of them cancels, however small the offset becomes.
    """
    cdef Strip* strip = strip_at(task, leaf, start)
    cdef Abscissae* roots = &strip.roots
    cdef vec value, slope, offset = load(roots.offset), active = splat(1), zero = splat(0)
    cdef Columns sums
    cdef int step
    for step in range(MOST_ROOT_STEPS):
        sum_at_roots(task, leaf, start, &sums)
        value = 1.0 - load(sums.first)
        if step == 0:  # Where f is positive in the middle, the pole on the left is the nearer one.
            store(roots.hi, if_less(value, zero, load(roots.hi), load(strip.pole_hi)))
            store(roots.lo, if_less(value, zero, load(roots.lo), load(strip.pole_lo)))
            offset = if_less(value, zero, offset, vabs(offset))
        slope = vabs(offset) * load(sums.second)
        # Only rounding can make this negative, and then the root is as good as it can be.
        value = active * larger_of(-LAST_ROOT_STEP * slope, value * sign_of(offset))
        offset = offset * (slope / (slope + value))
        store(roots.offset, offset)
        active = if_less(value, LAST_ROOT_STEP * slope, zero, active)
        if all_less(active, 1):
            return DONE
    return DIVERGED


cdef Status find_roots(const void* shared, const Leaf* leaf) noexcept nogil:
    cdef int64_t start
    for start from leaf.first <= start < leaf.stop by LANES:
        if refine_roots(<const MergeTask*>shared, leaf, start) != DONE:
            return DIVERGED
    return DONE


cdef Status charge_intervals(const void* shared, const Leaf* leaf) noexcept nogil:
    """A uniform charge from each pole to its root, whose field is -log((s - x) / (t - x))."""
    cdef const MergeTask* task = <const MergeTask*>shared
    cdef Places poles, roots
    cdef Columns charges
    cdef vec lengths
    cdef int64_t start
    cdef int k
    clear_columns(&charges)
    for start from leaf.first <= start < leaf.stop by LANES:
        poles, roots = poles_of(strip_at(task, leaf, start)), roots_of(strip_at(task, leaf, start))
        lengths = ((roots.hi - poles.hi) + (roots.lo - poles.lo)) + roots.offset
        lengths = if_less(count_from(start), splat(leaf.stop), lengths, splat(0))
        for k in range(SPREAD_POINTS):
            store(charges.first, lengths * SPREAD_WEIGHTS[k])
            poles.offset = lengths * SPREAD_NODES[k]
            add_charges(ONE_COLUMN, leaf, past(poles, leaf.edge), &charges)
    return DONE


cdef Status find_couplings(const void* shared, const Leaf* leaf) noexcept nogil:
    """Loewner's z_j^2: s_j - t_j, times the product of (s_i - t_j) / (t_i - t_j) for i != j."""
    cdef const MergeTask* task = <const MergeTask*>shared
    cdef const Strip* other
    cdef Strip* strip
    cdef Places poles
    cdef Columns logs
    cdef vec product, gaps, z, zero = splat(0)
    cdef int64_t start, i
    for start from leaf.first <= start < leaf.stop by LANES:
        strip = strip_at(task, leaf, start)
        poles, product, z = poles_of(strip), splat(1), load(strip.z)
        for i in range(leaf.near_first, leaf.near_stop):
            other = strip_at(task, leaf, i)
            gaps = past(poles, pole_in(other, i % LANES))
            gaps = if_less(zero, vabs(gaps), gaps, splat(-1))
            product = product * (past_root(poles, other, i % LANES) / gaps)
        far_field(ONE_COLUMN, leaf, past(poles, leaf.edge), &logs)
        product = times_exponential(widen(product), widen(-load(logs.first)))
        store(strip.z, if_less(zero, vabs(z), sign_of(z) * vsqrt(product), zero))
    return DONE


cdef Status find_norms(const void* shared, const Leaf* leaf) noexcept nogil:
    cdef const MergeTask* task = <const MergeTask*>shared
    cdef Columns sums
    cdef vec norms
    cdef int64_t start
    for start from leaf.first <= start < leaf.stop by LANES:
        sum_at_roots(task, leaf, start, &sums)
        norms = splat(1) / vsqrt(load(sums.second))
        norms = if_less(count_from(start), splat(leaf.stop), norms, splat(0))
        store(strip_at(task, leaf, start).norms, norms)
    return DONE
