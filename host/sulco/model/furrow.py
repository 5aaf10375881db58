"""A furrow's shape and its soil, as values."""

from dataclasses import dataclass

import numpy as np

from sulco.model.arrays import Array
from sulco.model.infiltration import Infiltration
from sulco.model.section import Section


@dataclass(frozen=True)
class Furrow:
    """A furrow's shape, as a survey gives it. A border strip is a furrow with a flat, wide section.

    `slope` is the fall for each metre of length, and `manning_n` is in s/m^(1/3). A `blocked` tail lets no water out.
    Where the bed is not evenly graded, `slopes` gives the slope of each of some equal stretches, from the head down.
    """

    length_m: float
    slope: float
    section: Section
    manning_n: float = 0.04  # the SCS design value for bare furrows
    blocked: bool = False
    slopes: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not (self.length_m > 0 and self.manning_n > 0 and self.slope >= 0):
            raise ValueError("a furrow needs a length and a roughness above zero, and a slope of zero or more")
        if self.slopes and not all(slope > 0 for slope in self.slopes):
            raise ValueError("each stretch of an uneven bed needs a slope above zero")


@dataclass(frozen=True)
class Reach:
    """A stretch, from the end of the one before, whose intake is `scale` times the equation's."""

    end_m: float
    scale: float


@dataclass(frozen=True)
class Soil:
    """Intake along a furrow. Past the last reach the equation holds as it is.

    `perimeter_m` is the wetted perimeter at which the equation was measured. Where it is given, the share
    `perimeter_share` of intake follows the local perimeter. `rewetted_scale` multiplies intake on soil that has
    been wet and has drained, as between surges.
    """

    infiltration: Infiltration
    reaches: tuple[Reach, ...] = ()
    perimeter_m: float | None = None
    perimeter_share: float = 1.0
    rewetted_scale: float = 1.0

    def __post_init__(self) -> None:
        if not self.infiltration.monotonic:
            raise ValueError("the infiltration curve must rise with time: no coefficient may be negative")
        start = 0.0
        for reach in self.reaches:
            if not (reach.end_m > start and reach.scale > 0):
                raise ValueError("reaches must come in order down the furrow, each with a scale above zero")
            start = reach.end_m

    def scales(self, edges_m: Array) -> Array:
        """The mean multiplier of intake between each pair of neighbouring distances, in metres from the head."""
        scales = np.array([[reach.scale for reach in self.reaches]])
        return mean_scales(np.array([reach.end_m for reach in self.reaches]), scales, edges_m).ravel()


def mean_scales(ends_m: Array, scales: Array, edges_m: Array) -> Array:
    """The same for many soils whose reaches end at the same places. `scales` and the result have a row for each."""
    places_m = np.append(0.0, ends_m)
    excess = np.zeros((len(scales), len(places_m)))
    np.cumsum(np.diff(places_m) * (scales - 1), axis=1, out=excess[:, 1:])
    at_edges = np.array([np.interp(edges_m, places_m, each) for each in excess])
    return np.asarray(1 + np.diff(at_edges) / np.diff(edges_m))
