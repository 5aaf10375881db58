"""Closed-loop trials, straight from virtual sensors to the controller, and their cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sulco.control.adaptive.belief import Belief
from sulco.control.arrivals import Arrivals
from sulco.control.controller import Controller
from sulco.control.decision import Advice, Decision, Phase, Stage
from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.strategies import controller_for
from sulco.control.supply import Allocation, Rotation
from sulco.model.performance import Performance
from sulco.model.units import MINUTE
from sulco.model.whole_set import dry_tail_share
from sulco_sim.cases import Case
from sulco_sim.sensors import Sensors
from sulco_sim.water import VirtualWater

STRATEGIES = ("recorded", "fixed-distance", "two-point", "adaptive")
FIXED_SHARE = 0.9  # of the length


@dataclass(frozen=True)
class Trial:
    """For a set, volumes are the mean for one furrow, and the driest quarter is that of all its furrows together."""

    performance: Performance[float]
    cost_m3: float  # applied, plus what is missing times its cost
    cutoff_s: float
    decisions: tuple[Decision, ...]
    dry_tails: float  # the share of furrows in which the water never reached the tail


class _FixedDistance:
    """The irrigator's rule: full flow, and off when the water reaches a mark. Its last probe stands at the mark."""

    def __init__(self, field: Field) -> None:
        self._field = field

    def advise(self, history: History, arrivals: Arrivals, stopped: bool) -> Advice:
        if any(arrival.probe == self._field.probes[-1] for arrival in arrivals.believed):
            return Advice((), "The front has reached the mark.")
        limits = self._field.limits
        return Advice((Stage(limits.max_inflow_m3_s, 2 * limits.max_duration_s),), "The front is short of the mark.")


def run_trial(case: Case, strategy: str, fault: str | None = None, belief: Belief | None = None) -> Trial:
    field = case.field
    if strategy == "recorded":
        return run_schedule(case, [Stage(field.limits.max_inflow_m3_s, case.recorded_cutoff_s or 0)])
    if strategy == "fixed-distance":
        mark = replace(field.probes[-1], distance_m=FIXED_SHARE * field.furrow.length_m)
        field = replace(field, probes=(*field.probes[:-1], mark))
        return irrigate_case(case, Controller(field, _FixedDistance(field)), fault)
    return irrigate_case(case, controller_for(field, strategy, belief), fault)


def run_schedule(case: Case, stages: Sequence[Stage]) -> Trial:
    """Follows a fixed schedule of measured flows, whatever the water does."""
    water, time_s = case.water(), 0.0
    for flow_m3_s, until_s in stages:
        water.flow(flow_m3_s * case.meter_bias, until_s - time_s)
        time_s = until_s
    return scored(case.field, water, time_s, [])


def remembering(case: Case) -> Belief:
    """A belief that starts from what an earlier irrigation of the same furrow taught."""
    belief = Belief(case.field)
    controller = controller_for(case.field, "adaptive", belief)
    irrigate_case(case.earlier(), controller)
    return Belief(case.field, belief.remember(controller.history))


def irrigate_case(case: Case, controller: Controller, fault: str | None = None) -> Trial:
    water = case.water()
    sensors = Sensors(controller.field, water, fault)
    decisions = [controller.step(sensors.observe(0.0, 0.0))]
    while decisions[-1].phase is not Phase.DONE:
        time_s = decisions[-1].time_s
        flow = sensors.supplied(decisions[-1].inflow_m3_s, time_s)
        water.flow(flow * case.meter_bias, MINUTE)
        decisions.append(controller.step(sensors.observe(time_s + MINUTE, flow)))
    return _finished(case.field, water, decisions)


def run_rotation(rotation: Rotation, cases: Sequence[Case]) -> tuple[list[Allocation], list[Trial]]:
    """Each case is one of the rotation's sets, by name. Gives an allocation for each minute."""
    waters = {case.name: case.water() for case in cases}
    sensors = {case.name: Sensors(case.field, waters[case.name]) for case in cases}
    allocations = [rotation.step(0.0, {})]
    while not allocations[-1].done:
        time_s, seen = len(allocations) * MINUTE, {}
        for case in cases[: len(rotation.started_s)]:
            flow = allocations[-1].decisions[case.name].inflow_m3_s
            waters[case.name].flow(flow * case.meter_bias, MINUTE)
            seen[case.name] = sensors[case.name].observe(time_s, flow)
        allocations.append(rotation.step(time_s, seen))
    return allocations, [
        _finished(
            case.field, waters[case.name], [a.decisions[case.name] for a in allocations if case.name in a.decisions]
        )
        for case in cases
    ]


def _finished(field: Field, water: VirtualWater, decisions: list[Decision]) -> Trial:
    return scored(field, water, next(d.time_s for d in decisions if d.done), decisions)


def scored(field: Field, water: VirtualWater, cutoff_s: float, decisions: list[Decision]) -> Trial:
    """Lets the water drain, and counts the cost."""
    performance = water.finish(field.need_m2)
    cost_m3 = performance.applied_m3 + field.deficit_cost * performance.deficit_m3
    return Trial(performance, cost_m3, cutoff_s, tuple(decisions), dry_tail_share(water.solver))
