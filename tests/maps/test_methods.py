import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rasters import RAIN_MM, box
from sulco.planning.maps.erosivity import erosivity
from sulco.planning.maps.regions import Regions
from sulco.planning.maps.spikes import remove_spikes
from sulco.planning.maps.stations import Normals
from sulco.planning.maps.temperature import TemperatureModel, fit_temperature
from sulco.planning.maps.wet_days import SAO_PAULO, count_wet_days, fit_beta, willmott_d


def thermometers(count=40, relief_m=1200, span_deg=4, noise_c=0.0):
    random = np.random.default_rng(1)
    longitude, altitude = random.uniform(-1, 1, count), random.uniform(0, relief_m, count)
    latitude = -20 - random.uniform(0, span_deg, count)
    values = 30 + np.arange(12)[:, None] - 0.0055 * altitude + 0.6 * latitude + random.normal(0, noise_c, (12, count))
    return Normals(tuple(map(str, range(count))), longitude, latitude, altitude, values)


def test_each_region_and_month_gets_its_own_regression():
    stations = thermometers()
    stations.values[:, stations.longitude_deg > 0] += 2
    stations.values[3, 0] = np.nan
    regions = Regions.from_polygons({"west": [[box(-1, -25, 0, -19)]], "east": [[box(0, -25, 1, -19)]]})
    model = fit_temperature(stations, regions)
    assert model.coefficients[:, 3] == approx(np.array([[33, -0.0055, 0.6], [35, -0.0055, 0.6]]))
    assert model.at(np.array([-0.5, 0, 0.5]), np.full(3, -22.0), 1000)[0] == approx([11.3, 12.3, 13.3], abs=0.05)
    assert model.warnings == ()


def test_the_statistics_are_those_of_least_squares():
    stations = thermometers(span_deg=0.01, noise_c=0.4)
    model = fit_temperature(stations)
    fit, x, y = model.regressions[0], stations.altitude_m, stations.values[0]
    line = stats.linregress(x, y)
    assert fit.coefficients == approx([line.intercept, line.slope, 0])
    assert [*fit.standard_errors[:2], fit.r2] == approx([line.intercept_stderr, line.stderr, line.rvalue**2])
    slow = [np.polyval(np.polyfit(x[k], y[k], 1), x[~k]) - y[~k] for k in ~np.eye(40, dtype=bool)]
    assert fit.left_out_rmse_c == approx(np.sqrt(np.mean(np.square(slow))))
    assert model.warnings == ("the temperature stations cannot show the effect of latitude, so it is left out",)


def test_stations_on_a_plain_cannot_set_the_lapse_rate():
    model = fit_temperature(thermometers(relief_m=20, noise_c=0.4))
    assert model.coefficients[0, :, 1] == approx(-0.0065)
    assert "6.5 °C a km is assumed" in model.warnings[0]
    with pytest.raises(ValueError, match=r"needs 5 stations .* Jan has 4"):
        fit_temperature(thermometers(4))


def test_ten_day_values_run_from_month_to_month_and_round_the_year():
    coefficients = np.zeros((1, 12, 3))
    coefficients[0, :, 0] = [20, *[10] * 10, 14]
    found = TemperatureModel(coefficients).ten_day().at(np.zeros(1), np.zeros(1), 0)[:, 0]
    assert len(found) == 36
    assert found[[0, 2, 16, 35]] == approx([20 - 6 * 10.5 / 31, 20 - 10 * 10 / 29.5, 10, 14 + 6 * 10 / 31])


def test_a_spike_is_filled_but_not_a_protected_peak_a_low_bump_or_no_data():
    ground = 500 + 0.5 * np.arange(90) + np.zeros((50, 1))
    elevation, protected = ground.copy(), np.zeros(ground.shape, bool)
    elevation[20:23, 19:22] += 40
    elevation[21, 20] += 200
    elevation[25, 45] += 200
    elevation[25, 70] += 69
    elevation[19, 20], protected[22:28, 42:48] = np.nan, True
    mended, spikes = remove_spikes(elevation, protected)
    assert np.argwhere(spikes).tolist() == [[21, 20]]
    assert mended[20:23, 19:22] == approx(ground[20:23, 19:22], abs=1)
    assert np.argwhere(np.isnan(mended)).tolist() == [[19, 20]]
    assert (mended[:, 30:] == elevation[:, 30:]).all()


def test_a_rise_within_four_deviations_of_steep_ground_is_no_spike():
    elevation = 5.0 * np.arange(21) + np.zeros((21, 1))  # the corners deviate by 57.7 m
    elevation[10, 10] += 225
    assert not remove_spikes(elevation)[1].any()
    elevation[10, 10] += 10
    assert remove_spikes(elevation)[1].sum() == 1


def test_erosivity():
    found = erosivity(np.column_stack([RAIN_MM / 1000, np.zeros(12), [np.nan, *[0.1] * 11]]))
    assert found[0, 0] == approx(89.823 * (228**2 / 1251) ** 0.759)
    assert not found[:, 1].any()
    assert np.isnan(found[:, 2]).all()


def test_beta_comes_back_from_a_long_chain():
    random, days = np.random.default_rng(2), np.arange("1901", "2001", dtype="datetime64[D]")
    share, beta = 0.1 + RAIN_MM / 600, 0.646 - 0.00128 * RAIN_MM
    wet, rain = False, []
    for month in days.astype("datetime64[M]").astype(int) % 12:
        wet = random.random() < beta[month] * share[month] + wet * (1 - beta[month])
        rain.append(wet * RAIN_MM[month] / 30.4 / share[month] / 1000)
    found = count_wet_days(days[::-1], np.array(rain[::-1]))
    assert found.beta == approx(beta, abs=0.07)
    assert found.wet_after_wet == approx(1 - found.beta + found.wet_after_dry, abs=0.02)
    assert vars(fit_beta([found])) == approx({"intercept": 0.646, "per_m": -1.28}, rel=0.15)
    assert SAO_PAULO.agreement([found]) > 0.95


def test_a_wet_day_has_two_tenths_and_a_gap_breaks_the_chain():
    days = np.datetime64("2001-01-01") + np.array([0, 1, 2, 3, 5, 6, 7], "timedelta64[D]")
    found = count_wet_days(days, np.array([0.1, 0.2, 5, 0, 9, np.nan, 9]) * 1e-3)
    assert [found.wet_after_dry[0], found.wet_after_wet[0]] == [1, 0.5]
    assert np.isnan(found.beta).all()


def test_willmotts_d():
    assert willmott_d(np.array([2.0, 2, 4]), np.array([1.0, 2, 3])) == approx(1 - 2 / 10)
    assert SAO_PAULO.at(np.array([0.1, 0.9])) == approx([0.518, 0])
