# Hermite rules by Newton's method on the recurrence, from Tricomi's and Gatteschi's guesses.

cdef enum:
    # Up to here "auto" pays for the last digit: the recurrence takes about twice the time of the
    # expansion at n = 64, and grows like n^2.
    LAST_DIGIT_MAX_N = 64


cdef struct HermiteRecurrence:
    Side side
    Coefficients table


cdef void set_hermite_coefficients(Coefficients* table, int64_t count) noexcept nogil:
    """b_k = sqrt(k / 2). The arrays have room for count + LANES entries."""
    cdef dvec b, inverse
    cdef int64_t k
    cdef int i
    table.alpha[0] = table.b[0] = Pair(0, 0)
    for k from 1 <= k < count + 1 by LANES:
        b = square_root(widen(0.5 * count_from(k)))
        inverse = div(constant(1), b)
        for i in range(LANES):
            table.alpha[k + i] = Pair(0, 0)
            table.b[k + i], table.inverse_b[k + i] = pick(b, i), pick(inverse, i)
    table.log_mass = LOG_ROOT_PI


cdef Status produce_by_recurrence(const void* method, Sink* sink, int64_t stop) noexcept nogil:
    cdef const HermiteRecurrence* rule = <const HermiteRecurrence*>method
    cdef Nodes found
    cdef dvec exponent
    cdef int64_t first, innermost = (sink.target.n - 1) // 2
    for first from sink.first <= first < stop by LANES:
        solve(&rule.side, widen(clamp(count_from(first), 0, innermost)), False, &found)
        if not polish(&rule.table, sink.target.n, True, &found, &exponent):
            return DIVERGED
        exponent = add(exponent, mul(found.node, found.node))
        push(sink, &found, &exponent)
    return DONE


def hermite_recurrence(int64_t count):
    cdef Recurrence result = Recurrence(count)
    set_hermite_coefficients(&result.table, count)
    return result


@cython.final
cdef class HermiteByRecurrence(Source):
    cdef HermiteRecurrence rule
    cdef Pair* storage
    cdef readonly Py_ssize_t nbytes

    def __init__(self, int64_t n):
        # No NumPy array: making one would add a fifth to the time of a small rule.
        cdef int64_t room = n + LANES
        self.nbytes = 3 * room * sizeof(Pair)
        self.storage = <Pair*>PyMem_Malloc(self.nbytes)
        if self.storage == NULL:
            raise MemoryError()
        set_hermite_rule(&self.rule, n, self.storage, room)
        self.n, self.even, self.cost = n, True, 2 * RECURRENCE_COST * n
        self.produce, self.method = produce_by_recurrence, &self.rule

    def __dealloc__(self):
        PyMem_Free(self.storage)


cdef void set_hermite_rule(
    HermiteRecurrence* rule, int64_t n, Pair* storage, int64_t room
) noexcept nogil:
    rule.table.alpha, rule.table.b = storage, storage + room
    rule.table.inverse_b = storage + 2 * room
    set_hermite_coefficients(&rule.table, n)
    set_hermite_side(&rule.side, n)
