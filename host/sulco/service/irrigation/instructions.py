"""What a person must do for a set with no gate. Each instruction stands until they say what became of it.

Until then a change of flow is taken to be made on time, which errs towards more water for the crop and not less.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from sulco.control.decision import Stage
from sulco.control.field import Field
from sulco.control.observation import Revision
from sulco.journal.records import AskStep, ConfirmStep, Task
from sulco.model.units import MINUTE
from sulco.service.irrigation.progress import Progress

_NEAR_FLOW = 0.2  # of the change asked for; a meter that reads this near to the new flow bears the change out


class Instruction(NamedTuple):
    task: Task
    at_s: float  # from the irrigation's start
    flow_m3_s: float


class Instructions:
    """`awaits_opening` is for a set that the queue started, so that nobody has opened its water yet."""

    def __init__(self, field: Field, awaits_opening: bool) -> None:
        self._field, self._full_m3_s = field, field.limits.max_inflow_m3_s
        self._said: dict[Task, ConfirmStep] = {}
        self._asked_s: dict[Task, float] = {Task.OPEN: 0.0} if awaits_opening else {}  # and not yet done

    @property
    def is_open(self) -> bool:
        """On a person's word."""
        return Task.OPEN not in self._asked_s and not self._is_done(Task.PAUSE)

    @property
    def is_shut(self) -> bool:
        """On a person's word. With no word either way, the water is neither open nor shut."""
        return self._is_done(Task.CUT_OFF) or self._is_done(Task.PAUSE) or self.is_denied(Task.OPEN)

    @property
    def opening_is_unanswered(self) -> bool:
        return Task.OPEN in self._asked_s and Task.OPEN not in self._said

    def note(self, steps: Iterable[AskStep | ConfirmStep]) -> None:
        for step in steps:
            if isinstance(step, AskStep):
                self._ask(step.task, step.time_s)
                continue
            self._said[step.task] = step
            if step.done:
                self._asked_s.pop(step.task, None)

    def is_denied(self, task: Task) -> bool:
        return task in self._said and not self._said[task].done

    def standing(self, progress: Progress, paused: bool) -> list[Instruction]:
        """Those that have been announced, and so will not change, in order."""
        if self.is_shut:
            return []
        if paused:
            return [Instruction(Task.PAUSE, self._asked_s.get(Task.PAUSE, 0.0), 0.0)]
        if not self.is_open and not progress.decision.done:
            return [Instruction(Task.OPEN, self._asked_s[Task.OPEN], self._flow_before(Task.CUT_OFF, progress))]
        found, decision = [], progress.decision
        if progress.cutback and Task.CUT_BACK not in self._said and not decision.done:
            found.append(Instruction(Task.CUT_BACK, progress.cutback.until_s, progress.cutback.flow_m3_s))
        end_s = decision.plan[-1].until_s if decision.plan else progress.cutoff_s or 0.0
        if end_s <= decision.time_s + self._field.equipment.warning_s + MINUTE:
            found.append(Instruction(Task.CUT_OFF, end_s, 0.0))
        return found

    def assumed_plan(self, progress: Progress, paused: bool) -> tuple[Stage, ...]:
        """What the water is taken to follow from now: the controller's plan, but for what a person has said."""
        if not self.is_open or self.is_shut:
            return ()
        if paused or progress.decision.done:
            runs_on = self.is_denied(Task.PAUSE) or self.is_denied(Task.CUT_OFF)
            return (Stage(self._flow_before(Task.CUT_OFF, progress), math.inf),) if runs_on else ()
        if Task.CUT_BACK in self._said:
            flow_m3_s = self._flow_before(Task.CUT_OFF, progress)
            return tuple(Stage(flow_m3_s if flow else 0.0, until_s) for flow, until_s in progress.decision.plan)
        return progress.decision.plan

    def confirmation(
        self, told: Instruction, progress: Progress, time_s: float, done: bool, metered: bool
    ) -> ConfirmStep:
        """With the flows that put the record right, unless a meter has measured them."""
        before_m3_s = self._flow_before(told.task, progress) if self.is_open else 0.0
        from_s = min(told.at_s, time_s)
        revisions = (
            Revision(from_s, time_s if done else math.inf, before_m3_s, before_m3_s),
            Revision(time_s, math.inf, told.flow_m3_s, told.flow_m3_s),
        )
        kept = [each._replace(to_s=min(each.to_s, progress.decision.time_s)) for each in revisions[: 2 if done else 1]]
        return ConfirmStep(told.task, time_s, done, () if metered else tuple(r for r in kept if r.to_s > r.from_s))

    def is_borne_out(self, told: Instruction, progress: Progress) -> bool:
        """By a meter's latest flow."""
        if "meter-fault" in progress.alarm_codes:
            return False
        change_m3_s = abs(told.flow_m3_s - self._flow_before(told.task, progress))
        return (
            progress.decision.time_s > told.at_s
            and abs(progress.inflow_m3_s - told.flow_m3_s) <= _NEAR_FLOW * change_m3_s
        )

    def _is_done(self, task: Task) -> bool:
        return task in self._said and self._said[task].done

    def _ask(self, task: Task, time_s: float) -> None:
        """A resume asks for the water to be opened, unless they have said that they never shut it."""
        if task is Task.PAUSE or not self.is_denied(Task.PAUSE):
            self._asked_s[task] = time_s
        for each in (task, Task.PAUSE):
            self._said.pop(each, None)

    def _flow_before(self, task: Task, progress: Progress) -> float:
        if task is Task.OPEN:
            return 0.0
        cutback, said = progress.cutback, self._said.get(Task.CUT_BACK)
        if task is Task.CUT_BACK or cutback is None:
            return self._full_m3_s
        was_cut_back = said.done if said else cutback.until_s <= progress.planned.time_s
        return cutback.flow_m3_s if was_cut_back else self._full_m3_s
