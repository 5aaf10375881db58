"""Two ways to water a set without Sulco. Neither reads a sensor."""

from collections.abc import Callable

from sulco.control.equipment import settings_of
from sulco.model.units import MINUTE
from sulco.model.whole_set import dry_tail_share
from sulco_sim.cases import Case
from sulco_sim.oracle import best_schedule
from sulco_sim.sensors import Sensors
from sulco_sim.trials import Trial, scored
from sulco_sim.water import VirtualWater


def until_all_out(case: Case, fault: str | None = None) -> Trial:
    """Full flow until the water has reached the tail of every furrow, or until the time limit."""
    full_m3_s = case.field.limits.max_inflow_m3_s
    return _follow(case, fault, lambda time_s, water: full_m3_s if dry_tail_share(water.solver) else 0.0)


def repeat_last_best(case: Case, fault: str | None = None) -> Trial:
    """The schedule that would have been best in the irrigation before, of those that the equipment can give.

    A surge valve is left open to one side.
    """
    field = case.field
    settings = [field.limits.max_inflow_m3_s] if field.equipment.kind == "surge" else settings_of(field)
    stages = best_schedule(case.earlier(), settings).stages

    def flow_m3_s(time_s: float, water: VirtualWater) -> float:
        return next((flow for flow, until_s in stages if time_s + MINUTE / 2 < until_s), 0.0)

    return _follow(case, fault, flow_m3_s)


def _follow(case: Case, fault: str | None, rule: Callable[[float, VirtualWater], float]) -> Trial:
    """Asks the rule each minute, until it gives no flow. Only a fault of the supply has any effect."""
    water, time_s = case.water(), 0.0
    sensors = Sensors(case.field, water, fault)
    while time_s < case.field.limits.max_duration_s and (flow_m3_s := rule(time_s, water)):
        water.flow(sensors.supplied(flow_m3_s, time_s) * case.meter_bias, MINUTE)
        time_s += MINUTE
    return scored(case.field, water, time_s, [])
