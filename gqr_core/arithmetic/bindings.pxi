# Arrays as the loops take them, and arithmetic on arrays.

cdef Row row_of(const double[::1] array) noexcept nogil:
    if array.shape[0] == 0:
        return Row(NULL, 0)
    return Row(<double*>&array[0], array.shape[0])


cdef Pairs pairs_of(const double[:, ::1] array) noexcept nogil:
    return Pairs(row_of(array[0]), row_of(array[1]))


cdef Pair* interleaved(double[:, ::1] rows) noexcept nogil:
    """An array of shape (m, 2) as m pairs."""
    return <Pair*>&rows[0, 0]


cdef Pair as_pair(tuple value) except *:
    cdef Pair result
    result.hi, result.lo = value
    return result


def log_pair(double x):
    cdef Pair result = pair_logarithm(x)
    return result.hi, result.lo


def scale_by_exp(const double[::1] factors, const double[:, ::1] exponents):
    """factors * exp(exponents), free of overflow and underflow on the way."""
    result = np.empty(factors.shape[0])
    cdef double[::1] target = result
    with nogil:
        multiply_by_exp(row_of(factors), pairs_of(exponents), row_of(target))
    return result


def accurate_dot(const double[::1] weights, const double[:, ::1] rows):
    """rows @ weights, as pairs."""
    result = np.empty((2, rows.shape[0]))
    cdef double[:, ::1] target = result
    cdef Py_ssize_t i
    cdef Pair found
    with nogil:
        for i in range(rows.shape[0]):
            found = dot_product(row_of(weights), row_of(rows[i]))
            target[0, i], target[1, i] = found.hi, found.lo
    return result


@cython.final
cdef class Series:
    """The sum of c_k y^k or, given a domain, of c_k T_k((y - middle) / half_width)."""

    cdef double[:, ::1] storage
    cdef Terms terms

    def __init__(self, coefficients, domain=None):
        self.storage = np.array(coefficients.T, order="C")
        self.terms.coefficients, self.terms.count = interleaved(self.storage), self.storage.shape[0]
        self.terms.chebyshev = domain is not None
        self.terms.middle, self.terms.half_width = domain or (0, 1)

    def __call__(self, const double[:, ::1] points):
        result = np.empty((2, points.shape[1]))
        cdef double[:, ::1] target = result
        with nogil:
            sum_series(&self.terms, pairs_of(points), pairs_of(target))
        return result

    def derivative(self):
        """Of a Chebyshev series."""
        rows = np.zeros((self.terms.count, 2))
        differentiate_series(&self.terms, interleaved(rows))
        return Series(rows.T, (self.terms.middle, self.terms.half_width))


def rough_crossing(list coefficients, double left, double right, bint rises):
    """Bisect a power series in doubles between 0 < left < right. Rounding may mislead it."""
    cdef double[::1] terms = np.array(coefficients)
    cdef double middle, value
    cdef Py_ssize_t k
    while True:
        middle = sqrt(left) * sqrt(right) if right > 2 * left else (left + right) / 2
        if not left < middle < right:
            return middle
        value = 0
        for k in range(terms.shape[0] - 1, -1, -1):
            value = value * middle + terms[k]
        if (value < 0) == rises:
            left = middle
        else:
            right = middle
