import gstools
import numpy as np
import pytest
from pytest import approx

from rasters import box
from sulco.planning.maps.kriging import Kriging, can_krige, fit_kriging
from sulco.planning.maps.rain import fit_rain
from sulco.planning.maps.regions import Regions
from sulco.planning.maps.stations import Normals
from sulco.planning.maps.variogram import Variogram


def normals(longitude, latitude, rain):
    names = tuple(map(str, range(len(longitude))))
    return Normals(names, longitude, latitude, np.zeros(len(names)), rain + np.zeros((12, len(names))))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(("shape", "lengths"), [("spherical", 1), ("exponential", 3), ("gaussian", 3**0.5)])
def test_kriging_is_that_of_gstools(shape, lengths):
    random = np.random.default_rng(1)
    places, wanted, values = random.uniform(0, 100, (30, 2)), random.uniform(-10, 110, (40, 2)), random.random(30)
    ours = Kriging(places, values, Variogram(shape, 0.2, 1.5, 60, 0.4, 30)).at(wanted)
    model = getattr(gstools, shape.title())(
        dim=2, var=1.5, nugget=0.2, len_scale=60 / lengths, rescale=1, anis=0.4, angles=np.radians(60)
    )
    assert np.array(ours) == approx(np.array(gstools.krige.Universal(model, places.T, values, "linear")(wanted.T)))


def test_left_out_estimates_are_those_without_the_station():
    random = np.random.default_rng(2)
    places, values, variogram = random.uniform(0, 100, (25, 2)), random.random(25), Variogram("spherical", 0.1, 1, 50)
    slow = [Kriging(places[k], values[k], variogram).at(places[~k])[0][0] for k in ~np.eye(25, dtype=bool)]
    assert Kriging(places, values, variogram).left_out == approx(slow)


def test_kriging_beats_inverse_distance_on_withheld_stations_of_an_anisotropic_field():
    random = np.random.default_rng(3)
    longitude, latitude = random.uniform(-1.35, 1.35, (2, 320))
    field = gstools.SRF(gstools.Spherical(dim=2, len_scale=[150, 40], angles=np.radians(30)), mode_no=300)
    drawn = np.array([field(111 * np.array([longitude, latitude]), seed=month) for month in range(12)])
    rain = 0.2 + 0.025 * drawn + random.normal(0, 0.004, drawn.shape)
    stations = normals(longitude[:120], latitude[:120], rain[:, :120])
    model = fit_rain(stations)
    kriged, variance = model.at(longitude[120:], latitude[120:])
    weighted, _ = fit_rain(stations, method="inverse-distance").at(longitude[120:], latitude[120:])
    assert rms(kriged - rain[:, 120:]) < 0.8 * rms(weighted - rain[:, 120:])
    assert rms((kriged - rain[:, 120:]) / np.sqrt(variance)) == approx(1, abs=0.25)
    assert rms([fit.kriging_errors_m for fit in model.fits]) == approx(rms(kriged - rain[:, 120:]), rel=0.15)
    assert rms([f.inverse_distance_errors_m for f in model.fits]) == approx(rms(weighted - rain[:, 120:]), rel=0.15)
    variograms = [fit.kriging.variogram for fit in model.fits]
    assert np.median([each.azimuth_deg for each in variograms]) == approx(60, abs=10)
    assert np.median([each.ratio for each in variograms]) == approx(40 / 150, abs=0.15)


def test_noise_is_fitted_as_a_nugget():
    random = np.random.default_rng(4)
    places = random.uniform(0, 100, (300, 2))
    found = fit_kriging(places, np.sin(places[:, 0] / 9) + np.cos(places[:, 1] / 9) + random.normal(0, 0.5, 300))
    assert found.variogram.nugget == approx(0.25, rel=0.35)


def test_rain_is_never_negative_and_dry_months_gaps_and_twin_stations_do_no_harm():
    longitude, latitude = np.random.default_rng(5).uniform(0, 1, (2, 32))
    longitude[1], latitude[1] = longitude[0], latitude[0]
    rain = np.zeros((12, 32))
    rain[0], rain[1], rain[2, :15] = np.maximum(longitude - 0.5, 0), 0.05, np.nan
    rain[0, 1] += 0.01
    model = fit_rain(normals(longitude, latitude, rain))
    found, variance = model.at(np.array([-1, 0.1, 0.9]), np.full(3, 0.5))
    assert found[0] == approx([0, 0, 0.4], abs=0.02)
    assert found.min() == 0
    assert found[1] == approx(0.05)
    assert not found[2:].any()
    assert np.isnan(variance).any(axis=1).tolist() == [month == 2 for month in range(12)]
    assert model.warnings[0].endswith("inverse distance is used for Mar")


def test_stations_along_a_river_are_not_kriged():
    along = np.arange(40.0)
    assert not can_krige(np.column_stack([along, 2 * along + np.sin(along) / 10]))
    assert can_krige(np.column_stack([along, 20 * np.sin(along)]))


def test_regions_are_fitted_apart_and_blended_across_the_band():
    regions = Regions.from_polygons({"dry": [[box(-1, -1, 0, 1)]], "wet": [[box(0, -1, 1, 1)]]}, blend_m=22_264)
    longitude = np.array([-0.8, -0.5, -0.02, 0.02, 0.5, 0.8])
    model = fit_rain(normals(longitude, np.sin(9 * longitude) / 2, np.where(longitude < 0, 0.1, 0.2)), regions)
    across = np.linspace(-0.2, 0.2, 81)
    rain = model.at(across, np.zeros(81))[0][0]
    assert rain[across < -0.105] == approx(0.1)
    assert rain[across > 0.105] == approx(0.2)
    assert rain[40] == approx(0.15, abs=0.001)
    assert -1e-12 < np.diff(rain).min() <= np.diff(rain).max() < 0.008
    assert model.at(np.array([3.0]), np.array([2.0]))[0] == approx(0.2)


def test_an_enclave_keeps_its_place_and_borrows_stations():
    regions = Regions.from_polygons({"hill": [[box(0, 0, 0.4, 0.4)]], "plain": [[box(-1, -1, 1, 1)]]})
    assert regions.owner(np.array([0.2, 0.6]), np.array([0.2, 0.2])).tolist() == [0, 1]
    model = fit_rain(normals(np.array([-0.5, 0.7, 0.9]), np.zeros(3), 0.1), regions)
    assert "too few rain stations in hill, so those of all regions are used there" in model.warnings
    assert model.at(np.array([0.2]), np.array([0.2]))[0] == approx(0.1)


def test_distances_are_on_the_ground_at_high_latitudes_and_across_the_date_line():
    # At 60°, a degree of longitude is half a degree of latitude.
    model = fit_rain(normals(np.array([-179.5, 179.5]), np.array([60, 60.5]), np.array([0.1, 0.2])))
    assert model.at(np.array([179.5]), np.array([60.0]))[0] == approx(0.15, abs=0.0005)
