# A soft edge: at its EDGE_NODES nearest nodes, the polynomial is made of Airy functions.

cdef struct AiryFactors:  # slopes are in t
    dvec zeta, zeta_slope
    vec along, along_slope
    vec across, across_slope


cdef AiryFactors airy_factors(const AiryEdge* edge, dvec t) noexcept nogil:
    cdef AiryFactors result
    cdef vec tau = t.hi * edge.inverse_unit
    cdef vec excess = tau * polynomial(&edge.stretch[1], edge.terms - 1, tau)
    cdef vec slope_excess = excess + tau * polynomial_slope(edge.stretch, edge.terms, tau)
    cdef dvec rate = neg(spread(edge.rate))
    result.zeta = mul(mul(rate, t), normalized(splat(1), excess))
    result.zeta_slope = mul(rate, normalized(splat(1), slope_excess))
    result.along = polynomial(edge.along, edge.terms, tau)
    result.across = polynomial(edge.across, edge.terms, tau)
    result.along_slope = polynomial_slope(edge.along, edge.terms, tau) * edge.inverse_unit
    result.across_slope = polynomial_slope(edge.across, edge.terms, tau) * edge.inverse_unit
    return result


cdef bint airy_step(const Side* side, const dvec* distance, Nodes* found) noexcept nogil:
    """Newton's step on Ai / Ai' + b, with b = across / along.

    Theta is the argument of F + b F' for F = Ai - i Bi. At a node the Wronskian (DLMF 9.2.7) takes
    Bi out of its derivative: pi / Theta' = 1 / (Ai'^2 |zeta' (1 - zeta b^2) + b'|).
    """
    cdef AiryFactors factors = airy_factors(<const AiryEdge*>side.edge, found.node)
    cdef Airy function = airy(factors.zeta)
    cdef vec zeta = factors.zeta.hi, b = factors.across / factors.along
    cdef vec b_slope = (factors.across_slope - b * factors.along_slope) / factors.along
    cdef dvec slope = plus(factors.zeta_slope, b_slope - factors.zeta_slope.hi * zeta * b * b)
    cdef vec step = (function.value.hi / function.slope.hi + b) / slope.hi
    cdef vec zeta_step = -step * factors.zeta_slope.hi
    cdef dvec at_node = plus(function.slope, zeta * function.value.hi * zeta_step)
    found.node = plus(found.node, -step)
    found.weight = div(neg(spread(side.measure.radius)), mul(mul(at_node, at_node), slope))
    return all_less(vabs(zeta_step), 16 * EPS)  # zeta itself is uncertain by up to 3 eps


cdef Values airy_values(const Side* side, const dvec* t, const dvec* decay) noexcept nogil:
    cdef const AiryEdge* edge = <const AiryEdge*>side.edge
    cdef Values result
    result.decay = decay[0]
    cdef AiryFactors factors = airy_factors(edge, t[0])
    cdef Airy function = airy(factors.zeta)
    cdef vec value = function.value.hi, slope = function.slope.hi
    cdef vec rate = rounded(factors.zeta_slope)
    result.value = edge.norm * (factors.along * value + factors.across * slope)
    result.slope = -edge.norm * (
        (factors.along_slope + factors.across * rate * rounded(factors.zeta)) * value
        + (factors.across_slope + factors.along * rate) * slope
    )
    return result


cdef void attach_airy_edge(Side* side, AiryEdge* edge, double radius) noexcept nogil:
    edge.base = Edge(radius, EDGE_NODES, bulk_guess, airy_step, airy_values)
    side.edge = &edge.base
