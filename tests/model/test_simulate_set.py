from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sulco.model.inflow import Inflow
from sulco.model.set_sample import merged, sample_set
from sulco.model.simulate import simulate
from sulco.model.simulate_set import scaled_soil, simulate_set, simulate_sets
from sulco.model.solver import Solver
from sulco.model.spread import Spread
from sulco.model.whole_set import dry_tail_share, set_performance
from support import FURROW, SOIL

NEED_M2, CELLS = 0.06, 12
INFLOW = Inflow.constant(0.8e-3, 300 * 60)
ALIKE = Spread(measured_inflow_spread=0, measured_intake_spread=0)


@pytest.mark.parametrize("spread", [Spread("regulated", 0, 20), Spread("gated-pipe", 0.25, 20)])
def test_the_sample_gives_what_a_hundred_random_sets_give(spread):
    rng, shape = np.random.default_rng(5), (100, spread.furrows)
    flows = rng.lognormal(0, spread.inflow_spread, shape).ravel()
    intakes = rng.lognormal(0, spread.intake_spread, shape)
    intakes[:, : round(spread.wheel_share * spread.furrows)] *= spread.wheel_intake
    solver = Solver([FURROW] * intakes.size, [scaled_soil(SOIL, scale) for scale in intakes.flat], CELLS)
    solver.run([INFLOW.flows_m3_s[0] * flows / flows.mean()], INFLOW.until_s, drain=True)
    out_s = np.nan_to_num(solver.arrival_s[-1], nan=np.inf).reshape(shape)

    result = simulate_set(FURROW, SOIL, INFLOW, spread, NEED_M2, cells=CELLS)
    assert vars(result.performance) == approx(vars(set_performance(solver, NEED_M2)), rel=0.01, abs=0.025)
    assert result.dry_tails == approx(dry_tail_share(solver), abs=0.025)
    times_s = np.nan_to_num([result.first_out_s, result.half_out_s, result.all_out_s], nan=np.inf)
    assert times_s == approx([np.median(out_s.min(axis=1)), np.median(out_s), np.median(out_s.max(axis=1))], rel=0.05)


@pytest.mark.parametrize("wheel_share", [0, 0.001, 0.33, 0.999, 1])
def test_a_sample_keeps_the_mean_inflow_and_the_share_of_wheel_tracks(wheel_share):
    sample = sample_set(Spread("gated-pipe", wheel_share, measured_intake_spread=0))
    assert sample.weights[sample.intake_scales < 0.8].sum() == approx(wheel_share)
    for each in (sample, merged(sample)):
        assert (each.weights.sum(), each.weights @ each.inflow_scales) == approx((1, 1))


def test_furrows_that_are_alike_do_as_one_does():
    one = simulate(FURROW, SOIL, INFLOW, NEED_M2, cells=CELLS)
    whole = simulate_set(FURROW, SOIL, INFLOW, ALIKE, NEED_M2, cells=CELLS)
    assert vars(whole.performance) == approx(vars(one.performance))
    assert vars(whole.usual) == approx(vars(one.performance))
    assert [whole.first_out_s, whole.half_out_s, whole.all_out_s] == approx([one.advance_s[-1]] * 3)


def test_when_only_the_wheel_tracks_get_out():
    spread = replace(ALIKE, wheel_share=0.3, measured_wheel_intake=0.5)
    inflow = Inflow.constant(0.8e-3, 90 * 60)
    whole = simulate_set(FURROW, SOIL, inflow, spread, cells=CELLS)
    assert whole.dry_tails == 0.7
    assert whole.first_out_s == approx(simulate(FURROW, scaled_soil(SOIL, 0.5), inflow, cells=CELLS).advance_s[-1])
    assert np.isnan([whole.half_out_s, whole.all_out_s]).all()


def test_a_larger_set_waits_longer_for_its_last_row():
    inflow = Inflow.constant(1.5e-3, 300 * 60)
    few, many = (simulate_set(FURROW, SOIL, inflow, Spread(furrows=count), cells=CELLS) for count in (4, 400))
    assert many.first_out_s < few.first_out_s < few.half_out_s == many.half_out_s < few.all_out_s < many.all_out_s


def test_sets_in_one_batch_keep_their_own_inflows():
    inflows = [INFLOW, Inflow.cut_back(1.5e-3, [(3600, 0.5e-3)], 9000)]
    sets = simulate_sets([FURROW] * 2, [SOIL] * 2, inflows, sample_set(Spread(), 8), NEED_M2, CELLS)
    assert [each.performance.applied_m3 for each in sets] == approx([each.volume_m3() for each in inflows])
