#!/usr/bin/env python3
"""Measures the figures of docs/figures.md on one core. Run it with the Python of an environment that has Sulco.

python tools/benchmark.py [solver|published|chart|robustness|calibration|control|forecast|memory ...]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # read when numpy loads

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

from sulco.control.decision import Band, Decision
from sulco.control.observation import Observation, ProbeEvent
from sulco.control.strategies import controller_for
from sulco.model import design
from sulco.model.calibrate import calibrate
from sulco.model.furrow import Furrow, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.inflow import Inflow, stage_table
from sulco.model.measured import Stations
from sulco.model.section import PowerSection, Trapezoid, normal_area
from sulco.model.simulate import simulate, simulate_many
from sulco.model.solver import Solver
from sulco_sim.cases import seeded
from sulco_sim.random_furrows import random_case
from sulco_sim.records import probes_along, records
from sulco_sim.sequences import replay, sequences
from sulco_sim.trials import irrigate_case

# The case that USDA's WinSRFR 5 gives an advance of 98.2 min, an efficiency of 0.889 and a uniformity of 0.918.
FURROW = Furrow(200, 0.0002, Trapezoid(0.14986, 1.5), 0.045, blocked=True)
SOIL = Soil(Infiltration.from_field_units(6.8047, 0.4, 0.2))
INFLOW, NEED_M2 = Inflow.constant(2.2712e-3, 165 * 60), 0.1
PUBLISHED_FURROWS = Path(__file__).parents[1] / "tests/data/published_furrows.json"


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def solver() -> None:
    for cells in (25, 50, 100, 400):
        result = simulate(FURROW, SOIL, INFLOW, NEED_M2, cells=cells)
        ratios = f"{result.performance.application_efficiency:.3f}, uniformity {result.performance.du_low_quarter:.3f}"
        print(f"{cells} cells: advance {result.advance_s[-1] / 60:.1f} min, efficiency {ratios}")
    print(f"alone: {seconds(partial(simulate, FURROW, SOIL, INFLOW, NEED_M2), 7):.3f} s (target 0.25)")
    for size in (64, 256, 1024):
        inflows = [
            Inflow.constant(INFLOW.flows_m3_s[0] * share, INFLOW.cutoff_s) for share in np.linspace(0.8, 1.2, size)
        ]
        spent = seconds(partial(simulate_many, [FURROW] * size, [SOIL] * size, inflows, NEED_M2), 3)
        print(f"batch of {size}: {1000 * spent / size:.1f} ms a furrow")
    print("the target for a batch of 256 is 6 ms a furrow")


def published() -> None:
    """Three measured furrows with their published coefficients. Intake is taken over the inlet's top width."""
    for case in json.loads(PUBLISHED_FURROWS.read_text(encoding="utf-8")):
        section = PowerSection.from_top_width(case["width_coefficient"], case["width_exponent"])
        furrow = Furrow(case["length_m"], case["slope"], section, case["manning_n"])
        flow_m3_s = case["inflow_l_s"] / 1000
        inlet_depth_m = section.depth(normal_area(section, flow_m3_s, furrow.slope, furrow.manning_n))
        soil = Soil(Infiltration(case["k_m_s"] * float(section.top_width(inlet_depth_m)), case["a"]))
        result = simulate(furrow, soil, Inflow.constant(flow_m3_s, case["cutoff_min"] * 60))
        observed = case["observed"]
        print(
            f"{case['name']}, cut off at {case['cutoff_min']} min: "
            f"advance {result.advance_s[-1] / 60:.1f} min (measured {observed['advance_min'][-1]}), "
            f"end of recession {result.recession_s[-1] / 60:.0f} min (measured {observed['recession_min'][-1]})"
        )


def chart() -> None:
    flows, cutoffs = np.linspace(1e-3, 4e-3, 40), np.linspace(3600, 18000, 40)
    print(f"1,600 points: {seconds(partial(design.chart, FURROW, SOIL, NEED_M2, flows, cutoffs)):.1f} s (target 15)")


