# What the kernels offer to the public modules hermite and classical: see classical/entries.pxi.

from libc.stdint cimport int64_t


cdef int fill_hermite(int64_t, int64_t, int64_t, int, double*, double*) noexcept nogil
cdef int fill_legendre(int64_t, int64_t, int64_t, int, double*, double*) noexcept nogil
cdef int fill_laguerre(int64_t, double, int64_t, int64_t, int, double*, double*) noexcept nogil
cdef int fill_jacobi(
    int64_t, double, double, int64_t, int64_t, int, double*, double*
) noexcept nogil
