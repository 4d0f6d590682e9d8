# In nanoseconds a node.
cdef const double CAUCHY_NEWTON_COST = 60
cdef const double CAUCHY_COST_PER_TERM = 5


@cython.final
cdef class CauchyPhase(Phase):
    """The solution for an equilibrium measure, unless `flaw` says why there is none."""

    cdef CauchySide[2] own
    cdef Equilibrium equilibrium
    cdef readonly str flaw

    def __init__(self, Equilibrium equilibrium not None, bint panels):
        self.equilibrium, self.potential = equilibrium, equilibrium.potential.terms
        cdef const Measure* measure = &equilibrium.sides[RIGHT]
        cdef int other = RIGHT if equilibrium.even else LEFT
        cdef Circle[2] circles
        cdef Circle* left = &circles[other]
        cdef bint fits, solved = False
        cdef double speed = 0
        with nogil:
            memset(circles, 0, sizeof(circles))
            fits = measure.charge >= RIEMANN_HILBERT_MIN_N and set_circle(measure, circles)
            if fits and left != circles:
                fits = set_circle(&equilibrium.sides[LEFT], left)
            if fits:
                speed = survey_density(measure, left.radius - 1, 1 - circles[RIGHT].radius)
            if speed > 0:
                solved = solve_jumps(circles, left)
        if not fits:
            self.flaw = "n is too small for the Airy forms at the edges"
        elif speed == 0:
            self.flaw = "the density of nodes has a gap, or comes too close to one"
        elif not solved:
            self.flaw = "the iteration on the circles does not converge"
        else:
            set_cauchy_side(&self.own[RIGHT], measure, circles, left)
            if other == LEFT:
                set_cauchy_side(&self.own[LEFT], &equilibrium.sides[LEFT], left, circles)
            self.least_spacing = PI.hi * measure.radius.hi / speed
            self.prepare(
                &self.own[RIGHT].base, &self.own[other].base, panels,
                CAUCHY_NEWTON_COST + CAUCHY_COST_PER_TERM * measure.degree,
            )

    @property
    def nbytes(self):
        return sizeof(self.own) + self.equilibrium.nbytes
