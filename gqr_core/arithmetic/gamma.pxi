# Ratios of gamma functions, to 1e-21, or to 2^-100 of their logarithm.

cdef const double LEAST_STIRLING = 10  # the series is right to 1e-21 from here on


cdef Pair stirling_tail(Pair x) noexcept nogil:
    cdef double square = 1 / (x.hi * x.hi), total = 0
    cdef int k
    for k in range(STIRLING_TERMS - 1, 0, -1):
        total = (total + STIRLING_SERIES[k].hi) * square
    return pair_div(pair_plus(STIRLING_SERIES[0], total), x)


cdef Pair log_rising(Pair x, Pair a) noexcept nogil:
    """log(Gamma(x + a) / Gamma(x)), for arguments in (1e-100, 1e20). Large x does not cancel."""
    cdef Pair top = pair(1), bottom = pair(1), shifted = pair_add(x, a)
    if not a.hi:
        return a
    while min(x.hi, shifted.hi) < LEAST_STIRLING:
        top, bottom = pair_mul(top, x), pair_mul(bottom, shifted)
        x, shifted = pair_plus(x, 1), pair_plus(shifted, 1)
    cdef Pair growth = pair_logarithm(pair_div(shifted, x))
    cdef Pair total = pair_mul(pair_plus(shifted, -0.5), growth)
    total = pair_add(total, pair_mul(a, pair_plus(pair_logarithm(x), -1)))
    total = pair_add(total, pair_sub(stirling_tail(shifted), stirling_tail(x)))
    return pair_add(total, pair_logarithm(pair_div(top, bottom)))


cdef inline Pair log_factorial(Pair a) noexcept nogil:
    return log_rising(pair(1), a)
