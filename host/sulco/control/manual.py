"""A flow that the operator chose, for a bounded time. The soil is still fitted, to say what soaked in."""

from dataclasses import replace

from sulco.control.arrivals import Arrivals
from sulco.control.decision import Advice, Stage, say_flow, say_time
from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.two_point import TwoPoint


class Manual:
    def __init__(self, field: Field, stage: Stage) -> None:
        self._stage = stage
        self._textbook = TwoPoint(field)

    def advise(self, history: History, arrivals: Arrivals, stopped: bool) -> Advice:
        flow, until_s = self._stage
        reason = f"Running {say_flow(flow)} by hand until {say_time(until_s)}."
        reason = reason if history.now_s < until_s else f"The {say_time(until_s)} asked for are over."
        advice = self._textbook.advise(history, arrivals, stopped)
        return replace(advice, plan=(self._stage,) * (history.now_s < until_s), reason=reason, alarms=())
