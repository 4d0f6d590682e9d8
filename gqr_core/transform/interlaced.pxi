# Cauchy sums between the poles and the roots of a merge, which interlace.
#
# A root may be far closer to a pole than a double-double can tell, and yet each gap must have
# relative accuracy. Between two strips, both are measured from a pole that separates them, so that
# a gap is a sum of two terms of one sign. Only within a strip is each gap taken part by part.

cdef struct Places:  # hi + lo + offset
    vec hi, lo, offset


cdef inline Strip* strip_at(const MergeTask* task, const Leaf* leaf, int64_t start) noexcept nogil:
    return task.strips + leaf.tree * task.stride + start // LANES


cdef inline Columns* charges_at(
    const MergeTask* task, const Leaf* leaf, int64_t start
) noexcept nogil:
    return task.charges + leaf.tree * task.stride + start // LANES


cdef inline Places poles_of(const Strip* strip) noexcept nogil:
    return Places(load(strip.pole_hi), load(strip.pole_lo), splat(0))


cdef inline Places roots_of(const Strip* strip) noexcept nogil:
    return Places(load(strip.roots.hi), load(strip.roots.lo), load(strip.roots.offset))


cdef inline DD pole_in(const Strip* strip, int i) noexcept nogil:
    return DD(strip.pole_hi[i], strip.pole_lo[i])


cdef inline vec past(Places places, DD pole) noexcept nogil:
    return ((places.hi - pole.hi) + (places.lo - pole.lo)) + places.offset


cdef inline vec past_root(Places poles, const Strip* strip, int i) noexcept nogil:
    cdef const Abscissae* roots = &strip.roots
    return ((poles.hi - roots.hi[i]) + (poles.lo - roots.lo[i])) - roots.offset[i]


cdef inline void sum_at(
    const MergeTask* task, const Leaf* leaf, int64_t start, bint at_roots, Columns* sums
) noexcept nogil:
    """The sums at one strip's roots over all the poles, or else at its poles over all the roots."""
    cdef const Strip* own = strip_at(task, leaf, start)
    cdef const Strip* other
    cdef Kernel kernel = task.multipole.kernel
    cdef Places targets = roots_of(own) if at_roots else poles_of(own)
    cdef DD origin = pole_in(own, 0)
    cdef double[LANES * LANES] gaps
    cdef double[LANES] x, y
    cdef int64_t source
    cdef int i
    far_field(kernel, leaf, past(targets, leaf.edge), sums)
    store(x, past(targets, origin))
    for i in range(LANES):
        store(
            gaps + i * LANES,
            past(targets, pole_in(own, i)) if at_roots else past_root(targets, own, i),
        )
    for source from leaf.near_first <= source < leaf.near_stop by LANES:
        other = strip_at(task, leaf, source)
        if source == start:
            add_block(kernel, gaps, NULL, charges_at(task, leaf, source), sums)
            continue
        if source == start + LANES:
            origin = pole_in(other, 0)
            store(x, past(targets, origin))
        store(y, past(poles_of(other) if at_roots else roots_of(other), origin))
        add_block(kernel, x, y, charges_at(task, leaf, source), sums)


cdef void sum_at_roots(
    const MergeTask* task, const Leaf* leaf, int64_t start, Columns* sums
) noexcept nogil:
    sum_at(task, leaf, start, True, sums)
