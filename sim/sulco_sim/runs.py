"""Whole irrigations through the host loop, a serial link and virtual nodes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from sulco.control.controller import Controller
from sulco.control.decision import Decision, Phase
from sulco.link.serial_link import SerialLink
from sulco.model.furrow import Furrow, Soil
from sulco.model.measured import Measured
from sulco.model.performance import Performance
from sulco.service.loop import PERIOD_S, irrigate
from sulco.service.rig import Rig
from sulco_sim.ports import DEFAULT_PORT, serve
from sulco_sim.site import VirtualSite
from sulco_sim.water import RecordedFurrow, VirtualFurrow, Water


@dataclass(frozen=True)
class Staging:
    """How a run is carried and shown; none of it changes the result."""

    port: str = DEFAULT_PORT
    speed: float = math.inf
    watch: Callable[[Decision, Water], None] = lambda decision, water: None


def closed_loop(
    controller: Controller, furrow: Furrow, soil: Soil, staging: Staging
) -> tuple[list[Decision], Performance[float]]:
    """The controller irrigates a virtual furrow whose roughness and soil it does not know."""
    water = VirtualFurrow(furrow, soil)
    decisions = _run(controller, water, staging, lambda decision: decision.phase is Phase.DONE)
    return decisions, water.finish(controller.field.need_m2)


def shadow(controller: Controller, measured: Measured, staging: Staging) -> list[Decision]:
    """The controller watches a recorded irrigation, which does not obey it.

    If the recorded water stops first, the run ends there: the last decision holds the plan that was left.
    """
    water = RecordedFurrow(measured)

    def finished(decision: Decision) -> bool:
        if decision.done:
            return water.time_s >= water.ends_s + PERIOD_S
        return water.time_s >= water.fed_until_s + PERIOD_S

    # That the water disobeys the gate is no fault here.
    return _run(controller, water, staging, finished, muted=("no-flow", "flow-after-cutoff"))


def _run(
    controller: Controller,
    water: Water,
    staging: Staging,
    finished: Callable[[Decision], bool],
    muted: tuple[str, ...] = (),
) -> list[Decision]:
    site = VirtualSite(controller.field, water, staging.speed)
    decisions = []

    def note(decision: Decision) -> None:
        decision = replace(decision, alarms=tuple(alarm for alarm in decision.alarms if alarm.code not in muted))
        decisions.append(decision)
        staging.watch(decision, water)

    with serve(site.hear, staging.port) as url, SerialLink(url) as link:
        irrigate(controller, Rig(link, site.wiring, site), site, note, finished)
    return decisions
