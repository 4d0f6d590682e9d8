# Find the support of the equilibrium measure.

cdef enum:
    SUPPORT_ITERATIONS = 200  # a start may be 2^50 times too narrow, and doubles each time


cdef double edge_step(double pull, double stiffness, double wanted) noexcept nogil:
    """How far an edge moves outwards, in radii: Newton's step on log(pull), within limits."""
    if stiffness <= 0 or pull <= 0:
        return 0.1 if pull < wanted else -0.1
    return max(-0.3, min(expm1(log(wanted / pull) * pull / stiffness), 1))


cdef bint locate_support(
    Measure* measure, const Terms* potential, bint even, const Pairs* work, Pair* values,
    Pair* slopes,
) noexcept nogil:
    """Newton's method on the end conditions. It leaves V_j in `values` and v_j in `slopes`."""
    cdef double wanted = 2 * measure.charge, largest = INFINITY, miss
    cdef double[2] steps, stiffness
    cdef int j, side
    for _ in range(SUPPORT_ITERATIONS):
        expand_series(potential, measure.centre, measure.radius, work[0], work[1], values)
        differentiate_chebyshev(values, potential.count, slopes)
        if largest < 2.0 ** -60:  # the step just taken was right to 2^-50 of itself
            return True
        stiffness[RIGHT] = stiffness[LEFT] = 0
        for j in range(1, potential.count):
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
        if even:
            steps[LEFT] = steps[RIGHT]
        largest = max(fabs(steps[RIGHT]), fabs(steps[LEFT]))
        measure.centre = pick(plus(
            spread(measure.centre), splat(measure.radius.hi * (steps[RIGHT] - steps[LEFT]) / 2)
        ), 0)
        measure.radius = pick(plus(
            spread(measure.radius), splat(measure.radius.hi * (steps[RIGHT] + steps[LEFT]) / 2)
        ), 0)
    return False
