"""The water that virtual nodes sense: simulated and answering to the gate, or recorded and deaf to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from sulco.model.furrow import Furrow, Soil
from sulco.model.measured import Measured
from sulco.model.performance import Performance
from sulco.model.solver import CELLS, DRY_DEPTH_M, Solver
from sulco.model.whole_set import set_performance

SET_CELLS = 24  # in each furrow of a set: coarser than one furrow's grid, to keep trials quick


class Readings(Protocol):
    """What can be sensed in one furrow."""

    @property
    def front_m(self) -> float: ...

    def is_wet(self, distance_m: float) -> bool: ...

    def depth_m(self, distance_m: float) -> float | None:
        """None where it is not known."""

    def passed_m3(self, distance_m: float) -> float | None:
        """The total that has gone by; at zero, the water applied. None where it is not known."""


class Water(Protocol):
    """All that one gate feeds. Its flows, volumes and front are the mean for one furrow."""

    def flow(self, gate_m3_s: float, duration_s: float) -> None: ...

    @property
    def front_m(self) -> float: ...

    def passed_m3(self, distance_m: float) -> float | None: ...

    def row(self, name: str) -> Readings:
        """The furrow that a probe names."""


@dataclass(frozen=True)
class Row:
    """One furrow of a set as it truly is. Probes in it name it as their `furrow`."""

    name: str
    furrow: Furrow
    soil: Soil
    inflow_share: float = 1.0  # its flow over the mean for the set
    wheel: bool = False


class SolvedRow:
    """The readings in one furrow of a solver's batch."""

    def __init__(self, solver: Solver, column: int) -> None:
        self.solver, self._column = solver, column

    @property
    def front_m(self) -> float:
        return float(self.solver.front_m[self._column])

    def is_wet(self, distance_m: float) -> bool:
        if distance_m > self.front_m:
            return False
        # Just behind the front a cell's mean depth is nothing, though water runs in it.
        cell_m = float(self.solver.channel.cell_m[self._column])
        at_front = self.front_m - distance_m < 2 * cell_m
        feeding = self.flow_m3_s(max(distance_m - cell_m, 0)) > 0.01 * self.solver.inflow[self._column] > 0
        return bool(at_front and feeding) or self.depth_m(distance_m) > DRY_DEPTH_M / 2

    def depth_m(self, distance_m: float) -> float:
        return float(self.solver.depth_m([distance_m])[0, self._column])

    def flow_m3_s(self, distance_m: float) -> float:
        return float(self.solver.flow_m3_s([distance_m])[0, self._column])

    def passed_m3(self, distance_m: float) -> float:
        return float(self.solver.volume_past_m3([distance_m])[0, self._column])


class VirtualFurrow(SolvedRow):
    """One furrow that stands for every furrow of its set."""

    def __init__(self, furrow: Furrow, soil: Soil, cells: int = CELLS) -> None:
        super().__init__(Solver([furrow], [soil], cells), 0)

    def flow(self, gate_m3_s: float, duration_s: float) -> None:
        self.solver.step(gate_m3_s, duration_s)

    def row(self, name: str) -> SolvedRow:
        return self

    def finish(self, need_m2: float) -> Performance[float]:
        """Lets the water drain, and judges the irrigation."""
        return _drained(self.solver, need_m2)


class VirtualSet:
    """Unlike furrows behind one gate. Flows, volumes and the front are the mean for one furrow."""

    def __init__(self, rows: Sequence[Row], cells: int = SET_CELLS) -> None:
        self.solver = Solver([row.furrow for row in rows], [row.soil for row in rows], cells)
        self._shares = np.array([row.inflow_share for row in rows])
        self._rows = {row.name: SolvedRow(self.solver, column) for column, row in enumerate(rows)}

    def flow(self, gate_m3_s: float, duration_s: float) -> None:
        self.solver.step(gate_m3_s * self._shares, duration_s)

    def row(self, name: str) -> SolvedRow:
        return self._rows[name]

    @property
    def front_m(self) -> float:
        return float(self.solver.front_m.mean())

    def flow_m3_s(self, distance_m: float) -> float:
        return float(self.solver.flow_m3_s([distance_m]).mean())

    def passed_m3(self, distance_m: float) -> float:
        return float(self.solver.volume_past_m3([distance_m]).mean())

    def finish(self, need_m2: float) -> Performance[float]:
        """Lets the water drain, and judges the irrigation over all the furrows together."""
        return _drained(self.solver, need_m2)


VirtualWater: TypeAlias = VirtualFurrow | VirtualSet


def _drained(solver: Solver, need_m2: float) -> Performance[float]:
    solver.run([], [], drain=True)
    return set_performance(solver, need_m2)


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

    def row(self, name: str) -> Readings:
        return self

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
