# The recurrence run over many points at once, each starting from the square root of its weight:
# to find the coefficients of a discrete measure (Stieltjes), or to apply known ones (transforms).

# A point whose values are scaled by less than 2^this adds nothing to a sum of order 1.
cdef const double FAINTEST_POWER = -300


cdef inline Ladder load_ladder(const double* state) noexcept nogil:
    return ladder_of(
        join(load(state), load(state + LANES)),
        join(load(state + 2 * LANES), load(state + 3 * LANES)),
        load(state + 4 * LANES),
    )


cdef inline void store_ladder(double* state, const Ladder* ladder) noexcept nogil:
    store(state, ladder.current.hi)
    store(state + LANES, ladder.current.lo)
    store(state + 2 * LANES, ladder.previous.hi)
    store(state + 3 * LANES, ladder.previous.lo)
    store(state + 4 * LANES, ladder.power)


cdef inline dvec true_value(const Ladder* ladder) noexcept nogil:
    return rescaled(
        ladder.current,
        if_less(ladder.power, splat(FAINTEST_POWER), splat(0), power_of_two(ladder.power)),
    )


@cython.final
cdef class WeightedPoints:
    """The values p_k(y) sqrt(weight), one degree k after another, in O(1) memory a point."""

    cdef double[:, :, ::1] state  # for each vector: a Ladder, then y
    cdef Py_ssize_t size
    cdef int64_t degree

    def __init__(
        self, const double[:, ::1] y, const double[:, ::1] factors, const double[:, ::1] heights
    ):
        """The weights are factors exp(-heights)."""
        self.size = y.shape[1]
        self.state = np.empty((vectors_for(self.size), 7, LANES))
        cdef Exponential start
        cdef Ladder ladder
        cdef vec real
        cdef Py_ssize_t i
        for i in range(self.state.shape[0]):
            start = exponential(rescaled(read_pairs(heights, i * LANES), splat(-0.5)), True)
            start.mantissa = mul(start.mantissa, square_root(read_pairs(factors, i * LANES)))
            real = if_less(count_from(i * LANES), splat(self.size), splat(1), splat(0))
            ladder = ladder_of(rescaled(start.mantissa, real), constant(0), start.power)
            store_ladder(&self.state[i, 0, 0], &ladder)
            write_pairs(self.state[i, 5:], 0, read_pairs(y, i * LANES))

    cdef dvec point(self, Py_ssize_t i) noexcept nogil:
        return join(load(&self.state[i, 5, 0]), load(&self.state[i, 6, 0]))

    cdef (Pair, Pair) advance(self, Pair alpha, Pair b, Pair inverse_b, bint step) noexcept nogil:
        """Return the sums of u^2 and y u^2, for u = b_(k+1) p_(k+1), which is left in `current`.

        On entry `current` holds b_k p_k: b_(k+1) is not known until the pass is over.
        """
        cdef dvec squares = constant(0), moments = constant(0), value
        cdef Ladder ladder
        cdef Py_ssize_t i
        for i in range(self.state.shape[0]):
            ladder = load_ladder(&self.state[i, 0, 0])
            if step:
                value = mul(ladder.current, spread(inverse_b))
                ladder.current = sub(
                    mul(sub(self.point(i), spread(alpha)), value), mul(ladder.previous, spread(b))
                )
                ladder.previous = value
                if needs_rescaling(&ladder):
                    rescale(&ladder)
                store_ladder(&self.state[i, 0, 0], &ladder)
            value = true_value(&ladder)
            value = mul(value, value)
            squares = add(squares, value)
            moments = add(moments, mul(value, self.point(i)))
        return sum_lanes(squares), sum_lanes(moments)

    def stieltjes(self, int64_t count, bint even):
        """The recurrence of these points; of them and their mirror images, if `even`."""
        cdef Recurrence result = Recurrence(count)
        cdef Coefficients* table = &result.table
        cdef Pair squares, moments, zero = Pair(0, 0)
        cdef dvec root
        cdef int64_t k
        with nogil:
            for k in range(count + 1):
                if k == 0:
                    squares, moments = self.advance(zero, zero, zero, False)
                    table.log_mass = pick(
                        precise_logarithm(rescaled(spread(squares), splat(1 + even))), 0
                    )
                else:
                    squares, moments = self.advance(
                        table.alpha[k - 1], table.b[k - 1], table.inverse_b[k - 1], True
                    )
                root = square_root(spread(squares))
                table.b[k] = pick(root, 0) if k else zero
                table.inverse_b[k] = pick(div(constant(1), root), 0)
                table.alpha[k] = zero if even else pick(div(spread(moments), spread(squares)), 0)
                if k % 128 == 127:
                    with gil:
                        PyErr_CheckSignals()
        return result

    def rows(self, Recurrence recurrence not None, Py_ssize_t count):
        """The values of the next `count` degrees, a row each."""
        if self.degree + count > recurrence.count:
            raise IndexError("the recurrence is too short for this degree")
        result = np.empty((count, self.size))
        cdef double[:, ::1] target = result
        cdef const Coefficients* table = &recurrence.table
        cdef Ladder ladder
        cdef dvec shifted
        cdef Py_ssize_t i, k
        with nogil:
            for i in range(self.state.shape[0]):
                ladder = load_ladder(&self.state[i, 0, 0])
                for k in range(self.degree, self.degree + count):
                    write(target[k - self.degree], i * LANES, rounded(true_value(&ladder)))
                    shifted = mul(sub(self.point(i), spread(table.alpha[k])), ladder.current)
                    climb(&ladder, shifted, table.b[k], table.inverse_b[k + 1])
                    if needs_rescaling(&ladder):
                        rescale(&ladder)
                store_ladder(&self.state[i, 0, 0], &ladder)
        self.degree += count
        return result
