# Glaser, Liu and Rokhlin (2007): march from zero to zero of u'' + (2n + 1 - x^2) u = 0, with a
# predicted step, a Taylor series and Newton's method on it. Serial by nature; errors accumulate.

cdef enum:
    GLR_TERMS = 30  # pi^30 / 30! is 3e-18
    GLR_EDGE_TERMS = 48  # where the frequency changes within a step
    GLR_EDGE_NODES = 64


cdef struct March:
    double nu
    double x, x_error  # a compensated sum of the steps
    double value, slope  # of u at x
    double step
    double[GLR_EDGE_TERMS] inverse_factorials
    double[GLR_EDGE_TERMS] counts, pair_counts  # k and k (k - 1)


cdef void start_march(March* march, int64_t n) noexcept nogil:
    """At 0, u_n^2 = (n - 1)!! / (n!! sqrt(pi)) for even n, and u_n' = sqrt(2n) u_(n-1)."""
    cdef int64_t k, even = n - n % 2
    cdef double nu = 2 * even + 1, square = 1 / ROOT_PI.hi
    if even < ASYMPTOTIC_MIN_N:
        for k in range(2, even + 1, 2):
            square *= (k - 1.0) / k
    else:
        square = 1 + lane(hermite_tails(splat(1), splat(1 / (nu * nu)), 6).modulus, 0)
        square *= 2 / (PI.hi * sqrt(nu))
    march.nu, march.x, march.x_error = 2 * n + 1, 0, 0
    march.value = 0 if n % 2 else sqrt(square)
    march.slope = sqrt(2 * n * square) if n % 2 else 0
    march.step = PI.hi / sqrt(march.nu)
    for k in range(GLR_EDGE_TERMS):
        march.inverse_factorials[k] = march.inverse_factorials[k - 1] / k if k else 1
        march.counts[k], march.pair_counts[k] = k, k * (k - 1)


cdef inline void march_on(March* march, int terms, double phase) noexcept nogil:
    """To the next zero, which lies `phase` ahead."""
    cdef double[GLR_EDGE_TERMS] derivatives  # of u at x, in units of the predicted step h
    cdef double x = march.x, halfway = x + march.step * (phase / (2 * PI.hi))
    cdef double h = phase / sqrt(march.nu - halfway * halfway), square = h * h
    cdef double a = (x * x - march.nu) * square, b = 2 * x * h * square, c = square * square
    cdef double fourth = 0, third = 0, second = march.value, first = march.slope * h, term
    cdef double value = second + first, slope = first, correction, at = 1
    cdef int k
    derivatives[0], derivatives[1] = second, first
    for k in range(2, terms):  # Leibniz's rule on the equation, with the last four in registers
        term = scalar_mul_add(b * march.counts[k - 2], third, c * march.pair_counts[k - 2] * fourth)
        term = derivatives[k] = scalar_mul_add(a, second, term)
        fourth, third, second, first = third, second, first, term
        value = scalar_mul_add(term, march.inverse_factorials[k], value)
        slope = scalar_mul_add(term, march.inverse_factorials[k - 1], slope)
    # u'' vanishes with u, so a correction this small leaves no error in the zero or the slope.
    for _ in range(NEWTON_ITERATIONS):
        correction = value / slope
        at -= correction
        if fabs(correction) < 1e-9:
            break
        value = slope = 0
        for k in range(terms - 1, -1, -1):
            slope = scalar_mul_add(slope, at, value)
            value = scalar_mul_add(value, at, derivatives[k] * march.inverse_factorials[k])
    march.step = h * at * (PI.hi / phase)
    cdef double advance = h * at + march.x_error
    march.x = x + advance
    march.x_error = advance - (march.x - x)
    march.value, march.slope = 0, slope / h


cdef Status produce_by_marching(const void* method, Sink* sink, int64_t stop) noexcept nogil:
    """The march runs outwards and the sink inwards, so it goes a buffer at a time."""
    cdef double[BUFFERED] nodes, slopes
    cdef March march
    cdef Nodes found
    cdef int64_t n = sink.target.n, first = sink.first, distance = (n - 1) // 2
    cdef int64_t start, count, i
    cdef Trail* trail = <Trail*>method
    cdef int64_t mark = max((stop - 1) // MARK_SPACING, trail.reached)
    start_march(&march, n)
    if mark < trail.count:
        distance, march.value = (mark + 1) * MARK_SPACING - 1, 0
        march.x, march.x_error = trail.marks[mark].x, trail.marks[mark].x_error
        march.slope, march.step = trail.marks[mark].slope, trail.marks[mark].step
    elif n % 2 == 0:
        march_on(&march, GLR_EDGE_TERMS, PI.hi / 2)
    while distance >= first:
        if (distance + 1) % MARK_SPACING == 0:
            mark = distance // MARK_SPACING
            trail.marks[mark] = Mark(march.x, march.x_error, march.slope, march.step)
            trail.reached = min(trail.reached, mark)
        start = max(first, distance - distance % BUFFERED)
        count = distance - start + 1
        for i in range(count, LANES * vectors_for(count)):
            nodes[i], slopes[i] = march.x, march.slope
        for i in range(count - 1, -1, -1):
            nodes[i], slopes[i] = march.x, march.slope
            if start + i > GLR_EDGE_NODES:
                march_on(&march, GLR_TERMS, PI.hi)
            elif start + i > 0:
                march_on(&march, GLR_EDGE_TERMS, PI.hi)
        sink.first = start
        for i from 0 <= i < min(count, stop - start) by LANES:
            found.node = widen(load(&nodes[i]))
            found.weight = widen(splat(2) / (load(&slopes[i]) * load(&slopes[i])))
            push(sink, &found, NULL)
        flush(sink)
        distance = start - 1
        if start % (1024 * BUFFERED) == BUFFERED and interrupted():
            return INTERRUPTED
    return DONE


cdef bint interrupted() noexcept with gil:
    return check_signals_quietly() != 0


cdef extern from "Python.h":
    int check_signals_quietly "PyErr_CheckSignals" ()  # leaves the exception set
