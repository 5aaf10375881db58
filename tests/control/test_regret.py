"""The gain over two-point, on one seeded soil of each kind."""

import numpy as np
from pytest import approx

from sulco_sim.cases import seeded
from sulco_sim.oracle import least_cost_m3
from sulco_sim.trials import run_trial

LEAST_M3 = [18.264, 19.285, 35.005, 14.12, 25.677]  # by `least_cost_m3`, whose search takes as long as a trial


def test_the_stored_yardstick_is_the_oracles():
    assert least_cost_m3(seeded(0)) == approx(LEAST_M3[0], rel=0.005)


def test_adaptive_stays_near_the_best_schedule_and_beats_two_point():
    adaptive, two_point = (
        np.mean([run_trial(seeded(seed), strategy).cost_m3 / least - 1 for seed, least in enumerate(LEAST_M3)])
        for strategy in ("adaptive", "two-point")
    )
    assert adaptive < 0.15
    assert adaptive < 0.7 * two_point
