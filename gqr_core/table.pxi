# A rule whose nodes are already known, as a source.

cdef struct Columns:
    const double* entries  # six rows: high and low parts of node, weight and exponent
    int64_t n


cdef Status produce_from_table(const void* method, Sink* sink, int64_t stop) noexcept nogil:
    cdef const Columns* table = <const Columns*>method
    cdef double[6][LANES] rows
    cdef Nodes found
    cdef dvec exponent
    cdef int64_t first, index
    cdef int i, row
    for first from sink.first <= first < stop by LANES:
        for i in range(LANES):
            index = min(first + i, table.n - 1)
            if sink.side == RIGHT:
                index = table.n - 1 - index
            for row in range(6):
                rows[row][i] = table.entries[row * table.n + index]
        found.node = join(load(rows[0]), load(rows[1]))
        found.weight = join(load(rows[2]), load(rows[3]))
        exponent = join(load(rows[4]), load(rows[5]))
        push(sink, &found, &exponent)
    return DONE


@cython.final
cdef class Table(Source):
    """From an array of shape (3, 2, n): nodes, weights, and exponents that multiply them."""

    cdef Columns columns
    cdef const double[:, :, ::1] entries

    def __init__(self, const double[:, :, ::1] entries, bint even):
        self.entries = entries
        self.n, self.even, self.cost = entries.shape[2], even, 20
        self.columns = Columns(&entries[0, 0, 0], self.n)
        self.produce, self.method = produce_from_table, &self.columns
