# The Hermite rule without Python objects, for hermite.pyx.

cdef enum:
    SMALL_ROOM = LAST_DIGIT_MAX_N + LANES


cdef Status fill_hermite(
    int64_t n, int64_t start, int64_t stop, WeightKind kind, double* nodes, double* weights
) noexcept nogil:
    """What gqr.gauss_hermite does for method="auto", on one thread."""
    cdef HermiteRecurrence rule
    cdef const Side* side = &rule.side.base
    cdef Pair[3 * SMALL_ROOM] storage
    cdef Pair one = Pair(1, 0)
    cdef Job job
    memset(&job.target, 0, sizeof(Target))
    job.target.conversion = Conversion(kind, ZERO, one, ZERO, one, hermite_height(), 0, ZERO)
    job.target.n, job.target.start, job.target.stop, job.target.even = n, start, stop, True
    job.target.nodes, job.target.weights = nodes, weights
    if hermite_takes_phase(n):
        set_hermite_side(&rule.side, n)
        job.produce, job.method = produce_by_panels, &side
    else:
        set_hermite_rule(&rule, n, storage, SMALL_ROOM)
        job.produce, job.method = produce_by_recurrence, &rule
    return run_job(&job)
