"""An irrigation's controller, run on the fitting thread, and the snapshots that it hands back to the loop."""

from dataclasses import dataclass, replace
from typing import Any

from sulco.control.arrivals import Arrivals, screen
from sulco.control.decision import Decision
from sulco.control.field import Field
from sulco.files.memory import memory_text
from sulco.report.documents import Document, decision_document, plain
from sulco.service.brief import Brief, take_step


@dataclass(frozen=True)
class Progress:
    decision: Decision
    planned: Decision  # the last with water still to come
    cutoff_s: float | None
    arrivals: Arrivals
    wet: frozenset[str]
    started_s: float  # when water began to run
    applied_m3: float  # to one furrow
    inflow_m3_s: float
    inflows: tuple[tuple[float, float], ...]  # from when, and the flow measured, at each change
    news: Document | None  # the decision, if it changed anything


class Mind:
    def __init__(self, brief: Brief, field: Field) -> None:
        self._brief, self._field = brief, field
        self._controller, self._belief = brief.controller(field)
        self._last: Progress | None = None

    def take(self, step: dict[str, Any]) -> Progress:
        history, last = self._controller.history, self._last
        before_s = history.now_s
        decision = take_step(self._controller, step)
        inflows = last.inflows if last else ()
        least_change = 0.03 * self._field.limits.max_inflow_m3_s * (1 + len(inflows) / 40)
        if history.now_s > before_s and (not inflows or abs(history.inflow_m3_s - inflows[-1][1]) > least_change):
            inflows += ((before_s, history.inflow_m3_s),)
        cutoff_s = last.cutoff_s if last else None
        self._last = Progress(
            decision,
            last.planned if last and decision.done else decision,
            decision.time_s if decision.done and cutoff_s is None else cutoff_s,
            screen(self._field, history),
            frozenset(probe.id for probe in self._field.probes if history.is_wet(probe.id)),
            history.started_s,
            history.applied_m3[-1],
            history.inflow_m3_s,
            inflows,
            None if last and _gist(last.decision) == _gist(decision) else _news(decision),
        )
        return self._last

    def memory(self) -> str | None:
        memory = self._belief.remember(self._controller.history) if self._belief else None
        return memory_text(self._field, memory) if memory else None


def _gist(decision: Decision) -> tuple[object, ...]:
    return decision.inflow_m3_s, decision.phase, decision.reason, decision.alarms


def _news(decision: Decision) -> Document:
    forecast = replace(decision.forecast, profile=()) if decision.forecast else None
    return dict(plain(decision_document(replace(decision, forecast=forecast))))
