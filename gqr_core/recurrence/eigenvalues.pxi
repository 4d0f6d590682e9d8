# The eigenvalues of the Jacobi matrix, by QR with Wilkinson's shift: the guesses of "rec".
# LAPACK has this, but reaching it loads SciPy, holds the GIL and ignores Ctrl-C.

cdef enum:
    SWEEPS_PER_EIGENVALUE = 60  # convergence is cubic: two is usual


cdef void qr_sweep(double* diagonal, double* off, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
    """Chase a bulge down rows low..high. off[k] couples rows k and k + 1."""
    cdef double gap = (diagonal[high - 1] - diagonal[high]) / 2, corner = off[high - 1]
    cdef double shift = diagonal[high] - corner * corner / (gap + copysign(hypot(gap, corner), gap))
    cdef double lead = diagonal[low] - shift, bulge = off[low]
    cdef double length, cosine, sine, mixed
    cdef Py_ssize_t k
    for k in range(low, high):
        length = sqrt(lead * lead + bulge * bulge)
        cosine, sine = (lead / length, bulge / length) if length > 0 else (1.0, 0.0)
        if k > low:
            off[k - 1] = length
        mixed = (diagonal[k + 1] - diagonal[k]) * sine + 2 * cosine * off[k]
        diagonal[k] += sine * mixed
        diagonal[k + 1] -= sine * mixed
        lead = off[k] = cosine * mixed - off[k]
        if k + 1 < high:
            bulge = sine * off[k + 1]
            off[k + 1] *= cosine


cdef int ascending(const void* a, const void* b) noexcept nogil:
    return ((<double*>a)[0] > (<double*>b)[0]) - ((<double*>a)[0] < (<double*>b)[0])


cdef int find_eigenvalues(
    double* diagonal, double* off, Py_ssize_t size, double tolerance
) except -1 nogil:
    """They replace the diagonal, in ascending order. Couplings below the tolerance are dropped."""
    cdef Py_ssize_t low, high
    cdef double negligible = 0
    for high in range(size):
        negligible = max(negligible, tolerance * fabs(diagonal[high]))
        negligible = max(negligible, tolerance * fabs(off[high - 1]) if high else 0)
    for high in range(size - 1, 0, -1):
        for _ in range(SWEEPS_PER_EIGENVALUE):
            low = high
            while low > 0 and fabs(off[low - 1]) > negligible:
                low -= 1
            if low == high:
                break
            qr_sweep(diagonal, off, low, high)
        if high % 128 == 0:
            with gil:
                PyErr_CheckSignals()
    qsort(diagonal, size, sizeof(double), ascending)
    return 0


def jacobi_eigenvalues(diagonal, off):
    """In ascending order. The arguments are overwritten."""
    cdef Py_ssize_t size = len(diagonal)
    cdef double* first = entries_of(diagonal, size)
    cdef double* second = entries_of(off, size - 1)
    with nogil:
        find_eigenvalues(first, second, size, EPS / 2)
    return diagonal
