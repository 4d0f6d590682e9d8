"""Choose the method for a rule, and do its set-up."""

import math
from typing import Any

import numpy as np

from gqr import _lapack, _pairs, _stieltjes, _support
from gqr._cache import SHARED
from gqr._pairs import Floats
from gqr._potentials import HERMITE
from gqr._reduced import ReducedPotential
from gqr._resources import thread_count
from gqr._stieltjes import require_quadratic_range
from gqr_core import kernels

HERMITE_METHODS = ("auto", "asy", "rec", "glr", "gw")
FREUD_METHODS = ("auto", "rh", "rec", "gw")

MAX_MARCHING_N = 10**9  # about a minute, even for one node near the edge


class Plan:
    """A rule of W, ready to be read slice by slice."""

    __slots__ = ("method", "n", "potential", "source", "support", "table")

    def __init__(
        self,
        potential: ReducedPotential,
        method: str,
        source: "kernels.Source",
        support: _support.Support | None = None,
        table: "Tabulated | None" = None,
    ) -> None:
        self.potential, self.method, self.source, self.n = potential, method, source, source.n
        self.support = support  # for Riemann-Hilbert rules
        self.table = table  # for rules that were computed whole

    @property
    def nbytes(self) -> int:
        return self.table.nbytes if self.table else self.source.nbytes

    def spacing_and_extent(self) -> tuple[float, float]:
        """In y: the least gap between nodes, and the largest node in size. Both are estimates."""
        if self.table:
            nodes = self.table.scaled[0, 0]
            return np.diff(nodes).min(initial=np.inf), np.abs(nodes).max()
        if self.support:
            extent = np.abs(self.support.equilibrium.support[0]).max()
            return self.source.least_spacing, extent
        extent = math.sqrt(2 * self.n + 1)
        return math.pi / extent if self.n > 1 else math.inf, extent


class Tabulated:
    """Entries of a kernels.Table, with exponents for scaled and for standard weights.

    Nodes in a gap between wells may have weights of which only one kind is within range.
    """

    def __init__(
        self, potential: ReducedPotential, found: _stieltjes.Coefficients, entries: Floats
    ) -> None:
        self.scaled, self.standard = entries, entries.copy()
        self.scaled[2] = _pairs.add(entries[2], found.model.heights(entries[0]))
        if potential.approximate:  # the weights belong to V, not to its model
            self.standard[2] = _pairs.add(self.scaled[2], -potential.heights(entries[0]))
        self.nbytes = 2 * entries.nbytes


def _tabulate(potential: ReducedPotential, n: int, method: str, threads: int | None) -> Plan:
    found = _stieltjes.coefficients(potential, n)
    diagonal, off = found.recurrence.alpha[0, :n].copy(), found.recurrence.b[0, 1:n].copy()
    guesses = (_lapack.eigenvalues if method == "gw" else kernels.jacobi_eigenvalues)(diagonal, off)
    if potential.even:
        guesses = (guesses - guesses[::-1])[n // 2 :] / 2

    entries: Any = found.recurrence.nodes(n, guesses, method != "gw", thread_count(threads))
    if entries is not None and potential.even:
        mirrored = entries[:, :, ::-1][:, :, : n // 2] * [[[-1]], [[1]], [[1]]]
        entries = np.ascontiguousarray(np.concatenate([mirrored, entries], axis=2))
    if entries is None or not (np.diff(entries[0, 0]) > 0).all():
        raise ValueError(
            f"V has wells that are too narrow for their distance: method {method!r} cannot tell "
            "their nodes apart; treat each well on its own, centred at 0"
        )
    table = Tabulated(potential, found, entries)
    return Plan(potential, method, kernels.Table(table.scaled, potential.even), table=table)


def _plan_hermite(n: int, method: str, threads: int | None) -> Plan:
    if method == "auto":
        if n > kernels.LAST_DIGIT_MAX_N:
            return Plan(HERMITE, "asy", kernels.HermitePhase(n, True))
        return Plan(HERMITE, "rec", kernels.HermiteByRecurrence(n))
    if method == "asy":
        if n < kernels.ASYMPTOTIC_MIN_N:
            raise ValueError(
                f"method 'asy' needs n >= {kernels.ASYMPTOTIC_MIN_N}, not {n}; use 'auto' or 'rec'"
            )
        return Plan(HERMITE, method, kernels.HermitePhase(n, False))
    if method == "glr":
        if n > MAX_MARCHING_N:
            raise ValueError(
                f"method 'glr' visits every node and is limited to n <= {MAX_MARCHING_N}, not {n}; "
                "use 'auto' or 'asy'"
            )
        return Plan(HERMITE, method, kernels.HermiteByMarching(n))
    require_quadratic_range(n, f"method {method!r}", "use 'auto' or 'asy'")
    if method == "rec":
        return Plan(HERMITE, method, kernels.HermiteByRecurrence(n))
    return _tabulate(HERMITE, n, method, threads)


def plan_hermite(n: int, method: str, threads: int | None, cache: bool) -> Plan:
    if cache:
        return SHARED.get((n, method), _plan_hermite, n, method, threads)
    return _plan_hermite(n, method, threads)


def plan_freud(potential: ReducedPotential, n: int, method: str, threads: int | None) -> Plan:
    if method in ("auto", "rh"):
        solution = potential.derived(_support.solve_riemann_hilbert, n, method == "auto")
        if solution.phase:
            return Plan(potential, "rh", solution.phase, solution.support)
        if method == "rh":
            raise ValueError(
                f"method 'rh' does not hold for this V at n = {n}: {solution.flaw}; use 'auto'"
            )
        _stieltjes.require_fallback_range(n, solution.flaw)
        method = "rec"
    require_quadratic_range(n, f"method {method!r}", "use 'auto' or 'rh'")
    return potential.cache.get((potential, n, method), _tabulate, potential, n, method, threads)


def default_plan(potential: ReducedPotential, n: int, threads: int | None = None) -> Plan:
    if potential is HERMITE:
        return plan_hermite(n, "auto", threads, True)
    return plan_freud(potential, n, "auto", threads)
