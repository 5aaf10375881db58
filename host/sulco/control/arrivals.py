"""Decides which probes to believe about the front's arrival, which to wait for, and whose drying to heed."""

import dataclasses
import math

from sulco.control.decision import Alarm
from sulco.control.field import Field, Probe
from sulco.control.history import History
from sulco.control.patience import patience_m3
from sulco.control.scales import need_m3
from sulco.control.wettings import Arrival, believed_wettings, chatters_from, flow_was_kept, hasty_among, wet_beyond
from sulco.messages import Message
from sulco.model.units import HOUR, MINUTE

__all__ = ["Arrival", "Arrivals", "screen"]

_DRY_PROOF_S = 15 * MINUTE  # just behind the front a probe may come and go for less
_REWETTING_SHARE = 0.3  # of the need, or of the water so far: a raised flow is back at a probe on less
_RAISED, _NEARLY_FULL = 1.2, 0.9  # of the flow at which a probe dried, and of the greatest
_RAISED_IN_SET = 3  # a plan for a set may leave its thirstiest furrows far short of the flow that they could take


@dataclasses.dataclass(frozen=True)
class Arrivals:
    believed: tuple[Arrival, ...]  # in order down the furrow
    awaited: tuple[Probe, ...]  # dry, ahead of the front, and not given up
    dried: tuple[Arrival, ...]  # believed, and dry again
    unsteady: frozenset[str]  # have chattered, or dried in running water, so that their drying means nothing
    alarms: tuple[Alarm, ...]
    patience_m3: float = dataclasses.field(default=math.inf, compare=False)  # before the awaited are given up
    hasty: tuple[Arrival, ...] = ()  # believed, but sooner than a front that slows or keeps its pace would come
    given_up: tuple[Arrival, ...] = dataclasses.field(default=(), compare=False)  # each with when that was


def screen(field: Field, history: History) -> Arrivals:
    """Judges every probe afresh, so that later evidence can clear or condemn an earlier reading."""
    believed: list[Arrival] = []
    hasty: list[Arrival] = []
    awaited: list[Probe] = []
    probes = sorted(field.probes, key=lambda probe: probe.distance_m)
    unsteady = {probe.id for probe in probes if chatters_from(history, probe) is not None}
    faults = {name: Message("probe.chatters-after-arrival", probe=name) for name in sorted(unsteady)}
    for furrow in dict.fromkeys(probe.furrow for probe in probes):
        line = [probe for probe in probes if probe.furrow == furrow]
        kept, discounted = believed_wettings(field, history, line)
        faults |= discounted
        front_m, reached = kept[-1].probe.distance_m if kept else 0.0, {arrival.probe for arrival in kept}
        for probe in line:
            if probe in reached or probe.id in unsteady or history.is_wet(probe.id):
                continue  # one that stays falsely wet hides its arrival
            if probe.distance_m >= front_m:
                awaited.append(probe)
            else:
                faults.setdefault(probe.id, Message("probe.passed-dry", probe=probe.id))
        believed += kept
        hasty += hasty_among(field, history, kept)
    believed.sort(key=lambda arrival: arrival.probe.distance_m)
    awaited.sort(key=lambda probe: probe.distance_m)
    for arrival in believed:
        if arrival.probe.id not in unsteady and _dried_falsely(field, history, arrival):
            unsteady.add(arrival.probe.id)
            faults[arrival.probe.id] = Message("probe.dry-in-water", probe=arrival.probe.id)
    alarms = [Alarm("probe-fault", fault) for fault in faults.values()]
    left_m3, given_up = _patience(field, history, believed, awaited)
    for furrow in dict.fromkeys(probe.furrow for probe, _ in given_up):
        probe, since_s = next(each for each in given_up if each.probe.furrow == furrow)
        if not (field.spread and _was_cut_back(field, history, since_s)):  # a set's slowest furrows may be left so
            alarms.append(Alarm("overdue", Message("probe.overdue", probe=probe.id)))
        awaited = [probe for probe in awaited if probe.furrow != furrow]
    dried = tuple(each for each in believed if not (history.is_wet(each.probe.id) or each.probe.id in unsteady))
    return Arrivals(
        tuple(believed), tuple(awaited), dried, frozenset(unsteady), tuple(alarms), left_m3, tuple(hasty), given_up
    )


def _patience(
    field: Field, history: History, believed: list[Arrival], awaited: list[Probe]
) -> tuple[float, tuple[Arrival, ...]]:
    """The water still to be spent on the furrow that is waited for longest, and the probes that are given up."""
    lefts_m3, given_up = [], []
    for furrow in dict.fromkeys(probe.furrow for probe in awaited) if believed else ():
        line = [probe for probe in awaited if probe.furrow == furrow]
        own = [arrival for arrival in believed if arrival.probe.furrow == furrow]
        lefts_m3.append(patience_m3(field, history, own or believed, line))
        if lefts_m3[-1] <= 0:
            since_s = history.time_of(history.applied_m3[-1] + lefts_m3[-1])
            given_up += [Arrival(probe, since_s) for probe in line]
    return max(lefts_m3, default=math.inf), tuple(given_up)


def _was_cut_back(field: Field, history: History, time_s: float) -> bool:
    if field.equipment.kind == "surge":
        return False
    return history.mean_order(time_s - MINUTE, time_s) < _NEARLY_FULL * field.limits.max_inflow_m3_s


def _dried_falsely(field: Field, history: History, arrival: Arrival) -> bool:
    """Dry with the flow unchanged, with water beyond it, or for longer than more water would take to return."""
    probe, wet_s = arrival
    for start_s, end_s in history.dry_spells(probe.id, wet_s):
        proof_s = start_s + _DRY_PROOF_S
        if end_s < proof_s:
            continue
        before_m3 = history.applied_by(start_s)
        since_m3 = history.applied_by(end_s) - before_m3
        if history.unfed_s(wet_s, end_s):  # a furrow that has drained must be filled again
            if since_m3 > history.applied_by(wet_s) + _REWETTING_SHARE * need_m3(field):
                return True
            continue
        if flow_was_kept(history, wet_s, proof_s):
            return True
        if not field.furrow.blocked and wet_beyond(field, history, probe, proof_s):
            return True
        dried_at_m3_s = history.mean_inflow(start_s - _DRY_PROOF_S, start_s)
        telling_raise = _RAISED_IN_SET if field.spread else _RAISED
        enough_m3_s = min(telling_raise * dried_at_m3_s, _NEARLY_FULL * field.limits.max_inflow_m3_s)
        lately_m3_s = history.mean_inflow(max(start_s, end_s - HOUR), end_s)  # a slow rise is lost in the whole mean
        raised = max(history.mean_inflow(start_s, end_s), lately_m3_s) >= enough_m3_s
        if raised and since_m3 > _REWETTING_SHARE * max(need_m3(field), before_m3):
            return True
    return False
