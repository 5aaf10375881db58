from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sulco.model.furrow import Furrow, Reach, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.inflow import Inflow, stage_table
from sulco.model.section import Trapezoid, normal_area
from sulco.model.simulate import simulate
from sulco.model.solver import Solver
from sulco_sim.random_furrows import random_case
from support import FURROW, PUBLISHED_FURROWS, SOIL, published_furrow

INFLOW = Inflow.constant(1.2e-3, 200 * 60)
WINSRFR = (
    Furrow(200, 0.0002, Trapezoid(0.14986, 1.5), 0.045, blocked=True),
    Soil(Infiltration.from_field_units(6.8047, 0.4, 0.2)),
    Inflow.constant(2.2712e-3, 165 * 60),
    0.1,
)


def test_the_result_stored_by_winsrfr():
    result = simulate(*WINSRFR)
    assert result.advance_s[-1] / 60 == approx(98.2, rel=0.015)
    assert result.performance.application_efficiency == approx(0.889, abs=0.015)
    assert result.performance.du_low_quarter == approx(0.918, abs=0.015)
    assert result.runoff_m3 == 0


def test_refining_the_grid_converges():
    errors = [abs(simulate(*WINSRFR, cells=cells).advance_s[-1] / 60 - 98.2) for cells in (12, 48, 192)]
    assert errors[0] > 2.5 * errors[1] > 2.5**2 * errors[2]


@pytest.mark.parametrize("case", PUBLISHED_FURROWS[:2], ids=lambda case: case["name"])
def test_measured_furrows(case):
    result = simulate(*published_furrow(case))
    assert result.advance_s[-1] / 60 == approx(case["observed"]["advance_min"][-1], rel=0.06)
    assert result.recession_s[-1] / 60 == approx(case["observed"]["recession_min"][-1], rel=0.03)


@pytest.mark.parametrize("kinematic", [False, True])
def test_a_front_over_cracks_moves_at_the_exact_shock_speed(kinematic):
    furrow = replace(FURROW, slope=0.02)
    soil = Soil(Infiltration.from_field_units(1e-6, 0.1, c=10))
    exact_s = 200 * (normal_area(furrow.section, 1.2e-3, 0.02, 0.04) + 0.01) / 1.2e-3
    assert simulate(furrow, soil, INFLOW, kinematic=kinematic).advance_s[-1] == approx(exact_s, rel=0.01)


def test_intake_follows_the_opportunity_time_and_the_reach():
    result = simulate(FURROW, replace(SOIL, reaches=(Reach(100, 1.5),)), INFLOW)
    by_equation = SOIL.infiltration.volume(result.recession_s - result.advance_s)
    assert result.soaked_m2[[10, 40]] == approx(by_equation[[10, 40]] * [1.5, 1], rel=0.015)


def test_steady_outflow_is_inflow_less_steady_intake():
    solver = Solver([FURROW], [Soil(Infiltration.from_field_units(0, 1, f0=0.12))])
    solver.step(1.2e-3, 6 * 3600)
    assert solver.flow_m3_s([100, 200])[:, 0] == approx([1.0e-3, 0.8e-3], rel=1e-3)


def test_minute_steps_agree_with_one_run():
    stepped = Solver([FURROW], [SOIL])
    for minute in range(200):
        stepped.step(1.2e-3 if minute < 80 else 0.7e-3, 60)
    stepped.run([], [], drain=True)
    whole = simulate(FURROW, SOIL, Inflow.cut_back(1.2e-3, [(80 * 60, 0.7e-3)], 200 * 60))
    assert stepped.arrival_s[-1, 0] == approx(whole.advance_s[-1], rel=0.015)
    assert stepped.infiltrated_m3[0] == approx(whole.performance.infiltrated_m3, rel=0.005)


def test_a_blocked_end_makes_a_level_pond():
    solver = Solver([replace(FURROW, slope=0.0005, blocked=True)], [Soil(Infiltration.from_field_units(0.5, 0.1))])
    solver.run([2e-3, 0], [3600, 6 * 3600])
    near, far = solver.depth_m([100, 180])[:, 0]
    assert far - near == approx(80 * 0.0005, abs=2e-4)


def test_a_front_that_never_arrives_is_an_ordinary_result():
    result = simulate(FURROW, SOIL, Inflow.constant(1.2e-3, 20 * 60), 0.06)
    dry = result.distance_m > result.front_m
    assert 40 < result.front_m < 150
    assert np.isnan(result.advance_s[dry]).all()
    assert np.isnan(result.recession_s[dry]).all()
    assert (result.recession_s[~dry] >= result.advance_s[~dry]).all()
    assert result.performance.du_low_quarter == 0


def test_a_furrow_gives_the_same_alone_as_in_a_batch():
    cases = [random_case(seed) for seed in range(0, 45, 3)]
    batch = Solver([case.furrow for case in cases], [case.soil for case in cases], cells=20)
    batch.run(*stage_table([case.inflow for case in cases]), drain=True)
    for i in (0, 7, 14):
        alone = Solver([cases[i].furrow], [cases[i].soil], cells=20)
        alone.run(cases[i].inflow.flows_m3_s, cases[i].inflow.until_s, drain=True)
        assert alone.intake.soaked[:, 0] == approx(batch.intake.soaked[:, i], rel=1e-6)


@pytest.mark.parametrize("kind", range(3))
def test_random_furrows_conserve_water_and_stay_physical(kind):
    cases = [random_case(seed) for seed in range(kind, 240, 3)]
    solver = Solver([case.furrow for case in cases], [case.soil for case in cases])
    solver.run(*stage_table([case.inflow for case in cases]), drain=True)
    found = solver.infiltrated_m3 + solver.runoff_m3 + solver.stored_m3
    assert found == approx([case.inflow.volume_m3() for case in cases], rel=1e-9)
    assert (solver.intake.soaked >= -1e-4 * solver.intake.soaked.max(axis=0)).all()
    assert (solver.runoff_m3 >= 0).all()
    assert np.nanmin(np.diff(solver.arrival_s, axis=0)) >= 0


@pytest.mark.parametrize("flow", [-1e-3, np.nan, np.inf])
def test_an_impossible_inflow_is_refused(flow):
    with pytest.raises(ValueError, match="inflow"):
        Solver([FURROW], [SOIL]).step(flow, 60)
