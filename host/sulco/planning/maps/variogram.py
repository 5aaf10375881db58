"""Variograms of what a plane trend leaves: estimated by direction, and fitted with a nugget."""

import math
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import least_squares, minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist

from sulco.model.arrays import Array

# The distance at which each shape's correlation is gone or down to 5 %, in its own lengths.
_SHAPES = {"spherical": 1.0, "exponential": 3.0, "gaussian": math.sqrt(3)}
LEAST_FOR_DIRECTIONS = 50  # stations
_AZIMUTHS = np.radians([0.0, 45, 90, 135])
_LAGS = 12
_LEAST_NUGGET = 0.005  # of the residuals' variance; with none, close stations make the Gaussian shape swing wildly
_MOST_STRETCH = 6.0
_MOST_REFINED = 250  # stations; with more, the estimated variogram is good enough, and the likelihood is slow


@dataclass(frozen=True)
class Variogram:
    """It rises from `nugget` by `partial_sill`, over `range_m` along the azimuth and `ratio` times that across it."""

    shape: str
    nugget: float
    partial_sill: float
    range_m: float
    ratio: float = 1.0
    azimuth_deg: float = 0.0  # clockwise from north

    def covariance(self, these_m: Array, those_m: Array) -> Array:
        """Between two lists of places, without the nugget."""
        sin, cos = math.sin(math.radians(self.azimuth_deg)), math.cos(math.radians(self.azimuth_deg))
        to_lengths = np.array([[sin, cos / self.ratio], [cos, -sin / self.ratio]]) * _SHAPES[self.shape] / self.range_m
        correlation: Array = _model(self.shape).cor(cdist(these_m @ to_lengths, those_m @ to_lengths))
        correlation[correlation < 1e-30] = 0  # products of such numbers are denormal, and many times slower
        return self.partial_sill * correlation

    def semivariance(self, lags_m: Array) -> Array:
        """For rows of east and north."""
        return np.asarray(self.nugget + self.partial_sill - self.covariance(lags_m, np.zeros((1, 2)))[:, 0])


def spacing_m(places_m: Array) -> float:
    """The median distance from a station to the nearest that stands elsewhere; infinite if there is none."""
    apart = np.unique(places_m, axis=0)
    return float(np.median(KDTree(apart).query(apart, 2)[0][:, 1]))


def fit_variogram(places_m: Array, trend: Array, residuals: Array) -> Variogram:
    """`trend` holds the trend's terms at each station.

    Each shape is fitted to the estimated variogram, alike in all directions and, given enough stations, not. The
    likeliest of each kind is refined by restricted maximum likelihood, and Akaike's criterion chooses between the two.
    """
    fitter = _Fitter(places_m, trend, residuals)
    alike = {shape: fitter.to_estimate(shape, fitter.start) for shape in _SHAPES}
    kinds = [list(alike.items())]
    if len(residuals) >= LEAST_FOR_DIRECTIONS:
        kinds.append([(shape, fitter.to_estimate(shape, np.append(x, [0.1, 0.1]))) for shape, x in alike.items()])
    best = [min(kind, key=lambda each: fitter.criterion(each[1], each[0])) for kind in kinds]
    if len(residuals) <= _MOST_REFINED:
        best = [(shape, fitter.refined(shape, x)) for shape, x in best]
    shape, x = min(best, key=lambda each: fitter.criterion(each[1], each[0]))
    return fitter.variogram(x, shape)


class _Fitter:
    """Parameters are the logarithms of nugget, sill and mean range, then perhaps two for the stretch.

    The stretch is a vector whose length is the logarithm of the ranges' ratio and whose angle is twice the azimuth,
    which is smooth where the ranges are equal.
    """

    def __init__(self, places_m: Array, trend: Array, residuals: Array) -> None:
        self._places_m, self._data = places_m, np.column_stack([trend, residuals])
        self._variance, shortest = float(residuals.var()), spacing_m(places_m)
        longest = max(float(pdist(places_m).max()) / 2, 2 * shortest)
        edges = longest * np.linspace(0, 1, _LAGS + 1) ** 1.5  # finer at short lags, which matter most to kriging
        self._estimate = cache(partial(_estimate, places_m, residuals, edges))
        self.start = np.log([0.1, 0.9, max(longest / 2, 1.5 * shortest)])
        self._bounds = np.log(
            [[_LEAST_NUGGET, 1e-3, shortest, *[1 / _MOST_STRETCH] * 2], [3, 10, 3 * longest, *[_MOST_STRETCH] * 2]]
        )

    def variogram(self, x: Array, shape: str) -> Variogram:
        nugget, sill, stretch = *np.exp(x[:2]) * self._variance, math.hypot(*x[3:])
        azimuth = math.degrees(math.atan2(x[4], x[3]) / 2) % 180 if stretch else 0.0
        return Variogram(shape, nugget, sill, math.exp(x[2] + stretch / 2), math.exp(-stretch), azimuth)

    def to_estimate(self, shape: str, start: Array) -> Array:
        """Cressie's weighted least squares, with less weight on long lags, whose pairs repeat each other."""
        lags, seen, pairs = self._estimate(len(start) > 3)
        weights = np.sqrt(pairs * np.hypot(*lags[0]) / np.hypot(*lags.T))

        def misfit(x: Array) -> Array:
            return np.asarray(weights * (seen / self.variogram(x, shape).semivariance(lags) - 1))

        return np.asarray(least_squares(misfit, start, bounds=self._bounds[:, : len(start)], ftol=1e-2).x)

    def refined(self, shape: str, start: Array) -> Array:
        bounds = self._bounds.T[: len(start)]
        return np.asarray(minimize(self.criterion, start, (shape,), "SLSQP", bounds=bounds, tol=0.05).x)

    def criterion(self, x: Array, shape: str) -> float:
        """Akaike's, from the restricted likelihood, less a constant."""
        variogram = self.variogram(x, shape)
        covariance = variogram.covariance(self._places_m, self._places_m)
        factor = cholesky(covariance + variogram.nugget * np.eye(len(covariance)), lower=True)
        diagonal = np.abs(np.diag(np.linalg.qr(solve_triangular(factor, self._data, lower=True), mode="r")))
        spread = 2 * (np.log(factor.diagonal()).sum() + np.log(diagonal[:-1]).sum())
        return float(spread + diagonal[-1] ** 2 + 2 * len(x))


def _estimate(places_m: Array, residuals: Array, edges_m: Array, directed: bool) -> tuple[Array, Array, Array]:
    """The lag, semivariance and number of pairs of each class that has any."""
    directions = np.column_stack([np.sin(_AZIMUTHS), np.cos(_AZIMUTHS)])[: None if directed else 1]
    lag, seen, pairs = _gstools().vario_estimate(
        places_m.T, residuals, edges_m, direction=directions if directed else None, return_counts=True
    )
    some = pairs.ravel() > 0
    return (directions[:, None] * lag[:, None]).reshape(-1, 2)[some], seen.ravel()[some], pairs.ravel()[some]


@cache
def _model(shape: str) -> Any:
    return getattr(_gstools(), shape.title())(dim=2)


def _gstools() -> Any:
    """It takes over a second to load, which the steps without kriging need not wait for."""
    return import_module("gstools")
