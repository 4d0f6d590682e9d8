# The only parallel loop. It hands pieces of any work to plain serial workers.

# Nanoseconds of work: what repays waking a thread (see "Threads" in docs/performance.md), and what
# passes between looks for Ctrl-C.
cdef const double WORK_PER_THREAD = 100e3
cdef const double WORK_PER_SLAB = 50e6
LEAST_SHARED_WORK = 2 * WORK_PER_THREAD


# Does items `first` to `stop` of a task. `first` is a multiple of LANES.
ctypedef Status (*Worker)(const void* task, int64_t first, int64_t stop) noexcept nogil


cdef int run_team(
    Worker work, const void* task, int64_t first, int64_t stop, int team
) noexcept nogil:
    """One contiguous piece a thread, so that threads seldom fault in the same huge page."""
    cdef int64_t piece = LANES * vectors_for((stop - first + team - 1) // team)
    cdef int member, status = DONE
    if team == 1:
        return work(task, first, stop)
    for member in prange(team, num_threads=team, schedule="static"):
        status |= work(task, first + member * piece, min(first + (member + 1) * piece, stop))
    return status


cdef int share(
    Worker work, const void* task, int64_t first, int64_t stop, double cost, int threads
) except -1:
    """Without the GIL. An item costs about `cost` nanoseconds; zero if they cannot be shared."""
    cdef int64_t end, slab = stop
    cdef int team, status = DONE
    if cost:
        slab = LANES * threads * <int64_t>(1 + WORK_PER_SLAB / (cost * LANES))
    while first < stop and status == DONE:
        end = min(first + slab, stop)
        team = <int>max(1, min(threads, (end - first) * cost / WORK_PER_THREAD))
        with nogil:
            status = run_team(work, task, first, end, claim_team(team))
        if status != INTERRUPTED:
            PyErr_CheckSignals()
        first = end
    return status
