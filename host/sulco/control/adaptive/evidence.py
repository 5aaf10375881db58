"""Turns the history into statements that candidate furrows can be held to."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from sulco.control.adaptive.furrows import Furrows
from sulco.control.adaptive.hindcast import DEPTH_OFFSET_M, Hindcast
from sulco.control.adaptive.set_evidence import drain_flow, rows_all_or_none, rows_out
from sulco.control.adaptive.statements import Bound, Evidence, Reading, on_side, smooth_step
from sulco.control.arrivals import Arrival, Arrivals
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
_FRONT_ERROR_IN_SET = 0.02  # its grid is coarser
_FRONT_ERROR_IN_SET_S = 10  # over the time so far: the rows of a set are not all opened at one moment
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


def gather(field: Field, furrows: Furrows, history: History, arrivals: Arrivals) -> Evidence:
    error = _FRONT_ERROR_IN_SET if furrows.is_set else _FRONT_ERROR
    readings = [_readings(field, history, arrivals, name, error) for name in furrows.names]
    bounds = [_bounds(field, furrows, history, arrivals, name, error) for name in furrows.names]
    outflows = [] if field.equipment.kind == "surge" else _outflows(field, history)
    of_set = rows_out(field, furrows, history) if field.spread else []
    if field.flume_drains_set and field.spread:
        of_set += [
            Reading(partial(drain_flow, field, furrows, time_s), flow, within) for time_s, flow, within in outflows
        ]
    elif field.flume_m:
        readings[furrows.names.index(field.probes[0].furrow)] += [
            Reading(partial(Hindcast.surplus, distance_m=field.flume_m, time_s=time_s), flow, within)
            for time_s, flow, within in outflows
        ]
    counted = rows_all_or_none(field, furrows, history) if field.spread else []
    return Evidence([*readings, of_set], [*bounds, counted]) if of_set or counted else Evidence(readings, bounds)


def _readings(field: Field, history: History, arrivals: Arrivals, furrow: str, error: float) -> list[Reading]:
    believed = [arrival for arrival in arrivals.believed if arrival.probe.furrow == furrow]
    readings = [
        Reading(
            partial(Hindcast.log_front, time_s=time_s),
            math.log(probe.distance_m),
            math.hypot(
                error,
                _FRONT_ERROR_OF_LENGTH * field.furrow.length_m / probe.distance_m,
                _FRONT_ERROR_IN_SET_S / max(time_s - history.started_s, MINUTE) if field.spread else 0.0,
                _FRONT_ERROR_COASTING * _coasting(field, history, time_s),
                _FRONT_ERROR_DISPUTED * history.disputed_share(time_s),
            ),
            trusted=True,
        )
        for probe, time_s in believed
    ]
    if field.equipment.kind != "surge":  # under surges these swing faster than the stages of a hindcast
        for probe, time_s in believed:
            readings += _depths(history, probe, time_s)
            if probe.id not in arrivals.unsteady:
                readings += _dryings(field, history, probe, time_s)
    return readings


def _bounds(
    field: Field, furrows: Furrows, history: History, arrivals: Arrivals, furrow: str, error: float
) -> list[Bound]:
    """In a set, a probe that was given up still counts as dry until then, since one furrow may well be that slow."""
    dry = [Arrival(probe, history.now_s) for probe in arrivals.awaited if probe.furrow == furrow]
    if furrows.is_set:
        dry += [each for each in arrivals.given_up if each.probe.furrow == furrow]
    bounds = []
    if dry:
        places = [math.log(each.probe.distance_m) for each in dry]
        front = partial(Hindcast.log_front, time_s=dry[0].time_s)
        bounds.append(Bound(front, partial(_still_dry, places, 2 * error), 2 * error))
    if field.equipment.kind != "surge":
        bounds += _wetness(field, history, arrivals, furrow)
    return bounds


def _coasting(field: Field, history: History, time_s: float) -> float:
    """How far the flow has fallen below its mean. A front that lives on stored water is harder to model."""
    mean = history.mean_inflow(history.started_s, time_s)
    lately_s = MINUTE if field.equipment.kind == "surge" else HOUR / 2  # a surge's rest is lost in a longer mean
    return max(1 - history.mean_inflow(time_s - lately_s, time_s) / mean, 0) if mean else 0.0


def _still_dry(places: list[float], softness: float, log_front: Array) -> Array:
    """The chance that every probe is dry: each one that the front has passed must be dead."""
    return np.asarray(DEAD_PROBE ** sum(smooth_step(log_front, place + softness, softness) for place in places))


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


def _outflows(field: Field, history: History) -> list[tuple[float, float, float]]:
    """The flume's readings, each as a time, a flow and its error."""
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
        readings.append((time_s, flow, error))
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


def _wetness(field: Field, history: History, arrivals: Arrivals, furrow: str) -> list[Bound]:
    """Where the flow now gives out: short of the first probe that has dried, or else past the last."""
    believed = [each for each in arrivals.believed if each.probe.furrow == furrow]
    dried = [each for each in believed if each in arrivals.dried]
    if not believed or history.inflow_m3_s == 0:
        return []
    probe, wet_s = dried[0] if dried else believed[-1]
    advancing = any(each.furrow == furrow for each in arrivals.awaited)
    if not dried and (advancing or field.furrow.blocked):  # a pond is wet without a flow
        return []
    if probe.id in arrivals.unsteady or history.now_s < wet_s + _SETTLING_S:
        return []
    side = 1 if history.is_wet(probe.id) else -1
    softness = _WETNESS_SOFTNESS * history.inflow_m3_s
    return [
        Bound(
            partial(Hindcast.surplus, distance_m=probe.distance_m, time_s=history.now_s),
            partial(on_side, 0.0, side, softness, _WRONG_WETNESS),
            softness,
        )
    ]
