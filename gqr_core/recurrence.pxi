# The three-term recurrence in double-doubles, and Newton's method on it:
#
#     b_(k+1) p_(k+1) = (y - alpha_k) p_k - b_k p_(k-1),   p_0 = 1
#
# Every lane carries a binary exponent of its own, so nothing overflows at any n.

cdef const double RESCALE_ABOVE = 2.0 ** 64
cdef const double RECURRENCE_COST = 4  # nanoseconds a step and point


cdef struct Coefficients:
    Pair* alpha
    Pair* b  # b[0] = 0
    Pair* inverse_b
    Pair log_mass


cdef struct Ladder:  # p_k and p_(k-1), times 2^-power
    dvec current, previous
    vec power


cdef struct Sweep:
    Ladder values, slopes
    # Sums over k < n of p^2 (the Christoffel sum), p p' and p'^2, times 4^-power
    dvec squares
    vec products, slope_squares


cdef inline Ladder ladder_of(dvec current, dvec previous, vec power) noexcept nogil:
    cdef Ladder result
    result.current = current
    result.previous = previous
    result.power = power
    return result


cdef inline void climb(Ladder* ladder, dvec shifted, Pair b, Pair inverse_b) noexcept nogil:
    """One step, given (y - alpha) p_k and whatever else the step adds."""
    cdef dvec following = mul(sub(shifted, mul(ladder.previous, spread(b))), spread(inverse_b))
    ladder.previous = ladder.current
    ladder.current = following


cdef inline bint needs_rescaling(const Ladder* ladder) noexcept nogil:
    return not all_less(vabs(ladder.current.hi), RESCALE_ABOVE)


cdef vec rescale(Ladder* ladder) noexcept nogil:
    """Bring the large lanes back to 1, and return the factors that did so."""
    cdef vec size = ladder.current.hi
    cdef vec power = if_less(vabs(size), splat(RESCALE_ABOVE), splat(0), binary_exponent(size))
    cdef vec factor = power_of_two(-power)
    ladder.current = rescaled(ladder.current, factor)
    ladder.previous = rescaled(ladder.previous, factor)
    ladder.power = ladder.power + power
    return factor


cdef Sweep sweep(const Coefficients* table, int64_t n, dvec y) noexcept nogil:
    cdef Sweep state
    cdef dvec offset, value, slope
    cdef vec factor
    cdef int64_t k
    state.values = ladder_of(constant(1), constant(0), splat(0))
    state.slopes = ladder_of(constant(0), constant(0), splat(0))
    state.squares = constant(0)
    state.products = state.slope_squares = splat(0)
    for k in range(n):
        value, slope = state.values.current, state.slopes.current
        state.squares = add(state.squares, mul(value, value))
        state.products = mul_add(value.hi, slope.hi, state.products)
        state.slope_squares = mul_add(slope.hi, slope.hi, state.slope_squares)
        offset = sub(y, spread(table.alpha[k])) if table.alpha[k].hi != 0 else y
        climb(&state.values, mul(offset, value), table.b[k], table.inverse_b[k + 1])
        climb(&state.slopes, add(mul(offset, slope), value), table.b[k], table.inverse_b[k + 1])
        if needs_rescaling(&state.values):
            factor = rescale(&state.values)
            state.slopes.current = rescaled(state.slopes.current, factor)
            state.slopes.previous = rescaled(state.slopes.previous, factor)
            state.squares = rescaled(state.squares, factor * factor)
            state.products = state.products * factor * factor
            state.slope_squares = state.slope_squares * factor * factor
    return state


cdef bint polish(
    const Coefficients* table, int64_t n, bint refine, Nodes* found, dvec* exponent
) noexcept nogil:
    """From guesses in found.node to nodes, whose standard weights are weight e^exponent.

    At a node p_n'' / p_n' = K' / K for the Christoffel sum K, which gives Halley's step for free.
    """
    cdef Sweep state
    cdef vec step = splat(0), value
    cdef bint converged = False
    for _ in range(NEWTON_ITERATIONS):
        state = sweep(table, n, found.node)
        if refine:
            value = rounded(state.values.current)
            step = -value / (state.slopes.current.hi - value * state.products / state.squares.hi)
            found.node = plus(found.node, step)
        # K moves with the node to first order; this is the second.
        converged = all_less(step * step * state.slope_squares / state.squares.hi, EPS / 256)
        if converged:
            break
    found.weight = div(constant(1), plus(state.squares, 2.0 * step * state.products))
    exponent[0] = sub(spread(table.log_mass), times(spread(LOG_TWO), 2.0 * state.values.power))
    return converged


