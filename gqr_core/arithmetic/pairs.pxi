# Double-double arithmetic on single numbers, for set-up. It is the same on every instruction set.

cdef inline Pair pair(double x) noexcept nogil:
    return Pair(x, 0)


cdef inline Pair pair_of(double large, double small) noexcept nogil:
    cdef double total = large + small
    return Pair(total, small - (total - large))


cdef inline Pair pair_scaled(Pair a, double factor) noexcept nogil:
    """For a factor that multiplies exactly."""
    return Pair(a.hi * factor, a.lo * factor)


cdef Pair pair_add(Pair a, Pair b) noexcept nogil:
    cdef double total = a.hi + b.hi
    cdef double part = total - a.hi
    cdef double error = (a.hi - (total - part)) + (b.hi - part)
    cdef double low = a.lo + b.lo, low_part = low - a.lo
    cdef Pair result = pair_of(total, error + low)
    return pair_of(result.hi, result.lo + ((a.lo - (low - low_part)) + (b.lo - low_part)))


cdef inline Pair pair_sub(Pair a, Pair b) noexcept nogil:
    return pair_add(a, pair_scaled(b, -1))


cdef inline Pair pair_plus(Pair a, double b) noexcept nogil:
    return pair_add(a, pair(b))


cdef Pair pair_mul(Pair a, Pair b) noexcept nogil:
    cdef double product = a.hi * b.hi, a_hi = a.hi * 134217729.0, b_hi = b.hi * 134217729.0
    a_hi -= a_hi - a.hi
    b_hi -= b_hi - b.hi
    cdef double a_lo = a.hi - a_hi, b_lo = b.hi - b_hi
    cdef double error = ((a_hi * b_hi - product) + a_hi * b_lo + a_lo * b_hi) + a_lo * b_lo
    return pair_of(product, error + (a.hi * b.lo + a.lo * b.hi))


cdef inline Pair pair_times(Pair a, double b) noexcept nogil:
    return pair_mul(a, pair(b))


cdef Pair pair_div(Pair a, Pair b) noexcept nogil:
    cdef double quotient = a.hi / b.hi
    cdef Pair back = pair_times(b, quotient)
    return pair_of(quotient, ((a.hi - back.hi) + (a.lo - back.lo)) / b.hi)


cdef Pair pair_sqrt(Pair a) noexcept nogil:
    cdef double root = sqrt(a.hi)
    cdef Pair back = pair_times(pair(root), root)
    return pair_of(root, ((a.hi - back.hi) + (a.lo - back.lo)) / (2 * root + TINY))
