"""Kriging with a plane trend (universal kriging).

The system is solved once and applied by matrix products: gstools' own kriging, which the tests compare with this,
takes about half a millisecond a place with 378 stations, and gives no leave-one-out errors.
"""

import numpy as np

from sulco.model.arrays import Array
from sulco.planning.maps.variogram import Variogram, fit_variogram

LEAST_STATIONS = 30  # about where a fitted variogram begins to match inverse distance
_AT_ONCE = 100_000  # pairs of a place and a station


class Kriging:
    """The nugget is taken as noise at the gauges, so the surface has no spike at a station."""

    def __init__(self, places_m: Array, values: Array, variogram: Variogram) -> None:
        self.variogram, self._places_m = variogram, places_m
        self._sill = variogram.nugget + variogram.partial_sill
        count = len(values)
        system = np.zeros((count + 3, count + 3))
        system[:count] = self._links(places_m)
        system[count:, :count] = system[:count, count:].T
        system[:count, :count] += np.eye(count) * variogram.nugget / self._sill
        self._inverse = np.linalg.inv(system)
        self._dual = self._inverse[:, :count] @ values
        # Dubrule (1983): each station as the others predict it, with the same variogram.
        self.left_out: Array = values - self._dual[:count] / self._inverse.diagonal()[:count]

    def at(self, places_m: Array) -> tuple[Array, Array]:
        """The estimate, and the variance of what a gauge there would differ from it by."""
        estimate, variance = np.empty((2, len(places_m)))
        size = max(_AT_ONCE // len(self._dual), 200)
        for start in range(0, len(places_m), size):
            links = self._links(places_m[start : start + size])
            estimate[start : start + size] = links @ self._dual
            variance[start : start + size] = self._sill * (1 - np.einsum("ij,ij->i", links @ self._inverse, links))
        return estimate, variance

    def _links(self, places_m: Array) -> Array:
        covariance = self.variogram.covariance(places_m, self._places_m) / self._sill
        return np.hstack([covariance, _trend_terms(places_m, self._places_m)])


def can_krige(places_m: Array) -> bool:
    """Enough stations at different places, and not all along one line, across which a plane could tilt any way."""
    if len(np.unique(places_m, axis=0)) < LEAST_STATIONS:
        return False
    along, across = np.linalg.svd(places_m - places_m.mean(axis=0), compute_uv=False)
    return bool(across > 0.03 * along)


def fit_kriging(places_m: Array, values: Array) -> Kriging:
    """With a variogram fitted to what a least-squares plane leaves."""
    terms = _trend_terms(places_m, places_m)
    residuals = values - terms @ np.linalg.lstsq(terms, values)[0]
    if residuals.std() <= 1e-9 * np.abs(values).max():  # such as a month with no rain anywhere
        return Kriging(places_m, values, Variogram("spherical", 1e-30, 0.0, 1.0))
    return Kriging(places_m, values, fit_variogram(places_m, terms, residuals))


def _trend_terms(places_m: Array, stations_m: Array) -> Array:
    return np.column_stack([np.ones(len(places_m)), (places_m - stations_m.mean(axis=0)) / stations_m.std(axis=0)])
