from dataclasses import replace

import numpy as np
from pytest import approx

from sulco.model.design import Brief, best_at, chart, design
from sulco.model.inflow import Inflow
from sulco.model.simulate import simulate
from sulco.model.simulate_set import simulate_set
from sulco.model.spread import Spread
from support import FURROW, SOIL

BRIEF = Brief(0.06, 1.5e-3, 0.2e-3)


def test_designs_meet_the_need_and_no_point_of_a_chart_beats_them():
    designs = design(FURROW, SOIL, BRIEF, [200])
    steady, cut_back = designs
    for each in designs:
        again = simulate(FURROW, SOIL, each.inflow, 0.06).performance
        assert vars(again) == approx(vars(each.performance))
        assert 0.95 <= again.low_quarter_adequacy < 0.97
    grid = chart(FURROW, SOIL, 0.06, np.linspace(0.4e-3, 1.5e-3, 12), np.linspace(12000, 30000, 16)).performance
    best_on_chart = grid.application_efficiency[grid.low_quarter_adequacy >= 0.95].max()
    assert steady.performance.application_efficiency > best_on_chart - 0.005
    assert cut_back.performance.application_efficiency > steady.performance.application_efficiency + 0.05
    assert best_at(designs, 200) == cut_back


def test_a_supply_is_shared_by_whole_furrows_and_a_hopeless_length_is_left_out():
    designs = design(FURROW, SOIL, replace(BRIEF, supply_m3_s=0.01), [3000, 100])
    assert {each.length_m for each in designs} == {100}
    for each in designs:
        assert each.furrows_per_set(0.01) * each.inflow.flows_m3_s[0] == approx(0.01)
        assert each.inflow.flows_m3_s[0] <= 1.5e-3


def test_a_sets_design_is_the_earliest_minute_that_serves_the_whole_set():
    spread = Spread("siphons", 0.25)
    brief = Brief(0.03, 0.8e-3, 0.8e-3, spread=spread, dry_tails=0.05)
    (chosen,) = design(FURROW, SOIL, brief, [200])
    whole = simulate_set(FURROW, SOIL, chosen.inflow, spread, 0.03)
    assert vars(chosen.judged) == approx(vars(whole.performance))
    assert whole.performance.low_quarter_adequacy >= 0.95
    assert whole.dry_tails <= 0.05
    sooner = simulate_set(FURROW, SOIL, Inflow.constant(0.8e-3, chosen.inflow.cutoff_s - 60), spread, 0.03)
    assert sooner.performance.low_quarter_adequacy < 0.95 or sooner.dry_tails > 0.05


def test_a_sets_chart_has_the_usual_furrow_beside_the_set():
    axes = np.array([0.6e-3, 1.2e-3]), np.array([6000.0, 12000.0, 24000.0])
    one, of_set = chart(FURROW, SOIL, 0.06, *axes), chart(FURROW, SOIL, 0.06, *axes, Spread())
    assert of_set.performance.useful_m3 == approx(one.performance.useful_m3)
    assert of_set.whole_set.applied_m3 == approx(one.performance.applied_m3)
    assert of_set.whole_set.du_low_quarter[-1, -1] < one.performance.du_low_quarter[-1, -1] - 0.05
    assert (of_set.dry_tails[0, 0], of_set.dry_tails[-1, -1]) == (1, 0)
