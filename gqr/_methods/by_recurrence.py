"""Plans that rest on the three-term recurrence, at O(n) a node or point."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gqr._base import pairs
from gqr._base.pairs import Floats, Pairs
from gqr._base.threads import thread_count
from gqr._methods import lapack
from gqr._methods.plan import FunctionPlan, SourcePlan
from gqr._methods.stieltjes import ModelRecurrence
from gqr._potentials.reduced import Model, ReducedPotential
from gqr._potentials.walls import Walls
from gqr_core import kernels

RECURRENCE_BLUR = 1e-9  # in gaps between nodes: it keeps its relative accuracy almost to a zero


class FunctionByRecurrence(FunctionPlan):
    def __init__(self, found: ModelRecurrence, degree: int) -> None:
        self._found, self._degree = found, degree

    @property
    def model(self) -> Model:
        return self._found.model

    def evaluate(
        self, y: Pairs, heights: Pairs, gradients: Pairs, weighted: bool, threads: int
    ) -> Floats:
        recurrence = self._found.recurrence
        return recurrence.evaluate(self._degree, y, heights * weighted, gradients, threads)

    def blurred_radii(self, scaled_weights: Floats) -> Floats:
        """A node between two wells has a scaled weight far above its gaps."""
        return np.full_like(scaled_weights, RECURRENCE_BLUR * scaled_weights.min())


def _nodes(
    recurrence: "kernels.Recurrence", n: int, method: str, even: bool, threads: int | None
) -> Floats:
    """As `kernels.Recurrence.nodes` gives them, for the whole rule."""
    refine = method != "gw"
    diagonal, off = recurrence.alpha[0, :n].copy(), recurrence.b[0, 1:n].copy()
    guesses = (kernels.jacobi_eigenvalues if refine else lapack.eigenvalues)(diagonal, off)
    if even:
        guesses = (guesses - guesses[::-1])[n // 2 :] / 2
    entries = recurrence.nodes(n, pairs.widen(guesses), refine, thread_count(threads))
    if entries is not None and even:
        mirrored = entries[:, :, ::-1][:, :, : n // 2] * [[[-1]], [[1]], [[1]]]
        entries = np.ascontiguousarray(np.concatenate([mirrored, entries], axis=2))
    if entries is None or not (np.diff(entries[0, 0]) > 0).all():
        raise ValueError(
            f"V has wells that are too narrow for their distance: method {method!r} cannot tell "
            "their nodes apart; treat each well on its own, centred at 0"
        )
    return entries


class EigenvaluePlan(SourcePlan):
    """The whole rule, from the eigenvalues of the Jacobi matrix. "gw" leaves them unrefined."""

    def __init__(
        self,
        method: str,
        n: int,
        found: ModelRecurrence,
        potential: ReducedPotential,
        weighing: Walls,
        threads: int | None,
    ) -> None:
        """Its standard weights are for the powers of `weighing`."""
        walls = potential.walls
        nodes, weights, to_standard = _nodes(found.recurrence, n, method, potential.even, threads)
        smooth = found.model.heights(nodes)
        to_scaled = pairs.add(to_standard, walls.add_heights(smooth, nodes))
        if potential.approximate:  # the weights belong to V, not to its model
            to_standard = pairs.add(to_standard, pairs.add(smooth, -potential.heights(nodes)))
        if weighing is not walls:
            excess = pairs.add(walls.core.heights(nodes), -weighing.core.heights(nodes))
            to_standard = pairs.add(to_standard, excess)
        entries = np.array([nodes, weights, to_scaled, to_standard])
        spacing, extent = np.diff(nodes[0]).min(initial=np.inf), np.abs(nodes[0]).max()
        super().__init__(method, kernels.StoredRule(entries, potential.even), spacing, extent)

        self._singular = [int(k) for c in walls.inner for k in np.flatnonzero(walls.hits(nodes, c))]
        logs = np.delete(np.log(weights[0]) + to_scaled[0], self._singular)
        self._scaled_log_range = (logs.min(), logs.max()) if len(logs) else (0, 0)

    def scaled_log_range(self) -> tuple[float, float]:
        return self._scaled_log_range

    @property
    def singular(self) -> Sequence[int]:
        return self._singular


def log_christoffel(recurrence: "kernels.Recurrence", n: int, y: Fraction) -> Fraction:
    """Of the weight at y of the n-point rule that has a node there."""
    entries = recurrence.nodes(n, pairs.from_fractions([y]), False, 1)
    if entries is None or not np.isfinite(entries).all():
        raise ValueError("the fixed node is too far from the others, for their spread")
    _, weight, exponent = map(pairs.exact, entries[:, :, 0].tolist())
    return pairs.log(weight) + exponent
