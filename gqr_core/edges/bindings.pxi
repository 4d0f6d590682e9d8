def airy_function(const double[::1] x):
    """Ai and Ai', so that they can be tested on their own."""
    result = np.empty((2, x.shape[0]))
    tabulate_airy(row_of(x), row_of(result[0]), row_of(result[1]))
    return result


def disc_radii(Equilibrium equilibrium not None):
    """Of the discs round the left and right edges, in y."""
    cdef const Measure* sides = equilibrium.sides
    return (
        sides[LEFT].radius.hi * airy_radius(&sides[LEFT]),
        sides[RIGHT].radius.hi * airy_radius(&sides[RIGHT]),
    )
