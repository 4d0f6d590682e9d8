# The Riemann-Hilbert problem for exp(-W), reduced to jumps on one small circle at each edge.
#
# The unknown pair (s, d) is analytic off the circles and tends to (1, 1). On the circle round
# z = 1, with xi = (1/2) integral of h sqrt(z^2 - 1) and gamma^4 = (z - 1) / (z + 1),
#
#     s_out =  s_in Ue           - d_in Vo gamma^2
#     d_out = -s_in Uo / gamma^2 + d_in Ve
#
# where U and V are the series of DLMF 9.7.2 in 1 / xi, split into even and odd parts. The circle
# round -1 is the same for W(-y), with s and d exchanged. Everything is a Laurent series in
# tau = (1 - z) / radius with real coefficients, so a Cauchy projection just splits one at tau^0.

cdef enum:
    JUMP_ITERATIONS = 30  # each gains about two digits


cdef const double LARGEST_DISC = 0.7  # the circles stay well apart
cdef const double DISC_OVERLAP = 1.2  # inner series are used out to this |tau|
# A limit on |G - 1| there, for xi = xi_0 (-tau)^(3/2) G(tau). It leaves xi no other zero in the
# disc, and keeps |xi| between 20 and 32 on the circle.
cdef const double LARGEST_DISTORTION = 0.25


cdef void set_shape(const Measure* measure, Circle* circle) noexcept nogil:
    """From U_(j-1)(1 - t) = sum of binomial(j + m, 2m + 1) (-2t)^m."""
    cdef double[DISC_TERMS] taylor, root
    cdef dvec[DISC_TERMS] sums
    cdef int first, m, count = measure.degree - 1
    cdef int terms = min(count, <int>DISC_TERMS)
    cdef dvec term
    cdef vec j
    for m in range(terms):
        sums[m] = constant(0)
    for first from 0 <= first < count by LANES:
        j = count_from(first + 1)
        term = times(look_up(measure.h, j - 1.0, count - 1), j)
        term = pair_if_less(splat(count), j, constant(0), term)
        for m in range(terms):
            sums[m] = add(sums[m], term)
            if all_less(vabs(term.hi), VANISHING):
                break
            term = times(times(term, j * j - (m + 1.0) * (m + 1.0)), splat(-circle.radius))
            term = div(term, constant((m + 1) * (2 * m + 3)))

    cdef Pair at_edge = sum_lanes(sums[0])
    circle.strength = pick(div(mul(spread(at_edge), square_root(constant(2))), constant(3)), 0)
    for m in range(DISC_TERMS):
        taylor[m] = trimmed(sum_lanes(sums[m]).hi / at_edge.hi) if m < terms else 0
    binomial_series(circle.radius / 2, 0.5, DISC_TERMS, root)
    series_product(taylor, root, DISC_TERMS, circle.shape)
    for m in range(DISC_TERMS):
        circle.shape[m] *= 3.0 / (2 * m + 3)


cdef bint set_circle(const Measure* measure, Circle* circle) noexcept nogil:
    """False if the Airy parametrix does not fit this edge."""
    cdef double[DISC_TERMS] inverse, root
    cdef double distortion = 0, reach = 1
    cdef int m
    circle.radius = airy_radius(measure)
    if not circle.radius < LARGEST_DISC:
        return False
    set_shape(measure, circle)
    series_power(circle.shape, -1, DISC_TERMS, inverse)
    binomial_series(circle.radius / 2, -1, DISC_TERMS, root)
    circle.terms = 2
    for m in range(1, DISC_TERMS):
        reach *= DISC_OVERLAP
        distortion += fabs(circle.shape[m]) * reach
        if max(fabs(circle.shape[m]), fabs(inverse[m]), root[m]) * reach > EPS / 256:
            circle.terms = m + 2
    if not (distortion < LARGEST_DISTORTION and circle.terms < DISC_TERMS):
        return False
    set_jump(circle, inverse)
    circle.inner[0][0] = circle.inner[1][0] = 1
    circle.poles.radius = circle.radius
    return True


