"""A whole irrigation of a set, by simulating a sample of its furrows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sulco.model.arrays import Array
from sulco.model.furrow import Furrow, Soil
from sulco.model.inflow import Inflow, stage_table
from sulco.model.performance import Performance, one_of, over_cells, over_set
from sulco.model.set_sample import QUICKEST, SLOWEST, USUAL, SetSample, sample_set
from sulco.model.simulate import BATCH
from sulco.model.solver import CELLS, Solver
from sulco.model.spread import Spread


@dataclass(frozen=True, eq=False)
class SetSimulation:
    """One simulated irrigation of a set. Volumes are the mean for one furrow, and a time that never comes is NaN.

    A row is out when its water reaches the tail. The last three fields describe the furrows of the sample.
    """

    performance: Performance[float]  # over all cells of all furrows
    runoff_m3: float
    dry_tails: float  # the share of the furrows whose water never reaches the tail
    first_out_s: float
    half_out_s: float
    all_out_s: float
    usual: Performance[float]  # of the furrow that has the field's soil and the mean inflow
    usual_advance_s: float
    weights: Array  # the share of the set that each stands for
    advance_s: Array  # to the tail
    soaked_m2: Array  # as (cell, furrow)


def simulate_set(
    furrow: Furrow,
    soil: Soil,
    inflow: Inflow,
    spread: Spread,
    need_m2: float = math.nan,
    kinematic: bool = False,
    cells: int = CELLS,
) -> SetSimulation:
    """Simulates a set whose furrows differ as `spread` says. The other arguments are those of `simulate`.

    `soil` is that of a usual furrow that is no wheel track, and `inflow` is the mean for one furrow. Nothing is drawn
    at random, so the same arguments give the same result.
    """
    return simulate_sets([furrow], [soil], [inflow], sample_set(spread), need_m2, cells, kinematic)[0]


def simulate_sets(
    furrows: Sequence[Furrow],
    soils: Sequence[Soil],
    inflows: Sequence[Inflow],
    sample: SetSample,
    need_m2: float,
    cells: int = CELLS,
    kinematic: bool = False,
) -> list[SetSimulation]:
    """Simulates many sets, far faster than one at a time. The three sequences go together, item by item."""
    size = len(sample.weights)
    at_once = math.ceil(len(furrows) / math.ceil(len(furrows) * size / BATCH))
    results = []
    for start in range(0, len(furrows), at_once):
        part = slice(start, start + at_once)
        solver = Solver(
            [furrow for furrow in furrows[part] for _ in range(size)],
            [scaled_soil(soil, scale) for soil in soils[part] for scale in sample.intake_scales.tolist()],
            cells,
            kinematic,
        )
        flows, ends = stage_table(inflows[part])
        flows = (flows[:, :, None] * sample.inflow_scales).reshape(len(flows), -1)
        solver.run(flows, ends.repeat(size, axis=1), drain=True)
        for members in np.arange(len(solver.time_s)).reshape(-1, size):
            results.append(_measure(solver.fork(members), sample.weights, need_m2))
    return results


def scaled_soil(soil: Soil, scale: float) -> Soil:
    return replace(soil, infiltration=soil.infiltration.scaled(scale))


def _measure(solver: Solver, weights: Array, need_m2: float) -> SetSimulation:
    length_m, soaked_m2, advance_s = solver.faces_m[-1, 0], solver.intake.soaked, solver.arrival_s[-1]
    counted = weights > 0
    half_out_s = _half_out_s(advance_s[counted], weights[counted])
    return SetSimulation(
        performance=over_set(length_m, soaked_m2, weights, need_m2, float(solver.applied_m3 @ weights)),
        runoff_m3=float(solver.runoff_m3 @ weights),
        dry_tails=round(float(np.isnan(advance_s) @ weights), 9),
        first_out_s=float(np.fmin(advance_s[QUICKEST], half_out_s)),
        half_out_s=half_out_s,
        all_out_s=float(np.maximum(advance_s[SLOWEST], half_out_s)),
        usual=one_of(over_cells(length_m, soaked_m2[:, [USUAL]], need_m2, solver.applied_m3[USUAL]), 0),
        usual_advance_s=float(advance_s[USUAL]),
        weights=weights[counted],
        advance_s=advance_s[counted],
        soaked_m2=soaked_m2[:, counted],
    )


def _half_out_s(advance_s: Array, weights: Array) -> float:
    order = np.argsort(advance_s)  # those that never arrive come last
    return float(np.interp(0.5, weights[order].cumsum() - weights[order] / 2, advance_s[order]))
