# Hermite rules by Newton's method on the recurrence, from Tricomi's and Gatteschi's guesses.

cdef void set_hermite_coefficients(Coefficients* recurrence, int64_t count) noexcept nogil:
    """b_k = sqrt(k / 2). The arrays have room for count + LANES entries."""
    cdef dvec b, inverse
    cdef int64_t k
    cdef int i
    recurrence.alpha[0] = recurrence.b[0] = Pair(0, 0)
    for k from 1 <= k < count + 1 by LANES:
        b = square_root(widen(0.5 * count_from(k)))
        inverse = div(constant(1), b)
        for i in range(LANES):
            recurrence.alpha[k + i] = Pair(0, 0)
            recurrence.b[k + i], recurrence.inverse_b[k + i] = pick(b, i), pick(inverse, i)
    recurrence.log_mass = LOG_ROOT_PI


cdef Status produce_by_recurrence(const void* method, Sink* sink, int64_t stop) noexcept nogil:
    cdef const HermiteRecurrence* rule = <const HermiteRecurrence*>method
    cdef Nodes found
    cdef dvec exponent
    cdef int64_t first, innermost = (sink.target.n - 1) // 2
    for first from sink.first <= first < stop by LANES:
        solve(&rule.side.base, widen(clamp(count_from(first), 0, innermost)), False, &found)
        if not polish(&rule.recurrence, sink.target.n, True, &found, &exponent):
            return DIVERGED
        exponent = add(exponent, mul(found.node, found.node))
        push_apart(sink, &found, &exponent)
    return DONE


cdef void set_hermite_rule(
    HermiteRecurrence* rule, int64_t n, Pair* storage, int64_t room
) noexcept nogil:
    rule.recurrence.alpha, rule.recurrence.b = storage, storage + room
    rule.recurrence.inverse_b = storage + 2 * room
    set_hermite_coefficients(&rule.recurrence, n)
    set_hermite_side(&rule.side, n)
