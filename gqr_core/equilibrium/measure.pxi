# The equilibrium measure of a potential W, on one interval y = centre + radius z, z = cos(theta).
#
# With W = sum V_j T_j(z) and dW/dz = sum v_j T_j(z), the support makes v_0 = 0 and v_1 = 4 charge.
# Nodes then have density h sqrt(1 - z^2) / (2 pi) in z, where h = sum v_j U_(j-1), and
# pi times the number to the right of z is charge theta - Q sin(theta), Q = sum V_j U_(j-1) / 2.

cdef enum:
    QUANTILE_ITERATIONS = 64  # enough for bisection alone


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


cdef void place_on_support(const Measure* measure, Pairs points) noexcept nogil:
    """From z to y."""
    cdef Py_ssize_t i
    for i from 0 <= i < points.hi.size by LANES:
        write_pairs(points, i, add(
            spread(measure.centre), mul(spread(measure.radius), read_pairs(points, i))
        ))


cdef void find_distribution(
    const Measure* measure, Pairs y, Row densities, Row fractions
) noexcept nogil:
    cdef dvec z, root, phase, total = times(spread(PI), splat(measure.charge))
    cdef Py_ssize_t i
    for i from 0 <= i < y.hi.size by LANES:
        z = to_unit_interval(measure, read_pairs(y, i))
        z = pair_if_less(
            plus(rescaled(z, sign_of(z.hi)), splat(-1)).hi, splat(0), z, widen(sign_of(z.hi))
        )
        root = root_of(z)
        phase = phase_from_centre(measure, measure.charge, z, root)
        write(densities, i, div(
            phase_speed(measure, z, root), mul(total, spread(measure.radius))
        ).hi)
        write(fractions, i, div(add(phase, rescaled(total, splat(0.5))), total).hi)


cdef void find_quantiles(const Measure* sides, Row fractions, Pairs z) noexcept nogil:
    cdef double charge = sides[RIGHT].charge
    cdef vec fraction, phase
    cdef Py_ssize_t i
    for i from 0 <= i < fractions.size by LANES:
        fraction = read(fractions, i)
        phase = PI.hi * charge * if_less(fraction, splat(0.5), fraction, 1.0 - fraction)
        write_pairs(z, i, pair_if_less(
            fraction, splat(0.5),
            neg(quantile(&sides[LEFT], charge, phase)), quantile(&sides[RIGHT], charge, phase),
        ))


cdef void find_decay(const Measure* sides, Pairs y, Pairs heights, Row target) noexcept nogil:
    cdef dvec z
    cdef vec found
    cdef Py_ssize_t i
    cdef int side
    for i from 0 <= i < y.hi.size by LANES:
        found = splat(0)
        for side in range(2):
            z = to_unit_interval(&sides[side], rescaled(read_pairs(y, i), splat(1 - 2 * side)))
            if not all_less(z.hi, 1):
                found = if_less(splat(1), z.hi, decay_outside(
                    &sides[side], sides[side].charge, z, root_outside(z), read_pairs(heights, i)
                ).hi, found)
        write(target, i, found)
