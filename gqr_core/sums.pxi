# The long sums of quadrature and interpolation. Their order never depends on threads.

cdef enum:
    TILE = 64  # nodes whose reciprocals wait in L1 for all columns


cdef const double BARYCENTRIC_COST = 1  # nanoseconds a node and point


def accurate_dot(const double[::1] weights, const double[:, ::1] rows):
    """rows @ weights, as pairs."""
    result = np.empty((2, rows.shape[0]))
    cdef double[:, ::1] target = result
    cdef Py_ssize_t i, row, size = weights.shape[0]
    cdef dvec total, term
    cdef Pair found
    with nogil:
        for row in range(rows.shape[0]):
            total = constant(0)
            for i from 0 <= i < size by LANES:
                term = exact_product(read(weights, i), read(rows[row], i))
                total = add(total, pair_if_less(count_from(i), splat(size), term, constant(0)))
            found = sum_lanes(total)
            target[0, row], target[1, row] = found.hi, found.lo
    return result


cdef void sum_vector(
    const double[:, ::1] nodes, const double[:, ::1] coefficients, const double[:, ::1] points,
    const double[::1] skipped, bint absolute, Py_ssize_t start, double[:, ::1] target,
) noexcept nogil:
    cdef vec[TILE] reciprocals
    cdef dvec y = read_pairs(points, start)
    cdef vec skip = read(skipped, start), gap, total
    cdef Py_ssize_t first, count, k, column
    for first from 0 <= first < nodes.shape[1] by TILE:
        count = min(<Py_ssize_t>TILE, nodes.shape[1] - first)
        for k in range(count):
            gap = (y.hi - nodes[0, first + k]) + (y.lo - nodes[1, first + k])
            gap = if_less(vabs(skip - <double>(first + k)), splat(0.5), splat(INFINITY), gap)
            reciprocals[k] = splat(1) / (vabs(gap) if absolute else gap)
        for column in range(coefficients.shape[0]):
            total = splat(0)
            for k in range(count):
                total = mul_add(reciprocals[k], splat(coefficients[column, first + k]), total)
            write(target[column], start, total + load(&target[column, start]))


def barycentric_sums(
    const double[:, ::1] nodes, const double[:, ::1] coefficients, const double[:, ::1] points,
    const double[::1] skipped, bint absolute, int threads,
):
    """For each row c and point y: the sum of c_k / (y - nodes_k), without the term skipped at y."""
    cdef Py_ssize_t i, size = points.shape[1], total = vectors_for(size)
    result = np.zeros((coefficients.shape[0], LANES * total))
    cdef double[:, ::1] target = result
    cdef int team = team_size(threads, BARYCENTRIC_COST * size * nodes.shape[1])
    for i in prange(
        total, nogil=True, num_threads=team, use_threads_if=team > 1, schedule="static"
    ):
        sum_vector(nodes, coefficients, points, skipped, absolute, i * LANES, target)
    return result[:, :size]
