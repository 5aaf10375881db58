import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sulco.planning.basin import demand
from sulco.planning.basin.flows import simulate_plan
from sulco.planning.basin.optimise import best_plan
from sulco.planning.basin.river import MONTH_DAYS, MONTH_S
from sulco_sim.random_basins import random_basin


@pytest.mark.parametrize("seed", range(6))
def test_both_aims_equal_brute_force_where_cells_compete(seed):
    basin = random_basin(seed, 3, 5, choices=3)
    plans = itertools.product(*(np.flatnonzero(window) + 1 for window in basin.cells.window))
    every = [simulate_plan(basin, np.array(plan)) for plan in plans]
    assert max(flows.shortage_m3 for flows in every) > 0
    cheapest, widest = best_plan(basin), best_plan(basin, "margin")
    assert (cheapest.value, cheapest.gap) == (approx(min(flows.cost_m3 for flows in every)), approx(0, abs=1e-5))
    margins = np.array([flows.margins_m3_s for flows in every])
    worst = margins[:, np.ptp(margins, axis=0) > 1e-9].min(axis=1)
    assert (widest.value, widest.gap) == (approx(worst.max()), approx(0, abs=1e-5))
    assert widest.flows.cost_m3 == approx(
        min(f.cost_m3 for f, w in zip(every, worst, strict=True) if w > worst.max() - 1e-9)
    )


@pytest.mark.parametrize("aim", ["dry-months", "margin"])
def test_the_way_of_large_basins_brackets_the_true_optimum(aim, monkeypatch):
    basin = random_basin(1, 6, 40, by_water=True)
    exact = best_plan(basin, aim)
    for module in ("programme", "optimise"):
        monkeypatch.setattr(f"sulco.planning.basin.{module}.EXACT_UP_TO", 30)
    rough = best_plan(basin, aim)
    assert (
        min(rough.value, rough.bound) - 1e-7 * abs(exact.value)
        <= exact.value
        <= max(rough.value, rough.bound) + 1e-7 * abs(exact.value)
    )
    assert rough.value == approx(exact.value, rel=0.1)
    assert basin.cells.window[np.arange(40), rough.flows.planted - 1].all()


@pytest.mark.parametrize("seed", [2, 3])
def test_small_streams_solved_alone_close_the_gap_and_keep_the_bound_true(seed, monkeypatch):
    basin = random_basin(seed, 10, 40)
    exact = best_plan(basin)
    monkeypatch.setattr("sulco.planning.basin.programme.EXACT_UP_TO", 30)
    tight = best_plan(basin)
    monkeypatch.setattr("sulco.planning.basin.headwaters._MOST_CELLS", 0)
    assert tight.bound <= exact.value * (1 + 1e-7) <= tight.value * (1 + 2e-7)
    assert tight.gap < best_plan(basin).gap / 3


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(1, 30))
def test_the_water_balances_and_no_cell_suffers_for_one_below_it(seed, reaches, cells):
    basin = random_basin(seed, reaches, cells)
    flows = simulate_plan(basin, planted := np.random.default_rng(seed).integers(1, 13, cells))
    own = basin.reaches.area_m2[:, None] * (basin.base_m_s + basin.runoff_coefficient * basin.reaches.rain_m / MONTH_S)
    assert flows.reach_m3_s[0] + (flows.demand_m3_s - flows.shortage_m3_s).sum(axis=0) == approx(own.sum(axis=0))
    assert (flows.shortage_m3_s <= flows.demand_m3_s + 1e-12).all()
    assert (flows.point_m3_s[basin.points.of_cell][flows.shortage_m3_s > 0] == 0).all()
    others = np.arange(cells) != basin.points.of_cell.argmax()
    greedy = replace(basin, cells=replace(basin.cells, area_m2=basin.cells.area_m2 * np.where(others, 1, 50)))
    assert simulate_plan(greedy, planted).shortage_m3_s[others] == approx(flows.shortage_m3_s[others])


def test_rain_is_stored_up_to_what_the_roots_hold():
    basin = random_basin(0, 1, 1)
    crop = replace(basin.crops[0], kc=np.ones((12, 12)), days=demand.growing_days(np.full(12, 74.0)))
    one = np.ones(1)
    cells = replace(
        basin.cells,
        crop=np.array([0]),
        area_m2=1e4 * one,
        efficiency=one,
        available=0.1 * one,
        rain_m=np.eye(12)[:1] * 0.5,
    )
    drawn = demand.demands_m3_s(replace(basin, crops=(crop,), cells=cells, et_m=np.full(12, 0.1)))[0, 0]
    assert (drawn * MONTH_S)[:4] == approx([0, 1000 - 300, 1000, 0])


def test_stages_follow_the_heat_where_there_are_temperatures():
    warm, seasonal = np.full(12, 30.0), np.where(np.arange(12) == 0, 6.0, 30)
    assert demand.cycle_days(70, warm).tolist() == [70] * 12
    assert demand.cycle_days(70, seasonal)[[0, 1, 11]].tolist() == [101, 70, 101]
    kc = demand.monthly_kc((0.3, 1.2, 0.6), (31, 59, 90, 120), np.full(12, 120.0), warm)[0]
    assert kc[:5] == approx([0.3, 0.75, 1.2, 0.9, 0], abs=0.02)
    assert demand.growing_days(np.full(12, 365.0))[0].tolist() == MONTH_DAYS.tolist()
