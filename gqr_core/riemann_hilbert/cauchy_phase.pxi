# The phase of a general weight, from the Cauchy sums of its Riemann-Hilbert solution.
#
# Between the circles, counted from the centre and with z = sin(f),
#
#     Theta = (n + 1/2) f + Q cos(f) + atan((s - d) cos(f) / (s (1 + z) + d (1 - z)))

cdef struct CauchySums:  # of s and d, and their slopes in the distance t from the circle's centre
    vec[2] value, slope


cdef inline CauchySums cauchy_sums(const Poles* poles, vec t, int count) noexcept nogil:
    cdef CauchySums result
    cdef vec inverse = splat(1) / t
    cdef vec ratio = inverse * poles.radius, value, slope
    cdef int j, m
    for j in range(2):
        value = slope = splat(0)
        for m in range(count - 1, -1, -1):
            value = mul_add(value, ratio, splat(poles.terms[j][m]))
            slope = mul_add(slope, ratio, splat((m + 1) * poles.terms[j][m]))
        result.value[j] = value * ratio
        result.slope[j] = -slope * ratio * inverse
    return result


cdef Correction cauchy_correction(const Side* side, vec z, vec t, bint everywhere) noexcept nogil:
    """The lanes are all on the support or all off it.

    Without `everywhere` they are nodes, in descending order, and need no amplitude.
    """
    cdef const CauchySide* own = <const CauchySide*>side
    cdef Correction result
    cdef vec beyond = 1.0 + z
    cdef int near_count = POLES, far_count = POLES
    if not everywhere:
        near_count = significant_poles(&own.near, own.near.radius / lane(t, 0))
        far_count = significant_poles(&own.far, own.far.radius / lane(beyond, LANES - 1))
    cdef CauchySums near = cauchy_sums(&own.near, t, near_count)
    cdef CauchySums far = cauchy_sums(&own.far, beyond, far_count)
    cdef vec s_excess = near.value[0] + far.value[1], d_excess = near.value[1] + far.value[0]
    cdef vec s = 1.0 + s_excess, s_slope = far.slope[1] - near.slope[0]
    cdef vec d = 1.0 + d_excess, d_slope = far.slope[0] - near.slope[1]
    cdef vec root, other, square, tangent

    if lane(t, 0) < 0:
        root, other = vsqrt(beyond), vsqrt(-t)
        result.phase = splat(0)
        result.phase_slope = splat(0.5) / (root * other)
        # The half turn in the phase has a factor e^(a/2), z = cosh(a), that this takes back.
        result.amplitude = (s * root + d * other) * sqrt(2) / (root + other)
        result.amplitude_log_slope = (
            (s_slope * root + d_slope * other + 0.5 * (s / root + d / other))
            / (s * root + d * other) - result.phase_slope
        )
        return result

    root = vsqrt(t * beyond)
    square = s * s * beyond + d * d * t
    tangent = (s_excess - d_excess) * root / (s * beyond + d * t)  # below 0.01
    result.phase = tangent * pair_polynomial(ATANH_SERIES, 6, 0, widen(-tangent * tangent)).hi
    result.phase_slope = (s * d - t * beyond * (d_slope * s - d * s_slope)) / (root * square)
    result.amplitude = result.amplitude_log_slope = splat(0)
    if everywhere:
        result.amplitude = vsqrt(square)
        result.amplitude_log_slope = (
            s * s_slope * beyond + d * d_slope * t + 0.5 * (s_excess - d_excess) * (s + d)
        ) / square
    return result


cdef dvec equilibrium_guess(const Side* side, const dvec* distance) noexcept nogil:
    return quantile(&side.measure, side.n + 0.5, (distance.hi + 0.75) * PI.hi)


cdef bint cauchy_step(const Side* side, const dvec* distance, Nodes* found) noexcept nogil:
    cdef dvec z = found.node
    cdef dvec root = root_of(z)
    cdef Correction correction = cauchy_correction(side, z.hi, (1.0 - z.hi) - z.lo, False)
    cdef vec miss = correction.phase + difference(
        phase_from_centre(&side.measure, side.n + 0.5, z, root),
        mul(steps_from_middle(side, distance), spread(PI)),
    )
    cdef dvec speed = plus(phase_speed(&side.measure, z, root), correction.phase_slope)
    found.node = plus(z, -miss / speed.hi)
    found.weight = div(mul(spread(PI), spread(side.measure.radius)), speed)
    # The weight is that of the old node, and changes over a phase of ten or more; over one that is
    # near the edge distance, unless the density dips. The last term is the rounding of the phase.
    return all_less(vabs(miss), EPS * (1 + side.n * 2.0 ** -43))


cdef void set_cauchy_side(
    CauchySide* own, const Measure* measure, const Circle* near, const Circle* far
) noexcept nogil:
    cdef Side* side = &own.base
    own.near, own.far = near.poles, far.poles
    side.measure, side.n, side.correction = measure[0], measure.charge, cauchy_correction
    cdef double kappa = 1 + (  # 1 + the limit of z (s - d)
        near.radius * (near.poles.terms[1][0] - near.poles.terms[0][0])
        + far.radius * (far.poles.terms[1][0] - far.poles.terms[0][0])
    )
    side.norm = 1 / sqrt(PI.hi * measure.radius.hi * kappa)
    set_airy_edge(near, side, &own.edge)
    side.zone_count = 2
    side.zones[0] = Zone(0, EDGE_NODES - 1, equilibrium_guess, side.edge.step)
    side.zones[1] = Zone(EDGE_NODES, (side.n - 1) / 2, equilibrium_guess, cauchy_step)
