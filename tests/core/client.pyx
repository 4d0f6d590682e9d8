# cython: language_level=3
"""What a user's Cython code does with the installed hermite.pxd."""

from gqr_core.hermite cimport gauss_hermite


def fill(long long n, long long start, long long stop, int kind, double[::1] x, double[::1] w):
    cdef double* nodes = NULL if x is None else &x[0]
    cdef double* weights = &w[0]
    cdef int status
    with nogil:
        status = gauss_hermite(n, start, stop, kind, nodes, weights)
    return status
