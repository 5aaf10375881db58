"""The water that virtual nodes sense: simulated and answering to the gate, or recorded and deaf to it."""

from typing import Protocol

import numpy as np

from sulco.model.furrow import Furrow, Soil
from sulco.model.measured import Measured
from sulco.model.performance import Performance, one_of
from sulco.model.simulate import performance_of
from sulco.model.solver import CELLS, DRY_DEPTH_M, Solver


class Water(Protocol):
    def flow(self, gate_m3_s: float, duration_s: float) -> None: ...

    @property
    def front_m(self) -> float: ...

    def is_wet(self, distance_m: float) -> bool: ...

    def depth_m(self, distance_m: float) -> float | None:
        """None where it is not known."""

    def passed_m3(self, distance_m: float) -> float | None:
        """The total that has gone by; at zero, the water applied. None where it is not known."""


class VirtualFurrow:
    def __init__(self, furrow: Furrow, soil: Soil, cells: int = CELLS) -> None:
        self.solver = Solver([furrow], [soil], cells)

    def flow(self, gate_m3_s: float, duration_s: float) -> None:
        self.solver.step(gate_m3_s, duration_s)

    @property
    def front_m(self) -> float:
        return float(self.solver.front_m[0])

    def is_wet(self, distance_m: float) -> bool:
        if distance_m > self.front_m:
            return False
        # Just behind the front a cell's mean depth is nothing, though water runs in it.
        cell_m = float(self.solver.channel.cell_m[0])
        at_front = self.front_m - distance_m < 2 * cell_m
        feeding = self.solver.flow_m3_s([max(distance_m - cell_m, 0)])[0, 0] > 0.01 * self.solver.inflow[0] > 0
        return bool(at_front and feeding) or self.depth_m(distance_m) > DRY_DEPTH_M / 2

    def depth_m(self, distance_m: float) -> float:
        return float(self.solver.depth_m([distance_m])[0, 0])

    def passed_m3(self, distance_m: float) -> float:
        return float(self.solver.volume_past_m3([distance_m])[0, 0])

    def finish(self, need_m2: float) -> Performance[float]:
        """Lets the water drain, and judges the irrigation."""
        self.solver.run([], [], drain=True)
        return one_of(performance_of(self.solver, need_m2), 0)


class RecordedFurrow:
    """Plays a sheet back. A depth, measured once, stands for the time that the station was wet and fed."""

    def __init__(self, measured: Measured) -> None:
        self._measured = measured
        self._distance_m, self._advance_s = (np.append(0, values) for values in measured.stations.reached())
        self._cutoff_s = measured.cutoff_s or float(self._advance_s[-1])
        self.time_s = 0.0
        self.fed_until_s = max(self._cutoff_s, float(self._advance_s[-1]))  # or the front last moved, if later
        self.ends_s = float(np.nanmax([self.fed_until_s, *measured.stations.recession_s]))

    def flow(self, gate_m3_s: float, duration_s: float) -> None:
        self.time_s += duration_s

    @property
    def front_m(self) -> float:
        return float(np.interp(self.time_s, self._advance_s, self._distance_m))

    def is_wet(self, distance_m: float) -> bool:
        stations = self._measured.stations
        known = np.isfinite(stations.recession_s)
        left_s = (
            np.interp(distance_m, stations.distance_m[known], stations.recession_s[known], right=np.inf)
            if known.any()
            else np.inf
        )
        return bool(np.interp(distance_m, self._distance_m, self._advance_s, right=np.inf) <= self.time_s < left_s)

    def depth_m(self, distance_m: float) -> float | None:
        stations = self._measured.stations
        depths = stations.depth_m[(stations.distance_m == distance_m) & (stations.depth_m > 0)]
        if not len(depths) or self.time_s > self._cutoff_s:
            return None
        return float(depths[0]) if self.is_wet(distance_m) else 0.0

    def passed_m3(self, distance_m: float) -> float | None:
        return self._measured.inflow_m3_s * min(self.time_s, self._cutoff_s) if distance_m == 0 else None
