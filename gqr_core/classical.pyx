"""The C-level entry points that classical.pxd declares."""

from libc.stdint cimport int64_t

from gqr_core.kernels cimport fill_jacobi, fill_laguerre, fill_legendre


cdef int gauss_legendre(
    int64_t n, int64_t start, int64_t stop, int kind, double* nodes, double* weights
) noexcept nogil:
    return fill_legendre(n, start, stop, kind, nodes, weights)


cdef int gauss_laguerre(
    int64_t n, double alpha, int64_t start, int64_t stop, int kind, double* nodes, double* weights
) noexcept nogil:
    return fill_laguerre(n, alpha, start, stop, kind, nodes, weights)


cdef int gauss_jacobi(
    int64_t n, double alpha, double beta, int64_t start, int64_t stop, int kind, double* nodes,
    double* weights,
) noexcept nogil:
    return fill_jacobi(n, alpha, beta, start, stop, kind, nodes, weights)
