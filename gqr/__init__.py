"""Gauss quadrature on the whole real line, for exp(-x^2) and exp(-V(x)), in O(n) time.

>>> x, w = gqr.gauss_hermite(1_000_000)
>>> x, w = gqr.gauss_freud(1000, "x^4 - 2x^2")
"""

from gqr import compat, mpi
from gqr._batch import batch
from gqr._cache import cache_clear, cache_info
from gqr._config import show_config
from gqr._entire import Potential
from gqr._equilibrium import EquilibriumMeasure, equilibrium_measure
from gqr._gauss import gauss_freud, gauss_hermite, gauss_normal
from gqr._interpolation import Interpolant, interpolate, lebesgue_function
from gqr._orthonormal import barycentric_weights, orthonormal
from gqr._recurrence import recurrence
from gqr._rule import Rule
from gqr._spectral import differentiation_matrix, to_coefficients, to_values
from gqr_core.runtime import VERSION as _VERSION

__version__ = _VERSION

__all__ = [
    "EquilibriumMeasure",
    "Interpolant",
    "Potential",
    "Rule",
    "barycentric_weights",
    "batch",
    "cache_clear",
    "cache_info",
    "compat",
    "differentiation_matrix",
    "equilibrium_measure",
    "gauss_freud",
    "gauss_hermite",
    "gauss_normal",
    "interpolate",
    "lebesgue_function",
    "mpi",
    "orthonormal",
    "recurrence",
    "show_config",
    "to_coefficients",
    "to_values",
]
