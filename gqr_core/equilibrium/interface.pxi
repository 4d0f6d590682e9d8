cdef struct Measure:
    double charge
    Pair centre, radius
    Pair level  # V_0
    const Pair* q  # V_j / 2, from j = 1
    const Pair* h  # v_j, from j = 1
    int degree  # of W: q has this many entries, and h one fewer


cdef bint locate_support(
    Measure* measure, const Terms* potential, bint even, const Pairs* work, Pair* values,
    Pair* slopes,
) noexcept nogil
cdef double density_factor(const Measure* measure, double z) noexcept nogil
cdef void place_on_support(const Measure* measure, Pairs points) noexcept nogil
cdef void find_distribution(
    const Measure* measure, Pairs y, Row densities, Row fractions
) noexcept nogil
cdef void find_quantiles(const Measure* sides, Row fractions, Pairs z) noexcept nogil
cdef void find_decay(const Measure* sides, Pairs y, Pairs heights, Row target) noexcept nogil
