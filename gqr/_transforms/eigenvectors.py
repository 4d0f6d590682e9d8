"""The eigenvectors of a rule's Jacobi matrix J, as singular vectors of a bidiagonal matrix B.

For an even rule J has a zero diagonal, and B is its block from the even degrees to the odd ones.
Its singular values are the positive nodes, and (right, +-left) / sqrt(2) are the eigenvectors of
each pair of nodes. For any other rule, B is Cholesky's factor of J less a shift, and the right
singular vectors are the eigenvectors. Both forms keep the small gaps near 0, or near the shift.
"""

import math
from fractions import Fraction

import numpy as np

from gqr._base import double_doubles as dd
from gqr._base.double_doubles import DDArray, Floats
from gqr._transforms.bidiagonal import SingularVectors
from gqr._transforms.tabulated import Tabulated
from gqr_core import kernels


def _last_reduction(diagonal: DDArray, off: DDArray, end: Fraction) -> Fraction:
    """What elimination subtracts from the last diagonal entry of J - end, for a left end."""
    entries = kernels.cholesky_factor(diagonal, off, dd.split(end))
    if entries.shape[1] == 1 or not np.isfinite(entries[:, -2]).all():
        return Fraction(0)  # If a pivot has cancelled, the eigenvalues will show it.
    return dd.exact(entries[:, -2]) ** 2


def jacobi_matrix(table: Tabulated) -> tuple[DDArray, DDArray, float]:
    """Its diagonal, the entries beside it, and the factor by which the last of those is changed.

    A fixed end is made an eigenvalue by a change to the last row (Golub 1973).
    """
    n, stretch = table.n, Fraction(1)
    recurrence = table.measure.rounded_recurrence(n).recurrence
    diagonal, off = recurrence.alpha[:, :n], recurrence.b[:, 1:n]
    left, right = (dd.exact(table.zeros[:, k]) for k in (0, -1))
    above_left = _last_reduction(diagonal, off, left) if table.fixed[0] else Fraction(0)
    below_right = _last_reduction(-diagonal, off, -right) if table.fixed[1] else Fraction(0)
    if all(table.fixed) and above_left:
        square = (right - left) / (above_left + below_right)
        stretch = Fraction(math.sqrt(square))
        stretch = (stretch + square / stretch) / 2
        off[:, -1] = dd.split(dd.exact(off[:, -1]) * stretch)
    if any(table.fixed):
        last = left + stretch**2 * above_left if table.fixed[0] else right - below_right
        diagonal[:, -1] = dd.split(last)
    return diagonal, off, float(stretch)


class Eigenvectors:
    """An orthogonal matrix, with a row for each degree. Its columns may have either sign."""

    def __init__(
        self, diagonal: DDArray, off: DDArray, nodes: DDArray, even: bool, threads: int
    ) -> None:
        self._n, self._even = diagonal.shape[1], even
        if even:
            positive = nodes[:, (self._n + 1) // 2 :]
            entries, squares = off, kernels.elementwise(kernels.PRODUCT, positive, positive)
        else:
            gap = nodes[0, 1] - nodes[0, 0] if self._n > 1 else 1.0
            shift = dd.add(nodes[:, 0], (-gap, 0.0))
            entries = kernels.cholesky_factor(diagonal, off, tuple(shift))
            squares = dd.add(nodes, -shift)
        # A square matrix gets a column of zeros, which its null vector then takes for itself.
        entries = np.pad(entries, ((0, 0), (0, entries.shape[1] % 2)))
        self.error = math.inf  # of the gaps between eigenvalues: relative, as a root mean square
        if np.isfinite(entries).all():
            self._vectors = SingularVectors(entries, 1 + even, threads)
            self.nbytes = self._vectors.nbytes
            errors = dd.add(self._vectors.squares, -squares)[0]
            errors = np.diff(errors, prepend=0) / np.diff(squares[0], prepend=0)
            self.error = math.sqrt(errors @ errors / max(len(errors), 1))

    def at_nodes(self, c: Floats, threads: int) -> Floats:
        """The product of c with each eigenvector."""
        sides, half = self._vectors.sides, self._n // 2
        vectors = np.zeros((sides, self._vectors.columns))
        for parity, vector in enumerate(vectors):
            vector[: len(c[parity::sides])] = c[parity::sides]
        found = self._vectors.components(vectors, threads)
        if not self._even:
            return np.asarray(found[0, :-1])
        right, left = found[:, :half] * math.sqrt(0.5)
        return np.concatenate([(right - left)[::-1], found[0, half : self._n - half], right + left])

    def by_degree(self, g: Floats, threads: int) -> Floats:
        """The sum of the eigenvectors times g."""
        sides, half = self._vectors.sides, self._n // 2
        components = np.zeros((sides, self._vectors.columns))
        if self._even:
            positive, negative = g[self._n - half :], g[:half][::-1]
            components[:, :half] = positive + negative, positive - negative
            components *= math.sqrt(0.5)
            components[0, half : self._n - half] = g[half : self._n - half]
        else:
            components[0, :-1] = g
        return self._vectors.combination(components, threads).T.ravel()[: self._n]
