"""What the CPU and the OpenMP run-time offer."""

cdef extern from "runtime.h":
    const char* GQR_VERSION
    const char* GQR_COMPILER
    const bint HAS_AVX2, HAS_AVX512, forked
    void watch_for_fork()
    int openmp_version()
    int openmp_threads()
    bint openmp_binds()


watch_for_fork()

VERSION = GQR_VERSION.decode()
COMPILER = GQR_COMPILER.decode()
OPENMP_VERSION = openmp_version()
VECTOR_PATHS = ("baseline",) + ("avx2",) * HAS_AVX2 + ("avx512",) * (HAS_AVX2 and HAS_AVX512)


def openmp_limit():
    """The thread count that OMP_NUM_THREADS or threadpoolctl last gave OpenMP."""
    return openmp_threads()


def binds_threads():
    return openmp_binds()


def can_start_threads():
    return OPENMP_VERSION != 0 and not forked
