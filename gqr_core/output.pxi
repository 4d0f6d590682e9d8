# The last stage of every method: from nodes y and scaled weights to the caller's arrays.
#
# A rule has two sides, each counted from its own edge: edge distance j is index n - 1 - j on the
# right and index j on the left. An even rule computes its right side and writes both.

cdef extern from "paging.h" nogil:
    void prefetch_vector(const double* array, int64_t index)
    void map_pages(double* first, double* stop)


cdef enum WeightKind:  # the values are those of hermite.pxd
    STANDARD = 0
    SCALED = 1
    LOG = 2


cdef enum:
    RIGHT = 0
    LEFT = 1
    # Results wait in L1 and leave one stream at a time: four streams at once alias in the cache
    # when n is a power of two.
    BUFFERED = 512
    MAPPED_AHEAD = 64 * BUFFERED  # new pages are zeroed into L2, and are still there when written


# e^-850 times any scaled weight underflows.
cdef const double NEGLIGIBLE_EXPONENT = -850


cdef struct Nodes:  # the scaled weight is weight e^exponent, and most methods have no exponent
    dvec node
    dvec weight


cdef struct Conversion:
    WeightKind kind
    Pair shift, scale  # x = shift + scale y
    Pair log_factor, factor  # of every weight
    Terms potential  # the W(y) that standard and log weights subtract


cdef struct Target:
    Conversion conversion
    int64_t n, start, stop
    bint even
    double* nodes
    double* weights
    bint fresh  # the arrays may have no pages yet


cdef struct Sink:
    const Target* target
    int side
    int64_t first  # the edge distance of the first entry in the buffers
    int count
    int64_t mapped, stop  # edge distances: how far pages are mapped, and will be needed
    double[BUFFERED] nodes, weights


cdef vec weigh(const Conversion* conversion, const Nodes* found, dvec exponent) noexcept nogil:
    exponent = add(exponent, spread(conversion.log_factor))
    if conversion.kind != SCALED:
        exponent = sub(exponent, sum_terms(&conversion.potential, found.node))
    if conversion.kind == LOG:
        return add(logarithm(found.weight), exponent).hi
    return times_exponential(found.weight, exponent)


cdef inline bint all_underflow(const Conversion* conversion, vec y, double reach) noexcept nogil:
    """Whether every weight within `reach` of y is zero. It may say no when the answer is yes."""
    cdef vec height = splat(0), size = splat(0), larger = splat(0)
    cdef const Pair* coefficients = conversion.potential.coefficients
    cdef int k
    if conversion.kind != STANDARD or conversion.potential.chebyshev:
        return False
    for k in range(conversion.potential.count - 1, -1, -1):
        height = mul_add(height, y, splat(coefficients[k].hi))
        size = mul_add(size, vabs(y), splat(fabs(coefficients[k].hi)))
        if reach:
            larger = mul_add(larger, vabs(y) + reach, splat(fabs(coefficients[k].hi)))
    if reach:
        height = height - (larger - size)
    height = mul_add(size, splat(-256 * EPS), height)  # a lower bound, whatever the rounding
    return all_less(conversion.log_factor.hi - height, NEGLIGIBLE_EXPONENT)


cdef inline void push(Sink* sink, const Nodes* found, const dvec* exponent) noexcept nogil:
    """Append the next LANES nodes, going inwards. `exponent` may be NULL."""
    cdef const Conversion* conversion = &sink.target.conversion
    cdef vec weight
    if exponent != NULL:
        weight = weigh(conversion, found, exponent[0])
    elif conversion.kind == SCALED:
        weight = rounded_product(found.weight, conversion.factor)
    elif all_underflow(conversion, found.node.hi, 0):
        weight = splat(0)
    else:
        weight = weigh(conversion, found, constant(0))
    append(sink, found.node, weight)


cdef inline void append(Sink* sink, dvec y, vec weight) noexcept nogil:
    """As `push`, for weights that are final."""
    cdef const Conversion* conversion = &sink.target.conversion
    cdef vec node
    if sink.target.even:  # the shift has to wait for the mirror image
        node = rounded_product(y, conversion.scale)
    else:  # the scale is a power of two
        node = add(rescaled(y, splat(conversion.scale.hi)), spread(conversion.shift)).hi
    store(&sink.nodes[sink.count], node)
    store(&sink.weights[sink.count], weight)
    prefetch_targets(sink)
    sink.count += LANES
    if sink.count == BUFFERED:
        flush(sink)