cdef void set_jump(Circle* circle, const double* inverse_shape) noexcept nogil:
    cdef double[DISC_TERMS] power, root, inverse_root, product
    cdef int k, m, lowest, terms = circle.terms
    cdef double width = sqrt(circle.radius / 2), size = 1
    cdef double xi = circle.strength.hi * circle.radius * sqrt(circle.radius)
    binomial_series(circle.radius / 2, 0.5, terms, root)
    binomial_series(circle.radius / 2, -0.5, terms, inverse_root)
    binomial_series(0, 0, terms, power)
    for k in range(1, AIRY_ORDERS):
        series_product(power, inverse_shape, terms, power)
        size /= xi if k % 2 else -xi
        lowest = POLES - 3 * k // 2
        if k % 2 == 0:
            for m in range(terms):
                circle.jump[0][0][lowest + m] += AIRY_U[k] * size * power[m]
                circle.jump[1][1][lowest + m] += AIRY_V[k] * size * power[m]
            continue
        series_product(power, root, terms, product)
        for m in range(terms):
            circle.jump[0][1][lowest - 1 + m] -= AIRY_U[k] * size / width * product[m]
        series_product(power, inverse_root, terms, product)
        for m in range(terms):
            circle.jump[1][0][lowest + m] += AIRY_V[k] * size * width * product[m]


cdef int significant_poles(const Poles* poles, double ratio) noexcept nogil:
    cdef double size = poles.largest * ratio
    cdef int count = 1
    while count < POLES and size * ratio > EPS / 1024:
        size *= ratio
        count += 1
    return count


cdef void expand_far_sum(
    const Circle* circle, const Poles* far, int component, double* result
) noexcept nogil:
    """The other circle's Cauchy sum in tau: Horner's rule in far.radius / (2 - radius tau)."""
    cdef double carried
    cdef int k, m
    for m in range(circle.terms):
        result[m] = 0
    for k in range(significant_poles(far, far.radius / (2 - circle.radius)) - 1, -1, -1):
        result[0] += far.terms[component][k]
        carried = 0
        for m in range(circle.terms):
            carried = result[m] * (far.radius / 2) + carried * (circle.radius / 2)
            result[m] = carried


cdef double project(Circle* circle, const Poles* far) noexcept nogil:
    """One fixed-point step. Returns the largest change, as the phase feels it."""
    cdef double[2][LAURENT_TERMS] density
    cdef double[DISC_TERMS] outside
    cdef double value, change = 0
    cdef int i, j, k, m
    memset(density, 0, sizeof(density))
    for j in range(2):
        for i in range(2):
            for m in range(circle.terms - 1, -1, -1):
                value = circle.inner[i][m]
                for k in range(POLES + circle.terms - m):
                    density[j][m + k] += value * circle.jump[i][j][k]
    for j in range(2):
        for m in range(POLES):
            circle.poles.terms[j][m] = density[j][POLES - 1 - m]
            circle.poles.largest = max(circle.poles.largest, fabs(density[j][POLES - 1 - m]))
    for j in range(2):
        expand_far_sum(circle, far, 1 - j, outside)
        for m in range(circle.terms):
            value = trimmed(outside[m] - density[j][POLES + m]) + (m == 0)
            change = max(
                change, fabs(value - circle.inner[j][m]) * (sqrt(circle.radius) if j else 1)
            )
            circle.inner[j][m] = value
    return change


cdef bint solve_jumps(Circle* right, Circle* left) noexcept nogil:
    """The circles may be the same one, for an even potential."""
    cdef double change
    for _ in range(JUMP_ITERATIONS):
        change = project(right, &left.poles)
        if left != right:
            change = max(change, project(left, &right.poles))
        if change < 4 * EPS:  # the next change would be a hundredth of this
            return True
    return False


cdef void set_airy_edge(const Circle* circle, Side* side, AiryEdge* edge) noexcept nogil:
    """Inside a circle the function is sqrt(pi) (s E^(1/2) Ai - d E^(-1/2) Ai') times side.norm.

    Here E = zeta^(1/2) / gamma^2 = sqrt(rate stretch (2 - t)).
    """
    cdef double[DISC_TERMS] quartic, factor
    cdef int m, terms = circle.terms
    cdef dvec root = cube_root(times(spread(circle.strength), splat(1.5)))
    edge.rate = pick(add(mul(root, root), constant(0)), 0)
    attach_airy_edge(side, edge, circle.radius)
    edge.inverse_unit, edge.terms = 1 / circle.radius, terms
    cdef double at_edge = sqrt(2 * edge.rate.hi)
    edge.norm = side.norm * sqrt(PI.hi * at_edge)
    series_power(circle.shape, 2.0 / 3, terms, edge.stretch)
    binomial_series(circle.radius / 2, 1, terms, quartic)
    series_product(quartic, edge.stretch, terms, quartic)
    series_power(quartic, 0.25, terms, factor)
    series_product(circle.inner[0], factor, terms, edge.along)
    series_power(quartic, -0.25, terms, factor)
    series_product(circle.inner[1], factor, terms, edge.across)
    for m in range(terms):
        edge.across[m] /= -at_edge
