"""Estimates how a whole set fared, from one measured furrow and the advance in any others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sulco.model.arrays import Array, Mask
from sulco.model.furrow import Furrow, Soil
from sulco.model.inflow import Inflow
from sulco.model.measured import TimedFurrow
from sulco.model.residuals import front_at
from sulco.model.set_sample import lag_spread, sample_set
from sulco.model.simulate_set import SetSimulation, scaled_soil, simulate_sets
from sulco.model.solver import Solver
from sulco.model.spread import Spread

_LAGS = np.linspace(-1.4, 1.4, 29)  # a furrow is placed between a quarter of the measured one's intake and four times
_ASSUMED_WORTH = 4  # in timed furrows: the assumed spread of intake is known about as well as so many would tell
_WHEEL_DOUBT = 0.15  # the standard deviation of the logarithm of the assumed wheel effect; itself an assumption
_FIT_DOUBT = 0.05  # assumed, in the lag, however many are timed: the fit lends them the measured furrow's own patches
# Standard deviations of the lag and of the mean inflow: the centre, then six points that bound the middle 80 %.
_BAND_SCORES = 1.2816 * np.array([(0, 0), *((math.cos(turn), math.sin(turn)) for turn in np.arange(6) * math.pi / 3)])
_CERTAIN = 1e-4  # stands for a deviation of zero, by which one cannot divide


@dataclass(frozen=True, eq=False)
class SetEvaluation:
    """An estimate of one irrigation of a set."""

    usual_intake: float  # the usual furrow's intake over the measured one's
    spread: Spread  # with what the timed furrows showed
    likeliest: SetSimulation
    plausible: tuple[SetSimulation, ...]  # their extremes bound an 80 % band
    warnings: tuple[str, ...]


def evaluate_set(
    furrow: Furrow, soil: Soil, inflow: Inflow, spread: Spread, timed: Sequence[TimedFurrow], need_m2: float
) -> SetEvaluation:
    """Estimates a set from the furrows that were `timed` in it, which are taken to have been chosen at random.

    `furrow` and `soil` are fitted to the first of them, as by `calibrate`, and its `inflow` is taken as the set's mean.
    The others show how the furrows differ. What `spread` holds as measured is kept.
    """
    lags = np.append(0.0, _lags(furrow, soil, inflow, timed[1:]))
    wheel = np.array([each.wheel for each in timed])
    warnings = [
        f"Furrow {each.name} is too unlike the first to be placed; check its times."
        for each, lag in zip(timed, lags, strict=True)
        if math.isnan(lag)
    ]
    if wheel.any() and not spread.wheel_share:
        warnings.append("A timed furrow is a wheel track, but the set is taken to have none; give set.wheel_share.")
    placed = np.isfinite(lags)
    spread = _with_intake_spread(spread, lags[placed], wheel[placed])
    usual, doubt, spread = _usual_lag(spread, lags[placed], wheel[placed])
    doubt = math.hypot(doubt, _FIT_DOUBT)
    # Were the set's mean inflow not the measured furrow's, its intake would differ with it to give the same advance.
    sizes = np.exp(_BAND_SCORES[:, 1] * spread.inflow_spread)
    soils = [scaled_soil(soil, scale) for scale in sizes * np.exp(usual + _BAND_SCORES[:, 0] * doubt)]
    inflows = [replace(inflow, flows_m3_s=tuple(size * flow for flow in inflow.flows_m3_s)) for size in sizes]
    sets = simulate_sets([furrow] * len(soils), soils, inflows, sample_set(spread), need_m2)
    return SetEvaluation(math.exp(usual), spread, sets[0], tuple(sets), tuple(warnings))


def _lags(furrow: Furrow, soil: Soil, inflow: Inflow, timed: Sequence[TimedFurrow]) -> Array:
    """The logarithm of the multiplier of intake that gives each furrow's farthest arrival; NaN if none does."""
    if not timed:
        return np.array([])
    solver = Solver([furrow] * len(_LAGS), [scaled_soil(soil, math.exp(lag)) for lag in _LAGS])
    solver.run(inflow.flows_m3_s, inflow.until_s, drain=True)
    distances_m, times_s = np.array([[values[-1] for values in each.stations.reached()] for each in timed]).T
    fronts_m = np.minimum.accumulate(front_at(solver, times_s), axis=1)
    return np.array(
        [np.interp(-x, -front_m, _LAGS, np.nan, np.nan) for x, front_m in zip(distances_m, fronts_m, strict=True)]
    )


def _with_intake_spread(spread: Spread, lags: Array, wheel: Mask) -> Spread:
    """An advance cannot tell intake from inflow. Intake gets what is left of the variance after the outlets' part."""
    groups = [group for group in (lags[wheel], lags[~wheel]) if len(group)]
    freedom = len(lags) - len(groups)
    if not freedom or spread.measured_intake_spread is not None:
        return spread
    squares = sum(len(group) * group.var() for group in groups)
    variance = (squares + _ASSUMED_WORTH * lag_spread(spread) ** 2) / (freedom + _ASSUMED_WORTH)
    return replace(spread, measured_intake_spread=math.sqrt(max(variance - spread.inflow_spread**2, 0)))


def _usual_lag(spread: Spread, lags: Array, wheel: Mask) -> tuple[float, float, Spread]:
    """The usual furrow's lag, its standard deviation, and the spread with the wheel effect that is fitted beside it."""
    deviation = max(lag_spread(spread), _CERTAIN)
    wheel_doubt = _WHEEL_DOUBT if spread.measured_wheel_intake is None else _CERTAIN
    terms = np.vstack([np.column_stack([np.ones(len(lags)), wheel]) / deviation, [0, 1 / wheel_doubt]])
    covariance = np.linalg.inv(terms.T @ terms)
    usual, wheel_lag = covariance @ terms.T @ np.append(lags / deviation, math.log(spread.wheel_intake) / wheel_doubt)
    if spread.measured_wheel_intake is None and wheel.any() and not wheel.all():
        spread = replace(spread, measured_wheel_intake=math.exp(wheel_lag))
    return float(usual), math.sqrt(covariance[0, 0]), spread
