"""Keeps absurd weather out of a balance, and says what was kept out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sulco.model.arrays import Array, Mask
from sulco.model.units import DAY, HOUR, MM
from sulco.planning.thornthwaite import day_length_h
from sulco.planning.weather import Quantity, Station, Weather

_FAHRENHEIT = "it looks like Fahrenheit"
_SPIKE_C = 20  # from the median of the three days on each side
_WIDEST_C = 35  # between one day's extremes


class _Range(NamedTuple):
    words: str
    unit: str
    size: float
    least: float
    most: float  # in one day
    hint: str = "check its unit"


_RANGES: dict[Quantity, _Range] = {
    "rain_m": _Range("rain", "mm", MM, 0, 500),
    "et_m": _Range("ET", "mm", MM, 0, 20),
    "temperature_c": _Range("temperature", "°C", 1, -70, 45, _FAHRENHEIT),
    "temperature_max_c": _Range("highest temperature", "°C", 1, -70, 57, _FAHRENHEIT),
    "temperature_min_c": _Range("lowest temperature", "°C", 1, -80, 40, _FAHRENHEIT),
    "dew_point_c": _Range("dew point", "°C", 1, -80, 35, _FAHRENHEIT),
    "humidity": _Range("humidity", "%", 0.01, 1.01, 105),  # sensors read a little over 100 in fog
    "humidity_max": _Range("highest humidity", "%", 0.01, 1.01, 105),
    "humidity_min": _Range("lowest humidity", "%", 0.01, 1.01, 105),
    "vapour_pa": _Range("vapour pressure", "kPa", 1000, 0, 6),
    "wind_m_s": _Range("wind", "m/s", 1, 0, 25),
    "wind_2m_m_s": _Range("wind", "m/s", 1, 0, 25),
    "radiation_w_m2": _Range("radiation", "MJ/m² a day", 1e6 / DAY, 0, 45),
    "sunshine_s": _Range("sunshine", "h a day", HOUR, 0, 24),
}


@dataclass(frozen=True)
class Rejection:
    """A value that was left out. `index` is its period's place in the weather."""

    index: int
    period: str
    quantity: Quantity
    cause: str

    def __str__(self) -> str:
        return f"{self.period}: {self.cause}"


def screen(weather: Weather, station: Station) -> tuple[Weather, tuple[Rejection, ...]]:
    """The weather with each value that cannot be true made a gap, and those values in order of time."""
    values = {name: np.array(column, dtype=float) for name, column in weather.values.items()}
    kept, found = Weather(weather.periods, values), []
    # The checks are generated one by one, so each sees only what those before it let through.
    for name, wrong, cause in _checks(kept, station):
        if wrong.any():
            scale, labels = _RANGES[name], weather.periods.labels
            for i in np.flatnonzero(wrong).tolist():
                said = f"the {scale.words} of {values[name][i] / scale.size:.4g} {scale.unit} {cause}"
                found.append(Rejection(i, labels[i], name, said))
            values[name][wrong] = np.nan
    return kept, tuple(sorted(found, key=lambda each: each.index))


def summary(rejections: Sequence[Rejection], most: int = 5) -> list[str]:
    """Warnings for the latest few."""
    earlier = [f"{len(rejections) - most} earlier values were left out too."] * (len(rejections) > most)
    return [f"Left out {each}." for each in rejections[-most:]] + earlier


def _checks(weather: Weather, station: Station) -> Iterator[tuple[Quantity, Mask, str]]:
    days = weather.periods.days
    for name, column in weather.values.items():
        scale = _RANGES[name]
        # The wettest month on record has about ten of the wettest days in it, not thirty.
        most = scale.most * (days**0.7 if name == "rain_m" else days if name == "et_m" else 1)
        yield name, column > most * scale.size, f"is too high; {scale.hint}"
        fraction = "; it looks like a fraction" * (scale.unit == "%")
        yield name, column < scale.least * scale.size, f"is too low{fraction}"
    if weather.periods.step == "day":
        for name in weather.values:
            if name.endswith("_c"):
                jump = np.abs(weather[name] - _usual(weather[name]))
                yield name, jump > _SPIKE_C, f"is over {_SPIKE_C} °C from the days around it"
        usual = _usual(weather["et_m"])
        yield "et_m", weather["et_m"] > np.maximum(3 * usual, usual + 8 * MM), "is far above the days around it"
    spread = weather["temperature_max_c"] - weather["temperature_min_c"]
    too_warm = weather["temperature_min_c"] + spread / 2 > _RANGES["temperature_c"].most
    for name in ("temperature_max_c", "temperature_min_c"):
        yield name, too_warm, f"is too high; {_FAHRENHEIT}"
        yield name, ~too_warm & ((spread < 0) | (spread > _WIDEST_C)), "does not go with the other extreme"
    mean, highest, lowest = weather["temperature_c"], weather["temperature_max_c"], weather["temperature_min_c"]
    yield "temperature_c", (mean > highest + 2) | (mean < lowest - 2), "is outside the extremes"
    yield "dew_point_c", weather["dew_point_c"] > highest + 2, "is above the highest temperature"
    crossed = weather["humidity_min"] > weather["humidity_max"]
    for name in ("humidity_max", "humidity_min"):
        yield name, crossed, "does not go with the other extreme"
    warm_and_clear = (highest > 25) & (highest - lowest > 8)
    yield "et_m", warm_and_clear & (weather["et_m"] < 0.5 * MM * days), "is too low for a warm day; it may be inches"
    if station.latitude_deg is not None:
        longest_s = (day_length_h(station.latitude_deg, weather.periods.day_of_year) + 0.5) * HOUR
        yield "sunshine_s", weather["sunshine_s"] > longest_s, "is longer than the day; check the latitude's sign"


def _usual(column: Array) -> Array:
    """The median of the week around each day; NaN where under three of its days are known."""
    if not len(column):
        return column
    around = np.sort(sliding_window_view(np.pad(column, 3, constant_values=np.nan), 7), axis=1)  # NaN sorts last
    known, rows = np.isfinite(around).sum(axis=1), np.arange(len(column))
    median = (around[rows, (known - 1) // 2] + around[rows, known // 2]) / 2
    return np.where(known >= 3, median, np.nan)
