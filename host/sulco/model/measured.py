"""What was measured in one irrigation."""

from dataclasses import dataclass

import numpy as np

from sulco.model.arrays import Array


@dataclass(frozen=True, eq=False)
class Stations:
    """A stopwatch sheet, in order down the furrow and starting at the inlet. NaN was not measured.

    `advance_s` is when the water reached each station and `recession_s` when it left, both from the start of the
    inflow.
    """

    distance_m: Array
    advance_s: Array
    recession_s: Array
    depth_m: Array  # late in the irrigation, while the inflow still ran

    def reached(self, by_s: float = np.inf) -> tuple[Array, Array]:
        """The distances (m) and times (s) of the arrivals past the inlet, up to the time `by_s`."""
        known = (self.distance_m > 0) & (self.advance_s <= by_s)
        return self.distance_m[known], self.advance_s[known]


@dataclass(frozen=True)
class TimedFurrow:
    """One furrow of a set whose advance was timed. It is a `wheel` track if the tractor ran in it."""

    name: str
    stations: Stations
    wheel: bool = False


@dataclass(frozen=True)
class Gauging:
    """A flume's readings: the steady flow late in the irrigation, the total that passed, or both."""

    distance_m: float
    flow_m3_s: float | None = None
    volume_m3: float | None = None


@dataclass(frozen=True)
class Measured:
    """One measured irrigation of one furrow, under a steady inflow.

    `cutoff_s` counts from the start of the inflow, and is None if it was not noted.
    """

    stations: Stations
    inflow_m3_s: float
    cutoff_s: float | None = None
    gaugings: tuple[Gauging, ...] = ()
