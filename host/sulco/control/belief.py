"""What the furrow may be, as an ensemble of candidates that all fit the evidence.

Gauss-Newton finds the likeliest furrow. Members are drawn from the normal distribution around it, reshaped by what
has not happened, and then nudged until the solver agrees with what the straight-line model promised for each. All
the evidence is weighed afresh at each update, so nothing counts twice, and a discredited probe leaves no trace.

States are in standard deviations of the prior, and readings in standard errors.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sulco.control.arrivals import Arrivals, screen
from sulco.control.evidence import Bound, Reading, gather
from sulco.control.field import Field
from sulco.control.hindcast import Hindcast
from sulco.control.history import History
from sulco.control.prior import INTAKE, METER, SHARED, STEADY, Memory, Prior, prior, realise
from sulco.model.arrays import Array, Index
from sulco.model.infiltration import Infiltration

MEMBERS = 64
_NUDGE = 0.12
_STEP_SHARES = np.array([1.0, 0.4])
_LONGEST_STEP = 3.0
_FARTHEST = 9.0
_GRID = np.linspace(-7, 7, 561)


class _Tangent(NamedTuple):
    """The outputs at a state, readings first and then bounds, and their slopes as (unknown, output)."""

    state: Array
    outputs: Array
    slopes: Array


class _Evidence:
    """The readings and bounds of one update, weighed against the prior."""

    def __init__(self, expected: Prior, readings: list[Reading], bounds: list[Bound]) -> None:
        self.readings, self.bounds, self.count = readings, bounds, len(readings)
        self.trusted = np.array([each.trusted for each in readings], dtype=bool)
        self._prior = expected

    def outputs(self, cast: Hindcast) -> Array:
        """As (member, output)."""
        misfits = [(each.predict(cast) - each.value) / each.error for each in self.readings]
        return np.array([*misfits, *(bound.predict(cast) for bound in self.bounds)]).T

    def variances(self, at: _Tangent) -> Array:
        """Student's t for doubtful readings: one that is missed by far counts for less."""
        return np.where(self.trusted, 1.0, 1 + at.outputs[: self.count] ** 2 / 6)

    def cost(self, at: _Tangent, widths: Array) -> float:
        squares = at.outputs[: self.count] ** 2
        return float(
            np.where(self.trusted, squares, 6 * np.log1p(squares / 6)).sum() + ((at.state / widths) ** 2).sum()
        )

    def posterior(self, at: _Tangent, widths: Array) -> tuple[Array, Array, float]:
        """The mean, the covariance and the log likelihood, were the outputs straight lines through this state."""
        slopes, variances = at.slopes[:, : self.count], self.variances(at)
        wanted = at.state @ slopes - at.outputs[: self.count]
        total = (slopes.T * widths**2) @ slopes + np.diag(variances)
        covariance = np.linalg.inv(np.diag(widths**-2) + (slopes / variances) @ slopes.T).astype(float)
        likelihood = -(wanted @ np.linalg.solve(total, wanted) + np.linalg.slogdet(total)[1]) / 2
        return covariance @ (slopes / variances) @ wanted, covariance, float(likelihood)

    def mixture(self, at: _Tangent) -> tuple[Array, Array, Array]:
        """The chance, mean and covariance of each kind of furrow."""
        each = (self.posterior(at, widths) for widths in self._prior.widths)
        means, covariances, likelihoods = (np.array(values) for values in zip(*each, strict=True))
        chances = self._prior.chances * np.exp(likelihoods - likelihoods.max())
        return chances / chances.sum(), means, covariances

    def widths(self, at: _Tangent) -> Array:
        """Of the one normal prior that stands for the mixture here."""
        return np.asarray((self.mixture(at)[0] @ self._prior.widths**-2) ** -0.5)


def _moments(chances: Array, means: Array, covariances: Array) -> tuple[Array, Array]:
    apart = means - chances @ means
    return chances @ means, np.tensordot(chances, covariances, 1) + (apart.T * chances) @ apart