cdef int polish_vector(
    const Coefficients* table, int64_t n, bint refine, const double[::1] guesses, Py_ssize_t start,
    double[:, :, ::1] target,
) noexcept nogil:
    cdef Nodes found
    cdef dvec exponent
    found.node = widen(read(guesses, start))
    cdef bint converged = polish(table, n, refine, &found, &exponent)
    write_pairs(target[0], start, found.node)
    write_pairs(target[1], start, found.weight)
    write_pairs(target[2], start, exponent)
    return DONE if converged else DIVERGED


cdef void recur_vector(
    const Coefficients* table, int64_t n, const double[:, ::1] y, const double[:, ::1] heights,
    const double[:, ::1] gradients, Py_ssize_t start, double[:, ::1] target,
) noexcept nogil:
    cdef Sweep state = sweep(table, n, read_pairs(y, start))
    cdef dvec half_gradient = rescaled(read_pairs(gradients, start), splat(0.5))
    cdef dvec decay = rescaled(add(read_pairs(heights, start), spread(table.log_mass)), splat(0.5))
    cdef Values values
    values.value = rounded(state.values.current)
    values.slope = difference(state.slopes.current, mul(half_gradient, state.values.current))
    values.decay = sub(decay, times(spread(LOG_TWO), state.values.power))
    write_values(target, start, &values)


@cython.final
cdef class Recurrence:
    """Coefficients for the orthonormal polynomials of exp(-W), up to degree `count`."""

    cdef Coefficients table
    cdef double[:, :, ::1] storage
    cdef readonly int64_t count

    def __init__(self, int64_t count):
        self.count = count
        self.storage = np.zeros((3, count + LANES, 2))
        self.table.alpha = pairs_of(self.storage[0])
        self.table.b = pairs_of(self.storage[1])
        self.table.inverse_b = pairs_of(self.storage[2])

    @property
    def nbytes(self):
        return self.storage.nbytes

    @property
    def alpha(self):
        return np.array(self.storage[0, :self.count]).T

    @property
    def b(self):
        return np.array(self.storage[1, :self.count + 1]).T

    @property
    def beta(self):
        """b^2, rounded once."""
        cdef double[:, ::1] b = self.b.copy()
        cdef Py_ssize_t i
        for i from 0 <= i < b.shape[1] by LANES:
            write_pairs(b, i, mul(read_pairs(b, i), read_pairs(b, i)))
        return np.asarray(b[0])

    @property
    def log_mass(self):
        return self.table.log_mass.hi, self.table.log_mass.lo

    cdef Py_ssize_t slab(self, int64_t n, int threads) except -1:
        """How many vectors to sweep between looks for Ctrl-C."""
        if not 0 <= n <= self.count:
            raise IndexError("the recurrence is too short for this degree")
        return threads * <Py_ssize_t>(1 + WORK_PER_SLAB / (RECURRENCE_COST * LANES * (n + 1)))

    def nodes(self, int64_t n, const double[::1] guesses, bint refine, int threads):
        """The entries of a Table, from guesses at zeros of p_n; None if they lead nowhere."""
        result = np.empty((3, 2, guesses.shape[0]))
        cdef double[:, :, ::1] target = result
        cdef Py_ssize_t i, first, stop, total = vectors_for(guesses.shape[0])
        cdef Py_ssize_t slab = self.slab(n, threads)
        cdef int status = DONE, team = team_size(threads, RECURRENCE_COST * n * guesses.shape[0])
        for first in range(0, total, slab):
            stop = min(first + slab, total)
            for i in prange(
                first, stop, nogil=True, num_threads=team, use_threads_if=team > 1,
                schedule="static",
            ):
                status |= polish_vector(&self.table, n, refine, guesses, i * LANES, target)
            PyErr_CheckSignals()
        return result if status == DONE else None

    def evaluate(
        self, int64_t n, const double[:, ::1] y, const double[:, ::1] heights,
        const double[:, ::1] gradients, int threads,
    ):
        """As Phase.evaluate, at O(n) a point."""
        result = np.empty((4, y.shape[1]))
        cdef double[:, ::1] target = result
        cdef Py_ssize_t i, first, stop, total = vectors_for(y.shape[1])
        cdef Py_ssize_t slab = self.slab(n, threads)
        cdef int team = team_size(threads, RECURRENCE_COST * n * y.shape[1])
        for first in range(0, total, slab):
            stop = min(first + slab, total)
            for i in prange(
                first, stop, nogil=True, num_threads=team, use_threads_if=team > 1,
                schedule="static",
            ):
                recur_vector(&self.table, n, y, heights, gradients, i * LANES, target)
            PyErr_CheckSignals()
        return result
