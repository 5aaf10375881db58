"""What the evidence makes of one kind of soil, were the solver's outputs straight lines in the unknowns.

States are in standard deviations of the kind's prior, and readings in standard errors.
"""

import math
from functools import cached_property

import numpy as np

from sulco.control.adaptive.prior import Prior
from sulco.control.adaptive.statements import Bound, Evidence
from sulco.control.adaptive.unknowns import INTAKE, METER, OF_SET, STEADY
from sulco.model.arrays import Array, Index

_LONGEST_STEP = 3.0  # of a state: straight lines are not trusted farther
_STUDENT_DEGREES = 6  # of freedom, for doubtful readings: one that is missed by 2.5 errors has half its weight
# In a nudge, members are held tightly to the arrivals and loosely to the rest. These multiply the variances.
_NUDGE_ARRIVALS, _NUDGE_OTHERS, _NUDGE_BOUNDS = 0.5, 6, 0.2
# Members are nudged mostly by their whole intake, which acts alike in all and makes none more patchy.
_USUAL_FREEDOM, _FREEDOMS = 0.1, {INTAKE: 0.5, STEADY: 0.25, METER: 0.01}  # in each unknown's own log or logit
_OWN_FREEDOM = 1.0  # in standard deviations, for the ways in which a probed furrow differs from its set
# The standard normal distribution, on a grid of its deviations
_GRID = np.linspace(-7, 7, 561)
_BELL = np.exp(-(_GRID**2) / 2) / np.exp(-(_GRID**2) / 2).sum()


class Tangent:
    """The outputs at a state, readings first and then bounds, and their slopes as (unknown, output)."""

    def __init__(self, prior: Prior, evidence: Evidence, state: Array, outputs: Array, slopes: Array) -> None:
        self.prior, self.state, self.outputs, self.slopes = prior, state, outputs, slopes
        self._evidence, self._readings = evidence, len(evidence.readings)
        # Student's t for doubtful readings: one that is missed by far counts for less.
        self._variances = np.where(evidence.trusted, 1.0, 1 + outputs[: self._readings] ** 2 / _STUDENT_DEGREES)

    def expected(self, states: Array) -> Array:
        return np.asarray(self.outputs + (states - self.state) @ self.slopes)

    def cost(self, state: Array, outputs: Array) -> float:
        """Twice the negative log of the posterior, under the one normal prior that stands for all widths here."""
        return self._misfit(outputs) + float((((state - self._centre) / self._widths) ** 2).sum())

    @cached_property
    def aim(self) -> Array:
        """The likeliest state."""
        return self._posterior(self._widths, self._centre)[0]

    @cached_property
    def mixture(self) -> tuple[Array, Array, Array]:
        """For each width of the prior: the log of its chance times the readings' likelihood, a mean, a covariance."""
        posteriors = map(self._posterior, self.prior.widths, self.prior.centres)
        means, covariances, likelihoods = map(np.array, zip(*posteriors, strict=True))
        return np.log(self.prior.chances) + likelihoods, means, covariances

    @cached_property
    def log_chance(self) -> float:
        """Of this kind, up to a constant that all kinds share."""
        total, (mean, covariance) = float(np.logaddexp.reduce(self.mixture[0])), self.moments
        for i, bound in enumerate(self._evidence.bounds, self._readings):
            deviation = math.sqrt(self.slopes[:, i] @ covariance @ self.slopes[:, i])
            total += math.log(_BELL @ bound.likelihood(self.expected(mean)[i] + deviation * _GRID))
        return total

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """The mean and the covariance of the whole mixture."""
        chances, (_, means, covariances) = normalised(self.mixture[0]), self.mixture
        apart = means - chances @ means
        return chances @ means, np.tensordot(chances, covariances, 1) + (apart.T * chances) @ apart

    def draw(self, draws: Array) -> tuple[Array, Array]:
        """States from standard normal draws, in pairs; and the gain that turns outputs gone astray into nudges."""
        logs, means, covariances = self.mixture
        mean, covariance = self.moments
        picks = np.repeat(shared_out(normalised(logs), len(draws) // 2), 2)
        states = means[picks] + np.einsum("mij,mj->mi", np.linalg.cholesky(covariances)[picks], draws)
        states += self.state + shortened(mean - self.state) - mean
        variances = list(self._variances * np.where(self._evidence.trusted, _NUDGE_ARRIVALS, _NUDGE_OTHERS))
        for i, bound in enumerate(self._evidence.bounds, self._readings):
            expected, direction = self.expected(states)[:, i], covariance @ self.slopes[:, i]
            doubt = float(self.slopes[:, i] @ direction) + 1e-30
            states = states + np.outer(_reweighed(expected, math.sqrt(doubt), bound) - expected, direction / doubt)
            variances.append(_NUDGE_BOUNDS * doubt + bound.softness**2)
        freedom = np.array([_FREEDOMS.get(unknown, _USUAL_FREEDOM) for unknown in range(len(mean))])
        freedom[OF_SET:] = _OWN_FREEDOM * np.diag(self.prior.root)[OF_SET:]
        nudges = np.linalg.solve(self.prior.root, np.diag(freedom))
        pull = nudges @ nudges.T @ self.slopes
        return states, np.asarray(np.linalg.solve(self.slopes.T @ pull + np.diag(variances), pull.T), float)

    @cached_property
    def _widths(self) -> Array:
        return np.asarray((normalised(self.mixture[0]) @ self.prior.widths**-2) ** -0.5)

    @cached_property
    def _centre(self) -> Array:
        return np.asarray(normalised(self.mixture[0]) @ self.prior.centres)

    def _misfit(self, outputs: Array) -> float:
        squares = outputs[: self._readings] ** 2
        softened = _STUDENT_DEGREES * np.log1p(squares / _STUDENT_DEGREES)
        return float(np.where(self._evidence.trusted, squares, softened).sum())

    def _posterior(self, widths: Array, centre: Array) -> tuple[Array, Array, float]:
        """The mean, the covariance and the log likelihood."""
        slopes, misses = self.slopes[:, : self._readings], self.outputs[: self._readings]
        weighed = slopes / self._variances
        precision = np.diag(widths**-2) + weighed @ slopes.T
        covariance = np.linalg.inv(precision).astype(float)
        mean = covariance @ weighed @ (self.state @ slopes - misses) + covariance @ (centre / widths**2)
        cost = self._misfit(self.expected(mean)) + (((mean - centre) / widths) ** 2).sum()
        return mean, covariance, float(-(cost + np.linalg.slogdet(precision)[1]) / 2 - np.log(widths).sum())


def normalised(logs: Array) -> Array:
    """Chances that add up to one, from their logs."""
    return np.asarray(np.exp(logs - np.logaddexp.reduce(logs)))


def shared_out(chances: Array, count: int) -> Index:
    """That many indices, each as often as its chance."""
    return np.asarray(np.searchsorted(np.cumsum(chances), (np.arange(count) + 0.5) / count))


def shortened(steps: Array) -> Array:
    """Each step in its own direction, and no longer than the longest allowed."""
    return np.asarray(steps / np.maximum(np.linalg.norm(steps, axis=-1, keepdims=True) / _LONGEST_STEP, 1))


def _reweighed(values: Array, deviation: float, bound: Bound) -> Array:
    """Moves each value to its own quantile in the normal distribution that the bound has reshaped."""
    grid = values.mean() + deviation * _GRID
    after = _BELL * bound.likelihood(grid)
    quantiles = np.interp(values, grid, np.cumsum(_BELL))
    return np.asarray(np.interp(quantiles, np.cumsum(after) / after.sum(), grid))
