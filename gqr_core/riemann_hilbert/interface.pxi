cdef enum:
    RIEMANN_HILBERT_MIN_N = 32  # each side needs its EDGE_NODES, and room between the circles
    POLES = 48  # order k of the Airy series gives poles up to 3k/2 + 1/2
    LAURENT_TERMS = POLES + DISC_TERMS  # tau^0 is at index POLES


cdef struct Poles:  # the Cauchy sums of one circle: s - 1 and d - 1 in powers of radius / t
    double radius, largest
    double[2][POLES] terms


cdef struct Circle:
    double radius
    Pair strength  # xi = strength (-t)^(3/2) G
    int terms  # of the series in tau
    double[DISC_TERMS] shape  # G
    double[2][2][LAURENT_TERMS] jump  # minus the identity: from component i to component j
    double[2][DISC_TERMS] inner  # (s, d) inside
    Poles poles


cdef struct CauchySide:
    Side base
    AiryEdge edge
    Poles near, far


cdef bint set_circle(const Measure* measure, Circle* circle) noexcept nogil
cdef bint solve_jumps(Circle* right, Circle* left) noexcept nogil
cdef void set_cauchy_side(
    CauchySide* own, const Measure* measure, const Circle* near, const Circle* far
) noexcept nogil
