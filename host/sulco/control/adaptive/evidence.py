"""Turns the history into statements that candidate furrows can be held to."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from sulco.control.adaptive.hindcast import DEPTH_OFFSET_M, Hindcast
from sulco.control.adaptive.prior import SHARED, furrow_names
from sulco.control.arrivals import Arrivals
from sulco.control.field import Field, Probe
from sulco.control.history import History
from sulco.model.arrays import Array
from sulco.model.solver import DRY_DEPTH_M
from sulco.model.units import HOUR, MINUTE

DEAD_PROBE = 0.002  # the chance that a probe stays dry in water
_SETTLING_S = 8 * MINUTE  # just behind the front, depth and outflow change faster than a coarse grid can follow

# Each error below is one standard deviation, of the sensor and the model together.
# The front, as a share of its distance
_FRONT_ERROR = 0.012
_FRONT_ERROR_IN_SET = 0.05  # the furrows of a set do not share their patches
_FRONT_ERROR_OF_LENGTH = 0.004  # a fixed share of the furrow's length, which weighs most near the head
_FRONT_ERROR_COASTING = 0.1  # for a front that lives wholly on stored water
_FRONT_ERROR_DISPUTED = 0.6  # for one whose water is all in dispute; distance grows by about this power of water
# Depths, as a share of the depth
_DEPTH_ERROR = 0.025
_DEPTH_ERROR_UNSETTLED = 0.1  # for each share by which the inflow has changed within the hour
_DEPTH_ERROR_FALLEN, _USUAL_FALL = 0.2, 0.4  # for each unit of log depth lost since the deepest, past the usual
_DEPTH_SETTLING_SHARE = 0.15  # of the advance time: behind a slow front the depth takes longer to settle
_DEPTH_ERROR_SETTLING = 1 / 8  # at the end of that time; it fades afterwards
_SHALLOWEST_M = 3 * DRY_DEPTH_M  # that a gauge can tell from mud
# Flows
_OUTFLOW_ERROR_OF_FULL, _OUTFLOW_ERROR, _OUTFLOW_ERROR_UNSETTLED = (
    0.015,
    0.06,
    0.2,
)  # the last is of the inflow's change
_LEAST_OUTFLOW = 0.01  # of the full flow: a flume reads no less
_DRYING_ERROR_OF_FULL, _DRYING_ERROR = 0.01, 0.03  # in the flow at a probe that dries; the second is of the inflow
_WETNESS_SOFTNESS = 0.02  # of the inflow
_WRONG_WETNESS = 0.02  # the chance that a probe's present state misleads, as in a puddle
# Recession
_RECESSION_ERROR_S, _RECESSION_ERROR = 3 * MINUTE, 0.4  # the second is of the time since the inflow stopped
_SHORTEST_DRYING_S = 3 * MINUTE  # a shorter one is a ripple
_MOST_DRYINGS = 2  # the latest, for each probe

# A gauge's readings share its errors, so a long series counts as a few medians and cannot outvote the arrivals.
_MOST_DEPTHS, _MOST_OUTFLOWS = 6, 8
_SHORTEST_WINDOW_S = 10 * MINUTE
_FEWEST_IN_SERIES, _MOST_IN_MEDIAN = 3, 15


@dataclass(frozen=True)
class Reading:
    predict: Callable[[Hindcast], Array]
    value: float
    error: float  # of the sensor and the model together
    trusted: bool = False  # else a reading far from every candidate counts for less


@dataclass(frozen=True)
class Bound:
    """Something that has not happened, or is still so: `likelihood` weighs each value of the prediction."""

    predict: Callable[[Hindcast], Array]
    likelihood: Callable[[Array], Array]
    softness: float  # of its edge


class Evidence:
    def __init__(self, readings: list[Reading], bounds: list[Bound]) -> None:
        self.readings, self.bounds = readings, bounds
        self.trusted = np.array([each.trusted for each in readings], dtype=bool)

    def outputs(self, hindcast: Hindcast) -> Array:
        """As (member, output): each reading's misfit in standard errors, then each bound's prediction."""
        misfits = [(each.predict(hindcast) - each.value) / each.error for each in self.readings]
        return np.array([*misfits, *(bound.predict(hindcast) for bound in self.bounds)]).T

    def arrival_misfit(self, outputs: Array) -> Array:
        """The mean square for each member."""
        return np.asarray((outputs[:, np.flatnonzero(self.trusted)] ** 2).mean(axis=1))


def gather(field: Field, history: History, arrivals: Arrivals) -> Evidence:
    names, now_s = furrow_names(field), history.now_s
    error = _FRONT_ERROR if len(names) == 1 else _FRONT_ERROR_IN_SET

    def front(furrow: str, time_s: float, hindcast: Hindcast) -> Array:
        """To first order, the distance covered falls in step with a furrow's intake."""
        own = hindcast.members[:, SHARED + names.index(furrow)] if len(names) > 1 else 0.0
        return hindcast.log_front(time_s) + hindcast.offsets - own

    readings = [
        Reading(
            partial(front, probe.furrow, time_s),
            math.log(probe.distance_m),
            math.hypot(
                error,
                _FRONT_ERROR_OF_LENGTH * field.furrow.length_m / probe.distance_m,
                _FRONT_ERROR_COASTING * _coasting(field, history, time_s),
                _FRONT_ERROR_DISPUTED * history.disputed_share(time_s),
            ),
            trusted=True,
        )
        for probe, time_s in arrivals.believed
    ]
    bounds = [
        Bound(partial(front, name, now_s), partial(_still_dry, places, 2 * error), 2 * error)
        for name in names
        if (places := [math.log(probe.distance_m) for probe in arrivals.awaited if probe.furrow == name])
    ]
    if field.equipment.kind != "surge":  # under surges these swing faster than the stages of a hindcast
        for probe, time_s in arrivals.believed:
            readings += _depths(history, probe, time_s)
            if probe.id not in arrivals.unsteady:
                readings += _dryings(field, history, probe, time_s)
        readings += _outflows(field, history)
        bounds += _wetness(field, history, arrivals)
    return Evidence(readings, bounds)


