from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Array: TypeAlias = NDArray[np.float64]
_Pair: TypeAlias = tuple[float, float]

STANDARD: int
SCALED: int
LOG: int
MAX_N: int
ASYMPTOTIC_MIN_N: int
RIEMANN_HILBERT_MIN_N: int
LARGEST_BESSEL_ORDER: int
LEAST_SHARED_WORK: float
NEAREST: float

class Series:
    def __init__(self, coefficients: _Array, domain: _Pair | None = None) -> None: ...
    def __call__(self, points: _Array) -> _Array: ...
    def derivative(self) -> Series: ...

class Powers:
    def __init__(self, rows: Sequence[Sequence[_Pair]]) -> None: ...
    def heights(self, offsets: _Array, origin: _Pair = ...) -> _Array: ...
    def gradients(self, y: _Array) -> _Array: ...

class Output:
    kind: int
    log_factor: _Pair
    def __init__(self, kind: int, shift: _Pair, scale: _Pair, log_factor: _Pair) -> None: ...
    def for_normal(self, mean: float, std: float) -> Output: ...
    def rooted(self, shift: _Pair, scale: float) -> Output: ...

class Source:
    n: int
    cost: float
    nbytes: int
    def fill(
        self,
        output: Output,
        start: int,
        nodes: _Array,
        weights: _Array,
        threads: int,
        reduced: _Array | None = None,
    ) -> None: ...

class StoredRule(Source):
    def __init__(self, entries: _Array, even: bool) -> None: ...

class HermiteByRecurrence(Source):
    def __init__(self, n: int) -> None: ...

class HermiteByMarching(Source):
    def __init__(self, n: int) -> None: ...

class Phase(Source):
    least_spacing: float
    support: _Pair
    hard: tuple[bool, bool]
    degree: int
    def density_log_slopes(self, y: _Array) -> _Array: ...
    def distribution(self, y: _Array) -> _Array: ...
    def evaluate(
        self, y: _Array, heights: _Array, gradients: _Array, weighted: bool, threads: int
    ) -> _Array: ...

class HermitePhase(Phase):
    def __init__(self, n: int, panels: bool) -> None: ...

class BesselFunction:
    nbytes: int
    def __init__(self, order: _Pair, reach: float) -> None: ...

class CauchyPhase(Phase):
    flaw: str | None
    def __init__(
        self,
        equilibrium: Equilibrium,
        powers: Powers,
        smooth: bool,
        bessel: Callable[[_Pair, float], BesselFunction],
        panels: bool,
    ) -> None: ...
    def end_factor(self, right: bool) -> _Pair: ...

class ClassicalFamily:
    log_mass: _Pair
    all_hard: bool
    def __init__(
        self,
        interval: tuple[float, float],
        powers: Sequence[_Pair],
        rate: _Pair,
        floor: float,
        raised: tuple[bool, bool],
    ) -> None: ...
    def log_end_weight(self, n: int, right: bool) -> _Pair: ...
    def recurrence(self, count: int) -> Recurrence: ...

class ClassicalPhase(Phase):
    def __init__(self, family: ClassicalFamily, n: int, panels: bool) -> None: ...

class ClassicalByRecurrence(Source):
    least_spacing: float
    extent: float
    def __init__(self, family: ClassicalFamily, n: int) -> None: ...

class ClassicalByMarching(Source):
    def __init__(
        self, family: ClassicalFamily, n: int, starts: Sequence[tuple[_Pair, float]]
    ) -> None: ...

class Equilibrium:
    found: bool
    support: _Array
    def __init__(
        self,
        potential: Series,
        powers: Powers,
        charge: float,
        start: _Pair,
        barriers: Sequence[_Pair],
        hard: tuple[bool, bool],
        even: bool,
    ) -> None: ...
    def is_positive(self) -> bool: ...
    def distribution(self, y: _Array) -> _Array: ...
    def quantiles(self, fractions: _Array) -> _Array: ...
    def decay(self, y: _Array, heights: _Array, extra_charge: float = 0) -> _Array: ...

class Recurrence:
    nbytes: int
    alpha: _Array
    b: _Array
    beta: _Array
    log_mass: _Pair
    def nodes(self, n: int, guesses: _Array, refine: bool, threads: int) -> _Array | None: ...
    def evaluate(
        self, n: int, y: _Array, heights: _Array, gradients: _Array, threads: int
    ) -> _Array: ...

class WeightedPoints:
    def __init__(self, y: _Array, factors: _Array, heights: _Array) -> None: ...
    def stieltjes(self, count: int, even: bool) -> Recurrence: ...
    def rows(self, recurrence: Recurrence, count: int) -> _Array: ...

def fill_many(requests: list[Any]) -> None: ...
def disc_radii(equilibrium: Equilibrium) -> _Pair: ...
def hermite_prefers_phase(n: int) -> bool: ...
def hermite_recurrence(count: int) -> Recurrence: ...
def jacobi_eigenvalues(diagonal: _Array, off: _Array) -> _Array: ...
def rough_crossing(coefficients: list[float], left: float, right: float, rises: bool) -> float: ...
def graded_grid(count: int, length: float, step: float, onset: float) -> _Array: ...
def multiply(a: _Array, b: _Array, divide: bool = False) -> _Array: ...
def log_pair(x: float, low: float = 0) -> _Pair: ...
def scale_by_exp(factors: _Array, exponents: _Array) -> _Array: ...
def accurate_dot(weights: _Array, rows: _Array) -> _Array: ...
def barycentric_sums(
    nodes: _Array, coefficients: _Array, points: _Array, absolute: bool, threads: int
) -> tuple[_Array, NDArray[np.intp]]: ...
