"""The adaptive strategy: keeps a belief about the furrow, and plans for the least expected cost."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sulco.control.adaptive.assessment import Assessment
from sulco.control.adaptive.belief import Belief, Ensemble, plausible
from sulco.control.adaptive.explanation import say_action, say_enough, say_state
from sulco.control.adaptive.outlook import Outlook
from sulco.control.adaptive.planning import Planning
from sulco.control.adaptive.schedules import Schedule
from sulco.control.adaptive.situation import NEARLY_ALL, advance_seen_to_end, flow_ceiling
from sulco.control.adaptive.timing import is_due
from sulco.control.arrivals import Arrival, Arrivals
from sulco.control.decision import Advice, Alarm, Forecast, Stage
from sulco.control.equipment import settings_of
from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.scales import LEAST_RUN_S
from sulco.control.two_point import TwoPoint
from sulco.messages import Message, message_of
from sulco.model.arrays import Array
from sulco.model.infiltration import Infiltration
from sulco.model.units import DAY, MINUTE

_STEPS_AFTER_ARRIVAL, _STEPS_OTHERWISE = 3, 2  # of the belief's search; a new arrival moves it farthest
_HOPELESS_MISFIT = 100  # ten standard errors, squared
_RECENT_INFLOW_S = 3 * MINUTE  # over which the meter's noise is averaged, for the flow that the outlook holds
_LONGEST_STAGE_S = 7 * DAY  # keeps the stage finite when the supply gives next to nothing


class _Failure(NamedTuple):
    """The belief failed on this evidence, and is not tried again until it changes."""

    evidence: tuple[tuple[Arrival, ...], int]  # the arrivals, and the history's revisions
    alarm: Alarm


class Adaptive:
    """Until a probe is wet, and whenever the belief fails, the two-point strategy answers in its place."""

    def __init__(self, field: Field, belief: Belief) -> None:
        self._field, self._belief = field, belief
        self._two_point = TwoPoint(field)
        self._last: Assessment | None = None
        self._failure: _Failure | None = None
        self._keeps_full_flow = False

    def keep_full_flow(self) -> None:
        self._keeps_full_flow = True
        self._two_point.keep_full_flow()
        self._last = self._last and replace(self._last, next_s=0.0)

    def advise(self, history: History, arrivals: Arrivals, stopped: bool) -> Advice:
        if not arrivals.believed:
            self._last = None
            return self._two_point.advise(history, arrivals, stopped)
        if self._failure is None or self._failure.evidence != (arrivals.believed, history.revisions):
            self._assess_if_due(history, arrivals, stopped)
        if self._last is not None:
            return self._follow(self._last, history, arrivals)
        advice = self._two_point.advise(history, arrivals, stopped)
        return replace(advice, alarms=(*advice.alarms, self._failure.alarm)) if self._failure else advice

    def _assess_if_due(self, history: History, arrivals: Arrivals, stopped: bool) -> None:
        try:
            if self._last is None or is_due(self._field, self._last, history, arrivals, stopped):
                self._last = self._assess(history, arrivals, stopped)
            self._failure = None
        except (ArithmeticError, ValueError) as cause:
            alarm = Alarm("fallback", Message("adaptive.failed", cause=message_of(cause)))
            self._last, self._failure = None, _Failure((arrivals.believed, history.revisions), alarm)

    def _assess(self, history: History, arrivals: Arrivals, stopped: bool) -> Assessment:
        field, now_s, names = self._field, history.now_s, self._belief.furrows.names
        fit = self._two_point.fit(history, arrivals).infiltration
        ensemble = self._update_belief(history, arrivals, fit)
        kept, hindcast = plausible(ensemble.misfit), ensemble.hindcast
        since_s = history.started_s if field.equipment.kind == "surge" else now_s - _RECENT_INFLOW_S
        inflow_m3_s, probed = history.mean_inflow(since_s, now_s), ensemble.columns(kept, len(names))
        outlook = Outlook(field, names, hindcast.solver.fork(probed), inflow_m3_s * hindcast.bias[probed])
        planned = replace(field, equipment=replace(field.equipment, steps=1)) if self._keeps_full_flow else field
        planning = Planning(planned, history, arrivals, self._belief, ensemble, kept, outlook, inflow_m3_s)
        forecast = self._last.advice.forecast if self._last else None
        if stopped and field.spread:
            forecast = planning.forecast_if_stopped()
        unplanned = Assessment(
            time_s=now_s,
            arrivals=arrivals,
            revisions=history.revisions,
            counts=len(history.rows_out),
            applied_m3=history.applied_m3[-1],
            ceiling_m3_s=flow_ceiling(history),
            outlook=outlook,
            overdue_share=outlook.overdue(arrivals, now_s),
            next_s=math.inf,
            schedule=None,
            advice=Advice((), "", fit=fit if len(arrivals.believed) > 1 else None, forecast=forecast),
        )
        return unplanned if stopped else self._plan(unplanned, planning)

    def _update_belief(self, history: History, arrivals: Arrivals, fit: Infiltration) -> Ensemble:
        """Raises ValueError if most members do not fit the arrivals."""
        mean_opportunity_s = (arrivals.believed[-1].time_s - history.started_s) / 2 + 1
        self._belief.start_from(fit, mean_opportunity_s)
        new_arrival = self._last is None or self._last.arrivals.believed != arrivals.believed
        new_arrival |= self._last is not None and self._last.revisions != history.revisions
        ensemble = self._belief.update(history, arrivals, _STEPS_AFTER_ARRIVAL if new_arrival else _STEPS_OTHERWISE)
        if not _explains_arrivals(ensemble.misfit):  # the search may only have had far to go
            ensemble = self._belief.update(history, arrivals)
        if not _explains_arrivals(ensemble.misfit):
            raise ValueError(Message("adaptive.no-soil-fits"))
        return ensemble

    def _plan(self, known: Assessment, planning: Planning) -> Assessment:
        """Adds the schedule and the advice to what is known."""
        field, history, arrivals, last = self._field, planning.history, known.arrivals, self._last
        standing = _from_now(last.schedule, history) if last and last.schedule else None
        schedule, cutoff_s, forecast, alarms, pause_s = planning.propose(
            standing, not last or last.arrivals != arrivals
        )
        if schedule.first_m3_s >= NEARLY_ALL * known.ceiling_m3_s and known.ceiling_m3_s < history.available_m3_s:
            # The gate is kept open, to see the supply return.
            schedule = schedule._replace(first_m3_s=max(history.order_m3_s, schedule.first_m3_s))
        tail_wet = bool(np.median(known.outlook.tail_s) <= known.time_s) or advance_seen_to_end(field, arrivals)
        cut_back = schedule.first_m3_s < NEARLY_ALL * max(settings_of(field) or [history.available_m3_s])
        state = say_state(field, history, arrivals)
        advice = replace(
            known.advice,
            reason=say_action(field, state, history.order_m3_s, schedule.first_m3_s, cutoff_s, tail_wet),
            soaking=tail_wet or cut_back,
            forecast=forecast,
            alarms=alarms,
        )
        return replace(known, next_s=known.time_s + pause_s, schedule=schedule, advice=advice)

    def _follow(self, assessment: Assessment, history: History, arrivals: Arrivals) -> Advice:
        """Between assessments the schedule stands, and its times follow the meter."""
        field, advice, now_s = self._field, assessment.advice, history.now_s
        if advance_seen_to_end(field, arrivals):
            arrived_s = max(arrival.time_s for arrival in arrivals.believed)
            tail_band = (arrived_s, arrived_s, arrived_s)
        else:
            tail_band = assessment.outlook.tail_band(arrivals, now_s)
        advice = replace(advice, forecast=replace(advice.forecast or Forecast(tail_band), tail_arrival_s=tail_band))
        schedule = assessment.schedule
        if not (schedule and (plan := _stages(field, schedule, history))):
            return replace(advice, reason=say_enough(field, coasting=tail_band[1] > now_s and not advice.alarms))
        if field.equipment.kind == "surge":
            return replace(advice, plan=plan, soaking=history.surge.surges >= schedule.surges)
        if plan[0].flow_m3_s != schedule.first_m3_s:
            state, tail_wet = say_state(field, history, arrivals), tail_band[1] <= now_s
            reason = say_action(field, state, schedule.first_m3_s, plan[0].flow_m3_s, plan[-1].until_s, tail_wet)
            advice = replace(advice, reason=reason, soaking=advice.soaking or plan[0].flow_m3_s < schedule.first_m3_s)
        return replace(advice, plan=plan)


def _from_now(schedule: Schedule, history: History) -> Schedule:
    """Leaves out a first flow that has had its turn."""
    if schedule.switch_m3 - history.applied_m3[-1] > schedule.first_m3_s * LEAST_RUN_S:
        return schedule
    return schedule._replace(first_m3_s=schedule.later_m3_s, switch_m3=schedule.total_m3)


def _stages(field: Field, schedule: Schedule, history: History) -> tuple[Stage, ...]:
    """None if it is time to cut off."""
    first, switch_m3, later, total_m3, _ = _from_now(schedule, history)
    applied_m3, ceiling = history.applied_m3[-1], flow_ceiling(history) or math.inf
    first_s = (switch_m3 - applied_m3) / max(min(first, ceiling), 1e-12)
    left_s = first_s + (total_m3 - switch_m3) / max(min(later, ceiling), 1e-12)
    if left_s <= LEAST_RUN_S:
        return ()
    last = Stage(later if left_s > first_s else first, history.now_s + min(left_s, _LONGEST_STAGE_S))
    # A person is told of a flow when it is wanted, and sets it when their notice is up.
    is_announced = field.equipment.kind == "advisory" and first_s <= field.equipment.warning_s + MINUTE
    if left_s == first_s or is_announced:
        return (last,)
    return Stage(first, history.now_s + min(first_s, _LONGEST_STAGE_S)), last


def _explains_arrivals(misfit: Array) -> bool:
    """False for a misfit that is not a number, too."""
    return bool(np.median(misfit) < _HOPELESS_MISFIT)
