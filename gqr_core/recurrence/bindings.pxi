cdef const double RECURRENCE_COST = 4  # nanoseconds a step and point


@cython.final
cdef class Recurrence:
    """Coefficients for the orthonormal polynomials of exp(-W), up to degree `count`."""

    cdef Coefficients coefficients
    cdef double[:, :, ::1] storage
    cdef readonly int64_t count

    def __init__(self, int64_t count):
        self.count = count
        self.storage = np.zeros((3, count + LANES, 2))
        self.coefficients.alpha = interleaved(self.storage[0])
        self.coefficients.b = interleaved(self.storage[1])
        self.coefficients.inverse_b = interleaved(self.storage[2])

    @property
    def nbytes(self):
        return self.storage.nbytes

    @property
    def alpha(self):
        return np.array(self.storage[0, :self.count]).T

    @property
    def b(self):
        return np.array(self.storage[1, :self.count + 1]).T

    @property
    def beta(self):
        """b^2, rounded once."""
        b = self.b.copy()
        return multiply(b, b)[0]

    @property
    def log_mass(self):
        return self.coefficients.log_mass.hi, self.coefficients.log_mass.lo

    cdef const Coefficients* up_to(self, int64_t degree) except NULL:
        if not 0 <= degree <= self.count:
            raise IndexError("the recurrence is too short for this degree")
        return &self.coefficients

    def nodes(self, int64_t n, const double[:, ::1] guesses, bint refine, int threads):
        """From guesses at zeros of p_n: nodes, weights, and the exponents that make these standard.

        None if the guesses lead nowhere.
        """
        result = np.empty((3, 2, guesses.shape[1]))
        cdef double[:, :, ::1] target = result
        cdef PolishTask task = PolishTask(
            self.up_to(n), n, refine, pairs_of(guesses),
            pairs_of(target[0]), pairs_of(target[1]), pairs_of(target[2]),
        )
        status = share(polish_guesses, &task, 0, guesses.shape[1], RECURRENCE_COST * n, threads)
        return result if status == DONE else None

    def evaluate(
        self, int64_t n, const double[:, ::1] y, const double[:, ::1] heights,
        const double[:, ::1] gradients, int threads,
    ):
        """As Phase.evaluate, at O(n) a point."""
        result = np.empty((4, y.shape[1]))
        cdef RecurrenceTask task = RecurrenceTask(
            self.up_to(n), n, samples_of(y, heights, gradients, result)
        )
        share(evaluate_by_recurrence, &task, 0, y.shape[1], RECURRENCE_COST * (n + 1), threads)
        return result


@cython.final
cdef class WeightedPoints:
    """The values p_k(y) sqrt(weight), one degree k after another, in O(1) memory a point."""

    cdef double[::1] storage
    cdef Ladders ladders
    cdef int64_t degree

    def __init__(
        self, const double[:, ::1] y, const double[:, ::1] factors, const double[:, ::1] heights
    ):
        """The weights are factors exp(-heights)."""
        self.storage = np.empty(vectors_for(y.shape[1]) * LADDER_ROWS * LANES)
        self.ladders = Ladders(row_of(self.storage).entries, y.shape[1])
        start_ladders(self.ladders, pairs_of(y), pairs_of(factors), pairs_of(heights))

    def stieltjes(self, int64_t count, bint even):
        """The recurrence of these points; of them and their mirror images, if `even`."""
        cdef Recurrence result = Recurrence(count)
        cdef int64_t k
        with nogil:
            for k in range(count + 1):
                find_coefficients(self.ladders, &result.coefficients, k, even)
                if k % 128 == 127:
                    with gil:
                        PyErr_CheckSignals()
        return result

    def rows(self, Recurrence recurrence not None, Py_ssize_t count):
        """The values of the next `count` degrees, a row each."""
        cdef const Coefficients* coefficients = recurrence.up_to(self.degree + count)
        result = np.empty((count, self.ladders.size))
        cdef double* target = row_of(result.ravel()).entries
        with nogil:
            climb_ladders(self.ladders, coefficients, self.degree, self.degree + count, target)
        self.degree += count
        return result


def graded_grid(Py_ssize_t count, double length, double step, double onset):
    """As pairs: fractions of an interval, their logarithms, and those of their weights."""
    result = np.empty((3, 2, count))
    cdef double[:, :, ::1] target = result
    with nogil:
        fill_grid(
            length, step, onset, pairs_of(target[0]), pairs_of(target[1]), pairs_of(target[2])
        )
    return result