class Belief:
    """The draws are seeded, so the same observations give the same belief."""

    def __init__(self, field: Field, memory: Memory | None = None) -> None:
        self._field, self.memory = field, memory
        self._prior = prior(field, memory)
        self._mean, self._root = self._prior.mean, self._prior.root
        half = np.random.default_rng(0).standard_normal((MEMBERS // 2, len(self._mean)))
        half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
        self._draws = np.vstack([half, -half])  # with a mean of exactly zero and a covariance of exactly one
        self._likeliest = np.zeros(len(self._mean))
        # Members are nudged mostly by their whole intake, which acts alike in all and makes none more patchy.
        freedom = np.full(len(self._mean), 0.1)
        freedom[[INTAKE, STEADY, METER]] = 0.5, 0.25, 0.01
        nudges = np.linalg.solve(self._root, np.diag(freedom))
        self._nudging = nudges @ nudges.T

    def start_from(self, curve: Infiltration, opportunity_s: float) -> None:
        """Before the first update, starts the search at a rough fit, which saves most of its way."""
        if not self._likeliest.any():
            expected = realise(self._field, self._mean[None], np.zeros(1))[1][0].infiltration
            shift = np.zeros(len(self._mean))
            shift[INTAKE] = math.log(curve.volume(opportunity_s) / expected.volume(opportunity_s))
            self._likeliest = np.clip(np.linalg.solve(self._root, shift), -6, 6)

    def update(self, history: History, arrivals: Arrivals, most_steps: int = 3) -> tuple[Hindcast, Array]:
        """The members as they stand now, and each one's mean squared misfit to the arrivals. Needs an arrival."""
        evidence = _Evidence(self._prior, *gather(self._field, history, arrivals))
        at = self._search(history, evidence, most_steps)
        self._likeliest = at.state
        chances, means, covariances = evidence.mixture(at)
        mean, covariance = _moments(chances, means, covariances)
        kinds = np.tile(np.searchsorted(np.cumsum(chances), (np.arange(MEMBERS // 2) + 0.5) / (MEMBERS // 2)), 2)
        states = means[kinds] + np.einsum("mij,mj->mi", np.linalg.cholesky(covariances)[kinds], self._draws)
        states += at.state + _shortened(mean - at.state) - mean
        variances = list(evidence.variances(at) * np.where(evidence.trusted, 0.5, 6))
        for i, bound in enumerate(evidence.bounds, evidence.count):
            expected = at.outputs[i] + (states - at.state) @ at.slopes[:, i]
            direction = covariance @ at.slopes[:, i]
            doubt = float(at.slopes[:, i] @ direction) + 1e-30
            states = states + np.outer(_reweighed(expected, math.sqrt(doubt), bound) - expected, direction / doubt)
            variances.append(0.2 * doubt + bound.softness**2)
        promised = at.outputs + (states - at.state) @ at.slopes
        pull = self._nudging @ at.slopes
        gain = np.linalg.solve(at.slopes.T @ pull + np.diag(variances), pull.T)
        for nudges_left in (2, 1, 0):
            cast = Hindcast(self._field, self._unknowns(states), history, in_turn=True)
            outputs = evidence.outputs(cast)
            astray = ((outputs - promised)[:, : evidence.count][:, evidence.trusted] ** 2).mean(axis=1)
            if not nudges_left or np.quantile(astray, 0.8) < 3:
                break
            states = states + _shortened((promised - outputs) @ gain)
        return cast, (outputs[:, : evidence.count][:, evidence.trusted] ** 2).mean(axis=1)

    def remember(self, history: History) -> Memory | None:
        """What to carry to the next irrigation; None if this one showed nothing."""
        arrivals = screen(self._field, history)
        if not arrivals.believed:
            return None
        evidence = _Evidence(self._prior, *gather(self._field, history, arrivals))
        at = self._search(history, evidence, 10)
        _, covariance = _moments(*evidence.mixture(at))
        root = self._root[:SHARED]
        irrigations = self.memory.irrigations + 1 if self.memory else 1
        return Memory(irrigations, self._unknowns(at.state)[:SHARED], root @ covariance @ root.T)

    def _unknowns(self, states: Array) -> Array:
        return np.asarray(self._mean + np.clip(states, -_FARTHEST, _FARTHEST) @ self._root.T)

    def _search(self, history: History, evidence: _Evidence, most_steps: int) -> _Tangent:
        """The likeliest state. Trial steps and their slopes are one batch."""
        around = np.vstack([np.zeros(len(self._mean)), _NUDGE * np.eye(len(self._mean))])

        def tangents(states: Array) -> list[_Tangent]:
            batch = (states[:, None] + around).reshape(-1, len(self._mean))
            cast = Hindcast(self._field, self._unknowns(batch), history)
            outputs = evidence.outputs(cast).reshape(len(states), len(around), -1)
            return [_Tangent(s, o[0], (o[1:] - o[0]) / _NUDGE) for s, o in zip(states, outputs, strict=True)]

        at, reach = tangents(self._likeliest[None])[0], 1.0
        for _ in range(most_steps):
            widths = evidence.widths(at)
            cost, mean = partial(evidence.cost, widths=widths), evidence.posterior(at, widths)[0]
            if cost(at) - cost(_Tangent(mean, at.outputs + (mean - at.state) @ at.slopes, at.slopes)) < 1:
                break
            trial = min(tangents(at.state + np.outer(reach * _STEP_SHARES, _shortened(mean - at.state))), key=cost)
            at, reach = (trial, reach) if cost(trial) < cost(at) else (at, reach / 5)
        return at


def plausible(misfit: Array) -> Index:
    """Leaves out the members that could not be brought to the arrivals."""
    return np.flatnonzero(misfit <= max(6, 3 * np.median(misfit)))


def _shortened(steps: Array) -> Array:
    return np.asarray(steps / np.maximum(np.linalg.norm(steps, axis=-1, keepdims=True) / _LONGEST_STEP, 1))


def _reweighed(values: Array, deviation: float, bound: Bound) -> Array:
    """Moves each value to its own quantile in the normal distribution that the bound has reshaped."""
    grid = values.mean() + deviation * _GRID
    before = np.exp(-(_GRID**2) / 2)
    after = before * bound.likelihood(grid)
    quantiles = np.interp(values, grid, np.cumsum(before) / before.sum())
    return np.asarray(np.interp(quantiles, np.cumsum(after) / after.sum(), grid))
