"""The C-level entry point that hermite.pxd declares."""

from libc.stdint cimport int64_t, uintptr_t

from gqr_core.loops cimport MAX_N, WeightKind, fill_hermite


cdef int gauss_hermite(
    int64_t n, int64_t start, int64_t stop, int kind, double* nodes, double* weights
) noexcept nogil:
    if not 1 <= n <= MAX_N:
        return GQR_BAD_N
    if not 0 <= start <= stop <= n:
        return GQR_BAD_SLICE
    if not GQR_STANDARD <= kind <= GQR_LOG:
        return GQR_BAD_KIND
    if start == stop:
        return GQR_OK
    cdef uintptr_t low = min(<uintptr_t>nodes, <uintptr_t>weights)
    cdef uintptr_t high = max(<uintptr_t>nodes, <uintptr_t>weights)
    if low == 0 or high - low < <uintptr_t>(stop - start) * sizeof(double):
        return GQR_BAD_BUFFER
    return GQR_FAILED if fill_hermite(n, start, stop, <WeightKind>kind, nodes, weights) else GQR_OK
