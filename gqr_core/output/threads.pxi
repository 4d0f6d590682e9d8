# The parallel loop, which hands pieces of any work to plain serial workers.
#
# The work is cut into slabs, between which Python can handle Ctrl-C. Each slab is cut into pieces
# for the threads. Pieces start at multiples of LANES, so results do not depend on the threads.

# A thread is woken only for this many nanoseconds of work, which repay the cost of waking it. See
# "Threads" in docs/performance.md.
cdef const double WORK_PER_THREAD = 100e3

# A slab gives each thread this many nanoseconds of work, so Ctrl-C takes effect without a wait.
cdef const double WORK_PER_SLAB = 20e6

# With this many turns, the threads finish within a few percent of each other.
cdef const int TURNS_PER_THREAD = 16

# Less work than this runs on one thread.
LEAST_SHARED_WORK = 2 * WORK_PER_THREAD


# Does items `first` to `stop` of a task. `first` is a multiple of LANES.
ctypedef Status (*Worker)(const void* task, int64_t first, int64_t stop) noexcept nogil


cdef int run_team(
    Worker work, const void* task, int64_t first, int64_t stop, int team
) noexcept nogil:
    """Give each thread one contiguous piece, so that two seldom fault in the same huge page."""
    cdef int64_t piece = LANES * vectors_for((stop - first + team - 1) // team)
    cdef int member, status = DONE
    if team == 1:
        return work(task, first, stop)
    for member in prange(team, num_threads=team, schedule="static"):
        status |= work(task, first + member * piece, min(first + (member + 1) * piece, stop))
    return status


cdef int run_team_in_turns(
    Worker work, const void* task, int64_t first, int64_t stop, int team
) noexcept nogil:
    """Each thread takes the next piece when it is free, so that a slow one holds up no other."""
    cdef int64_t turns = TURNS_PER_THREAD * team
    cdef int64_t turn, piece = LANES * vectors_for((stop - first + turns - 1) // turns)
    cdef int status = DONE
    for turn in prange(turns, num_threads=team, schedule="dynamic"):
        status |= work(task, first + turn * piece, min(first + (turn + 1) * piece, stop))
    return status


cdef int share(
    Worker work, const void* task, int64_t first, int64_t stop, double cost, int threads,
    bint in_turns=False,
) except -1:
    """Run `work` on the items from `first` to `stop`, without the GIL, and return its status.

    An item takes about `cost` nanoseconds. A cost of zero means that the items cannot be shared.
    """
    cdef int64_t end, slab = stop
    cdef int team, status = DONE
    if cost:
        slab = LANES * threads * <int64_t>(1 + WORK_PER_SLAB / (cost * LANES))
    while first < stop and status == DONE:
        end = min(first + slab, stop)
        team = <int>max(1, min(threads, (end - first) * cost / WORK_PER_THREAD))
        if 0 < (end - first) * cost < LEAST_RELEASED_WORK:
            status = work(task, first, end)
        else:
            with nogil:
                team = claim_team(team)
                if in_turns and team > 1:
                    status = run_team_in_turns(work, task, first, end, team)
                else:
                    status = run_team(work, task, first, end, team)
        if status != INTERRUPTED:
            PyErr_CheckSignals()
        first = end
    return status
