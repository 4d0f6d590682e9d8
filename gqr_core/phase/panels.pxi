# Node and scaled weight are smooth in the index, so large rules come from polynomial panels.
#
# Each octave of edge distance is four panels, and a panel that its anchors do not resolve is
# halved. The layout therefore depends on the phase alone, and a slice fits only what it touches.

cdef enum:
    # Panels this long tie with Newton's method for Hermite: see n = 1000 in docs/performance.md.
    SHORTEST_PANEL = 64
    # The other two Chebyshev coefficients estimate the error.
    PANEL_TERMS = ANCHORS - 2


# Evaluation rounds at this fraction of an ulp of the result.
cdef const double LARGEST_VARIATION = 0.25


cdef struct Curve:  # base + a polynomial on [-1, 1]
    double base
    double[ANCHORS] powers


cdef struct Panel:
    double centre, inverse_half_length  # in edge distance
    Curve node, weight
    bint underflows  # all its standard weights do, as in most panels of a large rule


cdef bint fit_curve(dvec values, double size, Curve* curve) noexcept nogil:
    """Interpolate differences from one anchor, and say if that is right to an eps of `size`."""
    cdef double[ANCHORS] entries
    cdef vec total = splat(0)
    cdef int i
    curve.base = lane(values.hi, ANCHORS // 2)
    size = max(size, fabs(curve.base))
    cdef vec differences = (values.hi - curve.base) + values.lo
    store(entries, differences)
    for i in range(ANCHORS):
        total = mul_add(load(&VALUES_TO_CHEBYSHEV[i * ANCHORS]), splat(entries[i]), total)
    store(entries, total)
    total = splat(0)
    for i in range(PANEL_TERMS - 1, -1, -1):
        total = mul_add(load(&CHEBYSHEV_TO_POWERS[i * ANCHORS]), splat(entries[i]), total)
    store(curve.powers, total)
    return (
        fabs(entries[ANCHORS - 2]) + fabs(entries[ANCHORS - 1]) < EPS / 4 * size
        and all_less(vabs(differences), LARGEST_VARIATION * size)
    )


cdef bint fit_panel(
    const Side* side, const Sink* sink, int64_t first, int64_t length, Panel* panel
) noexcept nogil:
    """An even rule fits the node over its steps from the middle, for relative accuracy near 0."""
    cdef Nodes anchors
    cdef double half = length / 2.0
    panel.centre = min(<double>(first + length), (side.n - 1) / 2) - half
    panel.inverse_half_length = 1 / half
    cdef dvec distance = normalized(splat(panel.centre), load(ANCHOR_POINTS) * half)
    if not solve(side, distance, True, &anchors):
        return False
    cdef vec y = anchors.node.hi * splat(1 - 2 * sink.side)
    cdef double reach = fabs(lane(y, 0) - lane(y, ANCHORS - 1)) / 8  # twice what anchors leave
    panel.underflows = all_underflow(&sink.target.conversion, y, reach)
    cdef bint even = sink.target.even
    if even:
        anchors.node = div(anchors.node, steps_from_middle(side, &distance))
    return (
        fit_curve(anchors.node, 0 if even else side.measure.radius.hi, &panel.node)
        and fit_curve(anchors.weight, 0, &panel.weight)
    )


cdef void run_panel(
    const Panel* panel, double middle, Sink* sink, int64_t first, int64_t stop
) noexcept nogil:
    cdef Nodes found
    cdef vec distance = count_from(first), u, factor = splat(1 - 2 * sink.side)
    cdef bint even = sink.target.even
    for _ in range(vectors_for(stop - first)):
        u = (distance - panel.centre) * panel.inverse_half_length
        if even:
            factor = middle - distance
        found.node = times(
            normalized(splat(panel.node.base), polynomial(panel.node.powers, PANEL_TERMS, u)),
            factor,
        )
        if panel.underflows:
            append(sink, found.node, splat(0))
        else:
            found.weight = normalized(
                splat(panel.weight.base), polynomial(panel.weight.powers, PANEL_TERMS, u)
            )
            push(sink, &found, NULL)
        distance = distance + <double>LANES


cdef Status cover(
    const Side* side, Sink* sink, int64_t start, int64_t length, int64_t first, int64_t stop
) noexcept nogil:
    """Push the part of [first, stop) that lies in the panel [start, start + length)."""
    cdef Panel panel
    cdef Status status
    first, stop = max(first, start), min(stop, start + length)
    if first >= stop:
        return DONE
    if length < SHORTEST_PANEL:
        return solve_each(side, sink, first, stop)
    if fit_panel(side, sink, start, length, &panel):
        run_panel(&panel, (side.n - 1) / 2, sink, first, stop)
        return DONE
    length //= 2
    status = cover(side, sink, start, length, first, stop)
    return status if status != DONE else cover(side, sink, start + length, length, first, stop)


cdef Status produce_by_panels(const void* method, Sink* sink, int64_t stop) noexcept nogil:
    cdef const Side* side = (<const Side**>method)[sink.side]
    cdef int64_t first = sink.first, length = SHORTEST_PANEL, start = 4 * length
    cdef Status status = solve_each(side, sink, first, min(start, stop))
    while start < stop and status == DONE:
        status = cover(side, sink, start, length, first, stop)
        start += length
        if start == 8 * length:
            length *= 2
    return status
