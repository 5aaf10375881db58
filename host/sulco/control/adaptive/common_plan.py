"""Finds the one schedule with the least mean cost over many furrows, which must all get the same.

That is how a set is watered, and how a surge valve works. The search has a few rounds, each one batch of the solver. It
starts from the last assessment's schedule, so it improves from one assessment to the next.
"""

import math

import numpy as np

from sulco.control.adaptive.rollout import finish, missing_m3
from sulco.control.adaptive.schedules import Family, Schedule
from sulco.control.field import Field
from sulco.model.arrays import Array
from sulco.model.solver import Solver

_WORTH_A_MOVE = 0.003  # of the expected cost: a gate is not moved for less
# Doubt about the soil adds to a set's unevenness, so the plainly cheapest plan leaves more tails dry than a known soil
# would be left with. The cost is flat there, so a place that gets no water at all counts this much more.
_PARCHED = 0.25
_FIRST_TOTALS = (1.0, 1.5, 2.2, 3.2, 4.6, 7.0)  # times the need, where there is no earlier schedule
_WIDE_STEPS, _FINE_STEPS = (-0.3, -0.13, 0.13, 0.3), (-0.1, -0.05, -0.02, 0.02, 0.05, 0.1)  # in the log of the total
_FINE_FROM = 0.7  # of the total: before that, later assessments will change it by more than the fine steps
_NUDGES = 6  # pairs of opposite small changes to the whole schedule
_FLOW_NUDGE, _SWITCH_NUDGE, _TOTAL_NUDGE = 0.17, 0.2, 0.06  # of each flow, of the water to come, and of the total


def best_schedule(
    field: Field, solver: Solver, bias: Array, family: Family, applied_m3: float, last: Schedule | None
) -> Schedule:
    """`solver` holds the furrows as they stand now, and `bias` is each one's true flow over the mean measured."""
    costs: dict[Schedule, float] = {}

    def try_out(wanted: list[Schedule]) -> Schedule:
        fresh = [each for each in dict.fromkeys(map(family.allowed, wanted)) if each not in costs]
        for each, cost_m3 in zip(fresh, _mean_costs(field, solver, bias, family, fresh), strict=True):
            costs[each] = cost_m3 * (1 + _WORTH_A_MOVE * family.moves(each))
        return min(costs, key=costs.__getitem__)

    def with_totals(schedule: Schedule, steps: tuple[float, ...]) -> list[Schedule]:
        return [_with_total(schedule, schedule.total_m3 * math.exp(step)) for step in steps]

    if last is None:
        need_m3, full = field.need_m2 * field.furrow.length_m, field.limits.max_inflow_m3_s
        best = try_out([Schedule(full, math.inf, full, needs * need_m3, surges=3) for needs in _FIRST_TOTALS])
    else:
        best = try_out([last, _with_total(last, applied_m3), *with_totals(last, _WIDE_STEPS)])
    # A better flow may be worth running on for, even where the present one is not.
    longer = _with_total(best, max(best.total_m3, applied_m3 * math.exp(_FINE_STEPS[-1])))
    best = try_out(family.rivals(longer))
    best = try_out(_nudged(best, applied_m3))
    return try_out(with_totals(best, _FINE_STEPS)) if applied_m3 > _FINE_FROM * best.total_m3 else best


def follow(field: Field, solver: Solver, bias: Array, stages: list[list[tuple[float, float]]]) -> Solver:
    """Runs a copy of every furrow through each list of stages, and lets it drain."""
    furrows, longest = len(bias), max(map(len, stages))
    table = np.array([[*each, *[(0.0, 0.0)] * (longest - len(each))] for each in stages])
    flows, durations_s = np.repeat(table, furrows, axis=0).T
    copies = solver.fork(np.tile(np.arange(furrows), len(stages)))
    ends_s = np.minimum(copies.time_s + np.cumsum(durations_s, axis=0), field.limits.max_duration_s)
    finish(field, copies, flows * np.tile(bias, len(stages)), ends_s)
    return copies


def _mean_costs(field: Field, solver: Solver, bias: Array, family: Family, schedules: list[Schedule]) -> list[float]:
    if not schedules:
        return []
    ended = follow(field, solver, bias, [family.stages(each) for each in schedules])
    costs_m3 = ended.applied_m3 + field.deficit_cost * missing_m3(field, ended, _PARCHED)
    return list(costs_m3.reshape(len(schedules), -1).mean(axis=1))


def _with_total(schedule: Schedule, total_m3: float) -> Schedule:
    return schedule._replace(total_m3=total_m3)


def _nudged(schedule: Schedule, applied_m3: float) -> list[Schedule]:
    """Half of them keep the first flow, since it costs nothing to change what is still only planned."""
    first, switch_m3, later, total_m3, surges = schedule
    if switch_m3 >= total_m3:
        switch_m3 = (applied_m3 + total_m3) / 2
    draws = np.random.default_rng(round(1000 * applied_m3)).standard_normal((_NUDGES, 4))
    draws[::2, 0] = 0
    return [
        Schedule(
            first * math.exp(_FLOW_NUDGE * by_first),
            switch_m3 + _SWITCH_NUDGE * by_switch * (total_m3 - applied_m3),
            later * math.exp(_FLOW_NUDGE * by_later),
            total_m3 * math.exp(_TOTAL_NUDGE * by_total),
            surges,
        )
        for by_first, by_switch, by_later, by_total in np.vstack([draws, -draws]).tolist()
    ]
