# In nanoseconds a node.
cdef const double EXPANSION_COST = 80
cdef const double EXPANSION_COST_PER_PULL = 60


@cython.final
cdef class ClassicalFamily:
    """A Laguerre or Jacobi weight in y. Powers and rate are pairs; the left comes first.

    The nodes are those of the weight with its powers `raised` by 0 or 1, and the standard weights
    are for the weight itself.
    """

    cdef Family own, raised
    cdef Heights room
    cdef Height height
    cdef bint even

    def __init__(self, tuple interval, tuple powers, tuple rate, double floor, tuple raised):
        cdef double end
        cdef int side
        self.own.rate, self.own.floor = as_pair(rate), floor
        for side in range(2):
            end = interval[1 - side]
            self.own.walled[side] = fabs(end) < INFINITY
            if self.own.walled[side]:
                self.own.walls[side] = pair(end * (1 - 2 * side))
                self.own.powers[side] = as_pair(powers[1 - side])
        if not self.own.rate.hi:
            self.own.length = pair_add(self.own.walls[RIGHT], self.own.walls[LEFT])
        self.raised = self.own
        for side in range(2):
            self.raised.powers[side] = pair_plus(self.own.powers[side], raised[1 - side])
        self.height = set_height(&self.own, RIGHT, &self.room)
        self.even = (
            not self.own.rate.hi and raised[0] == raised[1] and powers[0] == powers[1]
            and pair_sub(self.own.walls[RIGHT], self.own.walls[LEFT]).hi == 0
        )

    @property
    def log_mass(self):
        return from_pair(family_log_mass(&self.raised))

    @property
    def all_hard(self):
        """Whether every power is small."""
        return max(self.raised.powers[RIGHT].hi, self.raised.powers[LEFT].hi) <= LARGEST_HARD_POWER

    def log_end_weight(self, double n, bint right):
        return from_pair(log_end_weight(&self.raised, RIGHT if right else LEFT, n))

    def recurrence(self, int64_t count):
        cdef Recurrence result = Recurrence(count)
        cdef Coefficients* recurrence = &result.coefficients
        cdef int side = LEFT if self.own.walled[LEFT] else RIGHT
        cdef int64_t k
        with nogil:
            set_wall_coefficients(&self.raised, side, count, recurrence)
            recurrence.log_mass = family_log_mass(&self.raised)
            for k in range(count):
                recurrence.alpha[k] = pair_scaled(
                    pair_sub(self.own.walls[side], recurrence.alpha[k]),
                    0 if self.even else 1 - 2 * side,
                )
        return result


@cython.final
cdef class ClassicalPhase(Phase):
    """It has no orthonormal function."""

    cdef ClassicalSide[2] own
    cdef ClassicalFamily family

    def __init__(self, ClassicalFamily family not None, int64_t n, bint panels):
        if n < ASYMPTOTIC_MIN_N:
            raise ValueError("n is too small for the asymptotic expansion")
        require_convergence(set_classical_sides(&family.raised, family.even, n, self.own))
        self.family, self.height = family, family.height
        self.least_spacing = (
            self.own[RIGHT].base.measure.radius.hi / mean_degree(&family.raised, n).hi ** 2
        )
        self.prepare(
            &self.own[RIGHT].base, &self.own[RIGHT if family.even else LEFT].base, panels,
            EXPANSION_COST + EXPANSION_COST_PER_PULL * self.own[RIGHT].base.measure.pull_count,
        )

    @property
    def nbytes(self):
        return sizeof(self.own)


@cython.final
cdef class ClassicalByRecurrence(Source):
    cdef WallRule rule
    cdef ClassicalFamily family
    cdef Pair* storage
    cdef readonly Py_ssize_t nbytes
    cdef readonly double least_spacing, extent  # of the nodes

    def __init__(self, ClassicalFamily family not None, int64_t n):
        self.nbytes = WALL_ROWS * (n + 1) * sizeof(Pair)
        self.storage = <Pair*>allocate(self.nbytes)
        with nogil:
            set_wall_rule(&family.raised, family.even, n, self.storage, &self.rule)
        self.family, self.height, self.origins = family, family.height, self.rule.origins
        self.n, self.even, self.cost = n, family.even, 2 * RECURRENCE_COST * n
        self.produce, self.method = produce_from_wall, self.rule.sides
        self.least_spacing, self.extent = self.rule.least_spacing, self.rule.extent

    def __dealloc__(self):
        PyMem_Free(self.storage)


@cython.final
cdef class ClassicalByMarching(Marching):
    """From the innermost nodes of the left and right sides: y as a pair, and a scaled weight."""

    cdef Classical[2] known
    cdef Heights[2] room
    cdef ClassicalFamily family

    def __init__(self, ClassicalFamily family not None, int64_t n, starts):
        cdef Classical* known
        cdef Pair x
        cdef double size, weight
        cdef int side, k
        self.family, self.height = family, family.height
        self.prepare(n, family.even)
        for side in range(1 if family.even else 2):
            known = &self.known[side]
            set_equations(&family.raised, side, n, &self.room[side], known)
            self.origins[side] = pair_scaled(known.origin, 1 - 2 * side)
            y, weight = starts[1 - side]
            x = pair_sub(known.origin, pair_scaled(as_pair(y), 1 - 2 * side))
            size = weight * fabs(x.hi * (known.equation.p[1].hi + known.equation.p[2].hi * x.hi))
            for k in range(known.height.power_count):
                size *= fabs(
                    pair_sub(pair_sub(known.origin, known.height.powers[k].place), x).hi
                ) ** known.height.powers[k].exponent.hi
            self.trails[side].known = known
            self.trails[side].start = Mark(x.hi, x.lo, 1 / sqrt(size), -weight)
