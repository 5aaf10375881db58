from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sulco.model.measured import Gauging, Measured, Stations
from sulco.model.pair_fit import power_by_pairs
from sulco.model.two_point import Point, fit_two_point, lewis, philip
from sulco_sim.records import records
from support import DATA, FURROW, ROOT, read_rows

IRRIGATIONS = {row["id"]: row for row in read_rows(ROOT / "sim/sulco_sim/data/irrigations.csv")}
PUBLISHED = [row for row in read_rows(DATA / "published_fits.csv") if row["agreement"] != "none"]


def published_points(name):
    """As the thesis took them: each station's own section, and a missing depth as no area."""
    row = {key: float(value or 0) for key, value in IRRIGATIONS[name].items() if key not in ("id", "date", "start")}
    areas = [
        row[f"area_coef_{x}m"] * (row[f"depth_{x}m_mm"] / 10) ** row[f"area_exp_{x}m"] / 1e4 for x in (0, 100, 200)
    ]
    times = dict(zip(*records()[name].measured.stations.reached(), strict=True))
    inflow = row["inflow_l_s"] / 1000
    points = [Point(x, times[x], inflow * times[x], np.mean(areas[: x // 100 + 1])) for x in (100, 200)]
    return points, (inflow - row["flow_100m_l_s"] / 1000) / 100


@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: row["id"])
def test_published_fits(row):
    in_k, in_a = (0.001, 0.002) if row["agreement"] == "exact" else (0.02, 0.01)
    distance_m, time_s = records()[row["id"]].measured.stations.reached()
    advance = power_by_pairs(time_s / 60, distance_m)
    points, f0 = published_points(row["id"])
    # The loose rows rest on another pair of stations, which is why they are loose.
    found = {"advance_p": advance.coefficient, "advance_r": advance.exponent} if row["agreement"] == "exact" else {}
    for name, curve in [
        ("lewis", lewis(*points, advance.exponent, f0)),
        ("kostiakov", lewis(*points, advance.exponent)),
    ]:
        found |= {f"{name}_{key}": value for key, value in curve.in_field_units().items()}
    sorption = philip(*points, advance.exponent).in_field_units()
    found |= {"philip_s": sorption["k"], "philip_c": sorption["f0"]}
    for key, printed in row.items():
        if key in found and printed:
            within = {"rel": in_k} if key[-2:] in ("_k", "_s", "_p") else {"abs": in_a}
            assert found[key] == approx(float(printed), **within), key


@pytest.mark.parametrize("equation", ["lewis", "philip"])
def test_a_curve_that_is_not_monotonic_is_reported_and_kostiakov_takes_over(equation):
    record = records()["1985-SR7"]
    measured = replace(record.measured, gaugings=record.measured.gaugings[:1])
    fit = fit_two_point(record.furrow, measured, equation)
    assert fit.infiltration == fit_two_point(record.furrow, measured).infiltration
    assert fit.equation == "kostiakov"
    assert "not monotonic" in fit.warnings[0]


def sheet(*advance_min):
    nothing = np.full(len(advance_min), np.nan)
    return Stations(np.linspace(0, 200, len(advance_min)), np.array(advance_min) * 60.0, nothing, nothing)


@pytest.mark.parametrize("times", [(0, 100, 150), (0, 1, 2), (0, 4, 4000)], ids=["speeds up", "too fast", "stalls"])
@pytest.mark.parametrize("slope", [0, 0.005])
def test_an_odd_advance_still_gives_a_usable_curve(times, slope):
    fit = fit_two_point(replace(FURROW, slope=slope), Measured(sheet(*times), 1e-3))
    assert fit.infiltration.monotonic
    assert 0 < fit.infiltration.a < 1
    assert "Holding a" in fit.warnings[-1]


def test_lewis_takes_its_steady_rate_from_the_outflow():
    measured = Measured(sheet(0, 40, 120), 1e-3)
    with pytest.raises(ValueError, match="outflow"):
        fit_two_point(FURROW, measured, "lewis")
    fit = fit_two_point(FURROW, replace(measured, gaugings=(Gauging(200, 0.8e-3),)), "lewis")
    assert fit.infiltration.in_field_units()["f0"] == approx(0.06)


def test_the_pair_fit_passes_through_two_points_and_shrugs_off_a_slip():
    t = np.arange(1.0, 400)
    x = 4 * t**0.7
    x[3] *= 2
    fit = power_by_pairs(t, x)
    assert (fit.coefficient, fit.exponent) == approx((4, 0.7))
