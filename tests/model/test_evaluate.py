from dataclasses import replace

import numpy as np
from pytest import approx

from sulco.model.evaluate import evaluate
from sulco.model.furrow import Reach, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.inflow import Inflow
from sulco.model.measured import Measured, Stations
from sulco.model.simulate import simulate
from sulco_sim.records import records
from support import FURROW, SOIL

TR13 = records()["1985-TR13"].measured
FITTED = Soil(Infiltration.from_field_units(14.279, 0.382))


def test_the_published_potentials():
    result = evaluate(200, FITTED, TR13, 0.045, runoff_m3=1.1)
    found = {p.length_m: (round(p.cutoff_s / 60), round(p.application_efficiency, 2)) for p in result.potentials}
    assert [found[length] for length in (200, 160, 120)] == [(293, 0.44), (201, 0.51), (138, 0.56)]
    assert not result.corrected


def test_an_equation_over_a_tenth_out_is_scaled_to_the_runoff():
    result = evaluate(200, Soil(FITTED.infiltration.scaled(1.3)), TR13, 0.045, runoff_m3=1.1)
    assert (result.corrected, result.balance_error) == (True, approx(0.3, abs=0.001))
    assert result.performance.infiltrated_m3 == approx(22.912)


def test_a_simulated_sheet_with_reaches_gives_the_simulated_water():
    soil = replace(SOIL, reaches=(Reach(100, 1.4), Reach(200, 0.6)))
    true = simulate(FURROW, soil, Inflow.constant(1.2e-3, 12000), 0.05)
    stations = Stations(true.distance_m[::5], true.advance_s[::5], true.recession_s[::5], np.full(11, np.nan))
    found = evaluate(200, soil, Measured(stations, 1.2e-3, 12000), 0.05).performance
    assert vars(found) == approx(vars(true.performance), rel=0.03)


def test_past_the_last_station_reached_the_furrow_is_dry():
    result = evaluate(300, FITTED, TR13, 0.045)
    assert result.performance.storage_efficiency == approx(210 / 300)
    assert "no advance past 200 m" in result.warnings[0]


def test_no_more_can_soak_in_than_was_applied():
    result = evaluate(200, Soil(FITTED.infiltration.scaled(2)), TR13, 0.045)
    assert result.performance.infiltrated_m3 == approx(24.012)