cdef inline void prefetch_targets(const Sink* sink) noexcept nogil:
    """Fetch the lines that this vector will go to, while the rest of the buffer is computed."""
    cdef const Target* target = sink.target
    cdef int64_t distance = sink.first + sink.count
    if sink.side == RIGHT:
        prefetch_vector(target.nodes, target.n - LANES - distance - target.start)
        prefetch_vector(target.weights, target.n - LANES - distance - target.start)
    if sink.side == LEFT or target.even:
        prefetch_vector(target.nodes, distance - target.start)
        prefetch_vector(target.weights, distance - target.start)


cdef inline vec rounded_product(dvec a, Pair b) noexcept nogil:
    return mul_add(a.hi, splat(b.hi), mul_add(a.lo, splat(b.hi), a.hi * b.lo))


cdef void flush(Sink* sink) noexcept nogil:
    """Write out what the caller asked for, and drop the rest."""
    cdef const Target* target = sink.target
    cdef double hi = 0, lo = 0, sign = 1
    cdef int64_t i, low, high, origin
    cdef int64_t middle = target.n // 2 - sink.first
    if target.even:
        hi, lo, sign = target.conversion.shift.hi, target.conversion.shift.lo, -1
        if target.n % 2 and 0 <= middle < sink.count:
            sink.nodes[middle] = 0
    if target.fresh and sink.first >= sink.mapped:
        map_ahead(sink)

    if sink.side == RIGHT:
        low, high = wanted(target, RIGHT)
        low, high = max(low - sink.first, 0), min(high - sink.first, sink.count)
        origin = target.n - 1 - sink.first - target.start
        for i in range(origin - high + 1, origin - low + 1):
            target.nodes[i] = hi + (lo + sink.nodes[origin - i])
        for i in range(origin - high + 1, origin - low + 1):
            target.weights[i] = sink.weights[origin - i]
    if sink.side == LEFT or target.even:
        low, high = wanted(target, LEFT)
        low, high = max(low - sink.first, 0), min(high - sink.first, sink.count)
        origin = sink.first - target.start
        for i in range(low, high):
            target.nodes[origin + i] = hi + (lo + sign * sink.nodes[i])
        for i in range(low, high):
            target.weights[origin + i] = sink.weights[i]
    sink.first += sink.count
    sink.count = 0


cdef void map_ahead(Sink* sink) noexcept nogil:
    cdef const Target* target = sink.target
    cdef int64_t low, high
    cdef int side
    sink.mapped = min(sink.first + MAPPED_AHEAD, sink.stop)
    for side in range(sink.side, 2 if target.even else sink.side + 1):
        low, high = wanted(target, side)
        low, high = max(low, sink.first), min(high, sink.mapped)
        if side == RIGHT:
            low, high = target.n - high, target.n - low
        if low < high:
            map_pages(target.nodes + (low - target.start), target.nodes + (high - target.start))
            map_pages(target.weights + (low - target.start), target.weights + (high - target.start))


cdef inline (int64_t, int64_t) wanted(const Target* target, int side) noexcept nogil:
    """The edge distances that the caller asked for on a side. The middle node is on the right."""
    if side == LEFT:
        return target.start, min(target.stop, target.n // 2)
    return target.n - target.stop, min(target.n - target.start, (target.n + 1) // 2)


@cython.final
cdef class Output:
    """How y and scaled weights become x = shift + scale y and weights of one kind."""

    cdef Conversion conversion
    cdef Series potential

    def __init__(self, int kind, shift, scale, log_factor, Series potential):
        """Without a potential, the exponents of the source stand for it."""
        cdef Conversion* conversion = &self.conversion
        conversion.kind = <WeightKind>kind
        conversion.shift = as_pair(shift)
        conversion.scale = as_pair(scale)
        conversion.log_factor = as_pair(log_factor)
        cdef Exponential factor = exponential(spread(conversion.log_factor), True)
        conversion.factor = pick(rescaled(factor.mantissa, power_of_two(factor.power)), 0)
        if potential is not None:
            self.potential = potential
            conversion.potential = potential.terms

    def for_normal(self, double mean, double std):
        """The same weights at the nodes mean + sqrt(2) std y."""
        cdef Output result = Output.__new__(Output)
        cdef int power
        cdef double mantissa = frexp(std, &power)  # Dekker's product overflows near 1e300
        cdef Pair scale = pick(times(square_root(constant(2)), splat(mantissa)), 0)
        result.conversion, result.potential = self.conversion, self.potential
        result.conversion.shift.hi = mean
        result.conversion.scale.hi = ldexp(scale.hi, power)
        result.conversion.scale.lo = ldexp(scale.lo, power)
        return result
