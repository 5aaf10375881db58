"""The flows that are worth the planner's time, within what the equipment and the supply can give."""

from dataclasses import dataclass

import numpy as np

from sulco.control.adaptive.situation import NEARLY_ALL, drawn_back_from, flow_ceiling
from sulco.control.arrivals import Arrivals
from sulco.control.equipment import settings_of
from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.scales import TRICKLE
from sulco.model.arrays import Array
from sulco.model.solver import Solver
from sulco.model.units import MINUTE

_ADVANCE_SHARES = np.array([0.15, 0.3, 0.5, 0.75, 1.3])  # of the present flow: far apart, as the soil is little known
_SOAK_SHARES = np.array([0.5, 0.8, 0.95, 1.08, 1.22, 1.45])  # of the furrow's intake: closest where the best one lies
_INTAKE_AHEAD_S = 10 * MINUTE  # the intake is taken this far ahead, since a new flow takes time to reach the tail
_DISTINCT = 0.03  # of the present flow: one nearer than this is not worth a trial
_NEAR_TAIL = 0.95  # of the length: a probe this far down tells when the tail is wet


@dataclass(frozen=True)
class Choices:
    flows_m3_s: list[float]  # the flow that runs now, then the others, rising
    range_m3_s: tuple[float, float] | None  # within which the flow can follow the soil later; None if it cannot
    tail_awaited: bool  # a probe will tell when the tail is wet
    notice_s: float = 0.0  # that a cut-off needs


def choices_for(field: Field, history: History, arrivals: Arrivals, solver: Solver) -> Choices:
    """`solver` holds the members that will be planned for, as they stand now."""
    least, most = flow_range(field, history)
    present = min(max(history.order_m3_s or most, least), most)
    others = _other_flows(field, solver, present, least, most)
    if drawn_back_from(field, arrivals):
        others = others[others >= present]
    flows = [present, *sorted({flow for flow in others.tolist() if abs(flow - present) > _DISTINCT * present})]
    near_tail_m = _NEAR_TAIL * field.furrow.length_m
    tail_awaited = any(probe.distance_m >= near_tail_m for probe in arrivals.awaited)
    if field.equipment.kind == "advisory":
        return Choices(flows, None, tail_awaited, field.equipment.warning_s)
    return Choices(flows, (least, most), tail_awaited)


def flow_range(field: Field, history: History) -> tuple[float, float]:
    """The least and the greatest flow. Through a pause or an outage, the plan is for the water's return."""
    full = field.limits.max_inflow_m3_s
    least = max(field.limits.min_inflow_m3_s, TRICKLE * full)
    most = next((flow for flow in (flow_ceiling(history), history.available_m3_s) if flow >= least), full)
    if settings := settings_of(field):
        return min(settings[0], most), min(settings[-1], most)
    return least, most


def _other_flows(field: Field, solver: Solver, present: float, least: float, most: float) -> Array:
    tail_wet = np.median(solver.tip) == solver.cells
    if field.equipment.kind == "advisory" and not (tail_wet and present >= NEARLY_ALL * most):
        return np.array([present])  # a person's one cut-back waits for the tail, and is then spent
    wanted = _furrow_intake(solver) * _SOAK_SHARES if tail_wet else present * _ADVANCE_SHARES
    flows: Array = np.append(np.clip(wanted, least, most), most)
    if settings := settings_of(field):
        nearest = np.abs(np.subtract.outer(flows, settings)).argmin(axis=1)
        flows = np.minimum(np.array(settings)[nearest], most)
    return flows


def _furrow_intake(solver: Solver) -> float:
    """What the whole furrow will soon take, in m³/s, by the median member."""
    intake = solver.intake
    rates = intake.curve.rate(intake.opportunity_s + _INTAKE_AHEAD_S) * intake.latest_scale
    return float(np.median(rates.sum(axis=0) * solver.channel.cell_m))
