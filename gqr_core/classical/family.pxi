# The closed forms of Laguerre's and Jacobi's weights (DLMF 18.3, 18.8 and 18.9), as each side sees
# them. The weight is exp(-floor - rate x) times powers of the distances from its walls.

# Up to this power, the series at a wall keeps 17 digits as far as the first node of the bulk.
cdef const double LARGEST_HARD_POWER = 2.5


cdef struct Heights:  # what a Height points at
    Pair[2] terms
    Power[2] powers


cdef Height set_height(const Family* family, int side, Heights* room) noexcept nogil:
    """In that side's own coordinate."""
    cdef Height height = Height(Terms(&room.terms[0], 0, False, 0, 1), &room.powers[0], 0)
    cdef int k, wall = RIGHT if family.walled[RIGHT] else LEFT
    room.terms[0] = pair_add(pair(family.floor), pair_mul(family.rate, family.walls[wall]))
    room.terms[1] = pair_scaled(family.rate, -1 if wall == side else 1)
    height.smooth.count = 2 if family.rate.hi else family.floor != 0
    for k in range(2):
        if family.powers[k].hi:
            room.powers[height.power_count] = Power(
                pair_scaled(family.walls[k], 1 if k == side else -1), family.powers[k]
            )
            height.power_count += 1
    return height


cdef Pair family_log_mass(const Family* family) noexcept nogil:
    cdef Pair a = family.powers[RIGHT], b = family.powers[LEFT]
    cdef Pair total = pair_plus(pair_add(a, b), 1)
    if family.rate.hi:
        total = pair_scaled(pair_mul(total, pair_logarithm(family.rate)), -1)
        total = pair_add(total, log_factorial(pair_add(a, b)))
    else:
        total = pair_add(pair_mul(total, pair_logarithm(family.length)), log_factorial(a))
        total = pair_sub(total, log_rising(pair_plus(b, 1), pair_plus(a, 1)))
    return pair_plus(total, -family.floor)


cdef Pair log_end_weight(const Family* family, int side, double n) noexcept nogil:
    """Of the n-point Radau rule with a node at this wall: the Christoffel function there."""
    cdef Pair above = pair_plus(family.powers[side], 1), b = family.powers[1 - side]
    cdef Pair total = pair_sub(log_factorial(above), log_rising(pair(n), above))
    if not family.rate.hi:
        total = pair_add(total, log_rising(pair_plus(b, 1), above))
        total = pair_sub(total, log_rising(pair_plus(b, n), above))
    return pair_add(total, family_log_mass(family))


cdef inline Pair mean_degree(const Family* family, double n) noexcept nogil:
    return pair_plus(pair_scaled(pair_add(family.powers[RIGHT], family.powers[LEFT]), 0.5), n + 0.5)


cdef void set_equations(
    const Family* family, int side, double n, Heights* room, Classical* known
) noexcept nogil:
    cdef int wall = side if family.walled[side] else 1 - side
    cdef double sign = 1 if wall == side else -1
    cdef Pair a = family.powers[wall], b = family.powers[1 - wall], mean = mean_degree(family, n)
    cdef Pair length = family.length, quarter = pair_scaled(pair_mul(a, a), 0.25), square
    cdef Equation* equation = &known.equation
    known.origin = pair_scaled(family.walls[wall], sign)
    known.height = set_height(family, side, room)
    equation.p[0] = pair(0)
    if family.rate.hi:
        equation.p[1], equation.p[2] = pair(sign), pair(0)
        equation.r[0] = pair_scaled(quarter, -1)
        equation.r[1] = pair_scaled(pair_mul(family.rate, mean), sign)
        equation.r[2] = pair_scaled(pair_mul(family.rate, family.rate), -0.25)
        known.drift[1], known.eigenvalue = pair_scaled(family.rate, -1), pair_times(family.rate, n)
        known.weighted_drift_slope, known.weighted_eigenvalue = 0, family.rate.hi * mean.hi
        known.droop = sign * equation.r[2].hi
    else:
        equation.p[1], equation.p[2] = length, pair(-1)
        square = pair_plus(pair_mul(mean, mean), -0.25)
        equation.r[0] = pair_scaled(pair_mul(quarter, pair_mul(length, length)), -1)
        equation.r[1] = pair_sub(pair_add(square, quarter), pair_scaled(pair_mul(b, b), 0.25))
        equation.r[1], equation.r[2] = pair_mul(equation.r[1], length), pair_scaled(square, -1)
        known.drift[1] = pair_scaled(pair_plus(pair_add(a, b), 2), -1)
        known.eigenvalue = pair_times(pair_plus(pair_add(a, b), n + 1), n)
        known.weighted_drift_slope = known.drift[1].hi
        known.weighted_eigenvalue, known.droop = known.eigenvalue.hi, 0
    known.drift[0] = pair_mul(pair_plus(a, 1), equation.p[1])


cdef inline bint is_hard(const Family* family, int side) noexcept nogil:
    return family.walled[side] and family.powers[side].hi <= LARGEST_HARD_POWER


