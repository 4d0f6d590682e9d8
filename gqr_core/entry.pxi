# The Hermite rule without Python objects, for hermite.pyx.

cdef enum:
    SMALL_ROOM = LAST_DIGIT_MAX_N + LANES


cdef Pair[3] HERMITE_POTENTIAL = [Pair(0, 0), Pair(0, 0), Pair(1, 0)]


cdef int fill_hermite(
    int64_t n, int64_t start, int64_t stop, int kind, double* nodes, double* weights
) noexcept nogil:
    """What gqr.gauss_hermite does for method="auto", on one thread."""
    cdef HermiteRecurrence rule
    cdef Pair[3 * SMALL_ROOM] storage
    cdef Pair zero = Pair(0, 0), one = Pair(1, 0)
    cdef Terms square = Terms(&HERMITE_POTENTIAL[0], 3, False, 0, 1)
    cdef Job job
    job.target = Target(
        Conversion(<WeightKind>kind, zero, one, zero, one, square),
        n, start, stop, True, nodes, weights, False,
    )
    if n <= LAST_DIGIT_MAX_N:
        set_hermite_rule(&rule, n, storage, SMALL_ROOM)
        job.produce, job.method = produce_by_recurrence, &rule
    else:
        set_hermite_side(&rule.side, n)
        job.produce, job.method = produce_by_panels, &rule.side
    return run_job(&job)


def hermite_entry():
    return PyCapsule_New(<void*>fill_hermite, "fill_hermite", NULL)
