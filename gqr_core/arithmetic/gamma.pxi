# Ratios of gamma functions, to about 2^-100 of their logarithm.

cdef const double LEAST_STIRLING = 32  # the series is right to 1e-34 from here on


cdef Pair stirling_tail(Pair x) noexcept nogil:
    cdef Pair inverse = pair_div(pair(1), x), total = pair(0)
    cdef Pair square = pair_mul(inverse, inverse)
    cdef int k
    for k in range(STIRLING_TERMS - 1, -1, -1):
        total = pair_add(pair_mul(total, square), STIRLING_SERIES[k])
    return pair_mul(total, inverse)


cdef Pair log_rising(Pair x, Pair a) noexcept nogil:
    """log(Gamma(x + a) / Gamma(x)), for positive arguments. It does not cancel at large x."""
    cdef Pair top = pair(1), bottom = pair(1), shifted = pair_add(x, a)
    while min(x.hi, shifted.hi) < LEAST_STIRLING:
        top, bottom = pair_mul(top, x), pair_mul(bottom, shifted)
        x, shifted = pair_plus(x, 1), pair_plus(shifted, 1)
        if not 1e-100 < bottom.hi < 1e100 or top.hi > 1e100:
            top, bottom = pair_div(top, bottom), pair(1)
            if not 1e-100 < top.hi < 1e100:
                return pair_add(pair_logarithm(top), log_rising(x, a))
    cdef Pair growth = pair_logarithm(pair_div(shifted, x))
    cdef Pair total = pair_mul(pair_plus(shifted, -0.5), growth)
    total = pair_add(total, pair_mul(a, pair_plus(pair_logarithm(x), -1)))
    total = pair_add(total, pair_sub(stirling_tail(shifted), stirling_tail(x)))
    return pair_add(total, pair_logarithm(pair_div(top, bottom)))


cdef inline Pair log_factorial(Pair a) noexcept nogil:
    return log_rising(pair(1), a)
