"""What an irrigation came to: how much water it had, how well that is known, and whether the crop was watered."""

from dataclasses import dataclass

import numpy as np

from sulco.control.field import Field, Probe
from sulco.journal.records import Basis, Outcome, Verdict
from sulco.messages import Message, as_message
from sulco.model.units import MM
from sulco.service.irrigation.profile import wetting_profile
from sulco.service.irrigation.progress import Progress
from sulco.site import SiteSet

# The share of its need that the driest quarter must be thought to have. A controller's own cut-off leaves it a little
# short on purpose, where more water would cost more than it adds. Nothing has weighed that for any other end.
_ENOUGH_BY_CONTROLLER, _ENOUGH_OTHERWISE = 0.75, 0.97
_WITNESSES_AGREE = 0.08  # the meter's water and the gate's may differ by this share; each is good to a few per cent
_METER_LAG_S = 60  # while water runs, a count may be this far behind the order
_MOST_UNHEARD = 0.05  # of the water
_TAIL = 0.9  # a probe beyond this share of the length watches the tail
_NO_WATER = 0.02  # of the need
_CUT_SHORT = frozenset({"time-limit", "strategy", "no-probe", "last-resort"})  # alarms with which a controller gives up


@dataclass(frozen=True)
class Account:
    """All that is known of an irrigation's water."""

    spec: SiteSet
    field: Field
    progress: Progress
    unheard_share: float
    stop_reason: Message | None  # if anything but its controller ended it
    unconfirmed: bool = False  # a person has not said that they shut the water off
    unbooked: bool = False  # or whether they opened it, so that it may have run uncounted


def booked_m3(spec: SiteSet, progress: Progress, other_side_m3: float) -> float:
    """For the whole set. `other_side_m3` was ordered for one furrow of a surge valve's other side."""
    other_side = other_side_m3 / progress.ordered_m3 if progress.ordered_m3 else 0.0
    return progress.applied_m3 * spec.furrows * (1 + other_side)


def basis_of(spec: SiteSet, progress: Progress, unheard_share: float) -> Basis:
    disagreement_m3 = abs(progress.applied_m3 - progress.ordered_m3)
    if spec.meter is None:
        return Basis.ORDERED
    allowed_m3 = _WITNESSES_AGREE * progress.ordered_m3
    if not progress.decision.done:
        allowed_m3 += _METER_LAG_S * spec.field.limits.max_inflow_m3_s
    if "meter-fault" in progress.alarm_codes or disagreement_m3 > allowed_m3:
        return Basis.DISPUTED
    return Basis.ORDERED if unheard_share > _MOST_UNHEARD else Basis.MEASURED


def outcome_of(account: Account, spacing_m: float, ended_at: float) -> Outcome:
    field, progress = account.field, account.progress
    soaked_m2 = wetting_profile(field, progress).soaked_m2
    stored_m3 = float(soaked_m2.clip(max=field.need_m2).mean()) * field.furrow.length_m
    low_quarter = float(np.sort(soaked_m2)[: len(soaked_m2) // 4].mean()) / field.need_m2
    return Outcome(
        ended_at,
        account.stop_reason or as_message(progress.decision.reason),
        *_verdict(account, min(low_quarter, 1.0)),
        basis_of(account.spec, progress, account.unheard_share),
        cutoff_s=progress.cutoff_s,
        soaked_mm=float(soaked_m2.mean()) / spacing_m / MM,
        application_efficiency=stored_m3 / progress.applied_m3 if progress.applied_m3 else None,
    )


def _verdict(account: Account, low_quarter: float) -> tuple[Verdict, Message]:
    field, progress = account.field, account.progress
    given = progress.applied_m3 / (field.need_m2 * field.furrow.length_m)
    as_planned = account.stop_reason is None or account.stop_reason.code == "stopped.by-hand"  # within its notice
    finished = as_planned and not progress.alarm_codes & _CUT_SHORT
    enough = _ENOUGH_BY_CONTROLLER if finished else _ENOUGH_OTHERWISE
    doubts = _doubts(account)
    if account.unbooked:
        return Verdict.UNKNOWN, Message("verdict.unknown", doubts=[Message("doubt.opening"), *doubts])
    if given < _NO_WATER:
        return Verdict.SHORT, Message("verdict.no-water", doubts=doubts)
    if given < enough:
        return Verdict.SHORT, Message("verdict.too-little", share=given, doubts=doubts)
    if progress.arrivals.believed and low_quarter < enough:
        return Verdict.SHORT, Message("verdict.tail-short", share=low_quarter, doubts=doubts)
    if doubts:
        return Verdict.UNKNOWN, Message("verdict.unknown", doubts=doubts)
    return Verdict.WATERED, Message("verdict.watered", share=low_quarter)


def _doubts(account: Account) -> list[Message]:
    field, progress, doubts = account.field, account.progress, []
    reached = {arrival.probe.id for arrival in progress.arrivals.believed}
    last_m = max((probe.distance_m for probe in field.probes), default=0.0)
    if not reached:
        doubts.append(Message("doubt.no-arrival"))
    for probe in field.probes:
        if probe.id not in reached and probe.distance_m >= min(_TAIL * field.furrow.length_m, last_m):
            code = "doubt.tail-probe" if probe.id in account.spec.probes else "doubt.tail-stake"
            doubts.append(Message(code, probe=probe.id, distance_m=probe.distance_m))
    if stuck := _stuck_wet(account):
        doubts.append(Message("doubt.stayed-wet", probe=stuck.id))
    if "meter-fault" in progress.alarm_codes:
        doubts.append(Message("doubt.meter"))
    if account.unheard_share > _MOST_UNHEARD:
        doubts.append(Message("doubt.unheard", share=account.unheard_share))
    if account.unconfirmed:
        doubts.append(Message("doubt.unconfirmed"))
    return doubts


def _stuck_wet(account: Account) -> Probe | None:
    """A furrow that drains freely leaves its last probe dry. If that stays wet, its arrival may have been false too."""
    field, progress = account.field, account.progress
    if field.furrow.blocked or not progress.arrivals.believed:
        return None
    last = progress.arrivals.believed[-1].probe
    return last if last.id in progress.wet and last.id in account.spec.probes else None
