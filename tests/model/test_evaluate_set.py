from dataclasses import replace

import numpy as np
from pytest import approx

from sulco.model.evaluate_set import evaluate_set
from sulco.model.inflow import Inflow
from sulco.model.measured import Stations, TimedFurrow
from sulco.model.simulate_set import scaled_soil
from sulco.model.solver import Solver
from sulco.model.spread import Spread
from support import FURROW, SOIL

INFLOW = Inflow.constant(0.8e-3, 240 * 60)
SPREAD = Spread("regulated", 0.25)


def timed_at(time_s, wheel=False, name=""):
    return TimedFurrow(name, Stations(np.array([0, 80.0]), np.array([0, time_s]), *np.full((2, 2), np.nan)), wheel)


def estimate(intakes, wheels=(), spread=SPREAD):
    """From furrows with these multipliers of intake. The first is the measured one, and `wheels` has places."""
    soils = [scaled_soil(SOIL, scale) for scale in intakes]
    solver = Solver([FURROW] * len(soils), soils)
    solver.run(INFLOW.flows_m3_s, INFLOW.until_s)
    timed = [timed_at(time_s, i in wheels) for i, time_s in enumerate(solver.arrival_at_s([80])[0])]
    return evaluate_set(FURROW, soils[0], INFLOW, spread, timed, 0.06)


def test_a_measured_wheel_track_stands_for_a_thirstier_set():
    result = estimate([0.7], wheels=[0])
    assert result.usual_intake == approx(1 / 0.7)
    assert result.spread == SPREAD
    assert result.likeliest.dry_tails > estimate([0.7]).likeliest.dry_tails + 0.1


def test_other_furrows_correct_an_odd_measured_one_and_narrow_the_band():
    alone, among = estimate([0.8]), estimate([0.8, *[1.0] * 9])
    assert among.usual_intake * 0.8 == approx(0.8**0.1, rel=0.015)

    def width(result):
        return np.ptp(np.log([each.first_out_s for each in result.plausible]))

    assert 0 < width(among) < width(alone) / 2


def test_many_furrows_show_the_spread_and_the_wheel_effect_unless_the_owner_gave_them():
    others = np.exp(np.tile([-0.3, 0.3], 15))
    intakes, wheels = [*others, *(0.5 * others)], range(30, 60)
    learned = estimate(intakes, wheels).spread
    assert (learned.intake_spread, learned.wheel_intake) == approx((0.3, 0.5), rel=0.1)
    given = replace(SPREAD, measured_intake_spread=0.1, measured_wheel_intake=0.8)
    assert estimate(intakes, wheels, given).spread == given


def test_a_time_that_no_soil_explains_is_left_out_with_a_warning():
    result = evaluate_set(FURROW, SOIL, INFLOW, Spread(), [timed_at(2000), timed_at(20, True, "7")], 0.06)
    assert result.usual_intake == approx(1)
    unplaced, no_share = result.warnings
    assert "Furrow 7 is too unlike" in unplaced
    assert "set.wheel_share" in no_share
