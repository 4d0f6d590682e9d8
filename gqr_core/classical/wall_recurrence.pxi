# Laguerre and Jacobi rules by Newton's method on the recurrence, in the distance from a wall.

cdef Status produce_from_wall(const void* method, Sink* sink, int64_t stop) noexcept nogil:
    cdef const WallRecurrence* side = <const WallRecurrence*>method + sink.side
    cdef double[LANES] guesses
    cdef Nodes found
    cdef dvec exponent
    cdef int64_t first, n = sink.target.n
    cdef int i
    for first from sink.first <= first < stop by LANES:
        for i in range(LANES):
            guesses[i] = side.guesses[side.stride * min(first + i, (n - 1) // 2)]
        found.node = widen(load(guesses))
        # A node that is nearer to the wall than the error of its guess needs a second turn.
        for _ in range(1 if all_less(-found.node.hi, -side.least_trusted) else 2):
            if not polish(&side.recurrence, n, True, &found, &exponent):
                return DIVERGED
        found.node = rescaled(found.node, splat(side.sign))
        exponent = add(exponent, height_at(&side.height, sink.origin, found.node))
        push_apart(sink, &found, &exponent)
    return DONE
