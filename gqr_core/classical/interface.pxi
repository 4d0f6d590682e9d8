cdef enum:
    # Below this the Taylor series at the edge would need more than HERMITE_EDGE_TERMS terms.
    ASYMPTOTIC_MIN_N = 40
    # Up to here "auto" pays for the last digit: the recurrence takes about twice the time of the
    # expansion at n = 64, and grows like n^2.
    LAST_DIGIT_MAX_N = 64
    MARK_SPACING = 32 * BUFFERED  # small beside a block of a streamed rule


cdef struct HermiteSide:
    Side base
    AiryEdge edge
    Pair spacing, outer_spacing, least_weight  # pi / (2n + 1); that times 3/2; times the radius
    Pair[3] series  # what the measure points at


cdef struct HermiteRecurrence:
    HermiteSide side
    Coefficients recurrence


cdef struct Mark:  # a march at a node
    double x, x_error, slope, step


cdef struct Trail:  # lets a later slice resume the march, so that all of them cost O(n) together
    Mark* marks  # mark k is at edge distance (k + 1) MARK_SPACING - 1
    int64_t count, reached  # those from `reached` on are known


cdef inline bint hermite_takes_phase(int64_t n) noexcept nogil:
    """The choice of "auto", which Python and the C-level entry share."""
    return n > LAST_DIGIT_MAX_N


cdef Terms hermite_potential() noexcept nogil
cdef void set_hermite_side(HermiteSide* own, int64_t n) noexcept nogil
cdef void set_hermite_coefficients(Coefficients* recurrence, int64_t count) noexcept nogil
cdef void set_hermite_rule(
    HermiteRecurrence* rule, int64_t n, Pair* storage, int64_t room
) noexcept nogil
cdef Status produce_by_recurrence(const void* method, Sink* sink, int64_t stop) noexcept nogil
cdef Status produce_by_marching(const void* method, Sink* sink, int64_t stop) noexcept nogil
cdef Status fill_hermite(
    int64_t n, int64_t start, int64_t stop, WeightKind kind, double* nodes, double* weights
) noexcept nogil
