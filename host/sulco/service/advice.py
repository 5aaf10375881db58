"""The next thing that a person must do for a set with no gate."""

from typing import NamedTuple

from sulco.control.decision import say_flow
from sulco.model.units import MINUTE
from sulco.service.irrigation import Irrigation


class Change(NamedTuple):
    at_s: float  # from the irrigation's start
    flow_m3_s: float
    words: str


def change_by_hand(irrigation: Irrigation) -> Change | None:
    """Only once it has been announced, and so will stand."""
    progress, field = irrigation.progress, irrigation.field
    if irrigation.spec.gate or progress is None or irrigation.paused:
        return None
    plan = progress.decision.plan
    if len(plan) > 1 and plan[1].flow_m3_s < plan[0].flow_m3_s:
        flow, steps = plan[1].flow_m3_s, field.equipment.steps
        setting = (
            f"{round(steps * flow / field.limits.max_inflow_m3_s)} of {steps} siphons" if steps else say_flow(flow)
        )
        return Change(plan[0].until_s, flow, f"cut each furrow back to {setting}")
    end_s = plan[-1].until_s if plan else progress.cutoff_s or 0.0
    if end_s <= progress.decision.time_s + field.equipment.warning_s + MINUTE:
        return Change(end_s, 0.0, "shut the water off")
    return None
