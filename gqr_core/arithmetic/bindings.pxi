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


cdef tuple from_pair(Pair value):
    return value.hi, value.lo


cdef object heights_of(Height height, Pair origin, const double[:, ::1] offsets):
    result = np.empty((2, offsets.shape[1]))
    cdef double[:, ::1] target = result
    with nogil:
        find_heights(&height, origin, pairs_of(offsets), pairs_of(target))
    return result


def log_pair(double x, double low=0):
    return from_pair(pair_logarithm(Pair(x, low)))


def scale_by_exp(const double[::1] factors, const double[:, ::1] exponents):
    """factors * exp(exponents), free of overflow and underflow on the way."""
    result = np.empty(factors.shape[0])
    cdef double[::1] target = result
    with nogil:
        multiply_by_exp(row_of(factors), pairs_of(exponents), row_of(target))
    return result


def multiply(const double[:, ::1] a, const double[:, ::1] b, bint divide=False):
    """Pairs by pairs; b may have just one."""
    result = np.empty((2, a.shape[1]))
    cdef double[:, ::1] target = result
    cdef Py_ssize_t i, j
    cdef Pair product
    for i in range(a.shape[1]):
        j = min(i, b.shape[1] - 1)
        product = Pair(b[0, j], b[1, j])
        if divide:
            product = pair_div(pair(1), product)
        product = pair_mul(Pair(a[0, i], a[1, i]), product)
        target[0, i], target[1, i] = product.hi, product.lo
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

    def __call__(self, points):
        return heights_of(Height(self.terms, NULL, 0), pair(0), points)

    def derivative(self):
        """Of a Chebyshev series."""
        rows = np.zeros((self.terms.count, 2))
        differentiate_series(&self.terms, interleaved(rows))
        return Series(rows.T, (self.terms.middle, self.terms.half_width))


@cython.final
cdef class Powers:
    """The product of |y - c|^p, from rows of two pairs: c and p."""

    cdef double[::1] storage
    cdef Height height

    def __init__(self, rows):
        self.storage = np.array(rows, float).ravel()
        self.height.powers = <const Power*>row_of(self.storage).entries
        self.height.power_count = len(rows)

    cdef Height over(self, Terms smooth) noexcept:
        return Height(smooth, self.height.powers, self.height.power_count)

    def heights(self, offsets, tuple origin=(0.0, 0.0)):
        """Minus its logarithm, at y = origin + offsets."""
        return heights_of(self.height, as_pair(origin), offsets)

    def gradients(self, const double[:, ::1] y):
        result = np.empty((2, y.shape[1]))
        find_power_slopes(&self.height, pairs_of(y), pairs_of(result))
        return result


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
