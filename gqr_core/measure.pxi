# The equilibrium measure of a potential W, on one interval y = centre + radius z, z = cos(theta).
#
# With W = sum V_j T_j(z) and dW/dz = sum v_j T_j(z), the support makes v_0 = 0 and v_1 = 4 charge.
# Nodes then have density h sqrt(1 - z^2) / (2 pi) in z, where h = sum v_j U_(j-1), and
# pi times the number to the right of z is charge theta - Q sin(theta), Q = sum V_j U_(j-1) / 2.

cdef enum:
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


cdef inline dvec root_outside(dvec z) noexcept nogil:
    """sqrt(z^2 - 1), for z > 1 of any size."""
    return mul(square_root(plus(z, splat(-1))), square_root(plus(z, splat(1))))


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
