# The barycentric sums by the multipole method, for points in ascending order.
#
# The far field takes two columns at a time. The near field is the direct sum of barycentric.pxi
# over a range of nodes, which takes all the columns at once and sets the close nodes apart.

cdef inline vec past_leaf_edge(DDRow places, int64_t start, const Leaf* leaf) noexcept nogil:
    return difference(read_dd(places, start), spread(leaf.edge))


cdef inline vec charges_in(const SumTask* sums, Py_ssize_t column, int64_t start) noexcept nogil:
    cdef Py_ssize_t size = sums.nodes.hi.size
    if column >= sums.columns:
        return splat(0)
    cdef vec charges = read(Row(<double*>sums.coefficients + column * size, size), start)
    return if_less(count_from(start), splat(size), charges, splat(0))


cdef Status charge_nodes(const void* shared, const Leaf* leaf) noexcept nogil:
    cdef const FarSumTask* task = <const FarSumTask*>shared
    cdef Columns charges
    cdef int64_t start
    for start from leaf.first <= start < leaf.stop by LANES:
        store(charges.first, charges_in(&task.direct, task.column, start))
        store(charges.second, charges_in(&task.direct, task.column + 1, start))
        add_charges(
            task.multipole.kernel, leaf, past_leaf_edge(task.direct.nodes, start, leaf), &charges
        )
    return DONE


cdef Status finish_at_points(const void* shared, const Leaf* leaf) noexcept nogil:
    cdef const FarSumTask* task = <const FarSumTask*>shared
    cdef Columns far
    cdef double* sums
    cdef int64_t start
    for start from leaf.first <= start < leaf.stop by LANES:
        if task.column == 0:
            sum_vector(&task.direct, start, leaf.near_first, leaf.near_stop)
        far_field(
            task.multipole.kernel, leaf, past_leaf_edge(task.direct.points, start, leaf), &far
        )
        sums = task.direct.sums + task.column * task.direct.stride + start
        store(sums, load(sums) + load(far.first))
        if task.multipole.kernel == TWO_COLUMNS:
            sums += task.direct.stride
            store(sums, load(sums) + load(far.second))
    return DONE
