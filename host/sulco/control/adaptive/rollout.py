"""Plays candidate furrows forward to the end of an irrigation, under simple rules that stand for later decisions."""

from dataclasses import dataclass

import numpy as np

from sulco.control.field import Field
from sulco.model.arrays import Array, Mask, Values
from sulco.model.performance import Performance
from sulco.model.simulate import performance_of
from sulco.model.solver import LONGEST_DRAIN_S, Solver
from sulco.model.units import DAY, MINUTE

_UNEVEN = 0.1  # within a cell, intake strays this far either way; its mean alone would hide the shortfall
_MARGIN = 1.1  # the flow that is kept running, over what the soil takes
_TINY = 1e-12  # keeps a divisor from zero

# A cut-back made before the front arrives is sized for the intake at half of the tail's soak, within these limits.
_LEAST_AHEAD_S, _MOST_AHEAD_S = 10 * MINUTE, 90 * MINUTE
_THIRSTIER_QUANTILE = 0.65  # it is made in doubt, so all members get about the flow that the thirstier will want
_REAL_CUTBACK = 0.9  # of the held flow: anything more is no cut-back
_FINAL_SHARE = 0.02  # of the time so far: a cut-off this near is fixed, or it would be chased in ever shorter steps

# Rough hydraulics, which stand for decisions that a later assessment will make with the solver
_YOUNGEST_S = 3 * MINUTE  # a cell's intake rate is taken at this age at least, since it starts out infinite
_AREA_POWER = 0.75  # flow area goes about as this power of the flow, by Manning's equation in a furrow
_SPENT_SHARE = 2e-3  # of the water applied
_DRAINING_TIMES = 2.5  # a cell stays wet for this many times as long as the flow takes to replace the water upstream
_DRAINING_SHARES = 2  # and gets at most this many even shares of that water
_POND_CELLS = 2  # at a blocked end, which share what drains to it
_CROSSING_WORTH = 1.5  # a cell's needs: wetting one more cell also waters those behind it


@dataclass(frozen=True)
class Rules:
    """Flows and volumes are as the meter reads them, one for all furrows or one for each."""

    flow_m3_s: Values  # until the front can coast to the tail, and at least until `hold_until_s`
    hold_until_s: Values  # on a wet tail it declines with the intake; after this it follows the intake outright
    range_m3_s: tuple[float, float]
    ease_at: Values = np.inf  # or until the front has covered this share of the length
    volume_m3: Values | None = None  # stop after this much; None stops each furrow as if its soil were known
    after_arrival_m3: Values = np.inf  # or this much after the tail is wet


@dataclass(frozen=True, eq=False)
class Outcome:
    cost_m3: Array  # applied, plus what is missing times its cost
    volume_m3: Array  # from now, by the meter
    after_arrival_m3: Array
    eased_s: Array  # when the water in the furrow became enough to finish the advance
    cutoff_s: Array
    soaked_m2: Array
    performance: Performance[Array]


