"""Single nodes of Hermite rules that are too large for the recurrence.

The Hermite function solves u'' + (2n + 1 - x^2) u = 0. Far from the edges, two terms of its WKB
phase are right to (edge distance)^-4. Near an edge it is the Airy function of DLMF 12.10.35 with
the term B_0, which is right to about n^-2.
"""

import mpmath as mp

from reference.precise import DIGITS

WKB_DISTANCE = 10**5


def _from_centre(nu, x):
    gap = nu - x * x
    phase = (x * mp.sqrt(gap) + nu * mp.asin(x / mp.sqrt(nu))) / 2
    return phase + x * (6 * nu - x * x) / (24 * nu * gap**1.5)


def _airy_argument(nu, x):
    """u is a multiple of Ai of this: to first order, B_0 just moves the argument."""
    t = x / mp.sqrt(nu)
    zeta = -(mp.cbrt(3 * (mp.acos(t) - t * mp.sqrt(1 - t * t)) / 4) ** 2)
    b0 = -((zeta / (t * t - 1)) ** 1.5 * (t**3 - 6 * t) / 24 + mp.mpf(5) / 48) / zeta**2
    return mp.cbrt(nu) ** 2 * zeta + b0 / mp.cbrt(nu) ** 4


def hermite_row(n, index):
    """(index, node, scaled weight, log weight), for n >= 1e9."""
    with mp.workdps(2 * DIGITS):
        nu, distance = mp.mpf(2 * n + 1), min(index, n - 1 - index)
        area = 4 * mp.pi * (distance + 0.75) / nu
        angle = mp.findroot(lambda a: a - mp.sin(a) - area, mp.cbrt(6 * area))
        start = mp.sqrt(nu) * mp.cos(angle / 2)
        if distance >= WKB_DISTANCE:
            function, target = _from_centre, mp.pi * (n - 1 - 2 * distance) / 2
            factor = mp.pi
        else:
            function, target = _airy_argument, mp.airyaizero(distance + 1)
            factor = 1 / mp.airyai(target, derivative=1) ** 2
        x = start if 2 * distance < n - 1 else mp.mpf(0)
        for _ in range(6):
            slope = mp.diff(lambda x: function(nu, x), x)
            x -= (function(nu, x) - target) / slope
        scaled = factor / slope
        return index, x if 2 * index >= n else -x, scaled, mp.log(scaled) - x * x
