"""The three-term recurrence, in the caller's x."""

from typing import SupportsFloat

import numpy as np

from gqr import _arguments, _pairs, _stieltjes
from gqr._pairs import Floats
from gqr._potentials import HERMITE, PotentialLike, reduce_potential
from gqr._resources import require_memory
from gqr_core import kernels


def recurrence(
    n: SupportsFloat, V: PotentialLike = None, *, normalize: bool = False
) -> tuple[Floats, Floats]:
    """Coefficients of ``p[k+1] = (x - alpha[k]) p[k] - beta[k] p[k-1]``, for monic p.

    Parameters
    ----------
    n : int
        How many of each. At most 20,000, unless V is None.
    V : optional
        As for `gauss_freud`. None is ``x**2``.
    normalize : bool
        Take the weight to have mass 1.

    Returns
    -------
    alpha, beta : ndarray
        ``beta[0]`` is the mass, the integral of ``exp(-V)``.

    Notes
    -----
    The Stieltjes procedure on a trapezoid rule, in double-doubles: O(n^2) time and O(n) memory.

    Examples
    --------
    >>> gqr.recurrence(3)
    (array([0., 0., 0.]), array([1.77245385, 0.5       , 1.        ]))
    """
    n, normalize = _arguments.size(n), _arguments.flag(normalize, "normalize")
    potential = reduce_potential(V)
    if potential is HERMITE:
        require_memory(16 * n, "ask for fewer: alpha[k] is 0 and beta[k] is k / 2")
        alpha, beta = np.zeros(n), np.arange(0, n / 2, 0.5)
    else:
        _stieltjes.require_quadratic_range(n, "the Stieltjes procedure", "ask for fewer")
        found = _stieltjes.coefficients(potential, n).recurrence
        alpha = potential.restore(found.alpha[:, :n])
        with np.errstate(over="ignore"):
            beta = np.ldexp(found.beta[:n], 2 * potential.power)
        if not ((beta[1:] > 0) & (beta[1:] < np.inf)).all():
            raise OverflowError("beta is beyond the range of doubles for this V; rescale x")

    log_mass = _stieltjes.log_mass(potential) + potential.log_scale - potential.offset
    mass = kernels.scale_by_exp(np.ones(1), _pairs.from_fractions([log_mass]))[0]
    beta[0] = 1 if normalize else mass
    if np.isinf(beta[0]):
        raise OverflowError(
            f"the mass beta[0] is exp({float(log_mass):.6g}), which overflows; pass normalize=True"
        )
    return alpha, beta
