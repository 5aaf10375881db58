"""The host loop: listen to the nodes, decide, order the gate, wait."""

from collections.abc import Callable
from dataclasses import replace

from sulco.control.controller import Controller
from sulco.control.decision import Decision, Phase
from sulco.link.base import Clock, LinkError
from sulco.model.units import MINUTE
from sulco.service.rig import Rig

PERIOD_S = MINUTE


def irrigate(
    controller: Controller,
    rig: Rig,
    clock: Clock,
    on_decision: Callable[[Decision], None],
    finished: Callable[[Decision], bool] = lambda decision: decision.phase is Phase.DONE,
) -> None:
    """Runs one irrigation. However it ends, the gate is told to stop; LinkError says that it could not be."""
    try:
        while True:
            decision = controller.step(rig.observe())
            rig.acknowledge()
            rig.order(decision)
            on_decision(replace(decision, alarms=decision.alarms + rig.alarms))
            if finished(decision):
                break
            clock.sleep(PERIOD_S - rig.elapsed_s % PERIOD_S)
    finally:
        stopped = rig.order(controller.stop("The host stopped the irrigation."))
    if not stopped:
        raise LinkError("the gate's node did not confirm the stop; it goes safe by itself when its last plan ends")