def robustness() -> None:
    errors, unphysical = [], 0
    for first in (start + kind for start in range(0, 3000, 750) for kind in range(3)):
        cases = [random_case(seed) for seed in range(first, first + 750, 3)]
        sloping = [case for case in cases if case.furrow.slope and not case.furrow.blocked]
        for batch, kinematic in ((cases, False), (sloping, True)):
            run = Solver([case.furrow for case in batch], [case.soil for case in batch], kinematic=kinematic)
            run.run(*stage_table([case.inflow for case in batch]), drain=True)
            found, soaked = run.infiltrated_m3 + run.runoff_m3 + run.stored_m3, run.intake.soaked
            errors += list(np.abs(found / [case.inflow.volume_m3() for case in batch] - 1))
            unphysical += int((~(soaked.min(axis=0) >= -1e-3 * soaked.max(axis=0)) | (run.runoff_m3 < 0)).sum())
    print(f"3,000 furrows, {len(errors)} runs: {unphysical} unphysical, worst balance error {np.max(errors):.0e}")


def calibration() -> None:
    rows = []
    for record in records().values():
        began = time.perf_counter()
        rmse_min = calibrate(record.furrow, record.measured).comparisons[0].rmse / 60
        rows.append((rmse_min, time.perf_counter() - began))
    (rmse, spent), (worst, slowest) = np.median(rows, axis=0), np.max(rows, axis=0)
    print(f"advance RMSE: median {rmse:.1f} min (target 3), worst {worst:.1f}")
    print(f"time: median {spent:.1f} s, slowest {slowest:.1f} (target 5)")


def control() -> None:
    times = []

    def timed(step: Callable[[Observation], Decision], seen: Observation) -> Decision:
        began = time.perf_counter()
        decision = step(seen)
        times.append(time.perf_counter() - began)
        return decision

    for case in map(seeded, range(10)):
        controller = controller_for(case.field)
        with mock.patch.object(controller, "step", partial(timed, controller.step)):
            irrigate_case(case, controller)
    idle = [spent for spent in times if spent < 0.05]
    print(f"{len(times) - len(idle)} updates in 10 irrigations: slowest {max(times):.2f} s (target 2)")
    usual, rare = 1000 * np.quantile(idle, (0.5, 0.99))
    print(f"other ticks: median {usual:.2f} ms, 99th percentile {rare:.2f} (target 5)")


def forecast() -> None:
    """On the measured times, with four probes on the length that the water reached while it ran."""
    errors = []
    for record in records().values():
        places, times = record.measured.stations.reached(record.cutoff_s)
        probes = probes_along(Stations(places, times, times, times))
        field = replace(record.field(), furrow=replace(record.furrow, length_m=places[-1]), probes=probes)
        controller, bands = controller_for(field), []
        for probe in probes[:3]:
            at_s = float(times[places == probe.distance_m][0])
            seen = Observation(at_s, record.measured.inflow_m3_s, (ProbeEvent(probe.id, True, at_s),))
            outlook = controller.step(seen).forecast
            bands.append(outlook.tail_arrival_s if outlook else (np.nan,) * 3)
        errors.append(np.array(bands[1:]) / times[-1] - 1)
    low, middle, high = np.transpose(errors, (2, 0, 1))
    print("mean error from half and three quarters: {:.2f}, {:.2f}".format(*np.abs(middle).mean(axis=0)))
    print(f"inside the 80 % band: {((low <= 0) & (high >= 0)).mean():.0%}")


def memory() -> None:
    """The same forecasts for measured irrigations that followed another in their furrow."""
    bands: dict[str, list[list[Band]]] = {"without memory": [], "with memory": []}
    for field, (first, *later) in sequences():
        remembered = replay(field, first, None)[1]
        for advance in later:
            bands["without memory"].append(replay(field, advance, None)[0])
            with_it, remembered = replay(field, advance, remembered)
            bands["with memory"].append(with_it)
    for label, found in bands.items():
        low, middle, high = np.transpose(found, (2, 0, 1)) - 1
        errors = "{:.2f} from half and {:.2f} from three quarters".format(*np.abs(middle).mean(axis=0))
        print(f"{len(found)} irrigations {label}: mean error {errors}")
        print(
            f"  inside the band: {((low <= 0) & (high >= 0)).mean():.0%}; worst miss {np.maximum(low, -high).max():.0%}"
        )


PARTS = {part.__name__: part for part in (solver, published, chart, robustness, calibration, control, forecast, memory)}

if __name__ == "__main__":
    names = sys.argv[1:] or list(PARTS)
    if set(names) - set(PARTS):
        sys.exit(__doc__)
    if len(names) > 1:  # a process for each, so that each has its own peak of memory
        sys.exit(max(subprocess.call([sys.executable, __file__, name]) for name in names))
    print(f"== {names[0]}", flush=True)
    PARTS[names[0]]()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"peak memory: {peak:.0f} MB")
