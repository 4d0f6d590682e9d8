# The disc round an edge, in which its own form of the function takes over.

# |X| on its circle. The asymptotic series outside it have a least term near e^(-2 |X|), and at a
# soft edge the circle passes between nodes 7 and 8 or close to them.
cdef const double LEAST_DISC_PHASE = 26


cdef double disc_phase(const Measure* measure) noexcept nogil:
    """The series of a hard edge are also in order^2 / X."""
    return max(LEAST_DISC_PHASE, measure.order.hi * measure.order.hi)


cdef double disc_radius(const Measure* measure) noexcept nogil:
    """From X = sqrt(2t) speed at a hard edge, and X = sqrt(2) rate t^(3/2) / 3 at a soft one."""
    cdef double root
    if measure.hard:
        root = disc_phase(measure) / (sqrt(2) * max(measure.speed.hi, 1e-100))
    else:
        root = cbrt(3 * LEAST_DISC_PHASE / (sqrt(2) * max(measure.rate.hi, TINY)))
    return root * root
