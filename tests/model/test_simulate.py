from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sulco.model.furrow import Soil
from sulco.model.infiltration import Infiltration
from sulco.model.inflow import Inflow
from sulco.model.section import PowerSection
from sulco.model.simulate import simulate
from support import FURROW, SOIL

INFLOW = Inflow.constant(1.2e-3, 200 * 60)


def test_on_a_slope_the_kinematic_wave_agrees_with_zero_inertia():
    wave, fuller = simulate(FURROW, SOIL, INFLOW, kinematic=True), simulate(FURROW, SOIL, INFLOW)
    assert wave.advance_s[-1] == approx(fuller.advance_s[-1], rel=0.02)
    assert wave.runoff_m3 == approx(fuller.runoff_m3, rel=0.02)
    assert wave.warnings == fuller.warnings == ()


def test_the_kinematic_wave_knows_its_range():
    assert "outside its range" in simulate(replace(FURROW, slope=3e-4), SOIL, INFLOW, kinematic=True).warnings[0]
    with pytest.raises(ValueError, match="a slope and an open end"):
        simulate(replace(FURROW, slope=0), SOIL, INFLOW, kinematic=True)


def test_a_deep_pond_that_never_drains_is_reported():
    result = simulate(replace(FURROW, blocked=True), Soil(Infiltration.from_field_units(1, 0.05)), INFLOW)
    assert ["tops the ridges" in result.warnings[0], "still standing" in result.warnings[1]] == [True, True]
    assert result.stored_m3 + result.performance.infiltrated_m3 == approx(14.4)
    assert np.isnan(result.recession_s[-1])


def test_a_border_twice_as_wide_with_twice_the_water_behaves_the_same():
    def strip(width):
        furrow = replace(FURROW, section=PowerSection.from_top_width(width, 0))
        return simulate(furrow, Soil(SOIL.infiltration.scaled(width)), Inflow.constant(1.5e-3 * width, 9000))

    assert strip(10).advance_s == approx(strip(5).advance_s, rel=1e-6)


def test_the_front_goes_on_after_the_cut_off():
    arrival_s = simulate(FURROW, SOIL, INFLOW).advance_s[-1]
    assert simulate(FURROW, SOIL, Inflow.constant(1.2e-3, arrival_s - 300)).advance_s[-1] == approx(arrival_s, rel=0.01)


def test_surges_over_sealed_soil_go_farther_on_the_same_water():
    surges = Inflow.surged(1.2e-3, 900, 1800, 4 * 2700 - 1800)
    assert surges.volume_m3() == approx(1.2e-3 * 3600)
    sealed, unsealed = (simulate(FURROW, replace(SOIL, rewetted_scale=scale), surges).front_m for scale in (0.4, 1))
    assert sealed > 1.15 * unsealed


def test_intake_that_follows_the_perimeter_rises_with_the_flow_and_converges():
    soil = replace(SOIL, perimeter_m=0.25)
    low, high = (simulate(FURROW, soil, Inflow.constant(flow, 12000)) for flow in (1e-3, 3e-3))
    assert high.soaked_m2[2] / low.soaked_m2[2] == approx(3 ** (0.75 / (1.713 * 5 / 3 - 0.5)), rel=0.08)
    assert simulate(FURROW, soil, Inflow.constant(1e-3, 12000), cells=150).advance_s[-1] == approx(
        low.advance_s[-1], rel=0.03
    )


def test_the_hydrograph_holds_the_runoff():
    result = simulate(FURROW, SOIL, INFLOW)
    assert np.trapezoid(result.outflow_m3_s, result.outflow_time_s) == approx(result.runoff_m3, rel=0.03)
