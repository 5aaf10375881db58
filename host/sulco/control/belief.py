"""What the furrow may be, as an ensemble of candidates pulled to the evidence.

An iterative ensemble smoother (randomised maximum likelihood): each member keeps its draw from the prior and its
own noise on the readings, and Gauss-Newton steps use the ensemble's regression in place of derivatives. All the
evidence is weighed afresh at each update, so nothing counts twice, and a discredited probe leaves no trace.
"""

import math

import numpy as np

from sulco.control.arrivals import Arrivals, screen
from sulco.control.evidence import Bound, Reading, gather
from sulco.control.field import Field
from sulco.control.hindcast import Hindcast
from sulco.control.history import History
from sulco.control.prior import INTAKE, SHARED, STEADY, Memory, prior, realise
from sulco.model.arrays import Array, Index
from sulco.model.infiltration import Infiltration

MEMBERS = 96
_LONGEST_MOVE = 4.0  # in one step, in prior standard deviations
_FARTHEST = 6.0  # from the prior's mean, likewise
_GRID = np.linspace(-7, 7, 561)


class Belief:
    """The draws are seeded, so the same observations give the same belief."""

    def __init__(self, field: Field, memory: Memory | None = None) -> None:
        self._field, self.memory = field, memory
        self._mean, covariance = prior(field, memory)
        self._root = np.linalg.cholesky(covariance)
        half = np.random.default_rng(0).standard_normal((MEMBERS // 2, len(self._mean)))
        half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
        self._draws = np.vstack([half, -half])  # with exactly the prior's mean and covariance
        self._state = self._draws  # the members, in prior standard deviations
        self._updated = False

    @property
    def members(self) -> Array:
        return self._mean + self._state @ self._root.T

    def start_from(self, curve: Infiltration, opportunity_s: float) -> None:
        """Before the first update, moves the members to a rough fit, which saves the smoother most of its way."""
        if not self._updated:
            soaked = [soil.infiltration.volume(opportunity_s) for soil in realise(self._field, self.members)[1]]
            shift = np.zeros_like(self._state)
            shift[:, [INTAKE, STEADY]] = 0.8 * np.log(curve.volume(opportunity_s) / np.array(soaked))[:, None]
            self._state = np.clip(self._state + np.linalg.solve(self._root, shift.T).T, -_FARTHEST, _FARTHEST)

    def update(self, history: History, arrivals: Arrivals, most_steps: int = 3) -> tuple[Hindcast, Array]:
        """The members as they stand now, and each one's mean squared misfit to the arrivals."""
        readings, bounds = gather(self._field, history, arrivals)
        self._updated = True
        for step in range(most_steps + 1):
            cast = Hindcast(self._field, self.members, history)
            misfits = np.array([(each.predict(cast) - each.value) / each.error for each in readings]).reshape(
                -1, MEMBERS
            )
            trusted = misfits[[each.trusted for each in readings]]
            misfit = (trusted**2).sum(axis=0) / max(len(trusted), 1)
            if step == most_steps or not (readings or bounds):
                break
            moved = self._step(cast, readings, misfits, bounds)
            if step and np.median(misfit) < 2 and np.median(np.linalg.norm(moved - self._state, axis=1)) < 0.5:
                break
            self._state = moved
        return cast, misfit

    def remember(self, history: History) -> Memory | None:
        """What to carry to the next irrigation; None if this one showed nothing."""
        arrivals = screen(self._field, history)
        if not arrivals.believed:
            return None
        cast, misfit = self.update(history, arrivals, most_steps=8)
        members = cast.members[plausible(misfit), :SHARED]
        irrigations = self.memory.irrigations + 1 if self.memory else 1
        return Memory(irrigations, members.mean(axis=0), np.cov(members.T))

    def _step(self, cast: Hindcast, readings: list[Reading], misfits: Array, bounds: list[Bound]) -> Array:
        state, count = self._state, len(readings)
        outputs = np.vstack([misfits, *(bound.predict(cast) for bound in bounds)]).T
        spread, scatter = state - state.mean(axis=0), outputs - outputs.mean(axis=0)
        slopes = np.linalg.solve(spread.T @ spread + 1e-3 * np.eye(state.shape[1]), spread.T @ scatter)
        unexplained = (scatter - spread @ slopes)[:, :count]

        # Readings are in standard errors. A doubtful one that the whole ensemble misses has its error widened.
        surprise = misfits.mean(axis=1) ** 2 / (1 + misfits.var(axis=1))
        variance = np.where([each.trusted for each in readings], 1.0, np.maximum(surprise / 6, 1))
        noise = np.random.default_rng(1).standard_normal((count, MEMBERS // 2))
        noise = np.hstack([noise, -noise]).T * np.sqrt(variance)
        sensitivity = slopes[:, :count]
        total = sensitivity.T @ sensitivity + np.diag(variance) + unexplained.T @ unexplained / MEMBERS
        gain = np.linalg.solve(total, sensitivity.T)
        moved = self._draws + (noise - misfits.T - (self._draws - state) @ sensitivity) @ gain

        covariance = np.eye(state.shape[1]) - sensitivity @ gain
        for i, bound in enumerate(bounds, count):
            expected = outputs[:, i] + (moved - state) @ slopes[:, i]
            direction = covariance @ slopes[:, i]
            if (doubt := float(slopes[:, i] @ direction)) > 0:
                moved = moved + np.outer(_reweighed(expected, math.sqrt(doubt), bound) - expected, direction / doubt)
        distance = np.linalg.norm(moved - state, axis=1, keepdims=True)
        moved = state + (moved - state) / np.maximum(distance / _LONGEST_MOVE, 1)
        return np.asarray(np.clip(moved, -_FARTHEST, _FARTHEST))


def plausible(misfit: Array) -> Index:
    """Leaves out the members that the smoother could not bring to the arrivals."""
    return np.flatnonzero(misfit <= max(6, 3 * np.median(misfit)))


def _reweighed(values: Array, deviation: float, bound: Bound) -> Array:
    """Moves each value to its own quantile in the normal distribution that the bound has reshaped."""
    grid = values.mean() + deviation * _GRID
    before = np.exp(-(_GRID**2) / 2)
    after = before * bound.likelihood(grid)
    quantiles = np.interp(values, grid, np.cumsum(before) / before.sum())
    return np.asarray(np.interp(quantiles, np.cumsum(after) / after.sum(), grid))
