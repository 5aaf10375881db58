"""What one irrigation leaves for the next, and how far the field is expected to have changed between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sulco.control.adaptive.unknowns import INTAKE, REACHES
from sulco.model.arrays import Array

_FALL_AFTER_FIRST, _FALL_LATER = 0.13, 0.02  # in log intake; second and third irrigations differ little
_DRIFT = np.array([0.12, 0.08, 0.15, 0.15, 0.18, 0.01, 0.03, 0.1, 0.1, *[0.06] * REACHES])  # spreads, in NAMES' order
_SET_DRIFT = 0.1


class Normal(NamedTuple):
    """One part of a mixture."""

    chance: float
    mean: Array
    covariance: Array


class SetMemory(NamedTuple):
    """The set's own two unknowns."""

    mean: Array
    doubts: Array  # their standard deviations

    def widened(self, most: Array) -> tuple[Array, Array]:
        return self.mean, np.minimum(np.hypot(self.doubts, _SET_DRIFT), most)


@dataclass(frozen=True, eq=False)
class Memory:
    """The belief at the end of the last irrigation. In a set, the kinds describe its usual furrow."""

    irrigations: int
    kinds: tuple[Normal, ...]  # the likeliest first
    of_set: SetMemory | None = None


def recalled(memory: Memory) -> list[Normal]:
    """Its kinds, as they are expected at the next irrigation."""
    fall = np.zeros(len(_DRIFT))
    fall[INTAKE] = _FALL_AFTER_FIRST if memory.irrigations == 1 else _FALL_LATER
    return [Normal(chance, mean - fall, covariance + np.diag(_DRIFT**2)) for chance, mean, covariance in memory.kinds]
