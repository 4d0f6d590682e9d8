# Find the support of the equilibrium measure, and complete that measure.

cdef enum:
    SUPPORT_ITERATIONS = 200  # a start may be 2^50 times too narrow, and doubles each time


# In radii. Double-doubles cannot place a soft edge nearer to a wall or a power than this.
cdef const double LEAST_GAP = 1e-13


cdef struct Problem:  # pairs of things are for the right edge, then for the mirrored left one
    Height height
    Pair[2] barriers  # which the edges may not pass; infinite for none
    bint even


cdef Pull make_pull(Pair exponent, Pair gap, Pair far_gap) noexcept nogil:
    """For the distances by which its point lies beyond this edge, and beyond the far one."""
    cdef Pair square = pair_scaled(pair_div(far_gap, gap), -1)
    cdef Pull pull
    pull.exponent, pull.kappa = exponent, pair_sqrt(square)
    pull.bend = pair_plus(square, -1)
    pull.strength = pair_scaled(pair_mul(pair_mul(exponent, pull.kappa), pull.bend), 0.5)
    pull.ratio = pair_div(pair_plus(pull.kappa, -1), pair_plus(pull.kappa, 1))
    return pull


cdef void set_pulls(
    Measure* measure, Pair far_edge, const Height* height, int side, Pull* pulls
) noexcept nogil:
    """The far edge is in this side's coordinate."""
    cdef Pair place, gap, far_gap
    cdef int k
    measure.pulls, measure.pull_count = pulls, 0
    measure.order = measure.far_order = measure.half_sum = pair(0)
    for k in range(height.power_count):
        place = pair_scaled(height.powers[k].place, 1 - 2 * side)
        gap, far_gap = pair_sub(place, measure.edge), pair_sub(far_edge, place)
        measure.half_sum = pair_add(measure.half_sum, pair_scaled(height.powers[k].exponent, 0.5))
        if gap.hi == 0:
            measure.order = height.powers[k].exponent
        elif far_gap.hi == 0:
            measure.far_order = height.powers[k].exponent
        else:
            pulls[measure.pull_count] = make_pull(height.powers[k].exponent, gap, far_gap)
            measure.pull_count += 1
    pulls[measure.pull_count] = make_pull(measure.far_order, pair(1), pair(0))


cdef Pair set_speed(Measure* measure) noexcept nogil:
    """From the series and the pulls. Returns S at the edge, which a soft edge makes zero."""
    cdef Pair speed = pair_sub(pair_plus(measure.half_sum, measure.charge), measure.tilt)
    cdef const Pull* pull
    cdef int k
    measure.rate = measure.tilt
    for k in range(measure.degree - 1):
        measure.rate = pair_add(measure.rate, pair_times(measure.h[k], k + 1))
    if measure.degree > 1:
        speed = pair_sub(speed, pair_scaled(measure.h[0], 0.25))
    for k in range(measure.pull_count):
        pull = &measure.pulls[k]
        speed = pair_sub(speed, pair_scaled(pair_mul(pull.exponent, pull.kappa), 0.5))
        measure.rate = pair_add(measure.rate, pair_scaled(pull.strength, 0.5))
    measure.speed = speed if measure.hard else pair(0)
    return speed


cdef void set_series(
    Measure* sides, const Terms* smooth, const Pairs* work, Pair* room
) noexcept nogil:
    """From the edges. There is room for four series."""
    cdef int j, side, count = smooth.count
    cdef Pair* slopes = room + count
    for side in range(2):
        sides[side].centre = pair_scaled(pair_sub(sides[side].edge, sides[1 - side].edge), 0.5)
        sides[side].radius = pair_scaled(pair_add(sides[RIGHT].edge, sides[LEFT].edge), 0.5)
    expand_series(smooth, sides[RIGHT].centre, sides[RIGHT].radius, work[0], work[1], room)
    differentiate_chebyshev(room, count, slopes)
    for j in range(count):
        room[j] = pair_scaled(room[j], 0.5 if j else 1)
        room[2 * count + j] = pair_scaled(room[j], -1 if j % 2 else 1)
        slopes[2 * count + j] = pair_scaled(slopes[j], 1 if j % 2 else -1)
    for side in range(2):
        sides[side].degree, sides[side].level = count - 1, room[0]
        sides[side].q, sides[side].h = room + 2 * side * count + 1, slopes + 2 * side * count + 1
        sides[side].tilt = pair_scaled(slopes[2 * side * count], 0.5)


cdef double edge_step(double pull, double stiffness, double wanted) noexcept nogil:
    """How far an edge moves outwards, in radii: Newton's step on log(pull), within limits."""
    if stiffness <= 0 or pull <= 0:
        return 0.1 if pull < wanted else -0.1
    return max(-0.3, min(expm1(log(wanted / pull) * pull / stiffness), 1))


cdef void finish_measure(Measure* measure) noexcept nogil:
    """The mean of log |y - c| in theta is log(radius / |2 ratio|)."""
    cdef Pair size, ratio
    cdef int k
    if not measure.walled:
        measure.tilt = pair(0)
    size = pair_mul(measure.order, pair_logarithm(pair_scaled(measure.radius, 0.5)))
    measure.level = pair_sub(measure.level, size)
    for k in range(measure.pull_count + measure.far_hard):
        ratio = measure.pulls[k].ratio
        size = pair_logarithm(pair_div(measure.radius, pair_scaled(ratio, copysign(2, ratio.hi))))
        measure.level = pair_sub(measure.level, pair_mul(measure.pulls[k].exponent, size))


cdef bint locate_support(
    Measure* sides, const Problem* problem, const Pairs* work, Pair* series, Pull* pulls
) noexcept nogil:
    """Newton's method on the soft edges, each of which moves its own S by -rate / 2 a radius."""
    cdef double wanted, miss, gap, stiffness, largest = INFINITY
    cdef double[2] steps
    cdef Measure* measure
    cdef int side
    for _ in range(SUPPORT_ITERATIONS):
        set_series(sides, &problem.height.smooth, work, series)
        for side in range(2):
            measure = &sides[side]
            set_pulls(
                measure, pair_scaled(sides[1 - side].edge, -1), &problem.height, side,
                pulls + side * (problem.height.power_count + 1),
            )
            miss = 2 * set_speed(measure).hi
            wanted = 2 * (measure.charge + fabs(measure.half_sum.hi))
            stiffness = measure.rate.hi - (0 if measure.walled else measure.tilt.hi)
            if not isfinite(miss + stiffness):
                return False
            if fabs(miss) < 1e-6 * wanted and stiffness > 0:
                steps[side] = miss / stiffness
            else:
                steps[side] = edge_step(wanted - miss, stiffness, wanted)
        if largest < 2.0 ** -60:  # the step just taken was right to 2^-50 of itself
            return True
        if problem.even:
            steps[LEFT] = steps[RIGHT]
        largest = 0
        for side in range(2):
            measure = &sides[side]
            if not measure.hard:
                gap = INFINITY
                if isfinite(problem.barriers[side].hi):
                    gap = pair_sub(problem.barriers[side], measure.edge).hi / measure.radius.hi
                if gap < LEAST_GAP:
                    return False
                largest = max(largest, fabs(steps[side]) / min(max(gap, 2.0 ** -40), 1))
                measure.edge = pair_plus(
                    measure.edge, measure.radius.hi * min(steps[side], 0.75 * gap)
                )
    return False
