"""A whole irrigation, from a dry furrow to a dry furrow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sulco.model.arrays import Array, Values
from sulco.model.furrow import Furrow, Soil
from sulco.model.inflow import Inflow, stage_table
from sulco.model.performance import Performance, one_of, over_cells
from sulco.model.section import normal_area
from sulco.model.solver import CELLS, LONGEST_DRAIN_S, Solver
from sulco.model.units import DAY

BATCH = 256  # larger batches fall out of the processor's cache and gain nothing
_GRAVITY = 9.81
_DEEPEST_M = 0.3  # more than most furrows hold


@dataclass(frozen=True, eq=False)
class Simulation:
    """The result of one simulated irrigation. Times count from the start of the inflow; one that never comes is NaN.

    The first four arrays have an entry for each station, and `soaked_m2` is the final intake in m³ a metre.
    `outflow_time_s` and `outflow_m3_s` are the runoff's hydrograph.
    """

    distance_m: Array
    advance_s: Array
    recession_s: Array
    soaked_m2: Array
    front_m: float  # the farthest that the water came
    runoff_m3: float
    stored_m3: float  # still standing when the simulation ended
    performance: Performance[float]
    outflow_time_s: Array
    outflow_m3_s: Array
    warnings: tuple[str, ...]


def simulate(
    furrow: Furrow, soil: Soil, inflow: Inflow, need_m2: float = math.nan, kinematic: bool = False, cells: int = CELLS
) -> Simulation:
    """Simulates one irrigation to the end of recession, by zero inertia or else by the `kinematic` wave.

    `need_m2` is the required depth times the spacing; without it, the measures that rest on it are NaN. `cells` is the
    grid along the furrow. docs/methods.md has the equations. Raises ValueError for the kinematic wave on a level or
    blocked furrow.
    """
    solver = Solver([furrow], [soil], cells, kinematic)
    trace = [(0.0, 0.0, 0.0)]

    def watch(now: Solver) -> None:
        trace.append((now.time_s[0], now.flow[-1, 0], now.area.max()))

    solver.run(inflow.flows_m3_s, inflow.until_s, drain=True, watch=watch)
    time_s, outflow, greatest_area = np.array(trace).T
    advance_s = solver.arrival_s[:, 0]
    warnings = _range_warnings(furrow, max(inflow.flows_m3_s), kinematic)
    deepest_m = float(furrow.section.depth(greatest_area.max()))
    if deepest_m > _DEEPEST_M:
        warnings.append(f"The water stands {deepest_m:.2f} m deep; the model assumes that it never tops the ridges.")
    if solver.standing.any():
        warnings.append(f"Water is still standing {LONGEST_DRAIN_S / DAY:.0f} days after the cut-off.")
    return Simulation(
        distance_m=solver.faces_m[:, 0],
        advance_s=advance_s,
        recession_s=recession_at_faces(solver)[:, 0],
        soaked_m2=np.where(np.isnan(advance_s), 0.0, np.maximum(_at_faces(solver.intake.soaked)[:, 0], 0)),
        front_m=float(solver.front_m[0]),
        runoff_m3=float(solver.runoff_m3[0]),
        stored_m3=float(solver.stored_m3[0]),
        performance=one_of(performance_of(solver, need_m2), 0),
        outflow_time_s=np.append(0, (time_s[:-1] + time_s[1:]) / 2),  # a flow is the mean of its step
        outflow_m3_s=outflow,
        warnings=tuple(warnings),
    )


def simulate_many(
    furrows: Sequence[Furrow], soils: Sequence[Soil], inflows: Sequence[Inflow], need_m2: float, cells: int = CELLS
) -> tuple[Performance[Array], Array]:
    """Simulates a batch by zero inertia, far faster than one at a time. The three sequences go together, item by item.

    Returns the performance of each, and its time of advance to the tail in seconds (NaN if never). `need_m2` is the
    required depth times the spacing.
    """
    rows = []
    size = math.ceil(len(furrows) / math.ceil(len(furrows) / BATCH))
    for start in range(0, len(furrows), size):
        part = slice(start, start + size)
        solver = Solver(furrows[part], soils[part], cells)
        solver.run(*stage_table(inflows[part]), drain=True)
        rows.append([*vars(performance_of(solver, need_m2)).values(), solver.arrival_s[-1]])
    *measures, advance_s = np.hstack(rows)
    return Performance(*measures), advance_s


def performance_of(solver: Solver, need_m2: Values) -> Performance[Array]:
    return over_cells(solver.faces_m[-1], solver.intake.soaked, need_m2, solver.applied_m3)


def recession_at_faces(solver: Solver) -> Array:
    """When the water left each face, as (face, furrow); NaN where it never came or still stands."""
    cells = np.where(solver.standing, np.nan, solver.last_wet_s)
    faces = _at_faces(cells)
    faces[1:] = np.where(np.isnan(faces[1:]), cells, faces[1:])
    # Depth falls to nothing at the inlet, so recession starts there sooner than a straight line would say.
    at_inlet = np.maximum(np.fmin(faces[0], cells[0]), solver.last_inflow_s)
    faces[0] = np.where(np.isnan(cells[0]), np.nan, at_inlet)
    return np.asarray(np.maximum(faces, solver.arrival_s))


def _at_faces(cells: Array) -> Array:
    return np.vstack([1.5 * cells[0] - 0.5 * cells[1], (cells[:-1] + cells[1:]) / 2, 1.5 * cells[-1] - 0.5 * cells[-2]])


def _range_warnings(furrow: Furrow, flow_m3_s: float, kinematic: bool) -> list[str]:
    if furrow.slope == 0:
        return []
    area = float(normal_area(furrow.section, flow_m3_s, furrow.slope, furrow.manning_n))
    depth = float(furrow.section.depth(area))
    froude = flow_m3_s / area / math.sqrt(_GRAVITY * area / float(furrow.section.top_width(depth)))
    warnings = []
    if froude > 1:
        warnings.append(f"The flow is supercritical (Froude number {froude:.1f}); these models leave out inertia.")
    if kinematic and depth / furrow.length_m > 0.1 * furrow.slope:
        warnings.append(
            "The kinematic wave is outside its range: the water's depth is more than a tenth of the furrow's fall. "
            "Use the zero-inertia model."
        )
    return warnings
