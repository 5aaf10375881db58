"""Checks the quick methods, the two-point fit and the evaluation's shortcut, against the zero-inertia solver."""

from dataclasses import dataclass, replace

from sulco.model.arrays import Array
from sulco.model.calibrate import Calibration
from sulco.model.design import Brief, Design, design
from sulco.model.evaluate import Evaluation
from sulco.model.furrow import Furrow, Soil
from sulco.model.inflow import Inflow
from sulco.model.measured import Measured
from sulco.model.performance import Performance
from sulco.model.residuals import Comparison, compare
from sulco.model.simulate import simulate_many
from sulco.model.two_point import TwoPointFit
from sulco.model.units import DAY

_MISSED = 0.05  # of the inflow, or of the water applied: about a flume's own error
_LONGEST_RUN_S = 7 * DAY  # the longest that a field file allows
_LEAST_FLOW = 0.15  # of the measured inflow, as the field file's default least flow is of its greatest


@dataclass(frozen=True, eq=False)
class PotentialCheck:
    performance: Performance[Array]  # simulated, for each of the evaluation's potentials
    designs: list[Design]  # the best with no more than the measured inflow, for the whole length and for half


def check_potentials(twin: Calibration, measured: Measured, evaluation: Evaluation, need_m2: float) -> PotentialCheck:
    """The shortcut assumes that the front arrives on time after an earlier cut-off. A calibrated solver does not."""
    furrow, flow_m3_s = twin.furrow, measured.inflow_m3_s
    furrows = [replace(furrow, length_m=each.length_m) for each in evaluation.potentials]
    inflows = [Inflow.constant(flow_m3_s, min(each.cutoff_s, _LONGEST_RUN_S)) for each in evaluation.potentials]
    performance, _ = simulate_many(furrows, [twin.soil] * len(furrows), inflows, need_m2)
    brief = Brief(need_m2, flow_m3_s, _LEAST_FLOW * flow_m3_s)
    return PotentialCheck(performance, design(furrow, twin.soil, brief, [furrow.length_m, furrow.length_m / 2]))


def check_two_point(furrow: Furrow, measured: Measured, fit: TwoPointFit) -> Calibration:
    """The fit, with the solver's run of its soil beside each reading. It has no bands."""
    soil = Soil(fit.infiltration)
    return Calibration(furrow, soil, tuple(compare([furrow], [soil], measured)), {}, (), fit.warnings)


def missed_runoffs(measured: Measured, comparisons: tuple[Comparison, ...]) -> list[Comparison]:
    """The gauged flow and volume that the soil misses. Two points of the advance say little of the intake after it."""
    wholes = {"flow": measured.inflow_m3_s, "volume": measured.inflow_m3_s * (measured.cutoff_s or 0.0)}
    return [
        each
        for each in comparisons
        if each.kind in wholes and abs(each.simulated[0, 0] - each.observed[0]) > _MISSED * wholes[each.kind]
    ]
