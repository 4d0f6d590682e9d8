"""An interpolant in the bulk of its nodes, as a quotient of two Cauchy sums.

The orthonormal function P costs more than the multipole method does, but that method can give P
too. Let h be a window that is 1 but near the two edges, where it falls to 0 smoothly. If P has a
smooth phase, 1 / P decays by e^-pi for each gap between nodes that y moves off the real line. Then
the residue theorem gives, to rounding,

    h(y) / P(y) = sum h(y_k) / (P'(y_k) (y - y_k)).

With h = exp(-W/2) this would be the second barycentric form, which fails where that h is tiny. Like
that form, the quotient does not cancel close to a node.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gqr._base.double_doubles import Floats
from gqr._spectral.cauchy import CauchyBlock
from gqr._spectral.function import Zeros

# At node k from an edge the window is erfc((MIDDLE - k) / WIDTH) / 2. It leaves an error of about
# exp(-(pi WIDTH / 2)^2) < 2^-56, if the phase is smooth within pi WIDTH^2 / 2 nodes of the middle.
WIDTH = 4
MIDDLE = 60
REACH = 6 * WIDTH  # This far from the middle, it is 0 or 1 to rounding.
OUTER_NODES = MIDDLE + REACH  # at each edge; the bulk lies between them


def window(n: int) -> Floats:
    rising = np.ones(n)
    rising[: MIDDLE - REACH] = 0
    taper = [math.erfc(k / WIDTH) / 2 for k in range(REACH, -REACH, -1)]
    rising[MIDDLE - REACH : OUTER_NODES] = taper
    return rising * rising[::-1]


def quotients(
    block: CauchyBlock, coefficients: Floats, zeros: Zeros, x: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """P(y) times the sums, whose last row is that of the window; and where that result holds.

    It does not hold at a node, where the caller gives the datum itself.
    """
    y, nodes = block.y, zeros.nodes
    holds = (nodes[0, OUTER_NODES] < y[0]) & (y[0] < nodes[0, -1 - OUTER_NODES])
    close = np.flatnonzero(block.nearby >= 0)
    nearby = block.nearby[close]
    holds[close] &= x[block.which[close]] != zeros.rule_nodes[nearby]
    with np.errstate(all="ignore"):
        found = block.sums[:-1] / block.sums[-1]
        gaps = (y[:, close] - nodes[:, nearby]).sum(axis=0)
        whole = block.sums[:, close] + coefficients[:, nearby] / gaps
        found[:, close] = whole[:-1] / whole[-1]
    return found, holds & np.isfinite(found).all(axis=0)


def remainder(block: CauchyBlock, rest: NDArray[np.intp]) -> CauchyBlock:
    """Some of its points, with their sums but for the window's."""
    y, sums = block.y.take(rest, axis=1), block.sums[:-1].take(rest, axis=1)
    return CauchyBlock(block.which[rest], y, sums, block.nearby[rest])
