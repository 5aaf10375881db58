"""The two kinds of statement that candidate furrows are held to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sulco.control.adaptive.hindcast import Hindcast
from sulco.model.arrays import Array


@dataclass(frozen=True)
class Reading:
    predict: Callable[[Hindcast], Array]
    value: float
    error: float  # of the sensor and the model together
    trusted: bool = False  # else a reading far from every candidate counts for less


@dataclass(frozen=True)
class Bound:
    """Something that has not happened, or is still so: `likelihood` weighs each value of the prediction."""

    predict: Callable[[Hindcast], Array]
    likelihood: Callable[[Array], Array]
    softness: float  # of its edge


class Evidence:
    """Takes the readings and bounds of each furrow, in the furrows' order."""

    def __init__(self, readings: list[list[Reading]], bounds: list[list[Bound]]) -> None:
        self.furrows = len(readings)
        self.readings = [each for of_furrow in readings for each in of_furrow]
        self.bounds = [each for of_furrow in bounds for each in of_furrow]
        counts = [*map(len, readings), *map(len, bounds)]
        self.furrow_of = np.repeat(np.arange(len(counts)) % self.furrows, counts)
        self.trusted = np.array([each.trusted for each in self.readings], dtype=bool)

    def outputs(self, hindcast: Hindcast) -> Array:
        """As (member, output): each reading's misfit in standard errors, then each bound's prediction."""
        misfits = [(each.predict(hindcast) - each.value) / each.error for each in self.readings]
        outputs = zip([*misfits, *(bound.predict(hindcast) for bound in self.bounds)], self.furrow_of, strict=True)
        return np.array([of_all[furrow :: self.furrows] for of_all, furrow in outputs]).T

    def arrival_misfit(self, outputs: Array) -> Array:
        """The mean square for each member."""
        return np.asarray((outputs[:, np.flatnonzero(self.trusted)] ** 2).mean(axis=1))


def smooth_step(values: Array, at: float, softness: float) -> Array:
    """Rises smoothly from zero to one."""
    return np.asarray(0.5 + 0.5 * np.tanh((values - at) / softness))


def on_side(edge: float, side: int, softness: float, wrong: float, values: Array) -> Array:
    """The likelihood of a report that a value is above an edge, or below it for a `side` of minus one."""
    return wrong + smooth_step(side * (values - edge), -softness, softness)
