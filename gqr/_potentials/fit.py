"""A Chebyshev series that stands in for a potential given as functions.

The functions are right to an ulp at best, and the solvers need smoothness far beyond that. A fit
of dV to many more samples than terms averages their rounding errors, and its integral is exactly
smooth.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from gqr._base import pairs
from gqr._base.pairs import EPS, Floats, Pairs
from gqr._potentials.reduced import ReducedPotential
from gqr_core import kernels

SAMPLE_COUNTS = (4096, 16384, 65536)
SAMPLES_PER_TERM = 16  # so a series has at most 4096 terms
# In eps of the largest sample. Rounded arguments inside V, as in cosh(x / 3), cause tens.
MAX_NOISE = 100
MAX_MISMATCH = 1000
CLEAR = 16  # a term this large is no noise
# Smaller terms count while they are this many standard deviations of the noise, up to the first
# long run that is not: rounding errors have patterns, which show as stray terms far out.
SIGNIFICANT, QUIET_RUN = 5, 16


def _chebyshev_coefficients(samples: Floats) -> Floats:
    """Of the interpolant at cos(pi (k + 1/2) / count)."""
    count = len(samples)
    spectrum = np.fft.rfft(np.concatenate([samples, samples[::-1]]))[:count]
    result: Floats = (spectrum * np.exp(-0.5j * np.pi / count * np.arange(count))).real / count
    result[0] /= 2
    return result


class Fit:
    def __init__(self, potential: ReducedPotential, left: float, right: float) -> None:
        self._potential = potential
        if potential.even:
            left, right = -max(-left, right), max(-left, right)
        self.interval = left, right
        self._domain = (left + right) / 2, (right - left) / 2
        self._where = f"on [{left:.6g}, {right:.6g}]"
        for count in SAMPLE_COUNTS:
            angles = np.pi / count * (np.arange(count) + 0.5)
            points = pairs.widen(self._domain[0] + self._domain[1] * np.cos(angles))
            slopes = potential.gradients(points)[0]
            terms = self._fit_slopes(points, slopes)
            if terms is not None:
                break
        else:
            raise ValueError(
                f"V is not smooth {self._where}, or has too much detail: no Chebyshev series of "
                f"{count // SAMPLES_PER_TERM} terms gives dV to rounding error (a lower n needs a "
                "shorter interval)"
            )
        self._slope = kernels.Series(terms, self._domain)
        self.series = self._integrate(terms, points, slopes)
        self.nbytes = 2 * terms.nbytes

    def _fit_slopes(self, points: Pairs, slopes: Floats) -> Pairs | None:
        """None if these samples are too few, or too noisy."""
        if not np.isfinite(slopes).all():
            raise ValueError(f"dV is not finite everywhere {self._where}; V must be smooth")
        count, largest = len(slopes), np.abs(slopes).max() or 1
        rough = _chebyshev_coefficients(slopes)
        length = int(np.flatnonzero(np.abs(rough) > CLEAR * EPS * largest).max(initial=1)) + 1
        if length > count // SAMPLES_PER_TERM:
            return None
        # The residual at the points as they were rounded, which corrects the transform too.
        rough[length:] = 0
        fitted = kernels.Series(pairs.widen(rough[:length]), self._domain)(points)
        correction = _chebyshev_coefficients((slopes - fitted[0]) - fitted[1])
        terms = pairs.add((rough, 0.0), (correction, 0.0))
        if self._potential.even:
            terms[:, ::2] = 0

        noise = max(float(np.std(correction[count // 4 :] / largest)), EPS / count)
        for loud in np.flatnonzero(np.abs(terms[0]) > SIGNIFICANT * noise * largest).tolist():
            if length <= loud < length + QUIET_RUN:
                length = loud + 1
        if noise * np.sqrt(count / 2) > MAX_NOISE * EPS or length > count // SAMPLES_PER_TERM:
            return None
        return pairs.take(terms, slice(length))

    def _integrate(self, terms: Pairs, points: Pairs, slopes: Floats) -> "kernels.Series":
        """The constant comes from V, which the integral must otherwise match."""
        c = [pairs.exact(term) for term in terms.T.tolist()] + [Fraction(0)] * 2
        c[0] *= 2
        width = Fraction(self._domain[1])
        integral = pairs.from_fractions(
            [Fraction(0)] + [width * (c[k - 1] - c[k + 1]) / (2 * k) for k in range(1, len(c) - 1)]
        )
        heights = self._potential.heights(points)
        if not np.isfinite(heights).all():
            raise ValueError(f"V is not finite everywhere {self._where}; it must be smooth")
        misses = pairs.add(heights, -kernels.Series(integral, self._domain)(points))
        deviations = (misses[0] - misses[0, 0]) + misses[1]
        integral[:, 0] = misses[0, 0], deviations.mean()
        size = (
            abs(self._potential.frame.offset)
            + np.abs(heights[0]).max()
            + np.abs(points[0] * slopes).max()
        )
        if np.ptp(deviations) > MAX_MISMATCH * EPS * size:
            raise ValueError(
                f"dV is not the derivative of V: {self._where} its integral misses V by "
                f"{np.ptp(deviations):.3g}"
            )
        series = kernels.Series(pairs.add(integral, (0.0, 0.0)), self._domain)
        self._require_no_detail_between(series, MAX_MISMATCH * EPS * float(size))
        return series

    def _require_no_detail_between(self, series: "kernels.Series", tolerance: float) -> None:
        """The survey is far denser near the wells than the samples of a wide fit are."""
        y = pairs.widen(self._potential.survey_points())
        y = pairs.take(y, self._inside(y))
        misses = np.abs(series(y)[0] - self._potential.heights(y)[0])
        if misses.max(initial=0) > tolerance:
            raise ValueError(
                f"V is not smooth near x = {y[0, misses.argmax()]:.6g}, or has detail "
                f"there that is too fine for a Chebyshev series {self._where}"
            )

    def _inside(self, y: Pairs) -> Any:
        return np.abs(y[0] - self._domain[0]) <= self._domain[1] * (1 + 4 * EPS)

    def heights(self, y: Pairs) -> Pairs:
        return np.where(self._inside(y), self.series(y), self._potential.heights(y))

    def gradients(self, y: Pairs) -> Pairs:
        return np.where(self._inside(y), self._slope(y), self._potential.gradients(y))

    def curvatures(self, y: Pairs) -> Pairs:
        """Within the interval only."""
        return self._slope.derivative()(y)
