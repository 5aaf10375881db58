"""What a plan leads to: the bands that are shown, and the alarms."""

import numpy as np

from sulco.control.adaptive.explanation import say_priority
from sulco.control.adaptive.outlook import Outlook, band
from sulco.control.adaptive.planner import Plan
from sulco.control.adaptive.situation import tail_probe_reached
from sulco.control.adaptive.whole_set import Sample
from sulco.control.arrivals import Arrivals
from sulco.control.decision import Alarm, Band, Forecast
from sulco.control.field import Field
from sulco.messages import Message
from sulco.model.arrays import Array
from sulco.model.solver import Solver

_MAJORITY = 0.5  # of the members must agree before an alarm wakes anyone
_NEARLY_ALL_MEMBERS = 0.8  # where any of several probes may be the late one, or surges make fronts hard to time
_GIVEN_UP = 0.1  # a plan that leaves this share of the length dry is a stall
_GIVEN_UP_IN_SET = 0.2  # some dry tails are the usual price of an uneven set
_CUTOFF_DOUBT = 0.35  # half the band of a common cut-off, in the log of the time still to go
_NEAR_END = 0.25  # of the time so far


def forecast_of(plan: Plan, solver: Solver, outlook: Outlook) -> Forecast:
    """Until the end is near, each member's own cut-off stands for the one that more evidence will give."""
    performance = plan.outcome.performance
    earliest_s, likeliest_s, latest_s = band(plan.outcome.cutoff_s)
    worst, usual, best = band(performance.application_efficiency)
    if not plan.near_end:  # the real cut-off may also come early, and save about the water that fills the surface
        surface_m3 = float(np.median(solver.stored_m3 * solver.faces_m[-1] / np.maximum(solver.front_m, 1)))
        earliest_s = max(earliest_s - surface_m3 / plan.flow_m3_s, float(solver.time_s[0]))
        best = min(best * (1 + surface_m3 / float(np.median(performance.applied_m3))), 1.0)
    return Forecast(
        tail_arrival_s=band(outlook.tail_s),
        cutoff_s=(earliest_s, likeliest_s, latest_s),
        application_efficiency=(worst, usual, best),
        profile=_profile(solver, plan.outcome.soaked_m2),
    )


def alarms_of(
    field: Field, arrivals: Arrivals, outlook: Outlook, plan: Plan, inflow_m3_s: float, now_s: float
) -> tuple[Alarm, ...]:
    """One at most, since each explains those after it. `inflow_m3_s` is the flow that the outlook holds."""
    if outlook.overdue(arrivals, now_s) > _MAJORITY:
        return (_overdue(arrivals, outlook),)
    too_slow = (outlook.tail_s >= field.limits.max_duration_s).mean() > _MAJORITY
    if inflow_m3_s > 0 and too_slow and not tail_probe_reached(field, arrivals):
        return (Alarm("stall", Message("stall.time-limit")),)
    dry_share = float(np.median((plan.outcome.soaked_m2 <= 0).mean(axis=0)))
    if plan.near_end and dry_share >= _GIVEN_UP:
        return (_too_costly(field, dry_share),)
    return ()


def common_forecast(
    field: Field, sample: Sample, ended: Solver, outlook: Outlook, now_s: float, cutoff_s: float
) -> Forecast:
    """`ended` is the sample at the end of the schedule."""
    whole, efficiency = sample.forecast(ended)
    earliest_s, latest_s = now_s + (cutoff_s - now_s) * np.exp([-_CUTOFF_DOUBT, _CUTOFF_DOUBT])
    return Forecast(
        tail_arrival_s=band(outlook.tail_s),
        cutoff_s=(float(earliest_s), cutoff_s, float(latest_s)),
        application_efficiency=efficiency,
        profile=_profile(ended, ended.intake.soaked),
        whole_set=whole if field.spread else None,
    )


def common_alarms(
    field: Field, arrivals: Arrivals, outlook: Outlook, sample: Sample, ended: Solver, now_s: float, cutoff_s: float
) -> tuple[Alarm, ...]:
    if count := sample.unexplained:
        return (Alarm("stall", Message("stall.rows-not-out", out=count.out, of=count.of)),)
    if outlook.overdue(arrivals, now_s) > _NEARLY_ALL_MEMBERS:
        return (_overdue(arrivals, outlook),)
    dry_shares = (ended.intake.soaked <= 0).mean(axis=0)
    dry_share = float(dry_shares.mean() if field.spread else np.median(dry_shares))
    if dry_share < (_GIVEN_UP_IN_SET if field.spread else _GIVEN_UP):
        return ()
    if cutoff_s >= field.limits.max_duration_s:
        return (Alarm("stall", Message("stall.time-limit")),)
    return (_too_costly(field, dry_share),) if cutoff_s - now_s <= _NEAR_END * now_s else ()


def _overdue(arrivals: Arrivals, outlook: Outlook) -> Alarm:
    return Alarm("overdue", Message("probe.overdue-going-by-model", probe=outlook.next_probe(arrivals).id))


def _too_costly(field: Field, dry_share: float) -> Alarm:
    dry_m = dry_share * field.furrow.length_m
    return Alarm("stall", Message("stall.too-costly", priority=say_priority(field), dry_m=dry_m))


def _profile(solver: Solver, soaked_m2: Array) -> tuple[tuple[float, Band], ...]:
    cell_middles_m = (solver.faces_m[:-1, 0] + solver.faces_m[1:, 0]) / 2
    return tuple(zip(cell_middles_m.tolist(), map(band, soaked_m2), strict=True))
