"""The intake curve that times a two-point soak: the same volume balance, weighed against what soils usually take.

The Elliott-Walker fit passes exactly through two arrivals. After a quick advance most of the water is still on the
surface, so half a minute's error in one arrival can treble the soak. Here every arrival counts as far as it can be
trusted, which on a slow advance gives nearly the textbook curve.
"""

from collections.abc import Sequence

import numpy as np

from sulco.model.arrays import Array, Values
from sulco.model.infiltration import Infiltration
from sulco.model.two_point import Point, subsurface_shape
from sulco.model.units import HOUR, LITRE

# What is usual, as a middle value and a standard deviation
_FIRST_HOUR_M2, _FIRST_HOUR_LOG_SPREAD = 40 * LITRE, 0.5  # from a crust's 15 l/m to a sand's 110, at two deviations
_EXPONENT, _EXPONENT_SPREAD = 0.42, 0.11
_SURFACE_SHARE, _SURFACE_LOG_SPREAD = 0.9, 0.25  # of the water that Manning's equation or a gauge puts on the surface

# The error in the water that a metre has had, as shares of it
_BALANCE_ERROR = 0.04
_PATCH_ERROR = 0.1  # of the part that has soaked in, over the whole length; more over a shorter one
_TIMING_ERROR_S = 20
_FALSE_ARRIVAL, _FALSE_ARRIVAL_ERROR = 0.1, 0.5  # the chance of a shower or a slow probe that nothing has shown up

# The candidates, along three axes
_FIRST_HOUR_LOGS = np.log(np.geomspace(4 * LITRE, 600 * LITRE, 100))[:, None, None]
_EXPONENTS = np.linspace(0.05, 0.8, 16)[None, :, None]
_SURFACE_LOGS = np.log(_SURFACE_SHARE) + _SURFACE_LOG_SPREAD * np.linspace(-3, 3, 13)[None, None, :]


def steady_fit(
    points: Sequence[Point], doubts: Sequence[float], advance_exponent: float, length_m: float
) -> Infiltration:
    """The mean of the Kostiakov curves, each weighed by how usual it is and how well it balances the water.

    `doubts` adds to each arrival's error, as a share of its water.
    """
    weights = (
        _bell(_FIRST_HOUR_LOGS - np.log(_FIRST_HOUR_M2), _FIRST_HOUR_LOG_SPREAD)
        * _bell(_EXPONENTS - _EXPONENT, _EXPONENT_SPREAD)
        * _bell(_SURFACE_LOGS - np.log(_SURFACE_SHARE), _SURFACE_LOG_SPREAD)
    )
    first_hour_m2 = np.exp(_FIRST_HOUR_LOGS) * subsurface_shape(_EXPONENTS, advance_exponent)
    for point, doubt in zip(points, doubts, strict=True):
        soaked_m2 = first_hour_m2 * (point.time_s / HOUR) ** _EXPONENTS
        total_m2 = soaked_m2 + point.mean_area_m2 * np.exp(_SURFACE_LOGS)
        miss = np.log(total_m2 * point.distance_m / point.applied_m3)
        patches = _PATCH_ERROR * soaked_m2 / total_m2 * (length_m / point.distance_m) ** 0.5
        timing = _TIMING_ERROR_S / point.time_s
        error = np.sqrt(_BALANCE_ERROR**2 + timing**2 + patches**2 + doubt**2)
        weights = weights * (_bell(miss, error) + _FALSE_ARRIVAL * _bell(miss, _FALSE_ARRIVAL_ERROR))
        weights /= weights.sum()
    exponent = float((weights * _EXPONENTS).sum())
    return Infiltration(float(np.exp((weights * _FIRST_HOUR_LOGS).sum())) / HOUR**exponent, exponent)


def _bell(miss: Array, spread: Values) -> Array:
    return np.asarray(np.exp(-((miss / spread) ** 2) / 2) / spread)