cdef Pair find_gaps(const Family* family, double n, Pair* gaps) noexcept nogil:
    """The radius of the support, and its distances from the walls. Its ends are the zeros of R."""
    cdef Pair mean = mean_degree(family, n), root, both
    cdef Pair[2] halves, squares
    cdef int side
    for side in range(2):
        halves[side] = pair(0) if is_hard(family, side) else pair_scaled(family.powers[side], 0.5)
        squares[side] = pair_mul(halves[side], halves[side])
    both = pair_add(halves[RIGHT], halves[LEFT])
    root = pair_mul(pair_sub(mean, both), pair_add(mean, both))
    if family.rate.hi:
        root = pair_sqrt(root)
        for side in range(2):
            gaps[side] = pair_div(squares[side], pair_mul(family.rate, pair_add(mean, root)))
            gaps[side] = pair_scaled(gaps[side], 2)
        return pair_div(pair_scaled(root, 2), family.rate)
    both = pair_sub(halves[RIGHT], halves[LEFT])
    root = pair_sqrt(pair_mul(root, pair_mul(pair_sub(mean, both), pair_add(mean, both))))
    mean = pair_mul(mean, mean)
    for side in range(2):
        both = pair_add(pair_add(mean, root), pair_sub(squares[side], squares[1 - side]))
        gaps[side] = pair_div(pair_mul(pair_scaled(squares[side], 2), family.length), both)
    return pair_div(pair_mul(root, family.length), pair_scaled(mean, 2))


cdef void set_classical_side(
    const Family* family, int side, double n, Pair radius, const Pair* gaps, ClassicalSide* own
) noexcept nogil:
    """With the measure of charge n + 1/2."""
    cdef Measure* measure = &own.base.measure
    cdef Pair width = pair_scaled(radius, 2), across
    cdef int k
    own.base.n, own.base.from_wall = n, family.walled[side]
    if family.walled[side]:
        own.base.origin, own.base.start = family.walls[side], pair_scaled(gaps[side], -1)
    else:
        own.base.origin = pair_scaled(family.walls[1 - side], -1)
        own.base.start = pair_add(gaps[1 - side], width)
    measure.edge = pair_add(own.base.origin, own.base.start)
    measure.charge, measure.radius, measure.centre = n + 0.5, radius, pair_sub(measure.edge, radius)
    measure.tilt = pair_scaled(pair_mul(family.rate, radius), -0.5 if family.walled[side] else 0.5)
    own.series[0] = measure.tilt
    measure.q, measure.degree = &own.series[0], family.rate.hi != 0
    measure.walled, measure.pulls = True, &own.pulls[0]
    measure.hard, measure.far_hard = is_hard(family, side), is_hard(family, 1 - side)
    measure.order = family.powers[side] if measure.hard else pair(0)
    measure.far_order = family.powers[1 - side] if measure.far_hard else pair(0)
    measure.half_sum = pair_plus(mean_degree(family, 0), -0.5)
    for k in range(2):
        if family.walled[k] and not is_hard(family, k):
            across = pair_scaled(pair_add(gaps[k], width), -1)
            own.pulls[measure.pull_count] = make_pull(
                family.powers[k], gaps[k] if k == side else across, across if k == side else gaps[k]
            )
            measure.pull_count += 1
    set_speed(measure)


cdef void set_laurent_terms(
    const Family* family, double n, double radius, const Pair* gaps, double* drift, double* source
) noexcept nogil:
    """Lambda and chi of expansion.pxi, for the right side.

    Lambda = (1 + q^2) Pi / q^2, where Pi is (1 + q^2)^2 p over a constant. With
    m = (1 - q^2) Pi / (2 q^3), chi is -m' - m^2 / Lambda and a term for each small power. The pole
    at q^2 = -1 cancels against that of the 1/4 in Jacobi's R.
    """
    cdef double speed = family.rate.hi / 2 if family.rate.hi else mean_degree(family, n).hi
    cdef double[2][2] factors  # of Pi: the one that is small at the side's wall comes first
    cdef double[2] small
    cdef int side
    for side in range(2):
        factors[side][0] = gaps[side].hi / radius if family.walled[side] else 1 / radius
        factors[side][1] = factors[side][0] + 2 * family.walled[side]
        small[side] = family.powers[side].hi ** 2 if is_hard(family, side) else 0
        small[side] *= (family.length.hi or 1) / (4 * speed * radius)
    cdef double a = factors[RIGHT][0] * factors[LEFT][1] / (8 * speed)
    cdef double c = factors[RIGHT][1] * factors[LEFT][0] / (8 * speed)
    cdef double b = factors[RIGHT][0] * factors[LEFT][0] + factors[RIGHT][1] * factors[LEFT][1]
    b /= 8 * speed
    drift[0], drift[1], drift[2], drift[3] = a, a + b, b + c, c
    source[0], source[3] = 1.25 * a, 1.25 * c
    source[1], source[2] = (a + b) / 4 - small[RIGHT], (b + c) / 4 - small[LEFT]
