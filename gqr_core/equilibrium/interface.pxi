cdef struct Pull:  # a power p at the point c, beyond the support
    Pair exponent
    Pair kappa  # sqrt((c + 1) / (c - 1)), in z
    Pair bend, strength  # kappa^2 - 1, and p kappa bend / 2
    Pair ratio  # (kappa - 1) / (kappa + 1)


cdef struct Measure:  # as its right edge sees it
    double charge
    Pair centre, radius, edge
    Pair level  # the mean of the height in theta
    const Pair* q  # V_j / 2, from j = 1
    const Pair* h  # v_j, from j = 1
    int degree  # of W: q has this many entries, and h one fewer
    Pair rate  # of S at the edge, in t

    bint walled  # else all the rest is zero
    bint hard, far_hard
    Pair order, far_order  # the powers at hard ends
    Pair half_sum  # of all the powers
    Pair speed  # S at the edge, which is zero unless that is hard
    Pair tilt  # v_0 / 2
    const Pull* pulls  # the other powers, and then one at a hard far end
    int pull_count  # without that one


cdef void find_quantiles(const Measure* sides, Row fractions, Pairs y) noexcept nogil
cdef void find_distribution(
    const Measure* sides, Pairs y, Row densities, Row fractions
) noexcept nogil
cdef void find_decay(
    const Measure* sides, double turns, Pairs y, Pairs heights, Pairs target
) noexcept nogil
