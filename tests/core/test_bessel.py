import mpmath as mp
import numpy as np
import pytest
from support import EPS

from gqr_core import kernels


@pytest.mark.parametrize("order", [-0.999999, -0.5, 0, 0.3, 1, 2.5, 9, 9.01, 31.7, 150])
def test_bessel_functions_on_both_sides_of_the_power_series(order):
    """Near a zero, the error is measured against the size of the wave."""
    reach = 3 * order + 120
    x = np.r_[np.geomspace(max(0.01, order / 20), 20, 20), np.linspace(19, reach, 120)]
    found = kernels.BesselFunction((order, 0.0), reach)(x)
    with mp.workdps(30):
        for point, value in zip(x, found, strict=True):
            true, slope = (mp.besselj(order, point, k) for k in (0, 1))
            size = mp.hypot(true, slope) if point > max(order, 0) else abs(true)
            assert abs(value - true) <= EPS * size, point