class _Policy:
    """Gives the solver each furrow's true inflow and the time until which it stands, and notes what happens when."""

    def __init__(self, field: Field, solver: Solver, bias: Array, rules: Rules) -> None:
        self._field, self._bias, self._rules = field, bias, rules
        arrived = solver.tip == solver.cells
        self.start_m3 = solver.applied_m3
        self.arrival_m3 = np.where(arrived, self.start_m3, np.inf)
        self.cutoff_s = np.full(len(bias), np.inf)
        self.eased_s = np.full(len(bias), np.inf)
        self._least, self._most = (flow * bias for flow in rules.range_m3_s)
        self._held = rules.flow_m3_s * bias
        self._first_wanted = _eased_flow(field, solver, _rates(solver)) + _TINY
        self._declines = arrived & np.isfinite(rules.hold_until_s)
        self._ahead_s = np.clip(tail_need_s(field, solver) / 2, _LEAST_AHEAD_S, _MOST_AHEAD_S)
        first_later = _later_flow(solver, self._ahead_s) / bias + _TINY
        self._misjudged = np.quantile(first_later, _THIRSTIER_QUANTILE) / first_later

    def __call__(self, now: Solver) -> tuple[Array, Array]:
        if (self.cutoff_s <= now.time_s).all():
            return np.zeros(len(self._bias)), _drain_until_s(now, self.cutoff_s)
        self.arrival_m3 = np.where(now.tip == now.cells, np.minimum(self.arrival_m3, now.applied_m3), np.inf)
        wanted = _eased_flow(self._field, now, _rates(now))
        holding = now.time_s < self._rules.hold_until_s
        flow = self._flow(now, wanted, holding)
        left_s = self._left_s(now, flow, wanted)
        final = np.isinf(self.cutoff_s) & (left_s < _FINAL_SHARE * now.time_s)
        self.cutoff_s = np.where(final, now.time_s + np.maximum(left_s, 0), self.cutoff_s)
        running = now.time_s < self.cutoff_s
        end_s = np.where(np.isfinite(self.cutoff_s), self.cutoff_s, now.time_s + left_s)
        end_s = np.minimum(end_s, np.where(holding, self._rules.hold_until_s, np.inf))
        return np.where(running, flow, 0.0), np.where(running, end_s, _drain_until_s(now, self.cutoff_s))

    def _flow(self, now: Solver, wanted: Array, holding: Mask) -> Array:
        """The held flow, until the hold is over and the front can do without it; then what the soil takes."""
        least, most, held = self._least, self._most, self._held
        eased = np.clip(wanted, least, most)
        early = now.tip >= self._rules.ease_at * now.cells
        if early.any():
            # The water on the surface makes up the difference, until it has been renewed after the arrival.
            later = np.maximum(np.minimum(self._misjudged * _later_flow(now, self._ahead_s), held), least)
            on_stored_water = early & (now.applied_m3 - self.arrival_m3 < now.stored_m3)
            eased = np.where(on_stored_water, np.minimum(later, eased), eased)
            early &= later < _REAL_CUTBACK * held
        self.eased_s = np.where(early | _can_coast(now, eased), np.minimum(self.eased_s, now.time_s), self.eased_s)
        declined = np.clip(held * np.minimum(wanted / self._first_wanted, 1), least, most)
        return np.where(np.isfinite(self.eased_s) & ~holding, eased, np.where(self._declines, declined, held))

    def _left_s(self, now: Solver, flow: Array, wanted: Array) -> Array:
        rules = self._rules
        if rules.volume_m3 is None:
            intake = np.where(now.tip == now.cells, wanted / _MARGIN, 0.0)
            left_s = _worth_running_s(self._field, now, np.maximum(flow, intake))
        else:
            by_volume_m3 = self.start_m3 + rules.volume_m3 * self._bias
            by_arrival_m3 = self.arrival_m3 + rules.after_arrival_m3 * self._bias
            left_s = (np.minimum(by_volume_m3, by_arrival_m3) - now.applied_m3) / flow
        return np.asarray(np.minimum(left_s, self._field.limits.max_duration_s - now.time_s))


def roll_out(field: Field, solver: Solver, bias: Array, rules: Rules) -> Outcome:
    """Runs the solver to the end; `bias` is each furrow's true over measured flow."""
    policy = _Policy(field, solver, bias, rules)
    solver.follow(policy)
    _settle(field, solver)
    return Outcome(
        cost_m3=solver.applied_m3 + field.deficit_cost * missing_m3(field, solver),
        volume_m3=(solver.applied_m3 - policy.start_m3) / bias,
        after_arrival_m3=np.maximum(solver.applied_m3 - policy.arrival_m3, 0) / bias,
        eased_s=np.minimum(policy.eased_s, policy.cutoff_s),
        cutoff_s=policy.cutoff_s,
        soaked_m2=solver.intake.soaked,
        performance=performance_of(solver, field.need_m2),
    )


def finish(field: Field, solver: Solver, flows_m3_s: Array, ends_s: Array) -> None:
    """Runs each furrow through its stages, given as (stage, furrow), and on until it has drained."""
    each, last = np.arange(flows_m3_s.shape[1]), len(ends_s) - 1

    def staged(now: Solver) -> tuple[Array, Array]:
        stage = (ends_s <= now.time_s).sum(axis=0)
        running, stage = stage <= last, np.minimum(stage, last)
        return running * flows_m3_s[stage, each], np.where(
            running, ends_s[stage, each], _drain_until_s(now, ends_s[-1])
        )

    solver.follow(staged)
    _settle(field, solver)


def soaked_unevenly(solver: Solver) -> Array:
    """The intake in the drier, middle and wetter third of each cell, as (third, cell, furrow)."""
    return np.multiply.outer((1 - _UNEVEN, 1, 1 + _UNEVEN), solver.intake.soaked)


def missing_m3(field: Field, solver: Solver, parched: float = 0.0) -> Array:
    """A place with no water counts for the share `parched` more. One that is half short gets an eighth of that."""
    missing_m2 = np.maximum(field.need_m2 - soaked_unevenly(solver), 0)
    missing_m2 *= 1 + parched * (missing_m2 / field.need_m2) ** 3
    return np.asarray(missing_m2.mean(axis=0).sum(axis=0) * solver.channel.cell_m)


def _drain_until_s(now: Solver, cutoff_s: Array) -> Array:
    """A furrow stops when too little is left on its surface to matter."""
    spent = now.stored_m3 <= _SPENT_SHARE * now.applied_m3
    return np.where(spent, now.time_s, cutoff_s + LONGEST_DRAIN_S)


