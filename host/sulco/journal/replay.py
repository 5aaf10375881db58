"""Takes stored steps through a controller. The service decides in this same way, so a replay gives what it gave."""

from collections.abc import Iterator
from dataclasses import replace

from sulco.control.controller import Controller
from sulco.control.decision import Decision
from sulco.journal.records import AskStep, ConfirmStep, ControllerStep, CountStep, StopStep, Task
from sulco.journal.rows import brief_from, step_from
from sulco.report.documents import Document, decision_document, plain


def take_step(controller: Controller, step: ControllerStep) -> Decision:
    if isinstance(step, AskStep | CountStep):
        return controller.decision
    for revision in step.revisions:
        controller.revise(revision)
    if isinstance(step, StopStep):
        return controller.stop(step.reason)
    if isinstance(step, ConfirmStep) and step.task is Task.CUT_BACK and not step.done:
        controller.keep_full_flow()
    return controller.decision if isinstance(step, ConfirmStep) else controller.step(step.observation)


def news_of(decision: Decision, before: Decision | None) -> Document | None:
    """A decision as it is stored, or None if it says what the one before said."""
    if before and _gist(before) == _gist(decision):
        return None
    forecast = replace(decision.forecast, profile=()) if decision.forecast else None
    return dict(plain(decision_document(replace(decision, forecast=forecast))))


def replay(exported: Document) -> Iterator[Document]:
    """The decisions that today's controller makes of an exported irrigation's steps, in the form of the stored ones."""
    brief, before = brief_from(exported["brief"]), None
    controller, _ = brief.controller(brief.field())
    for step in exported["steps"]:
        decision = take_step(controller, step_from(step))
        if news := news_of(decision, before):
            yield {"number": step["number"]} | news
        before = decision


def differing_decisions(exported: Document) -> list[Document]:
    """The stored decisions that a replay does not give again. Only what was decided for the moment counts.

    The words may differ, and so may the later stages of a plan, which were for a node that lost its host.
    """
    again = {decision["number"]: _decided(decision) for decision in replay(exported)}
    return [stored for stored in exported["decisions"] if again.get(stored["number"]) != _decided(stored)]


def _gist(decision: Decision) -> tuple[object, ...]:
    return decision.inflow_m3_s, decision.phase, decision.reason, decision.alarms


def _decided(decision: Document) -> Document:
    figures = {key: decision[key] for key in ("t_s", "inflow_l_s", "done", "phase", "fit", "forecast", "side")}
    return figures | {"alarms": [alarm["code"] for alarm in decision["alarms"]]}
