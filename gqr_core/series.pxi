# A potential as the core sees it: a power or Chebyshev series with double-double coefficients.

cdef inline dvec clenshaw(
    const Pair* coefficients, int count, dvec x, bint second_kind
) noexcept nogil:
    """The sum of coefficients[k] T_k(x), or of coefficients[k] U_k(x)."""
    cdef dvec doubled = rescaled(x, splat(2))
    cdef dvec current = spread(coefficients[count - 1]), previous = constant(0), following
    cdef int k
    for k in range(count - 2, -1, -1):
        following = add(mul(doubled, current), sub(spread(coefficients[k]), previous))
        previous = current
        current = following
    return current if second_kind else sub(current, mul(x, previous))


cdef inline vec rough_second_kind(const Pair* coefficients, int count, vec x) noexcept nogil:
    cdef vec current = splat(0), previous = splat(0), following
    cdef int k
    for k in range(count - 1, -1, -1):
        following = mul_add(x + x, current, coefficients[k].hi - previous)
        previous = current
        current = following
    return current


cdef void differentiate_chebyshev(const Pair* series, int count, Pair* result) noexcept nogil:
    """Both arrays have `count` entries; the last of the result is zero."""
    cdef dvec current = constant(0), previous = constant(0), following
    cdef int k
    result[count - 1] = pick(current, 0)
    for k in range(count - 1, 0, -1):
        following = add(previous, times(spread(series[k]), splat(2 * k)))
        previous = current
        current = following
        result[k - 1] = pick(current if k > 1 else rescaled(current, splat(0.5)), 0)


cdef inline Pair* pairs_of(double[:, ::1] rows) noexcept nogil:
    """An array of shape (m, 2) as m pairs."""
    return <Pair*>&rows[0, 0]


cdef struct Terms:
    const Pair* coefficients
    int count
    bint chebyshev
    double middle, half_width


cdef dvec sum_terms(const Terms* terms, dvec y) noexcept nogil:
    if not terms.chebyshev:
        return pair_polynomial(terms.coefficients, terms.count, terms.count, y)
    y = div(plus(y, splat(-terms.middle)), constant(terms.half_width))
    return clenshaw(terms.coefficients, terms.count, y, False)


@cython.final
cdef class Series:
    """The sum of c_k y^k or, given a domain, of c_k T_k((y - middle) / half_width)."""

    cdef double[:, ::1] storage
    cdef Terms terms

    def __init__(self, coefficients, domain=None):
        self.storage = np.array(coefficients.T, order="C")
        self.terms.coefficients, self.terms.count = pairs_of(self.storage), self.storage.shape[0]
        self.terms.chebyshev = domain is not None
        self.terms.middle, self.terms.half_width = domain or (0, 1)

    def __call__(self, const double[:, ::1] points):
        result = np.empty((2, points.shape[1]))
        cdef double[:, ::1] target = result
        cdef Py_ssize_t i
        with nogil:
            for i from 0 <= i < points.shape[1] by LANES:
                write_pairs(target, i, sum_terms(&self.terms, read_pairs(points, i)))
        return result

    def derivative(self):
        """Of a Chebyshev series."""
        rows = np.zeros((self.terms.count, 2))
        cdef Pair* result = pairs_of(rows)
        cdef int k
        differentiate_chebyshev(self.terms.coefficients, self.terms.count, result)
        for k in range(self.terms.count):
            result[k] = pick(div(spread(result[k]), constant(self.terms.half_width)), 0)
        return Series(rows.T, (self.terms.middle, self.terms.half_width))

    cdef object workspace(self):
        return np.empty((2, 2, self.terms.count + LANES + 2))

    cdef void expand(
        self, Pair centre, Pair radius, double[:, :, ::1] work, Pair* result
    ) noexcept nogil:
        """The Chebyshev coefficients in z of the series at y = centre + radius z.

        This is Clenshaw's or Horner's rule on whole series. work[., ., j + 1] holds the Laurent
        coefficient of e^(ij theta), z = cos(theta), from j = -1.
        """
        cdef const Pair* terms = self.terms.coefficients
        cdef dvec width = constant(self.terms.half_width), total
        cdef dvec shift = div(plus(spread(centre), splat(-self.terms.middle)), width)
        cdef dvec stretch = div(spread(radius), rescaled(width, splat(2)))
        cdef double[:, ::1] current = work[0], previous = work[1]
        cdef int j, k
        work[:, :, :] = 0
        for k in range(self.terms.count - 1, -1, -1):
            for j from 1 <= j < self.terms.count - k + 1 by LANES:
                total = add(read_pairs(current, j - 1), read_pairs(current, j + 1))
                total = add(mul(total, stretch), mul(read_pairs(current, j), shift))
                if self.terms.chebyshev:
                    total = sub(rescaled(total, splat(2 if k else 1)), read_pairs(previous, j))
                if j == 1:
                    total = add(total, pair_if_less(
                        count_from(0), splat(1), spread(terms[k]), constant(0)
                    ))
                write_pairs(previous, j, total)
            previous[0, 0], previous[1, 0] = previous[0, 2], previous[1, 2]
            current, previous = previous, current
        for j in range(self.terms.count):
            result[j].hi = current[0, j + 1] * (2 if j else 1)
            result[j].lo = current[1, j + 1] * (2 if j else 1)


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
