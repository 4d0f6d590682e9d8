# Whether the density is positive, and the lens jump that the Riemann-Hilbert solve drops is
# negligible. That jump is e^(-2 Im X) on a path above the support, X being the phase.

cdef const double LENS_DEPTH = 20.5  # e^-41 is eps / 140
# Between two columns h changes by less than this factor, so they crowd into its dips.
cdef const double COLUMN_RATIO = 1.2


cdef extern from "<complex.h>" nogil:
    double complex csqrt(double complex z)


cdef bint column_is_deep(const Measure* measure, double x, double speed) noexcept nogil:
    """Whether Im X rises steadily to LENS_DEPTH above x, where X' is `speed`."""
    cdef double depth = 0, height = 0, rise, step = LENS_DEPTH / 10 / speed
    cdef double complex z, current, previous
    cdef int k
    for _ in range(40):
        z = x + 1j * (height + step / 2)
        current = previous = 0
        for k in range(measure.degree - 2, -1, -1):
            current, previous = 2 * z * current + (measure.h[k].hi - previous), current
        rise = (current * csqrt((1 - z) * (1 + z))).real / 2
        if not rise > 0:
            return False
        depth += rise * step
        height += step
        if depth > LENS_DEPTH:
            return True
    return False


cdef double survey_density(const Measure* measure, double left, double right) noexcept nogil:
    """The largest X' on the support. Zero if h < 0 somewhere, or a column in (left, right) fails.

    A density that touches zero to within rounding counts as positive.
    """
    cdef double widest = PI.hi / (4 * measure.degree + 16), step = widest / 16
    cdef double floor = 1e-13 * measure.h[0].hi
    cdef double angle = 0, z, sine, speed, largest = 0, following
    cdef double factor = density_factor(measure, 1) + floor
    while angle < PI.hi:
        z = cos(min(angle + step, PI.hi))
        following = density_factor(measure, z) + floor
        if not (following > 0 and factor > 0):
            return 0
        if step > 1e-9 and max(following / factor, factor / following) > COLUMN_RATIO:
            step /= 2
            continue
        angle += step
        sine = sqrt((1 - z) * (1 + z))
        factor, speed = following, (following - floor) * sine / 2
        largest = max(largest, speed)
        # A column that is shorter than the step sees a nearly constant X'.
        if left < z < right and speed * step * sine < 2 * LENS_DEPTH:
            if not (speed > 0 and column_is_deep(measure, z, speed)):
                return 0
        step = min(1.5 * step, widest)
    return largest
