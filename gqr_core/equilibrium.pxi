# Find the support of the equilibrium measure, and offer that measure to Python.

cdef enum:
    SUPPORT_ITERATIONS = 200  # a start may be 2^50 times too narrow, and doubles each time


cdef double edge_step(double pull, double stiffness, double wanted) noexcept nogil:
    """How far an edge moves outwards, in radii: Newton's step on log(pull), within limits."""
    if stiffness <= 0 or pull <= 0:
        return 0.1 if pull < wanted else -0.1
    return max(-0.3, min(expm1(log(wanted / pull) * pull / stiffness), 1))


@cython.final
cdef class Equilibrium:
    """The solution of the two end conditions that Newton's method reaches from [left, right].

    It is the equilibrium measure only if `found`, if its density is positive, and if no well
    outside it is too deep.
    """

    cdef Measure[2] sides  # the left one is the right one of W(-y)
    cdef double[:, :, ::1] storage
    cdef bint even
    cdef public bint found

    def __init__(self, Series potential, double charge, double left, double right, bint even):
        self.storage = np.zeros((4, potential.terms.count, 2))
        self.even = even
        cdef Measure* measure = &self.sides[RIGHT]
        measure.charge, measure.degree = charge, potential.terms.count - 1
        measure.centre.hi = 0 if even else (left + right) / 2
        measure.radius.hi = (right - left) / 2
        cdef double[:, :, ::1] work = potential.workspace()
        with nogil:
            self.found = self.locate(potential, work)
            self.finish()

    cdef bint locate(self, Series potential, double[:, :, ::1] work) noexcept nogil:
        cdef Measure* measure = &self.sides[RIGHT]
        cdef Pair* values = pairs_of(self.storage[0])
        cdef Pair* slopes = pairs_of(self.storage[1])
        cdef double wanted = 2 * measure.charge, largest = INFINITY, miss
        cdef double[2] steps, stiffness
        cdef int j, side
        for _ in range(SUPPORT_ITERATIONS):
            potential.expand(measure.centre, measure.radius, work, values)
            differentiate_chebyshev(values, potential.terms.count, slopes)
            if largest < 2.0 ** -60:  # the step just taken was right to 2^-50 of itself
                return True
            stiffness[RIGHT] = stiffness[LEFT] = 0
            for j in range(1, potential.terms.count):
                stiffness[RIGHT] += j * slopes[j].hi
                stiffness[LEFT] += (j if j % 2 else -j) * slopes[j].hi
            for side in range(2):
                miss = (wanted - slopes[1].hi / 2) - slopes[1].lo / 2
                miss += slopes[0].hi if side == LEFT else -slopes[0].hi
                if not isfinite(miss + stiffness[side]):
                    return False
                if fabs(miss) < 1e-6 * wanted and stiffness[side] > 0:
                    steps[side] = miss / stiffness[side]
                else:
                    steps[side] = edge_step(wanted - miss, stiffness[side], wanted)
            if self.even:
                steps[LEFT] = steps[RIGHT]
            largest = max(fabs(steps[RIGHT]), fabs(steps[LEFT]))
            measure.centre = pick(plus(
                spread(measure.centre), splat(measure.radius.hi * (steps[RIGHT] - steps[LEFT]) / 2)
            ), 0)
            measure.radius = pick(plus(
                spread(measure.radius), splat(measure.radius.hi * (steps[RIGHT] + steps[LEFT]) / 2)
            ), 0)
        return False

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
        measure.level = pairs_of(self.storage[0])[0]
        self.sides[LEFT] = measure[0]
        self.sides[LEFT].centre = pick(neg(spread(measure.centre)), 0)
        for side in range(2):
            self.sides[side].q = pairs_of(self.storage[2 * side]) + 1
            self.sides[side].h = pairs_of(self.storage[2 * side + 1]) + 1

    @property
    def nbytes(self):
        return self.storage.nbytes

    @property
    def support(self):
        """The two edges in y, as pairs."""
        return self.place(np.array([[-1.0, 1.0], [0.0, 0.0]]))

    @property
    def disc_radii(self):
        """Of the Riemann-Hilbert circles at the left and right edges, in y."""
        cdef double radius = self.sides[RIGHT].radius.hi
        return radius * disc_radius(&self.sides[LEFT]), radius * disc_radius(&self.sides[RIGHT])

    def is_positive(self):
        return survey_density(&self.sides[RIGHT], INFINITY, -INFINITY) > 0

    cdef object place(self, double[:, ::1] z):
        cdef const Measure* measure = &self.sides[RIGHT]
        cdef Py_ssize_t i
        for i from 0 <= i < z.shape[1] by LANES:
            write_pairs(z, i, add(
                spread(measure.centre), mul(spread(measure.radius), read_pairs(z, i))
            ))
        return np.asarray(z)

    def distribution(self, const double[:, ::1] y):
        """The density in y and the distribution function, of total mass 1."""
        result = np.empty((2, y.shape[1]))
        cdef double[:, ::1] target = result
        cdef const Measure* measure = &self.sides[RIGHT]
        cdef dvec z, root, phase, total = times(spread(PI), splat(measure.charge))
        cdef Py_ssize_t i
        with nogil:
            for i from 0 <= i < y.shape[1] by LANES:
                z = to_unit_interval(measure, read_pairs(y, i))
                z = pair_if_less(
                    plus(rescaled(z, sign_of(z.hi)), splat(-1)).hi, splat(0),
                    z, widen(sign_of(z.hi)),
                )
                root = root_of(z)
                phase = phase_from_centre(measure, measure.charge, z, root)
                write(target[0], i, div(
                    phase_speed(measure, z, root), mul(total, spread(measure.radius))
                ).hi)
                write(target[1], i, div(add(phase, rescaled(total, splat(0.5))), total).hi)
        return result

    def quantiles(self, const double[::1] fractions):
        """The inverse of the distribution function, as pairs."""
        cdef double[:, ::1] z = np.empty((2, fractions.shape[0]))
        cdef double charge = self.sides[RIGHT].charge
        cdef vec fraction, phase
        cdef Py_ssize_t i
        with nogil:
            for i from 0 <= i < fractions.shape[0] by LANES:
                fraction = read(fractions, i)
                phase = PI.hi * charge * if_less(fraction, splat(0.5), fraction, 1.0 - fraction)
                write_pairs(z, i, pair_if_less(
                    fraction, splat(0.5),
                    neg(quantile(&self.sides[LEFT], charge, phase)),
                    quantile(&self.sides[RIGHT], charge, phase),
                ))
        return self.place(z)

    def decay(self, const double[:, ::1] y, const double[:, ::1] heights):
        """Half the effective potential, at points outside the support where W is `heights`."""
        result = np.empty(y.shape[1])
        cdef double[::1] target = result
        cdef const Measure* measure
        cdef dvec z
        cdef vec found
        cdef Py_ssize_t i
        cdef int side
        for i from 0 <= i < y.shape[1] by LANES:
            found = splat(0)
            for side in range(2):
                measure = &self.sides[side]
                z = to_unit_interval(measure, rescaled(read_pairs(y, i), splat(1 - 2 * side)))
                if not all_less(z.hi, 1):
                    found = if_less(splat(1), z.hi, decay_outside(
                        measure, measure.charge, z, root_outside(z), read_pairs(heights, i)
                    ).hi, found)
            write(target, i, found)
        return result
