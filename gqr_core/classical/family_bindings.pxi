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
        cdef const Family* raised = &family.raised
        cdef int side, other = RIGHT if family.even else LEFT
        cdef Pair[2] gaps
        cdef double[4] drift, source
        cdef Classical known
        cdef Heights room
        cdef bint converged = True
        if n < ASYMPTOTIC_MIN_N:
            raise ValueError("n is too small for the asymptotic expansion")
        cdef Pair radius = find_gaps(raised, n, gaps)
        for side in range(other + 1):
            set_classical_side(raised, side, n, radius, gaps, &self.own[side])
        set_laurent_terms(raised, n, radius.hi, gaps, drift, source)
        set_expansion(&self.own[RIGHT], &self.own[other], drift, source)
        for side in range(other + 1):
            set_equations(raised, side, n, &room, &known)
            converged &= set_known_edge(&self.own[side], &known)
        require_convergence(DONE if converged else DIVERGED)
        self.family, self.height = family, family.height
        self.least_spacing = radius.hi / mean_degree(raised, n).hi ** 2
        self.prepare(
            &self.own[RIGHT].base, &self.own[other].base, panels,
            EXPANSION_COST + EXPANSION_COST_PER_PULL * self.own[RIGHT].base.measure.pull_count,
        )

    @property
    def nbytes(self):
        return sizeof(self.own)


@cython.final
cdef class ClassicalByRecurrence(Source):
    cdef WallRecurrence[2] own
    cdef Heights room
    cdef ClassicalFamily family
    cdef Pair* storage
    cdef readonly Py_ssize_t nbytes
    cdef readonly double least_spacing, extent  # of the nodes

    def __init__(self, ClassicalFamily family not None, int64_t n):
        cdef const Family* raised = &family.raised
        cdef int64_t k, room = n + 1
        cdef int side, wall = RIGHT if raised.walled[RIGHT] else LEFT
        cdef WallRecurrence* own
        # The guesses are distances from one wall. A large power drives the nodes to the other.
        if raised.length.hi and raised.powers[LEFT].hi < raised.powers[RIGHT].hi:
            wall = LEFT
        self.nbytes = 8 * room * sizeof(Pair)
        self.storage = <Pair*>allocate(self.nbytes)
        self.family, self.height = family, family.height
        self.n, self.even, self.cost = n, family.even, 2 * RECURRENCE_COST * n
        self.produce, self.method = produce_from_wall, self.own

        cdef double* guesses = <double*>(self.storage + 6 * room)
        cdef double* off = guesses + room
        cdef double* mirrored = off + room
        cdef Pair log_mass = family_log_mass(raised)
        for side in range(1 if family.even else 2):
            own = &self.own[side]
            k = side if raised.walled[side] else 1 - side
            own.recurrence.alpha = self.storage + 3 * room * k
            own.recurrence.b = own.recurrence.alpha + room
            own.recurrence.inverse_b, own.recurrence.log_mass = own.recurrence.b + room, log_mass
            if k == side:
                set_wall_coefficients(raised, side, n, &own.recurrence)
            own.sign, own.height = 2 * k - 1, set_height(raised, RIGHT, &self.room)
            self.origins[side] = pair_scaled(raised.walls[k], 1 - 2 * k)
            own.guesses, own.stride = (guesses, 1) if side == wall else (guesses + n - 1, -1)

        for k in range(n):
            guesses[k] = self.own[wall].recurrence.alpha[k].hi
            off[k] = self.own[wall].recurrence.b[k + 1].hi
        with nogil:  # a dropped coupling costs its square over a gap, which is about n^-2
            find_eigenvalues(guesses, off, n, 1e-7 / n)
        self.extent, self.least_spacing = fabs(raised.walls[wall].hi) + guesses[n - 1], INFINITY
        for k in range(n):
            mirrored[k] = raised.length.hi - guesses[n - 1 - k]
            if k:
                self.least_spacing = min(self.least_spacing, guesses[k] - guesses[k - 1])
        if raised.length.hi:
            self.own[1 - wall].guesses, self.own[1 - wall].stride = mirrored, 1
        for side in range(2):
            self.own[side].least_trusted = 1e-10 * max(guesses[n - 1], raised.length.hi)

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
