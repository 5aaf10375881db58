import numpy as np
from pytest import approx
from scipy import stats

from sulco.planning.dependable import dependable_rain
from sulco.planning.et import reference_et
from sulco.planning.weather import Station, Weather

BRUSSELS = {"temperature_max_c": 21.5, "temperature_min_c": 12.3, "humidity_max": 0.84, "humidity_min": 0.63}
BRUSSELS |= {"wind_m_s": 10 / 3.6, "sunshine_s": 9.25 * 3600}


def weather(start, step, **values):
    return Weather.from_rows(np.array(start, "datetime64[D]"), step, {k: np.atleast_1d(v) for k, v in values.items()})


def test_fao56_example_18_and_the_other_methods_on_its_figures():
    def mm(*method):
        return 1000 * reference_et(weather(["2001-07-06"], "day", **BRUSSELS), Station(50.8, 100, 10), *method).et_m[0]

    weight = 0.122 / (0.122 + 0.0666)  # the example's slope and psychrometric constant
    assert mm() == approx(3.88, abs=0.01)
    assert mm("penman") == approx(weight * 13.28 / 2.46 + (1 - weight) * 2.6 * (1 + 0.537 * 2.078) * 0.589, abs=0.02)
    assert mm("hargreaves") == approx(0.0023 * (16.9 + 17.8) * 9.2**0.5 * 41.09 / 2.46, abs=0.01)
    b = 1.066 - 0.0013 * 70.5 + 0.045 * 2.078 - 0.0002 * 70.5 * 2.078 - 0.0000315 * 70.5**2 - 0.0011 * 2.078**2
    assert mm("radiation") == approx(b * weight * 22.07 / 2.46 - 0.3, abs=0.03)


def test_fao56_example_17_a_month_with_soil_heat():
    april = {
        "temperature_max_c": 34.8,
        "temperature_min_c": 25.6,
        "vapour_pa": 2850,
        "wind_m_s": 2,
        "sunshine_s": 30600,
    }
    both = weather(
        ["2001-03-01", "2001-04-01"], "month", temperature_c=[29.2, 30.2], **{k: [np.nan, v] for k, v in april.items()}
    )
    found = reference_et(both, Station(13.73, 2))
    assert found.methods == (None, "penman-monteith")
    assert found.et_m * 1000 / 30 == approx([np.nan, 5.72], abs=0.01, nan_ok=True)


def test_dependable_rain_recovers_a_known_mixture():
    totals = np.append(np.zeros(200), stats.gamma.ppf((np.arange(1800) + 0.5) / 1800, 3, scale=40))
    assert dependable_rain(totals) == approx(stats.gamma.ppf(0.15 / 0.9, 3, scale=40), rel=0.005)
    odd = np.array([[0, 0, 7, 1], [0, 0, 7, np.nan], [0, 9, 7, np.nan], [0, 5, 7, 2]])
    assert dependable_rain(odd) == approx([0, 0, 7, np.nan], nan_ok=True)
