# The equilibrium measure of a potential W, on one interval y = centre + radius z, z = cos(theta).
#
# With W = sum V_j T_j(z) and dW/dz = sum v_j T_j(z), the support makes v_0 = 0 and v_1 = 4 charge.
# Nodes then have density h sqrt(1 - z^2) / (2 pi) in z, where h = sum v_j U_(j-1), and
# pi times the number to the right of z is charge theta - Q sin(theta), Q = sum V_j U_(j-1) / 2.

cdef enum:
    SUPPORT_ITERATIONS = 200  # a start may be 2^50 times too narrow, and doubles each time
    QUANTILE_ITERATIONS = 64  # enough for bisection alone


cdef struct Measure:
    double charge
    Pair centre, radius
    Pair level  # V_0
    const Pair* q  # V_j / 2, from j = 1
    const Pair* h  # v_j, from j = 1
    int degree  # of W: q has this many entries, and h one fewer


cdef inline dvec root_of(dvec z) noexcept nogil:
    """sqrt(1 - z^2)"""
    return square_root(mul(plus(neg(z), splat(1)), plus(z, splat(1))))


cdef dvec phase_from_centre(const Measure* measure, double turns, dvec z, dvec root) noexcept nogil:
    """turns asin(z) + Q(z) root. Double-doubles absorb its cancellation at the edges."""
    return add(
        times(angle_of(z, root), splat(turns)),
        mul(root, clenshaw(measure.q, measure.degree, z, True)),
    )


cdef dvec phase_speed(const Measure* measure, dvec z, dvec root) noexcept nogil:
    """pi times the density of nodes."""
    return rescaled(mul(root, clenshaw(measure.h, measure.degree - 1, z, True)), splat(0.5))


cdef double density_factor(const Measure* measure, double z) noexcept nogil:
    """h(z), in doubles."""
    cdef double current = 0, previous = 0
    cdef int k
    for k in range(measure.degree - 2, -1, -1):
        current, previous = 2 * z * current + (measure.h[k].hi - previous), current
    return current


cdef dvec quantile(const Measure* measure, double turns, vec phase) noexcept nogil:
    """The z at which turns theta - Q sin(theta) = phase, by Newton's method inside a bracket."""
    cdef vec low = splat(0), high = splat(PI.hi), miss, sine, z, step, proposal
    cdef vec cube = clamp(phase * (6 / density_factor(measure, 1)), 1e-100, 4)
    cdef vec angle = splat(1) / inverse_cube_root(cube), error
    cdef vec frozen = splat(0)  # lanes stop one by one, so that none depends on another
    cdef Turn half
    for _ in range(QUANTILE_ITERATIONS):
        half = turn_by(0.5 * angle)
        sine = 2.0 * half.sine * half.cosine
        z = mul_add(-2.0 * half.sine, half.sine, splat(1))
        miss = turns * angle - sine * rough_second_kind(measure.q, measure.degree, z) - phase
        step = 0.5 * sine * sine * rough_second_kind(measure.h, measure.degree - 1, z)
        step = miss / (step + (turns - measure.charge))
        low = if_less(miss, splat(0), angle, low)
        high = if_less(miss, splat(0), high, angle)
        # Small against the angle, or against what an ulp of z does to it.
        error = vabs(step) * angle / (1e-9 * angle * angle + 4 * EPS)
        proposal = if_less(
            vabs(angle - step - 0.5 * (low + high)), 0.5 * (high - low),
            angle - step, if_less(error, splat(1), angle, 0.5 * (low + high)),
        )
        angle = if_less(frozen, splat(1), proposal, angle)
        frozen = if_less(error, splat(1), splat(1), frozen)
        if all_less(-frozen, 0):
            break
    half = turn_by(0.5 * angle)
    return exact_sum(splat(1), -2.0 * half.sine * half.sine)


cdef dvec decay_outside(
    const Measure* measure, double turns, dvec z, dvec root, dvec height
) noexcept nogil:
    """For z = cosh(a) > 1 and root = sinh(a): sum V_j sinh(ja) / 2 - turns a.

    The growing half of the sum is W(y) itself, passed as `height`, since the series of an entire
    potential holds on the support alone.
    """
    cdef dvec growth = add(z, root)
    cdef dvec shrink = div(constant(1), growth)
    cdef dvec tail = mul(shrink, pair_polynomial(measure.q, measure.degree, measure.degree, shrink))
    return sub(
        rescaled(sub(height, spread(measure.level)), splat(0.5)),
        add(tail, times(precise_logarithm(growth), splat(turns))),
    )


cdef vec decay_rate(const Measure* measure, dvec z, dvec root, dvec gradient) noexcept nogil:
    """The derivative in z of decay_outside, for turns = charge, given dW/dy."""
    cdef int count = measure.degree - 1
    cdef dvec shrink = div(constant(1), add(z, root))
    cdef dvec tail = mul(shrink, pair_polynomial(measure.h, count, count, shrink))
    return 0.5 * difference(mul(gradient, spread(measure.radius)), tail)


cdef inline dvec to_unit_interval(const Measure* measure, dvec y) noexcept nogil:
    return div(sub(y, spread(measure.centre)), spread(measure.radius))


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


cdef inline dvec root_outside(dvec z) noexcept nogil:
    """sqrt(z^2 - 1), for z > 1 of any size."""
    return mul(square_root(plus(z, splat(-1))), square_root(plus(z, splat(1))))