def _coasting(field: Field, history: History, time_s: float) -> float:
    """How far the flow has fallen below its mean. A front that lives on stored water is harder to model."""
    mean = history.mean_inflow(history.started_s, time_s)
    lately_s = MINUTE if field.equipment.kind == "surge" else HOUR / 2  # a surge's rest is lost in a longer mean
    return max(1 - history.mean_inflow(time_s - lately_s, time_s) / mean, 0) if mean else 0.0


def _step(values: Array, at: float, softness: float) -> Array:
    """Rises smoothly from zero to one."""
    return np.asarray(0.5 + 0.5 * np.tanh((values - at) / softness))


def _still_dry(places: list[float], softness: float, log_front: Array) -> Array:
    """The chance that every probe is dry: each one that the front has passed must be dead."""
    return np.asarray(DEAD_PROBE ** sum(_step(log_front, place + softness, softness) for place in places))


def _windows(series: list[tuple[float, float]], most: int) -> list[tuple[float, float]]:
    """The series as a few (time, median) pairs, over spans of ten minutes or more."""
    if len(series) < _FEWEST_IN_SERIES:
        return []
    count = min(max(int((series[-1][0] - series[0][0]) / _SHORTEST_WINDOW_S), 1), most, len(series))
    edges = np.linspace(0, len(series), count + 1).astype(int)
    medians = (np.median(series[max(first, last - _MOST_IN_MEDIAN) : last], axis=0) for first, last in pairwise(edges))
    return [(float(time_s), float(value)) for time_s, value in medians]


