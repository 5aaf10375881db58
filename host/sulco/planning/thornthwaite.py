"""Thornthwaite's potential evapotranspiration. Periods run along the first axis, and any shape may follow."""

import numpy as np

from sulco.model.arrays import Array, Values
from sulco.model.units import MM
from sulco.planning.periods import Periods

_HOT_C = 26.5  # from here up, his table takes the place of the power law


def thornthwaite(
    temperature_c: Array, latitude_deg: Values, periods: Periods | None = None, index: Values | None = None
) -> Array:
    """Metres of water in each period, from its mean temperature. Latitude broadcasts against one period's shape.

    Without `periods`, the first axis holds the 12 months or the 36 ten-day periods of the normal year. Without
    `index`, the heat index comes from these temperatures, which must then cover all twelve months.
    """
    temperature = np.asarray(temperature_c, dtype=float)
    if periods is None:
        periods = Periods.normal("ten-day" if len(temperature) == 36 else "month")
    if len(periods) != len(temperature):
        raise ValueError(f"there are {len(temperature)} temperatures for {len(periods)} periods")
    heat = np.asarray(heat_index(monthly_means(temperature, periods)) if index is None else index)
    exponent = ((6.75e-7 * heat - 7.71e-5) * heat + 0.01792) * heat + 0.49239
    scale = 10 / np.where(heat == 0, np.inf, heat)  # where no month thaws, nothing evaporates
    hot = np.maximum(-415.85 + (32.24 - 0.43 * temperature) * temperature, 0)
    standard = np.where(temperature >= _HOT_C, hot, 16 * (scale * np.maximum(temperature, 0)) ** exponent)
    day, days = (each.reshape(-1, *[1] * (temperature.ndim - 1)) for each in (periods.day_of_year, periods.days))
    return np.where(np.isnan(heat), np.nan, standard * (day_length_h(latitude_deg, day) * (days / 30 / 12 * MM)))


def heat_index(monthly_c: Array) -> Array:
    """From the twelve monthly normals."""
    return np.asarray(((np.maximum(monthly_c, 0) / 5) ** 1.514).sum(axis=0))


def monthly_means(values: Array, periods: Periods) -> Array:
    """The mean of each calendar month over all its periods, weighted by their days."""
    month, days = periods.month, periods.days
    if len(set(month.tolist())) < 12:
        raise ValueError("Thornthwaite's heat index needs temperatures for all twelve months")
    if month.tolist() == list(range(1, 13)):
        return values
    return np.array([np.average(values[month == m], axis=0, weights=days[month == m]) for m in range(1, 13)])


def day_length_h(latitude_deg: Values, day_of_year: Values) -> Array:
    """FAO-56, equations 24, 25 and 34; 0 in the polar night and 24 under the midnight sun."""
    declination = 0.409 * np.sin(2 * np.pi * np.asarray(day_of_year) / 365 - 1.39)
    return np.asarray(24 / np.pi * np.arccos(np.clip(-np.tan(np.radians(latitude_deg)) * np.tan(declination), -1, 1)))
