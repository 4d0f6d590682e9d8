# The phase Theta, and Newton's method on it.
#
# The weighted polynomial is an amplitude times cos(Theta). Node j from an edge has
# Theta = (j + 1/2) pi, and its scaled weight is pi / |Theta'|, so no node needs another.
# A family of weights describes each side of its rules as zones, each with a guess and a step.

cdef enum:
    NEWTON_ITERATIONS = 24  # far more than guesses within a fraction of a spacing need
    GROUP = 8  # vectors that go through a stage together
    EDGE_TERMS = 64
    POLES = 48  # order k of the Airy series gives poles up to 3k/2 + 1/2


cdef struct Edge:
    # Within `radius` of the edge, with t = 1 - z, the function is
    # norm (along Ai(zeta) + across Ai'(zeta)), where zeta = -rate t stretch.
    double radius, norm
    Pair rate
    double inverse_unit  # the three power series are in t inverse_unit
    int terms
    double[EDGE_TERMS] stretch, along, across


cdef struct Poles:  # the Cauchy sums of one circle: s - 1 and d - 1 in powers of radius / t
    double radius, largest
    double[2][POLES] terms


cdef struct Correction:
    # What Theta, counted from the centre, adds to the phase of the equilibrium measure; and the
    # amplitude, without its factor |1 - z^2|^(-1/4).
    vec phase, phase_slope
    vec amplitude, amplitude_log_slope


cdef struct Side

ctypedef dvec (*Guess)(const Side* side, const dvec* distance) noexcept nogil
# Improves found.node, a value of z; sets found.weight for it, in y; says if both are final.
ctypedef bint (*Step)(const Side* side, const dvec* distance, Nodes* found) noexcept nogil
ctypedef Correction (*Corrector)(const Side* side, vec z, vec t, bint everywhere) noexcept nogil


cdef struct Zone:
    double first, last  # edge distances; a zone gives way to the next at the next one's first
    Guess guess
    Step step


cdef struct Side:
    double n
    Measure measure
    int zone_count
    Zone[3] zones
    Edge edge
    Corrector correction
    double norm  # of the orthonormal function, away from the edges
    Poles near, far  # Riemann-Hilbert only
    # Hermite only: pi / (2n + 1); that times 3/2; that times the radius
    Pair spacing, outer_spacing, least_weight
    Pair[3] own_series  # Hermite only: what the measure points at


cdef inline dvec steps_from_middle(const Side* side, const dvec* distance) noexcept nogil:
    cdef dvec steps = normalized(splat((side.n - 1) / 2), -distance.hi)
    return join(steps.hi, steps.lo - distance.lo)


cdef inline bint iterate(
    const Side* side, const Zone* zone, const dvec* distances, int count, bint refine, Nodes* found
) noexcept nogil:
    """Stage by stage over `count` vectors, so that the CPU can overlap their long chains."""
    cdef bint[GROUP] final
    cdef int i, steps
    for i in range(count):
        found[i].node = zone.guess(side, &distances[i])
    if refine:
        for i in range(count):
            final[i] = zone.step(side, &distances[i], &found[i])
        for i in range(count):
            steps = 1
            while not final[i]:
                if steps == NEWTON_ITERATIONS:
                    return False
                final[i] = zone.step(side, &distances[i], &found[i])
                steps += 1
    for i in range(count):
        found[i].node = mul(found[i].node, spread(side.measure.radius))
        if side.measure.centre.hi != 0:
            found[i].node = add(found[i].node, spread(side.measure.centre))
    return True


cdef inline const Zone* zone_at(const Side* side, double distance) noexcept nogil:
    cdef int k = side.zone_count - 1
    while side.zones[k].first > distance:
        k -= 1
    return &side.zones[k]


cdef bint solve(const Side* side, dvec distance, bint refine, Nodes* found) noexcept nogil:
    """Nodes y and scaled weights at ascending edge distances, which need not be whole.

    Without `refine`, just the guesses. Lanes past the middle of the rule repeat the middle. Lanes
    share their number of steps, so callers always put the same distances together.
    """
    cdef const Zone* nearest = zone_at(side, lane(distance.hi, 0))
    cdef const Zone* zone = zone_at(side, lane(distance.hi, LANES - 1))
    cdef dvec inside = distance
    cdef vec boundary = splat(INFINITY)
    cdef Nodes part
    part.node = part.weight = found.node = found.weight = constant(0)
    while True:
        inside.hi = clamp(distance.hi, zone.first, zone.last)
        if not iterate(side, zone, &inside, 1, refine, &part):
            return False
        found.node = pair_if_less(distance.hi, boundary, part.node, found.node)
        found.weight = pair_if_less(distance.hi, boundary, part.weight, found.weight)
        if zone == nearest:
            return True
        boundary = splat(zone.first)
        zone = zone_at(side, zone.first - 1)


cdef Status solve_each(const Side* side, Sink* sink, int64_t first, int64_t stop) noexcept nogil:
    cdef dvec[GROUP] distances
    cdef Nodes[GROUP] found
    cdef const Zone* zone
    cdef bint converged
    cdef int i, count
    while first < stop:
        zone = zone_at(side, first)
        count = <int>min(<double>GROUP, vectors_for(stop - first), (zone.last - first) / LANES)
        for i in range(count):
            distances[i] = widen(count_from(first + i * LANES))
        if count > 0:
            converged = iterate(side, zone, distances, count, True, found)
        else:  # the vector reaches into the next zone, or past the middle
            converged, count = solve(side, widen(count_from(first)), True, found), 1
        if not converged:
            return DIVERGED
        for i in range(count):
            if sink.side == LEFT:
                found[i].node = neg(found[i].node)
            push(sink, &found[i], NULL)
        first += count * LANES
    return DONE


cdef Status produce_by_newton(const void* method, Sink* sink, int64_t stop) noexcept nogil:
    return solve_each(<const Side*>method + sink.side, sink, sink.first, stop)


cdef class Phase(Source):
    """A rule and its orthonormal function, at O(1) a node or point."""

    cdef Side[2] sides  # the left one is the right one of W(-y), and unused if W is even

    cdef void prepare(self, int64_t n, bint even, bint panels, double newton_cost) noexcept:
        self.n, self.even, self.method = n, even, self.sides
        self.produce = produce_by_panels if panels else produce_by_newton
        self.cost = newton_cost
        if panels:
            self.cost = PANEL_COST + newton_cost * min(1, NEWTON_NODES_WITH_PANELS / n)

    @property
    def nbytes(self):
        return sizeof(self.sides)

    def evaluate(
        self, const double[:, ::1] y, const double[:, ::1] heights,
        const double[:, ::1] gradients, bint weighted, int threads,
    ):
        """The orthonormal function as `write_values` has it, given W and W' at y.

        Unless `weighted`, the polynomial alone; the slopes are then of no use.
        """
        result = np.empty((4, y.shape[1]))
        cdef double[:, ::1] target = result
        cdef Py_ssize_t i
        cdef int team = team_size(threads, y.shape[1] * EVALUATION_COST)
        for i in prange(
            vectors_for(y.shape[1]), nogil=True, num_threads=team, use_threads_if=team > 1,
            schedule="static",
        ):
            evaluate_vector(
                self.sides, self.even, y, heights, gradients, weighted, i * LANES, target
            )
        return result
