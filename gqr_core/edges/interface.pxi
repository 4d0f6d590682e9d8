cdef struct AiryEdge:
    # Within its disc, with t = 1 - z, the function is
    # norm (along Ai(zeta) + across Ai'(zeta)), where zeta = -rate t stretch.
    Edge base
    double norm
    Pair rate
    double inverse_unit  # the three power series are in t inverse_unit
    int terms
    double[DISC_TERMS] stretch, along, across


cdef void tabulate_airy(Row x, Row values, Row slopes) noexcept nogil
cdef double airy_radius(const Measure* measure) noexcept nogil
