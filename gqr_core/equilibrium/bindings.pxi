cdef object distribution_of(const Measure* measure, const double[:, ::1] y):
    result = np.empty((2, y.shape[1]))
    cdef double[:, ::1] target = result
    with nogil:
        find_distribution(measure, pairs_of(y), row_of(target[0]), row_of(target[1]))
    return result


cdef double density_log_slope(const Measure* measure, double y) noexcept nogil:
    """Inside the support, in doubles."""
    cdef double z = (y - measure.centre.hi) / measure.radius.hi
    cdef double value = 0, previous = 0, slope = 0, previous_slope = 0
    cdef int k
    for k in range(measure.degree - 2, -1, -1):
        slope, previous_slope = 2 * (value + z * slope) - previous_slope, slope
        value, previous = 2 * z * value + (measure.h[k].hi - previous), value
    return (slope / value - z / ((1 - z) * (1 + z))) / measure.radius.hi


@cython.final
cdef class Equilibrium:
    """The solution of the two end conditions that Newton's method reaches from [left, right].

    It is the equilibrium measure only if `found`, if its density is positive, and if no well
    outside it is too deep.
    """

    cdef Measure[2] sides  # the left one is the right one of W(-y)
    cdef double[:, :, ::1] storage
    cdef Series potential
    cdef bint even
    cdef readonly bint found

    def __init__(
        self, Series potential not None, double charge, double left, double right, bint even
    ):
        self.storage = np.zeros((4, potential.terms.count, 2))
        self.potential, self.even = potential, even
        cdef Measure* measure = &self.sides[RIGHT]
        measure.charge, measure.degree = charge, potential.terms.count - 1
        measure.centre.hi = 0 if even else (left + right) / 2
        measure.radius.hi = (right - left) / 2
        cdef double[:, :, ::1] room = np.empty((2, 2, potential.terms.count + LANES + 2))
        cdef Pairs[2] work = [pairs_of(room[0]), pairs_of(room[1])]
        with nogil:
            self.found = locate_support(
                measure, &potential.terms, even, work,
                interleaved(self.storage[0]), interleaved(self.storage[1]),
            )
            self.finish()

    cdef void finish(self) noexcept nogil:
        cdef Measure* measure = &self.sides[RIGHT]
        cdef double sign
        cdef int j, part, side
        for j in range(1, measure.degree + 1):
            sign = -1 if j % 2 else 1
            for part in range(2):
                self.storage[0, j, part] /= 2
                self.storage[2, j, part] = sign * self.storage[0, j, part]
                self.storage[3, j, part] = -sign * self.storage[1, j, part]
        measure.level = interleaved(self.storage[0])[0]
        self.sides[LEFT] = measure[0]
        self.sides[LEFT].centre = Pair(-measure.centre.hi, -measure.centre.lo)
        for side in range(2):
            self.sides[side].q = interleaved(self.storage[2 * side]) + 1
            self.sides[side].h = interleaved(self.storage[2 * side + 1]) + 1

    @property
    def nbytes(self):
        return self.storage.nbytes

    @property
    def support(self):
        """The two edges in y, as pairs."""
        edges = np.array([[-1.0, 1.0], [0.0, 0.0]])
        place_on_support(&self.sides[RIGHT], pairs_of(edges))
        return edges

    def is_positive(self):
        return survey_density(&self.sides[RIGHT], INFINITY, -INFINITY) > 0

    def distribution(self, const double[:, ::1] y):
        """The density in y and the distribution function, of total mass 1."""
        return distribution_of(&self.sides[RIGHT], y)

    def quantiles(self, const double[::1] fractions):
        """The inverse of the distribution function, as pairs."""
        result = np.empty((2, fractions.shape[0]))
        cdef double[:, ::1] target = result
        with nogil:
            find_quantiles(self.sides, row_of(fractions), pairs_of(target))
            place_on_support(&self.sides[RIGHT], pairs_of(target))
        return result

    def decay(self, const double[:, ::1] y, const double[:, ::1] heights):
        """Half the effective potential, at points outside the support where W is `heights`."""
        result = np.empty(y.shape[1])
        find_decay(self.sides, pairs_of(y), pairs_of(heights), row_of(result))
        return result