def _settle(field: Field, solver: Solver) -> None:
    if field.furrow.blocked:  # what is left in a pond soaks in where it stands
        solver.intake.soaked += solver.area


def tail_need_s(field: Field, solver: Solver) -> Array:
    """The opportunity time in which each furrow's tail takes in the need; two days at most."""
    intake, times = solver.intake, np.geomspace(MINUTE, 2 * DAY, 100)
    short = intake.curve.volume(times[:, None]) * intake.patches[-1] < field.need_m2
    return np.asarray(times[short[:-1].sum(axis=0)])


def soak_left_s(field: Field, solver: Solver) -> Array:
    """Roughly how much longer each furrow needs water; zero until its tail is wet."""
    flow = _eased_flow(field, solver, _rates(solver)) + _TINY
    return np.where(solver.tip == solver.cells, np.maximum(_worth_running_s(field, solver, flow), 0), 0.0)


def _rates(solver: Solver) -> Array:
    """The intake of each cell now, in m³/s a metre, as (cell, furrow)."""
    intake = solver.intake
    return np.asarray(intake.curve.rate(np.maximum(intake.opportunity_s, _YOUNGEST_S)) * intake.latest_scale)


def _eased_flow(field: Field, solver: Solver, rates: Array) -> Array:
    """What the wet soil takes, down to the last cell that is still short."""
    ponded = np.maximum(solver.area - solver.area[0], 0) if field.furrow.blocked else 0.0
    short = solver.intake.soaked + ponded < field.need_m2
    fed = np.logical_or.accumulate(short[::-1])[::-1] & (solver.intake.opportunity_s > 0)
    return np.asarray(_MARGIN * (rates * fed).sum(axis=0) * solver.channel.cell_m)


def _later_flow(solver: Solver, ahead_s: Array) -> Array:
    """What the whole furrow will take after some more time under water."""
    intake = solver.intake
    rates = intake.curve.rate(intake.opportunity_s + ahead_s) * intake.latest_scale
    return np.asarray(_MARGIN * rates.sum(axis=0) * solver.channel.cell_m)


def _can_coast(solver: Solver, eased: Array) -> Mask:
    """Whether the water that a lower flow would release from the surface is enough to wet the rest."""
    kept = np.minimum(eased / np.maximum(solver.inflow, _TINY), 1) ** _AREA_POWER
    behind = solver.intake.soaked[np.maximum(solver.tip - 2, 0), np.arange(len(eased))]
    wanted_m3 = (solver.cells - solver.tip) * solver.channel.cell_m * behind
    return np.asarray((solver.tip > 1) & (solver.stored_m3 * (1 - kept) >= wanted_m3))


def _recession_gain(field: Field, solver: Solver, rates: Array) -> Array:
    """About what each cell would still take in after a cut-off now: limited by time, and by the water upstream."""
    upstream = np.cumsum(solver.area, axis=0) + _TINY
    by_time = rates * _DRAINING_TIMES * upstream * solver.channel.cell_m / (solver.flow.max(axis=0) + _TINY)
    by_water = _DRAINING_SHARES * upstream / np.arange(1, solver.cells + 1)[:, None]
    gain = by_time * by_water / (by_time + by_water)
    if field.furrow.blocked:  # a pond soaks in where it stands, and what drains joins it
        gain = np.maximum(gain, solver.area - solver.area[0])
        gain[-_POND_CELLS:] += np.maximum(upstream[-1] - gain.sum(axis=0), 0) / _POND_CELLS
    return np.asarray(gain)


def _worth_running_s(field: Field, solver: Solver, flow: Array) -> Array:
    """How much longer the deficit that the flow makes good is worth more than the flow."""
    cell_m, furrows = solver.channel.cell_m, np.arange(len(flow))
    rates, arrived = _rates(solver), solver.tip == solver.cells
    aim_m2 = (1 + _UNEVEN / 3) * field.need_m2  # a little over, for the drier parts of a cell
    short_s = (aim_m2 - solver.intake.soaked - _recession_gain(field, solver, rates)) / rates
    driest = np.argsort(-short_s, axis=0)
    paying = field.deficit_cost * cell_m * np.cumsum(rates[driest, furrows], axis=0) >= flow
    soak_s = np.where(paying[-1], short_s[driest[paying.argmax(axis=0), furrows], furrows], 0.0)
    # Before the tail is wet, water pays until the front takes more to cross a cell than the cell is worth.
    crossing_s = 2 * solver.intake.opportunity_s[np.minimum(solver.tip, solver.cells - 1), furrows]
    advance_s = _CROSSING_WORTH * field.deficit_cost * field.need_m2 * cell_m / flow - crossing_s
    return np.where(arrived, soak_s, advance_s)
