"""Runs candidate furrows through the inflow measured so far, and reads off what their sensors would have shown."""

import heapq
from functools import cached_property

import numpy as np

from sulco.control.adaptive.unknowns import GAUGE, METER, solver_for
from sulco.control.field import Field
from sulco.control.history import History
from sulco.model.arrays import Array
from sulco.model.residuals import front_at
from sulco.model.solver import DRY_DEPTH_M, Solver

CELLS = 20  # coarse, since hundreds of furrows are run for each update
SET_CELLS = 10  # a set needs many more furrows, and their spread blurs what finer cells would show
DEPTH_OFFSET_M = 5 * DRY_DEPTH_M  # added before a depth's log is taken, so that the shallowest do not rule the fit
_MOST_STAGES = 14  # each change of flow costs the solver short steps
_WORTH_A_STAGE_S = 20  # of full flow: a volume that strays less from a steady stage is the meter's noise
_RUN_ON = 1.3  # times the present time, at most, to see the front cross its cell
_LEAST_FRONT = 1e-3  # of the length, so that a front that has not started has a log


class Hindcast:
    """Every reading is an array with an entry for each member, which here is one furrow."""

    def __init__(self, field: Field, members: Array, history: History, cells: int) -> None:
        self.members = members
        self.bias = np.exp(members[:, METER])
        self.solver = solver_for(field, members, cells)
        self._cells, self._now_s = cells, history.now_s
        self._length_m = field.furrow.length_m
        frames = []

        def keep_frame(now: Solver) -> None:
            frames.append((now.time_s, now.inflow, now.area, now.flow))

        keep_frame(self.solver)
        flows, ends = _stages(history, field.limits.max_inflow_m3_s)
        self.solver.run(np.outer(flows, self.bias), ends, watch=keep_frame)
        keep_frame(self.solver)
        self._times, self._inflows, self._areas, self._flows = (np.array(each) for each in zip(*frames, strict=True))

    @cached_property
    def _ahead(self) -> Solver:
        """The front's place within a cell is known well only once it has crossed, so a copy runs on until it has."""
        ahead, tip = self.solver.fork(np.arange(len(self.members))), self.solver.tip
        until_s = np.where(tip < self._cells, _RUN_ON * self._now_s, 0.0)
        ahead.follow(lambda now: (now.inflow, np.where(now.tip == tip, until_s, now.time_s)))
        return ahead

    def log_front(self, time_s: float) -> Array:
        """The log of the front's distance in metres."""
        front_m = front_at(self._ahead, np.array([time_s]))[0]
        return np.asarray(np.log(np.maximum(front_m, _LEAST_FRONT * self._length_m)))

    def log_depth(self, distance_m: float, time_s: float) -> Array:
        place = np.clip(distance_m / self._length_m * self._cells - 0.5, 0, self._cells - 1)
        cell = min(int(place), self._cells - 2)
        area = self._areas[:, cell] + (place - cell) * (self._areas[:, cell + 1] - self._areas[:, cell])
        depth_m = self.solver.channel.section.depth(self._at(area, time_s)) * np.exp(self.members[:, GAUGE])
        return np.asarray(np.log(depth_m + DEPTH_OFFSET_M))

    def surplus(self, distance_m: float, time_s: float) -> Array:
        """The flow past a place; where the water falls short of it, minus about the flow that is lacking."""
        face = min(max(round(distance_m / self._length_m * self._cells), 1), self._cells)
        dry_share = 1 - (self._areas[:, :face] > 0).sum(axis=1) / face
        return self._at(self._flows[:, face - 1] - self._inflows * dry_share, time_s)

    def inflow_at(self, time_s: float) -> Array:
        return self._at(self._inflows, time_s)

    def left_s(self, distance_m: float) -> Array:
        """When a place was last wet; if it never was, when any was."""
        last_s = self.solver.last_wet_s
        at_s = last_s[min(int(distance_m / self._length_m * self._cells), self._cells - 1)]
        return np.asarray(np.where(np.isnan(at_s), np.fmax.reduce(last_s, initial=0), at_s))

    def _at(self, series: Array, time_s: float) -> Array:
        """Interpolates a series of (step, member). Each member has its own times."""
        members = np.arange(series.shape[1])
        after = np.clip((self._times < time_s).sum(axis=0), 1, len(series) - 1)
        start, end = self._times[after - 1, members], self._times[after, members]
        share = np.clip((time_s - start) / np.maximum(end - start, 1e-9), 0, 1)
        return np.asarray((1 - share) * series[after - 1, members] + share * series[after, members])


def _stages(history: History, full_m3_s: float) -> tuple[Array, Array]:
    """The measured inflow as a few steady stages: splits the curve of volume where a chord strays most from it."""
    times, volumes = np.array(history.times_s), np.array(history.applied_m3)
    knots = {0, len(times) - 1}
    spans: list[tuple[float, int, int, int]] = []  # a heap of (minus the stray, first, worst, last)

    def consider(first: int, last: int) -> None:
        if last - first > 1:
            chord = np.interp(times[first:last], times[[first, last]], volumes[[first, last]])
            stray = np.abs(volumes[first:last] - chord)
            if stray.max() > _WORTH_A_STAGE_S * full_m3_s:
                heapq.heappush(spans, (-stray.max(), first, first + int(stray.argmax()), last))

    consider(0, len(times) - 1)
    while spans and len(knots) <= _MOST_STAGES:
        _, first, middle, last = heapq.heappop(spans)
        knots.add(middle)
        consider(first, middle)
        consider(middle, last)
    kept = sorted(knots)
    return np.maximum(np.diff(volumes[kept]), 0) / np.diff(times[kept]), times[kept][1:]
