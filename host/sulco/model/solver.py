"""The zero-inertia solver: many furrows at once, each on its own clock, stepped under any inflow.

Arrays are (cell, furrow), (face, furrow) or (furrow,). The front is tracked. The cell that holds it, the tip, is
closed at its lower face until it has received what a front crossing it would leave: the soil's intake at half the
crossing time, and a wedge of surface water. docs/methods.md gives the scheme and its accuracy.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sulco.model.arrays import Array, Index, Mask, Values, take
from sulco.model.furrow import Furrow, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.intake import Intake
from sulco.model.routing import Channel, Step, route
from sulco.model.section import normal_area
from sulco.model.units import DAY, MM

CELLS = 50
DRY_DEPTH_M = 2 * MM  # shallower than this counts as receded, though it still soaks in
LONGEST_DRAIN_S = 10 * DAY

_SHORTEST_STEP_S = 0.01
_CHANGE_A_STEP = 5.0  # over the number of cells: the share of the greatest area by which a cell may change
_TOLERANCE = 0.2  # of that change; more on a coarse grid, whose own error is larger
_BEHIND = np.array([[1], [2], [3]])  # the cells against which the tip's fullness is judged


class Solver:
    """Water on a batch of furrows that share one kind of section. `kinematic` drops the depth gradient."""

    def __init__(
        self, furrows: Sequence[Furrow], soils: Sequence[Soil], cells: int = CELLS, kinematic: bool = False
    ) -> None:
        if len(furrows) != len(soils) or not furrows or cells < 4:
            raise ValueError("the solver needs one soil for each furrow, and four cells or more")
        if kinematic and any(furrow.blocked or furrow.slope == 0 for furrow in furrows):
            raise ValueError("the kinematic wave needs a slope and an open end; use the zero-inertia model")
        count = len(furrows)
        self.cells = cells
        self.channel = Channel.of(furrows, cells, kinematic)
        self.faces_m = np.linspace(0, [furrow.length_m for furrow in furrows], cells + 1)
        self.intake = Intake.of(soils, self.faces_m)
        self.time_s = np.zeros(count)
        self.inflow = np.zeros(count)
        self.last_inflow_s = np.zeros(count)
        self.applied_m3 = np.zeros(count)
        self.area = np.zeros((cells, count))
        self.flow = np.zeros((cells, count))  # through each cell's lower face
        self.passed_m3 = np.zeros((cells, count))
        self.arrival_s = np.full((cells + 1, count), np.nan)  # at each face
        self.last_wet_s = np.full((cells, count), np.nan)
        self.tip = np.zeros(count, dtype=np.intp)  # equals `cells` once the front has reached the tail
        self._dry_area = self.channel.section.area(np.full(count, DRY_DEPTH_M))
        self._flooded = np.zeros((cells, count), dtype=bool)
        self._drained = np.zeros((cells, count), dtype=bool)
        self._inlet_area = np.zeros(count)
        self._peak_area = np.full(count, 1e-9)
        self._crossed = np.zeros(count)  # the share of the tip that the front has covered
        self._step_s = np.full(count, np.inf)
        self._front_step_s = np.full(count, np.inf)

    @classmethod
    def varied(cls, furrow: Furrow, manning_n: Array, intake: Intake) -> "Solver":
        """Copies of one furrow that differ in roughness and soil. A large batch is far quicker to make in this way."""
        cells, count = intake.patches.shape
        solver = cls([furrow], [Soil(Infiltration(1.0, 1.0))], cells).fork(np.zeros(count, dtype=np.intp))
        solver.channel, solver.intake = replace(solver.channel, manning_n=manning_n), intake
        return solver

    def step(self, inflow_m3_s: Values, duration_s: Values) -> None:
        """Holds an inflow for a time. Each is one number, or one for each furrow."""
        self.run([inflow_m3_s], [self.time_s + duration_s])

    def run(
        self,
        inflows_m3_s: Sequence[Values] | Array,
        until_s: Sequence[Values] | Array,
        drain: bool = False,
        watch: Callable[["Solver"], None] | None = None,
    ) -> None:
        """Holds each inflow until its time from the start; with `drain`, goes on until the water is gone.

        Furrows do not wait for one another between stages. `watch` is called after every step.
        """
        each = np.arange(len(self.time_s))
        flows = np.array([flow + 0.0 * each for flow in [*inflows_m3_s, 0.0]])
        ends = np.maximum.accumulate([self.time_s, *(end + 0.0 * each for end in until_s)])
        if len(flows) != len(ends) or not (np.isfinite(flows + ends).all() and (flows >= 0).all()):
            raise ValueError("each stage needs an inflow of zero or more and a finite end")
        ends = np.vstack([ends[1:], ends[-1] + (LONGEST_DRAIN_S if drain else 0.0)])

        def staged(now: Solver) -> tuple[Array, Array]:
            stage = (ends[:-1] <= now.time_s).sum(axis=0)
            over = (stage == len(ends) - 1) & now.drained if drain else False
            return flows[stage, each], np.where(over, now.time_s, ends[stage, each])

        self.follow(staged, watch)

    def follow(
        self, policy: Callable[["Solver"], tuple[Array, Array]], watch: Callable[["Solver"], None] | None = None
    ) -> None:
        """Asks `policy` before each step for the inflows and how long they may hold. Ends when none may go on."""
        while True:
            inflow, end_s = policy(self)
            going = end_s > self.time_s
            if not going.any():
                return
            self._take_step(np.where(going, inflow, self.inflow), np.maximum(end_s, self.time_s))
            if watch:
                watch(self)

    def fork(self, furrows: Index) -> "Solver":
        """An independent copy of the chosen furrows as they stand. One may be chosen many times."""
        return take(self, furrows)

    @property
    def drained(self) -> Mask:
        return self.stored_m3 <= 1e-6 * self.applied_m3

    @property
    def standing(self) -> Mask:
        """The cells that are deeper than `DRY_DEPTH_M`."""
        return np.asarray(self.area > self._dry_area)

    @property
    def stored_m3(self) -> Array:
        """Water on the surface."""
        return np.asarray(self.area.sum(axis=0) * self.channel.cell_m)

    @property
    def infiltrated_m3(self) -> Array:
        return np.asarray(self.intake.soaked.sum(axis=0) * self.channel.cell_m)

    @property
    def runoff_m3(self) -> Array:
        return np.array(self.passed_m3[-1])

    @property
    def front_m(self) -> Array:
        """The farthest that the water has come."""
        within = (self.tip + self._crossed) * self.channel.cell_m
        return np.where(self.tip == self.cells, self.faces_m[-1], within)

    def arrival_at_s(self, distance_m: Sequence[float] | Array) -> Array:
        """When the front reached each distance, as (distance, furrow); NaN until it has crossed that cell."""
        return self._between(self.arrival_s, distance_m, 1e-9)

    def depth_m(self, distance_m: Sequence[float] | Array) -> Array:
        """Water depth as (distance, furrow)."""
        depth = self._between(self.channel.section.depth(self.area), distance_m, 0.5)
        return np.asarray(depth * (np.asarray(distance_m)[:, None] <= self.front_m))

    def flow_m3_s(self, distance_m: Sequence[float] | Array) -> Array:
        """Flow as (distance, furrow)."""
        return self._between(np.vstack([self.inflow, self.flow]), distance_m, 0.0)

    def volume_past_m3(self, distance_m: Sequence[float] | Array) -> Array:
        """All that has passed each distance, as (distance, furrow)."""
        return self._between(np.vstack([self.applied_m3, self.passed_m3]), distance_m, 0.0)

    @property
    def _cell(self) -> Index:
        return np.arange(self.cells)[:, None]

    def _between(self, values: Array, distance_m: Sequence[float] | Array, offset: float) -> Array:
        place = np.asarray(distance_m)[:, None] / self.channel.cell_m - offset
        place = np.minimum(np.maximum(place, 0), len(values) - 1)
        low = np.minimum(place.astype(np.intp), len(values) - 2)
        each = np.arange(values.shape[1])
        below = values[low, each]
        return np.asarray(below + (place - low) * (values[low + 1, each] - below))

    def _take_step(self, inflow: Array, end_s: Array) -> None:
        if (inflow != self.inflow).any():
            self._change_inflow(inflow)
        room_s = end_s - self.time_s
        step_s = np.minimum(np.minimum(self._step_s, self._front_step_s), room_s)
        tip, behind = self._cell == self.tip, self._cell < self.tip
        passable = behind.copy()
        passable[-1] &= ~self.channel.blocked
        more_s = (behind + 0.5 * tip) * step_s
        scale = self.intake.scale(self._perimeter() if self.intake.follows_perimeter else None, self._drained)
        demand = self.intake.demand(more_s, scale)
        allowed = np.maximum(self.area.max(axis=0), 0.2 * self._peak_area) * (_CHANGE_A_STEP / self.cells)
        step = Step(step_s, inflow, demand, passable, allowed * _TOLERANCE * max(CELLS / self.cells, 1))
        water, flow, converged = route(self.channel, self.area, self.flow, step)

        moving = (converged | (step_s <= _SHORTEST_STEP_S)) & (step_s > 0)
        if not moving.all():
            self._step_s = np.where(converged, self._step_s, np.maximum(step_s / 3, _SHORTEST_STEP_S))
            water, flow = np.where(moving, water, self.area), np.where(moving, flow, self.flow)
            step_s, more_s, demand = step_s * moving, more_s * moving, demand * moving
        area = np.maximum(water, 0)
        taken = demand + (water - area)
        supplied = np.where(tip, taken > 0, taken / (demand + 1e-300)) + ((demand <= 0) & (area > 0))
        self.intake.absorb(taken, more_s * np.maximum(np.minimum(supplied, 1), 0), scale)
        self._note_wetness(water, taken, step_s)
        self._plan_step(area, step_s, allowed, moving)
        self.area, self.flow = area, flow
        self._peak_area = np.maximum(self._peak_area, area[0])
        self.applied_m3 = self.applied_m3 + inflow * step_s
        self.passed_m3 += flow * step_s
        self.time_s = np.where(step_s >= room_s, end_s, self.time_s + step_s)
        self.last_inflow_s = np.where(inflow > 0, self.time_s, self.last_inflow_s)
        advancing = moving & (self.tip < self.cells) & (self.applied_m3 > 0)
        if advancing.any():
            self._move_front(advancing, water, scale, step_s, room_s - step_s)

    def _change_inflow(self, inflow: Array) -> None:
        """Shortens the next step to suit the size of the change, and starts the clock of a dry furrow."""
        channel = self.channel
        changed = inflow != self.inflow
        if (self.tip == 0).any():
            # The first cell has no neighbour to be measured against. The added slope stands for the depth gradient.
            inlet = normal_area(channel.section, inflow, channel.slope + 0.001, channel.manning_n)
            self._inlet_area = np.where(changed & (self.tip == 0), inlet, self._inlet_area)
            self._peak_area = np.maximum(self._peak_area, self._inlet_area)
            self.arrival_s[0] = np.where((self.applied_m3 == 0) & (inflow > 0), self.time_s, self.arrival_s[0])
        fill_s = 0.5 * self._peak_area * channel.cell_m / np.maximum(np.abs(inflow - self.inflow), 1e-300)
        self._step_s = np.where(changed, np.minimum(self._step_s, np.maximum(fill_s, _SHORTEST_STEP_S)), self._step_s)
        self.inflow = inflow

    def _perimeter(self) -> Array:
        """The wetted perimeter of each cell.

        Depth falls to nothing at the front, just where the soil is thirstiest, so the result would hang on the grid,
        and pulse with it. The cells at the front therefore take the area of one behind them, and none is taken as
        less than a third of the inlet's.
        """
        settled = self.area[np.maximum(self.tip - 3, 0), np.arange(len(self.tip))]
        at_front = (self._cell > self.tip - 3) & (self.tip < self.cells)
        area = np.where(at_front, np.where(self.tip < 3, self._inlet_area, settled), self.area)
        area = np.maximum(area, np.maximum(area[0] / 3, self._dry_area))
        return self.channel.section.perimeter(self.channel.section.depth(area))

    def _note_wetness(self, water: Array, taken: Array, step_s: Array) -> None:
        """Keeps the last moment at which each cell was wet, which in the end is its recession."""
        wet = water > self._dry_area
        self._flooded |= wet
        np.copyto(self.last_wet_s, self.time_s + step_s, where=wet | (~self._flooded & (taken > 0)))
        dried = self.standing & ~wet
        if dried.any():
            share = (self.area - self._dry_area) / np.where(dried, self.area - water, 1.0)
            np.copyto(self.last_wet_s, self.time_s + step_s * share, where=dried)
            self._drained |= dried

    def _plan_step(self, area: Array, step_s: Array, allowed: Array, moving: Mask) -> None:
        """Sizes the next step by how fast the cells changed, leaving those at the front to `_move_front`."""
        watched = (self._cell < self.tip - 2) | (self.tip == self.cells)
        change = (np.abs(area - self.area) * watched).max(axis=0)
        by_change = step_s * np.maximum(allowed / (change + 1e-30), 0.5)
        by_age = (self.time_s + step_s) * (10 / self.cells) + 1
        longest = np.minimum(np.minimum(1.5 * self._step_s, by_change), by_age)
        self._step_s = np.where(moving, np.maximum(longest, _SHORTEST_STEP_S), self._step_s)

    def _move_front(self, advancing: Mask, water: Array, scale: Array, step_s: Array, room_s: Array) -> None:
        """Passes the front to the next cell where the tip has filled, and aims the next step at that moment."""
        channel, each = self.channel, np.arange(len(self.tip))
        tip = np.minimum(self.tip, self.cells - 1)
        first = tip == 0
        behind = np.maximum(tip - _BEHIND, 0)
        upstream = np.where(first, self._inlet_area, self.area[behind, each].max(axis=0))
        # Where little soaks in, the front is nearly a wall of water. Where most does, it tapers to nothing.
        fullness = 0.85 * upstream / (upstream + 0.3 * self.intake.soaked[behind[0], each] * ~first + 1e-30)
        lacking = np.maximum(fullness * upstream, 0.1 * self._dry_area) - water[tip, each]
        soaking = 0.5 * scale[tip, each] * self.intake.curve.rate(self.intake.opportunity_s[tip, each])
        fed = np.where(first, self.inflow, self.flow[tip - 1, each]) / channel.cell_m
        filling = fed - soaking
        wait_s = np.where(filling > 0, lacking / np.maximum(filling, 1e-30), np.where(lacking > 0, np.inf, 0.0))
        spent_s = 2 * np.maximum(self.intake.opportunity_s[tip, each], 0)  # leaves out any pause between surges
        arrived = advancing & (wait_s <= np.minimum(0.12 * spent_s, room_s))

        received = self.intake.soaked[tip, each] + self.area[tip, each]
        covered = np.maximum(self._crossed, received / (received + np.maximum(lacking, 1e-30)))
        self._crossed = np.where(advancing, covered * ~arrived, self._crossed)
        # A step that overshoots the crossing by much makes arrivals jitter as a parameter changes, which spoils fits.
        aimed = np.minimum(1.1 * wait_s, np.maximum(0.6 * spent_s, np.where(fed > 0, 1.0, 2.0) * step_s))
        aimed = np.where(self.inflow + upstream > 0, np.where(arrived, 0.55 * spent_s, aimed), np.inf)
        self._front_step_s = np.where(advancing, np.maximum(aimed, _SHORTEST_STEP_S), self._front_step_s)
        if arrived.any():
            which, left = each[arrived], tip[arrived]
            late_s = np.minimum(-wait_s, 0.9 * step_s)[arrived]
            self.arrival_s[left + 1, which] = np.maximum(self.time_s[which] - late_s, self.arrival_s[left, which])
            self.intake.opportunity_s[left, which] += 0.5 * late_s
            self.tip = self.tip + arrived
            within = left + 1 < self.cells
            self.intake.opportunity_s[left[within] + 1, which[within]] = 0.5 * late_s[within]
            self._front_step_s[which[~within]] = np.inf
