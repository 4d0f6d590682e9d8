# Vectors of LANES doubles. Cython takes a vec for a number, and the C compiler does the rest.
# Sums and products may mix a vec with a double; a quotient needs `splat`.

cdef extern from "lanes.h" nogil:
    ctypedef double vec

    enum:
        LANES
        HAS_FMA

    vec splat(double x)
    vec load(const double* source)
    void store(double* target, vec x)
    double lane(vec x, int i)
    vec mul_add(vec a, vec b, vec c)
    double scalar_mul_add(double a, double b, double c)
    vec vsqrt(vec x)
    vec vabs(vec x)
    vec if_less(vec a, vec b, vec yes, vec no)
    bint all_less(vec a, double b)
    vec high_bits(vec x, int dropped)
    vec from_high_bits(vec x, int dropped)


cdef double[16] LANE_NUMBERS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]
cdef const double EPS = 2.0 ** -52
cdef const double TINY = 2.0 ** -1022


cdef inline vec count_from(double start) noexcept nogil:
    return load(LANE_NUMBERS) + start


cdef inline vec clamp(vec x, double low, double high) noexcept nogil:
    """NaN becomes `low`, which keeps table look-ups in bounds."""
    return if_less(splat(low), x, if_less(x, splat(high), x, splat(high)), splat(low))


cdef inline vec nearest_whole(vec x) noexcept nogil:
    """For |x| < 2^51."""
    return (x + 6755399441055744.0) - 6755399441055744.0


cdef inline vec sign_of(vec x) noexcept nogil:
    return if_less(x, splat(0), splat(-1), splat(1))


cdef inline vec binary_exponent(vec x) noexcept nogil:
    return high_bits(vabs(x), 52) - 1023.0


cdef inline vec power_of_two(vec exponent) noexcept nogil:
    return from_high_bits(clamp(exponent, -1022, 1023) + 1023.0, 52)


cdef inline Py_ssize_t vectors_for(Py_ssize_t count) noexcept nogil:
    return (count + LANES - 1) // LANES


cdef vec read(const double[::1] source, Py_ssize_t start) noexcept nogil:
    """Lanes past the end repeat the last entry, so that they hold a valid argument."""
    cdef double[LANES] padded
    return load(whole_vector(source, start, padded))


# Apart from `read`: with bounds checks on, Cython would make that return 0, which is no vec.
cdef inline const double* whole_vector(
    const double[::1] source, Py_ssize_t start, double* padded
) noexcept nogil:
    cdef Py_ssize_t i, last = source.shape[0] - 1
    if start + LANES - 1 <= last:
        return &source[start]
    for i in range(LANES):
        padded[i] = source[min(start + i, last)]
    return padded


cdef void write(double[::1] target, Py_ssize_t start, vec x) noexcept nogil:
    cdef Py_ssize_t i
    if start + LANES <= target.shape[0]:
        store(&target[start], x)
    else:
        for i in range(target.shape[0] - start):
            target[start + i] = lane(x, i)
