"""The irrigation of a set with no gate: a person is told what to do, and the water is booked on their word."""

from collections.abc import Sequence
from dataclasses import replace

from sulco.control.field import Field
from sulco.control.observation import ProbeEvent
from sulco.journal.records import AskStep, ConfirmStep, ControllerStep, Status, Task
from sulco.messages import Message
from sulco.service.alarms.book import AlarmBook
from sulco.service.irrigation.delivery import Delivery
from sulco.service.irrigation.instructions import Instruction, Instructions
from sulco.service.irrigation.irrigation import Irrigation
from sulco.service.irrigation.observer import PERIOD_S, Observer
from sulco.service.irrigation.orders import whole_set_plan
from sulco.service.irrigation.outcome import Account
from sulco.service.irrigation.progress import Progress
from sulco.service.irrigation.runner import ControllerRunner
from sulco.service.irrigation.states import Trigger
from sulco.service.irrigation.store import IrrigationStore
from sulco.site import SiteSet

_ASKED_BY = {Trigger.PAUSE: Task.PAUSE, Trigger.RESUME: Task.OPEN}


class IrrigationByHand(Irrigation):
    _FAILURE = "set.controller-failed-by-hand"

    def __init__(
        self,
        spec: SiteSet,
        field: Field,
        store: IrrigationStore,
        delivery: Delivery,
        observer: Observer,
        runner: ControllerRunner,
        alarms: AlarmBook,
    ) -> None:
        super().__init__(spec, field, store, delivery, observer, runner, alarms)
        self._instructions = Instructions(field, store.record.brief.awaits_opening)
        self.listeners.append(self._follow)

    @property
    def instructions(self) -> list[Instruction]:
        if self.progress is None or self.status is Status.ENDED:
            return []
        return self._instructions.standing(self.progress, paused=self.status is Status.PAUSED)

    @property
    def may_be_drawing(self) -> bool:
        """Water that a person runs is on until they say that it is off."""
        return self.running or (not self._instructions.is_shut and self.status is not Status.ENDED)

    @property
    def awaits_shutting(self) -> bool:
        return self.status in (Status.PAUSED, Status.STOPPED) and not self._instructions.is_shut

    @property
    def _is_held_back(self) -> bool:
        return super()._is_held_back or not self._instructions.is_open

    def confirm(self, told: Instruction, time_s: float, done: bool) -> None:
        """A person carried out a standing instruction at this time from the start, or has not."""
        if self.progress is None:
            return
        step = self._instructions.confirmation(told, self.progress, time_s, done, metered=self.spec.meter is not None)
        self._instructions.note([step])
        if told.task is Task.CUT_OFF and done:
            self.stop(Message("stopped.by-hand"))
        elif told.task is Task.OPEN and not done:
            self.stop(Message("stopped.not-opened"))
        self._decide(step)
        self.hurry()

    def recover(self, steps: Sequence[ControllerStep], events: Sequence[ProbeEvent]) -> None:
        self._instructions.note(step for step in steps if isinstance(step, AskStep | ConfirmStep))
        super().recover(steps, events)

    def _move(self, trigger: Trigger) -> bool:
        moved = super()._move(trigger)
        if moved and trigger in _ASKED_BY:
            step = AskStep(_ASKED_BY[trigger], self.elapsed_s)
            self._instructions.note([step])
            if self.progress or self._runner.pending:  # a controller's first step is an observation
                self._decide(step)
        return moved

    def _follow(self, progress: Progress) -> None:
        """Where there is a meter, it confirms an instruction in the person's place."""
        start_s, time_s = self.record.site_s, progress.decision.time_s
        stages = self._instructions.assumed_plan(progress, paused=self.status is Status.PAUSED)
        self.delivery.follow(whole_set_plan(stages, self.spec.furrows, start_s), start_s + time_s)
        if self.spec.meter and self.instructions and self._instructions.is_borne_out(self.instructions[-1], progress):
            self.confirm(self.instructions[-1], time_s - PERIOD_S, done=True)

    def _account(self, progress: Progress) -> Account:
        unbooked = self._instructions.opening_is_unanswered and not self.spec.meter
        return replace(super()._account(progress), unconfirmed=bool(self.instructions), unbooked=unbooked)