def _depths(history: History, probe: Probe, wet_s: float) -> list[Reading]:
    """A coarse grid drains too slowly, so depths after the cut-off are left out, and a fallen depth counts for less."""
    settling_s = max(_SETTLING_S, _DEPTH_SETTLING_SHARE * (wet_s - history.started_s))
    series = [
        (time_s, depth_m)
        for time_s, depth_m in history.depths[probe.id]
        if time_s > wet_s + _SETTLING_S and depth_m > _SHALLOWEST_M and _inflow_at(history, time_s) > 0
    ]
    windows = _windows(series, _MOST_DEPTHS)
    deepest_m = max((depth_m for _, depth_m in windows), default=0.0)
    readings = []
    for time_s, depth_m in windows:
        hours_inflow = max(history.mean_inflow(time_s - HOUR, time_s), 1e-9)
        error = (
            _DEPTH_ERROR
            + _DEPTH_ERROR_UNSETTLED * _unsettled(history, time_s) / hours_inflow
            + _DEPTH_ERROR_FALLEN * max(math.log(deepest_m / depth_m) - _USUAL_FALL, 0)
            + _DEPTH_ERROR_SETTLING * settling_s / (time_s - wet_s)
        )
        predict = partial(Hindcast.log_depth, distance_m=probe.distance_m, time_s=time_s)
        readings.append(Reading(predict, math.log(depth_m + DEPTH_OFFSET_M), error))
    return readings


def _inflow_at(history: History, time_s: float) -> float:
    return history.mean_inflow(time_s - MINUTE, time_s)


def _unsettled(history: History, time_s: float) -> float:
    """A change of inflow takes its time to travel, and a coarse grid smears it on the way."""
    return abs(history.mean_inflow(time_s - HOUR, time_s) - _inflow_at(history, time_s))


def _outflows(field: Field, history: History) -> list[Reading]:
    if not field.flume_m:
        return []
    full = field.limits.max_inflow_m3_s
    running = [
        (time_s, flow)
        for time_s, flow in history.outflows
        if flow > _LEAST_OUTFLOW * full and _inflow_at(history, time_s) > 0
    ]
    series = [(time_s, flow) for time_s, flow in running if time_s > running[0][0] + _SETTLING_S]
    readings = []
    for time_s, flow in _windows(series, _MOST_OUTFLOWS):
        error = _OUTFLOW_ERROR_OF_FULL * full + _OUTFLOW_ERROR * flow
        error += _OUTFLOW_ERROR_UNSETTLED * _unsettled(history, time_s)
        readings.append(Reading(partial(Hindcast.surplus, distance_m=field.flume_m, time_s=time_s), flow, error))
    return readings


def _dryings(field: Field, history: History, probe: Probe, wet_s: float) -> list[Reading]:
    """Under a running inflow, drying marks where the flow gives out. After the cut-off it is the recession."""
    readings, full = [], field.limits.max_inflow_m3_s
    for start_s, end_s in history.dry_spells(probe.id, wet_s + MINUTE)[-_MOST_DRYINGS:]:
        if end_s - start_s < _SHORTEST_DRYING_S:
            continue
        inflow = _inflow_at(history, start_s)
        if inflow == 0:
            stopped_s = history.times_s[history.applied_m3.index(history.applied_by(start_s))]
            error = _RECESSION_ERROR_S + _RECESSION_ERROR * (start_s - stopped_s)
            readings.append(Reading(partial(Hindcast.left_s, distance_m=probe.distance_m), start_s, error))
        else:
            predict = partial(Hindcast.surplus, distance_m=probe.distance_m, time_s=start_s)
            readings.append(Reading(predict, 0.0, _DRYING_ERROR_OF_FULL * full + _DRYING_ERROR * inflow))
    return readings


def _wetness(field: Field, history: History, arrivals: Arrivals) -> list[Bound]:
    """Where the flow now gives out: short of the first probe that has dried, or else past the last."""
    if not arrivals.believed or history.inflow_m3_s == 0:
        return []
    probe, wet_s = arrivals.dried[0] if arrivals.dried else arrivals.believed[-1]
    if not arrivals.dried and (arrivals.awaited or field.furrow.blocked):  # a pond is wet without a flow
        return []
    if probe.id in arrivals.unsteady or history.now_s < wet_s + _SETTLING_S:
        return []
    side = 1 if history.is_wet(probe.id) else -1
    softness = _WETNESS_SOFTNESS * history.inflow_m3_s
    return [
        Bound(
            partial(Hindcast.surplus, distance_m=probe.distance_m, time_s=history.now_s),
            lambda surplus: _WRONG_WETNESS + _step(side * surplus, -softness, softness),
            softness,
        )
    ]
