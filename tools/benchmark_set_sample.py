"""Compares the even sample that stands for a set with a large random one: python tools/benchmark_set_sample.py

It prints the greatest error over all cases for each size of sample. The last row is for a random set whose furrows
also differ in roughness and in their patches, which the sample leaves out.

With --evaluate it tests instead the estimate of such a set from one timed furrow and from seven, and its bands.
"""

import itertools
import sys
from dataclasses import replace

import numpy as np

from sulco.model.arrays import Array, Mask
from sulco.model.calibrate import calibrate
from sulco.model.evaluate_set import evaluate_set
from sulco.model.furrow import Furrow, Reach, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.inflow import Inflow
from sulco.model.measured import Gauging, Measured, Stations, TimedFurrow
from sulco.model.section import Trapezoid
from sulco.model.set_sample import ASSUMED_FURROWS, SAMPLE_SIZE, sample_set
from sulco.model.simulate import recession_at_faces, simulate
from sulco.model.simulate_set import simulate_sets
from sulco.model.solver import Solver
from sulco.model.spread import PATCH_SPREAD, ROUGHNESS_SPREAD, Spread
from sulco.model.units import DAY, LITRE
from sulco.model.whole_set import dry_tail_share, set_performance

SETS = 100  # of ASSUMED_FURROWS each, drawn at random
CELLS = 20
NEED_M2 = 60 * LITRE
SLOPING = Furrow(200, 0.005, Trapezoid(0.15, 1.5))
FIELDS = [  # each with its mean inflow
    (SLOPING, Infiltration.from_field_units(14.3, 0.38), 1.2 * LITRE),
    (SLOPING, Infiltration.from_field_units(3, 0.45, 0.15), 1.2 * LITRE),
    (replace(SLOPING, slope=0.0005, blocked=True), Infiltration.from_field_units(6.8, 0.4, 0.2), 2.2 * LITRE),
]
SPREADS = [Spread("regulated"), Spread("siphons", 0.2), Spread("gated-pipe", 0.5)]
CUTOFFS = (1.1, 2.5)  # times the usual furrow's advance
EVALUATED = 4  # random sets for each case
Case = tuple[Furrow, Soil, Inflow, Spread]
MEASURES = ("efficiency", "uniformity", "adequacy", "dry tails", "first out", "half out", "all out")


def drawn(rng: np.random.Generator, count: int, case: Case, patchy: bool, cells: int) -> tuple[Solver, Mask]:
    """So many random furrows after their irrigation, and which of them are wheel tracks."""
    furrow, soil, inflow, spread = case
    flows = rng.lognormal(0, spread.inflow_spread, count)
    wheel = np.arange(count) % ASSUMED_FURROWS < round(spread.wheel_share * ASSUMED_FURROWS)
    intakes = rng.lognormal(0, spread.intake_spread, count) * np.where(wheel, spread.wheel_intake, 1)
    furrows, soils = [furrow] * count, [Soil(soil.infiltration.scaled(scale)) for scale in intakes]
    if patchy:
        furrows = [replace(furrow, manning_n=furrow.manning_n * rng.lognormal(0, ROUGHNESS_SPREAD)) for _ in soils]
        ends_m = np.linspace(0, furrow.length_m, 11)[1:]
        soils = [replace(s, reaches=tuple(Reach(end, rng.lognormal(0, PATCH_SPREAD)) for end in ends_m)) for s in soils]
    solver = Solver(furrows, soils, cells)
    solver.run([inflow.flows_m3_s[0] * flows / flows.mean()], inflow.until_s, drain=True)
    return solver, wheel


def at_random(case: Case, patchy: bool) -> Array:
    """The measures over all the furrows drawn, and the times of the median set."""
    solver, _ = drawn(np.random.default_rng(1), SETS * ASSUMED_FURROWS, case, patchy, CELLS)
    whole = set_performance(solver, NEED_M2)
    out_s = np.nan_to_num(solver.arrival_s[-1], nan=np.inf).reshape(SETS, -1)
    times_s = [np.median(out_s.min(axis=1)), np.median(out_s), np.median(out_s.max(axis=1))]
    shares = [whole.application_efficiency, whole.du_low_quarter, whole.low_quarter_adequacy, dry_tail_share(solver)]
    return np.array([*shares, *times_s])


