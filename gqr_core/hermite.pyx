"""The C-level entry point that hermite.pxd declares."""

from libc.stdint cimport int64_t

from gqr_core.kernels cimport fill_hermite


cdef int gauss_hermite(
    int64_t n, int64_t start, int64_t stop, int kind, double* nodes, double* weights
) noexcept nogil:
    return fill_hermite(n, start, stop, kind, nodes, weights)
