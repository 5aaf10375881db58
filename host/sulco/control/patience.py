"""How long a dry probe is waited for. It is measured in water, so that a supply that sags does not use it up."""

import math
from collections.abc import Sequence

from sulco.control.field import Field, Probe
from sulco.control.history import History
from sulco.control.scales import TRICKLE, need_m3
from sulco.control.wettings import Arrival
from sulco.model.units import LITRE, MINUTE

_USUAL_GROWTH = 1.55  # the power of its distance by which a front's water grows, until two arrivals give it
_LEAST_GROWTH, _MOST_GROWTH = 1.0, 3.0
_BASELINE = 0.8  # the growth is taken from an arrival no farther down than this share of the last
_DOUBT, _MARGIN = 0.6, 1.13  # a power of the distance to go, and a factor: a third more for the last of four probes
_LEAST_MARGIN = 0.35  # of the need: so much is worth spending to be sure
_OTHER_FURROW = 1.7  # times the water: the furrows of a set differ more than the reaches of one
_LEAST_FOR_TWO = 1.5  # times the need, since two dry probes bear each other out
_BORNE_OUT = 2.2  # times the water, where a dry flume or the front's own slowing says that it has not come
_STEEPENING = 1.2  # of the growth, from one arrival to the next: the slowest of the measured fronts gave this warning
_THIRSTY_M2_S = 0.3 * LITRE / MINUTE  # a thirsty soil's steady intake; a greater flow for each metre gets through
_RUNOFF_READINGS = 3  # in a row, since a splash is not the front
_RUNOFF_LEAD_S = 10 * MINUTE  # by which a flume may see the water before a slow probe beside it reports


def patience_m3(field: Field, history: History, believed: Sequence[Arrival], awaited: Sequence[Probe]) -> float:
    """The water still to be spent before the awaited probes are given up. Both are in order down the furrow."""
    last = max(believed, key=lambda arrival: (arrival.probe.distance_m, arrival.time_s))
    one_furrow = all(probe.furrow == last.probe.furrow for probe in awaited)
    runoff_s = runoff_from_s(field, history)
    if one_furrow and runoff_s and history.now_s > max(runoff_s, last.time_s) + _RUNOFF_LEAD_S:
        return 0.0
    # The next probe may be dead, so the one after it is the test.
    target = awaited[:2][-1] if one_furrow else awaited[-1]
    farther = max(target.distance_m / last.probe.distance_m, 1)
    expected_m3 = history.applied_by(last.time_s) * farther ** _growth(history, believed, last)
    most_m3 = max(expected_m3 * _MARGIN * farther**_DOUBT, expected_m3 + _LEAST_MARGIN * need_m3(field))
    if len(awaited) > 1:
        most_m3 = max(most_m3, _LEAST_FOR_TWO * need_m3(field))
    elif len(believed) == 1:  # that arrival may itself have been false, and early
        most_m3 = max(most_m3, need_m3(field))
    if field.equipment.kind == "surge":  # a front that just misses a probe must wait for the next surge
        most_m3 += field.limits.max_inflow_m3_s * field.equipment.half_cycle_s
    if not one_furrow:
        most_m3 *= _OTHER_FURROW
    elif _flume_is_dry(field, history, runoff_s) or _may_stall(field, history, believed):
        most_m3 *= _BORNE_OUT
    return float(most_m3 - history.applied_m3[-1])


def runoff_from_s(field: Field, history: History) -> float | None:
    """When water began to leave by a flume at the tail, if it has. A flow from before any probe wetted is not that."""
    if not _has_tail_flume(field) or field.flume_drains_set:  # another furrow may be the one that is out
        return None
    wetted_s = [each.time_s for events in history.events.values() for each in events if each.wet]
    least = TRICKLE * field.limits.max_inflow_m3_s
    run: list[float] = []
    for time_s, flow in history.outflows:
        if flow <= least:
            run = []
            continue
        run.append(time_s)
        if len(run) == _RUNOFF_READINGS and run[0] > min(wetted_s, default=math.inf):
            return run[0]
    return None


def _flume_is_dry(field: Field, history: History, runoff_s: float | None) -> bool:
    if field.flume_drains_set and history.outflows:
        return history.outflows[-1][1] <= TRICKLE * field.limits.max_inflow_m3_s
    return _has_tail_flume(field) and bool(history.outflows) and not runoff_s


def _has_tail_flume(field: Field) -> bool:
    return field.flume_m is not None and field.flume_m >= field.furrow.length_m


def _may_stall(field: Field, history: History, believed: Sequence[Arrival]) -> bool:
    """Whether the front is slowing ever faster, on a flow that the furrow might swallow whole."""
    if len(believed) < 3 or field.limits.max_inflow_m3_s > _THIRSTY_M2_S * field.furrow.length_m:
        return False
    return _growth(history, believed, believed[-1]) > _STEEPENING * _growth(history, believed, believed[-2])


def _growth(history: History, believed: Sequence[Arrival], last: Arrival) -> float:
    behind = [each for each in believed if each.probe.distance_m <= _BASELINE * last.probe.distance_m]
    if not behind:
        return _USUAL_GROWTH
    more_water = history.applied_by(last.time_s) / history.applied_by(behind[-1].time_s)
    growth = math.log(more_water) / math.log(last.probe.distance_m / behind[-1].probe.distance_m)
    return min(max(growth, _LEAST_GROWTH), _MOST_GROWTH)
