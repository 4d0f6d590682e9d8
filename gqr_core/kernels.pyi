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
LAST_DIGIT_MAX_N: int
RIEMANN_HILBERT_MIN_N: int
LEAST_SHARED_WORK: float

class Series:
    def __init__(self, coefficients: _Array, domain: _Pair | None = None) -> None: ...
    def __call__(self, points: _Array) -> _Array: ...
    def derivative(self) -> Series: ...

class Output:
    def __init__(
        self, kind: int, shift: _Pair, scale: _Pair, log_factor: _Pair, potential: Series | None
    ) -> None: ...
    def for_normal(self, mean: float, std: float) -> Output: ...

class Source:
    n: int
    cost: float
    nbytes: int
    def fill(
        self, output: Output, start: int, nodes: _Array, weights: _Array, threads: int
    ) -> None: ...

class Table(Source):
    def __init__(self, entries: _Array, even: bool) -> None: ...

class HermiteByRecurrence(Source):
    def __init__(self, n: int) -> None: ...

class HermiteByMarching(Source):
    def __init__(self, n: int) -> None: ...

class Phase(Source):
    def evaluate(
        self, y: _Array, heights: _Array, gradients: _Array, weighted: bool, threads: int
    ) -> _Array: ...

class HermitePhase(Phase):
    def __init__(self, n: int, panels: bool) -> None: ...

class FreudPhase(Phase):
    flaw: str | None
    least_spacing: float
    def __init__(self, equilibrium: Equilibrium, panels: bool) -> None: ...

class Equilibrium:
    found: bool
    support: _Array
    disc_radii: _Pair
    def __init__(
        self, potential: Series, charge: float, left: float, right: float, even: bool
    ) -> None: ...
    def is_positive(self) -> bool: ...
    def distribution(self, y: _Array) -> _Array: ...
    def quantiles(self, fractions: _Array) -> _Array: ...
    def decay(self, y: _Array, heights: _Array) -> _Array: ...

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
    def __init__(self, y: _Array, log_weights: _Array) -> None: ...
    def stieltjes(self, count: int, even: bool) -> Recurrence: ...
    def rows(self, recurrence: Recurrence, count: int) -> _Array: ...

def fill_many(requests: list[Any]) -> None: ...
def hermite_recurrence(count: int) -> Recurrence: ...
def jacobi_eigenvalues(diagonal: _Array, off: _Array) -> _Array: ...
def log_pair(x: float) -> _Pair: ...
def scale_by_exp(factors: _Array, exponents: _Array) -> _Array: ...
def accurate_dot(weights: _Array, rows: _Array) -> _Array: ...
def barycentric_sums(
    nodes: _Array,
    coefficients: _Array,
    points: _Array,
    skipped: _Array,
    absolute: bool,
    threads: int,
) -> _Array: ...