def by_sample(furrow: Furrow, soil: Soil, inflow: Inflow, spread: Spread, size: int) -> Array:
    (result,) = simulate_sets([furrow], [soil], [inflow], sample_set(spread, size), NEED_M2, CELLS)
    whole = result.performance
    times_s = np.nan_to_num([result.first_out_s, result.half_out_s, result.all_out_s], nan=np.inf)
    return np.array(
        [whole.application_efficiency, whole.du_low_quarter, whole.low_quarter_adequacy, result.dry_tails, *times_s]
    )


def errors(found: Array, truth: Array) -> Array:
    """In percentage points for the shares, and per cent for the times. A time that only one has is infinitely wrong."""
    times = [
        0.0 if a == b else np.inf if np.inf in (a, b) else a / b - 1 for a, b in zip(found[4:], truth[4:], strict=True)
    ]
    return np.asarray(100 * np.abs([*(found[:4] - truth[:4]), *times]))


def cases(cutoffs: tuple[float, ...]) -> list[Case]:
    found = []
    for (furrow, curve, flow), spread, stretch in itertools.product(FIELDS, SPREADS, cutoffs):
        advance_s = simulate(furrow, Soil(curve), Inflow.constant(flow, DAY), cells=CELLS).advance_s[-1]
        found.append((furrow, Soil(curve), Inflow.constant(flow, stretch * advance_s), spread))
    return found


def check_estimates() -> None:
    """The measured furrow has eleven stations and its runoff gauged. The others are timed at half length."""
    rng, rows = np.random.default_rng(2), dict[str, list[tuple[float, bool]]]()
    for case in cases((1.3,)) * EVALUATED:
        furrow, _, inflow, spread = case
        solver, wheel = drawn(rng, ASSUMED_FURROWS, case, patchy=True, cells=50)
        times = [solver.faces_m, solver.arrival_s, recession_at_faces(solver), np.nan * solver.faces_m]
        timed, chosen = [], rng.permutation(ASSUMED_FURROWS)[:7]
        for i in chosen:
            faces = slice(0, None, 5) if i == chosen[0] else slice(0, 26, 5)
            timed.append(TimedFurrow(str(i), Stations(*(values[faces, i] for values in times)), wheel[i]))
        flow = solver.applied_m3[chosen[0]] / inflow.cutoff_s
        runoff = Gauging(furrow.length_m, volume_m3=solver.runoff_m3[chosen[0]])
        twin = calibrate(furrow, Measured(timed[0].stations, flow, inflow.cutoff_s, (runoff,)))
        adequacy = set_performance(solver, NEED_M2).low_quarter_adequacy
        for count in (1, 7):
            own = Inflow.constant(flow, inflow.cutoff_s)
            estimate = evaluate_set(twin.furrow, twin.soil, own, spread, timed[:count], NEED_M2)
            sets = (estimate.likeliest, *estimate.plausible)
            for name, truth, found in (
                ("adequacy", adequacy, [each.performance.low_quarter_adequacy for each in sets]),
                ("dry tails", dry_tail_share(solver), [each.dry_tails for each in sets]),
            ):
                inside = min(found) - 1e-9 <= truth <= max(found) + 1e-9
                rows.setdefault(f"{count} timed, {name}", []).append((abs(found[0] - truth), inside))
    for name, results in rows.items():
        error, share = 100 * np.mean(results, axis=0)
        print(f"{name}: mean error {error:.1f} points, {share:.0f} % of {len(results)} sets inside the band")


def check_sample() -> None:
    rows: dict[str, list[Array]] = {}
    for case in cases(CUTOFFS):
        truth = at_random(case, patchy=False)
        for size in (10, 20, SAMPLE_SIZE, 80):
            rows.setdefault(f"{size} furrows", []).append(errors(by_sample(*case, size), truth))
        patchy = errors(by_sample(*case, SAMPLE_SIZE), at_random(case, patchy=True))
        rows.setdefault(f"{SAMPLE_SIZE}, patchy", []).append(patchy)
    print(" " * 12 + "".join(f"{name:>12}" for name in MEASURES) + "   times that only one has")
    for name, found in rows.items():
        worst = np.where(np.isinf(found), 0, found).max(axis=0)
        print(
            f"{name:12}"
            + "".join(f"{error:12.1f}" for error in worst)
            + f"   {np.isinf(found).sum()} of {3 * len(found)}"
        )


if __name__ == "__main__":
    if "--evaluate" in sys.argv:
        check_estimates()
    else:
        check_sample()
