from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sulco.model.calibrate import calibrate
from sulco.model.furrow import Reach
from sulco.model.inflow import Inflow
from sulco.model.measured import Gauging, Measured, Stations
from sulco.model.simulate import simulate
from sulco_sim.records import records
from support import FURROW, SOIL


def test_a_known_furrow_is_recovered_within_its_bands():
    soil = replace(SOIL, reaches=(Reach(80, 0.8), Reach(120, 1.6), Reach(200, 0.9)))
    true = simulate(replace(FURROW, manning_n=0.08), soil, Inflow.constant(1.2e-3, 18000), cells=100)
    stations = Stations(true.distance_m[::10], true.advance_s[::10], true.recession_s[::10], np.full(11, np.nan))
    fitted = calibrate(FURROW, Measured(stations, 1.2e-3, 18000, (Gauging(200, volume_m3=true.runoff_m3),)))
    low, high = np.quantile([curve.volume(7200) for curve in fitted.plausible], (0.05, 0.95))
    assert low < soil.infiltration.volume(7200) < high < 1.25 * low
    assert fitted.bands["manning_n"][0] < 0.08 < fitted.bands["manning_n"][1]
    assert fitted.soil.scales(np.array([0.0, 80, 120, 200])) == approx([0.8, 1.6, 0.9], rel=0.12)
    assert fitted.comparisons[0].rmse < 60


@pytest.mark.parametrize("name", ["1984-PR10", "1985-SR7"], ids=["arrives after the cut-off", "layered"])
def test_records_are_matched(name):
    record = records()[name]
    assert calibrate(record.furrow, record.measured).comparisons[0].rmse < 180


def test_advance_alone_on_a_level_furrow_leaves_roughness_and_says_so():
    furrow = replace(FURROW, slope=0, length_m=100, blocked=True)
    true = simulate(furrow, SOIL, Inflow.constant(2e-3, 7200))
    nothing = np.full(6, np.nan)
    measured = Measured(Stations(true.distance_m[::10], true.advance_s[::10], nothing, nothing), 2e-3)
    fitted = calibrate(furrow, measured, "kostiakov", by_reach=False)
    assert fitted.comparisons[0].rmse < 30
    assert (fitted.furrow.manning_n, fitted.soil.reaches, fitted.soil.infiltration.f0) == (approx(0.04), (), 0)
    assert "Roughness was not fitted" in fitted.warnings[0]
