# Sources of nodes, and the loops that share a slice of a rule among threads.

cdef enum:
    # Smaller arrays usually reuse memory that malloc has kept, and mapping would be wasted.
    LEAST_MAPPED = 16384
    LEAST_MAPPED_IN_BATCH = 2048  # together they outgrow what it keeps; this pays for the call


cdef enum Status:
    INTERRUPTED = -1  # a Python exception is set
    DONE = 0
    DIVERGED = 1


MAX_N = 2 ** 50  # indices, and their quarters, are exact doubles

# Nanoseconds of work: what repays waking a thread (see "Threads" in docs/performance.md), and what
# passes between looks for Ctrl-C.
cdef const double WORK_PER_THREAD = 100e3
cdef const double WORK_PER_SLAB = 50e6
LEAST_SHARED_WORK = 2 * WORK_PER_THREAD


# Pushes the nodes from edge distance sink.first, a multiple of LANES, to at least `stop`.
ctypedef Status (*Producer)(const void* method, Sink* sink, int64_t stop) noexcept nogil


cdef struct Job:
    Producer produce
    const void* method
    Target target


cdef int check(int status) except -1:
    if status == DIVERGED:
        raise ArithmeticError("Newton's method did not converge; please report this V and n")
    return status


cdef inline int team_size(int threads, double work) noexcept nogil:
    return <int>max(1, min(threads, work / WORK_PER_THREAD))


cdef (int64_t, int64_t) span_of(const Target* target, int side) noexcept nogil:
    """The edge distances to compute on a side, from a multiple of LANES."""
    cdef int64_t first, stop, left_first, left_stop
    first, stop = wanted(target, side)
    if target.even:
        if side == LEFT:
            return 0, 0
        left_first, left_stop = wanted(target, LEFT)
        if first >= stop:
            first, stop = left_first, left_stop
        elif left_first < left_stop:
            first = min(first, left_first)  # both reach the middle
    if first >= stop:
        return 0, 0
    return first - first % LANES, stop


cdef Status run_span(const Job* job, int side, int64_t first, int64_t stop) noexcept nogil:
    cdef Sink sink
    if first >= stop:
        return DONE
    sink.target, sink.side, sink.first, sink.count = &job.target, side, first, 0
    sink.mapped, sink.stop = first, stop
    cdef Status status = job.produce(job.method, &sink, stop)
    flush(&sink)
    return status


cdef Status run_job(const Job* job) noexcept nogil:
    cdef Status status = DONE
    cdef int64_t first, stop
    cdef int side
    for side in range(2):
        first, stop = span_of(&job.target, side)
        if status == DONE:
            status = run_span(job, side, first, stop)
    return status


cdef int share_span(
    const Job* job, int side, int64_t first, int64_t stop, int team
) noexcept nogil:
    """One contiguous piece a thread, so that threads seldom fault in the same huge page."""
    cdef int64_t piece = LANES * vectors_for((stop - first + team - 1) // team)
    cdef int member, status = DONE
    if team == 1:
        return run_span(job, side, first, stop)
    for member in prange(team, num_threads=team, schedule="static"):
        status |= run_span(
            job, side, first + member * piece, min(first + (member + 1) * piece, stop)
        )
    return status


cdef class Source:
    """A rule that can be read slice by slice."""

    cdef Producer produce
    cdef const void* method
    cdef readonly int64_t n
    cdef bint even
    cdef readonly double cost  # rough nanoseconds a node; zero if the work cannot be shared

    cdef Job job(self, Output output, int64_t start, double[::1] nodes, double[::1] weights):
        cdef Job job
        cdef int64_t count = nodes.shape[0]
        if not (0 <= start <= self.n - count and count == weights.shape[0]):
            raise IndexError("the arrays are not a slice of the rule")
        job.produce, job.method = self.produce, self.method
        job.target.conversion = output.conversion
        job.target.n, job.target.even = self.n, self.even
        job.target.start, job.target.stop = start, start + count
        job.target.fresh = count >= LEAST_MAPPED
        job.target.nodes = &nodes[0] if count else NULL
        job.target.weights = &weights[0] if count else NULL
        return job

    def fill(
        self, Output output not None, int64_t start, double[::1] nodes, double[::1] weights,
        int threads,
    ):
        """Write the nodes and weights from index `start` on."""
        cdef Job job = self.job(output, start, nodes, weights)
        cdef int64_t first, stop, end
        cdef int64_t slab = self.n
        cdef int side, status, team
        if self.cost:
            slab = LANES * threads * <int64_t>(1 + WORK_PER_SLAB / (self.cost * LANES))
        for side in range(2):
            first, stop = span_of(&job.target, side)
            while first < stop:
                end = min(first + slab, stop)
                team = team_size(threads, (end - first) * self.cost)
                with nogil:
                    status = share_span(&job, side, first, end, team)
                check(status)
                PyErr_CheckSignals()
                first = end


def fill_many(list requests):
    """Serve (source, output, start, nodes, weights) requests in one release of the GIL."""
    cdef Py_ssize_t i, count = len(requests)
    cdef Status status = DONE
    cdef Source source
    cdef const Target* target
    cdef int64_t size
    cdef unsigned char[::1] storage = np.empty((count + 1) * sizeof(Job), np.uint8)
    cdef Job* jobs = <Job*>&storage[0]
    for i in range(count):
        source, output, start, nodes, weights = requests[i]
        jobs[i] = source.job(output, start, nodes, weights)
    with nogil:
        for i in range(count):
            target = &jobs[i].target
            size = target.stop - target.start
            if not target.fresh and size >= LEAST_MAPPED_IN_BATCH:
                map_pages(target.nodes, target.nodes + size)
                map_pages(target.weights, target.weights + size)
            if status == DONE:
                status = run_job(&jobs[i])
    check(status)
