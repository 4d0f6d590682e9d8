cdef const double HERMITE_NEWTON_COST = 8  # nanoseconds a node


cdef void* allocate(size_t nbytes) except NULL:
    """No NumPy array: making one would add a fifth to the time of a small rule."""
    cdef void* block = PyMem_Malloc(nbytes)
    if block == NULL:
        raise MemoryError()
    return block


def hermite_prefers_phase(int64_t n):
    return hermite_takes_phase(n)


def hermite_recurrence(int64_t count):
    cdef Recurrence result = Recurrence(count)
    set_hermite_coefficients(&result.coefficients, count)
    return result


@cython.final
cdef class HermitePhase(Phase):
    cdef HermiteSide side

    def __init__(self, int64_t n, bint panels):
        if n < ASYMPTOTIC_MIN_N:
            raise ValueError("n is too small for the asymptotic expansion")
        set_hermite_side(&self.side, n)
        self.potential = hermite_potential()
        self.least_spacing = self.side.least_weight.hi
        self.prepare(&self.side.base, &self.side.base, panels, HERMITE_NEWTON_COST)

    @property
    def nbytes(self):
        return sizeof(self.side)


@cython.final
cdef class HermiteByRecurrence(Source):
    cdef HermiteRecurrence rule
    cdef Pair* storage
    cdef readonly Py_ssize_t nbytes

    def __init__(self, int64_t n):
        cdef int64_t room = n + LANES
        self.nbytes = 3 * room * sizeof(Pair)
        self.storage = <Pair*>allocate(self.nbytes)
        set_hermite_rule(&self.rule, n, self.storage, room)
        self.n, self.even, self.cost = n, True, 2 * RECURRENCE_COST * n
        self.produce, self.method = produce_by_recurrence, &self.rule
        self.potential = hermite_potential()

    def __dealloc__(self):
        PyMem_Free(self.storage)


@cython.final
cdef class HermiteByMarching(Source):
    """For one thread at a time."""

    cdef Trail trail
    cdef readonly Py_ssize_t nbytes

    def __init__(self, int64_t n):
        self.trail.count = self.trail.reached = (n + 1) // 2 // MARK_SPACING
        self.nbytes = self.trail.count * sizeof(Mark)
        self.trail.marks = <Mark*>allocate(self.nbytes)
        self.n, self.even, self.produce, self.method = n, True, produce_by_marching, &self.trail
        self.potential = hermite_potential()

    def __dealloc__(self):
        PyMem_Free(self.trail.marks)
