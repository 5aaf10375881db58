"""Turns the belief into a proposal: by rollouts for one furrow, and by a common schedule for a set or a surge valve."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sulco.control.adaptive.belief import Belief, Ensemble
from sulco.control.adaptive.choices import choices_for
from sulco.control.adaptive.common_plan import best_schedule, follow
from sulco.control.adaptive.forecast import alarms_of, common_alarms, common_forecast, forecast_of
from sulco.control.adaptive.outlook import Outlook
from sulco.control.adaptive.planner import best_plan
from sulco.control.adaptive.rollout import tail_need_s
from sulco.control.adaptive.schedules import Schedule, family_for
from sulco.control.adaptive.timing import common_pause_s, pause_s
from sulco.control.adaptive.whole_set import Sample
from sulco.control.arrivals import Arrivals
from sulco.control.decision import Alarm, Forecast
from sulco.control.field import Field
from sulco.control.history import History
from sulco.model.arrays import Index

# A plan's time grows with these, so a spread of the furrows stands for all.
_PLANNED_MEMBERS, _PLANNED_FURROWS = 32, 72
_JITTER = 0.04  # of the whole volume: about what two assessments of the same evidence differ by


class Proposal(NamedTuple):
    schedule: Schedule
    cutoff_s: float
    forecast: Forecast
    alarms: tuple[Alarm, ...]
    pause_s: float  # until the next assessment


@dataclass(frozen=True)
class Planning:
    """All that one assessment knows."""

    field: Field
    history: History
    arrivals: Arrivals
    belief: Belief
    ensemble: Ensemble
    kept: Index  # the members that fit the arrivals
    outlook: Outlook
    inflow_m3_s: float  # that the outlook holds

    def propose(self, last: Schedule | None, has_news: bool) -> Proposal:
        if self.belief.furrows.is_set or self.field.equipment.kind == "surge":
            return self._for_all(last)
        return self._for_one_furrow(None if has_news else last)

    def forecast_if_stopped(self) -> Forecast:
        sample = self._sample()
        ended = follow(self.field, sample.solver, sample.bias, [[(0.0, 0.0)]])
        return common_forecast(self.field, sample, ended, self.outlook, self.history.now_s, self.history.now_s)

    def _for_one_furrow(self, last: Schedule | None) -> Proposal:
        field, history, hindcast = self.field, self.history, self.ensemble.hindcast
        members, applied_m3 = self._representatives(), history.applied_m3[-1]
        solver = hindcast.solver.fork(members)
        choices = choices_for(field, history, self.arrivals, solver)
        plan = best_plan(field, solver, hindcast.bias[members], choices)
        total_m3 = applied_m3 + plan.volume_m3
        # The cost is flat near its least, so with no news from the probes a small change of mind is mostly noise.
        if last and abs(total_m3 - last.total_m3) < _JITTER * total_m3:
            total_m3 = (last.total_m3 + total_m3) / 2
        left_s = (total_m3 - applied_m3) / plan.flow_m3_s
        return Proposal(
            Schedule(plan.flow_m3_s, total_m3, plan.flow_m3_s, total_m3),
            float(np.median(plan.outcome.cutoff_s)),
            forecast_of(plan, solver, self.outlook),
            alarms_of(field, self.arrivals, self.outlook, plan, self.inflow_m3_s, history.now_s),
            pause_s(history.now_s, self.outlook, plan, left_s - choices.notice_s),
        )

    def _for_all(self, last: Schedule | None) -> Proposal:
        field, history, now_s = self.field, self.history, self.history.now_s
        sample, family = self._sample(), family_for(field, history)
        chosen = sample.representatives(_PLANNED_FURROWS)
        solver, bias = sample.solver.fork(chosen), sample.bias[chosen]
        schedule = best_schedule(field, solver, bias, family, history.applied_m3[-1], last)
        stages = family.stages(schedule)
        cutoff_s = min(now_s + sum(duration_s for _, duration_s in stages), field.limits.max_duration_s)
        ended = follow(field, sample.solver, sample.bias, [stages])
        notice_s = field.equipment.warning_s if field.equipment.kind == "advisory" else 0.0
        return Proposal(
            schedule,
            cutoff_s,
            common_forecast(field, sample, ended, self.outlook, now_s, cutoff_s),
            common_alarms(field, self.arrivals, self.outlook, sample, ended, now_s, cutoff_s),
            common_pause_s(now_s - history.started_s, cutoff_s - now_s - notice_s),
        )

    def _sample(self) -> Sample:
        return Sample(self.field, self.belief, self.ensemble, self.kept, self.history)

    def _representatives(self) -> Index:
        """Members spread evenly from the soonest finished to the latest, so that few can stand for all."""
        finished_s = self.outlook.tail_s + tail_need_s(self.field, self.ensemble.hindcast.solver)[self.kept]
        ranked = self.kept[np.argsort(finished_s, kind="stable")]
        middles_of_equal_parts = (2 * np.arange(_PLANNED_MEMBERS) + 1) * len(ranked) // (2 * _PLANNED_MEMBERS)
        return np.take(ranked, middles_of_equal_parts)
