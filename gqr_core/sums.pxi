# The long sums of quadrature and interpolation. Their order never depends on threads.

cdef enum:
    TILE = 32  # nodes whose reciprocals wait in L1 for all columns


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


cdef inline vec gap_to(
    Py_ssize_t k, double hi, double lo, double radius, dvec y, vec* close
) noexcept nogil:
    """y - node k. Given `close`, a lane that is close to the node notes it, and loses its term."""
    cdef vec gap = (y.hi - hi) + (y.lo - lo)
    if close == NULL:
        return gap
    close[0] = if_less(vabs(gap), splat(radius), splat(k), close[0])
    return if_less(vabs(gap), splat(radius), splat(1e150), gap)


cdef inline bint invert_gaps(
    const double[:, ::1] nodes, Py_ssize_t first, Py_ssize_t count, dvec y, vec* close, vec* result
) noexcept nogil:
    """Division is the bottleneck, so two nodes share one. True if surely no node is close."""
    cdef vec one, other, both, squares = splat(0)
    cdef double radius = 0
    cdef Py_ssize_t i, j, k
    for k in range(0, count, 2):
        i, j = first + k, first + min(k + 1, count - 1)
        one = gap_to(i, nodes[0, i], nodes[1, i], nodes[2, i], y, close)
        other = gap_to(j, nodes[0, j], nodes[1, j], nodes[2, j], y, close)
        both = splat(1) / (one * other)
        result[k] = both * other
        result[k + 1] = both * one
        squares = squares + mul_add(result[k], result[k], result[k + 1] * result[k + 1])
        radius = max(radius, max(nodes[2, i], nodes[2, j]))
    return all_less(squares * (radius * radius), 0.99)


cdef inline vec short_dot(const vec* a, const double* b, Py_ssize_t count) noexcept nogil:
    """Four terms a turn: the latency of the running sum would set the pace."""
    cdef vec total = splat(0)
    cdef Py_ssize_t k
    for k in range(0, count - 3, 4):
        total = total + (
            mul_add(a[k], splat(b[k]), a[k + 1] * b[k + 1])
            + mul_add(a[k + 2], splat(b[k + 2]), a[k + 3] * b[k + 3])
        )
    for k in range(count - count % 4, count):
        total = mul_add(a[k], splat(b[k]), total)
    return total


cdef void sum_vector(
    const double[:, ::1] nodes, const double[:, ::1] coefficients, const double[:, ::1] points,
    bint absolute, Py_ssize_t start, double[:, ::1] target,
) noexcept nogil:
    cdef vec[TILE] reciprocals
    cdef dvec y = read_pairs(points, start)
    cdef vec close = splat(-1), total
    cdef Py_ssize_t first, count, k, column, size = nodes.shape[1]
    for first from 0 <= first < size by TILE:
        count = min(<Py_ssize_t>TILE, size - first)
        if not invert_gaps(nodes, first, count, y, NULL, reciprocals):
            invert_gaps(nodes, first, count, y, &close, reciprocals)
        if absolute:
            for k in range(count):
                reciprocals[k] = vabs(reciprocals[k])
        for column in range(coefficients.shape[0]):
            total = short_dot(reciprocals, &coefficients[column, first], count)
            store(&target[column, start], total + load(&target[column, start]))
    store(&target[coefficients.shape[0], start], close)


def barycentric_sums(
    const double[:, ::1] nodes, const double[:, ::1] coefficients, const double[:, ::1] points,
    bint absolute, int threads,
):
    """For each row c and point y: the sum of c_k / (y - node k).

    `nodes` has three rows: pairs, and a radius. A node within its radius of y is left out, and its
    index is returned for that point; the other points get -1.
    """
    cdef Py_ssize_t i, size = points.shape[1], total = vectors_for(size)
    cdef Py_ssize_t columns = coefficients.shape[0]
    result = np.zeros((columns + 1, LANES * total))
    cdef double[:, ::1] target = result
    cdef int team = team_size(threads, BARYCENTRIC_COST * size * nodes.shape[1])
    for i in prange(
        total, nogil=True, num_threads=team, use_threads_if=team > 1, schedule="static"
    ):
        sum_vector(nodes, coefficients, points, absolute, i * LANES, target)
    return result[:columns, :size], result[columns, :size].astype(np.intp)
