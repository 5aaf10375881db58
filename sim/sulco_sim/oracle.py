"""The yardstick for regret: the cheapest three-stage schedule that a search finds with the true soil known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sulco.control.decision import Stage
from sulco.model.performance import Performance
from sulco.model.solver import CELLS, Solver
from sulco.model.whole_set import set_performance
from sulco_sim.cases import Case
from sulco_sim.water import SET_CELLS, Row

# Each round's cells and new schedules. A set solves every furrow for each schedule, so it tries fewer, more coarsely.
_FURROW_ROUNDS = [(20, 96)] * 8 + [(CELLS, 96)] * 2
_SET_ROUNDS = [(10, 48)] * 6 + [(SET_CELLS, 24)] * 2
_KEPT_ONE_IN = 8  # of a round's schedules, the best shape the next round
_CARRIED = 4  # and this many of those are tried again


@dataclass(frozen=True)
class BestSchedule:
    """Flows are as the meter would read them. For a set, flows and volumes are the mean for one furrow."""

    stages: tuple[Stage, ...]
    cost_m3: float
    performance: Performance[float]


def least_cost_m3(case: Case) -> float:
    return best_schedule(case).cost_m3


def best_schedule(case: Case, settings: Sequence[float] | None = None) -> BestSchedule:
    """By the cross-entropy method, over three flows, the volume, and the shares of it at which the flow changes.

    `settings` are the only flows that may be used, if not all within the limits may be.
    """
    field, luck = case.field, np.random.default_rng(0)
    rows = case.rows or (Row("", case.furrow, case.soil),)
    least, most = field.limits.min_inflow_m3_s, field.limits.max_inflow_m3_s
    mean, spread = np.array([1.1, 0.7, 0.5, 0.6, 0.85, 0.6]), np.array([0.3, 0.35, 0.35, 0.25, 0.15, 0.5])
    kept = mean[None]
    for cells, count in _SET_ROUNDS if case.rows else _FURROW_ROUNDS:
        trials = np.vstack([kept[:_CARRIED], mean + spread * luck.standard_normal((count, len(mean)))])
        flows = np.clip(most * trials[:, :3].T, max(least, 0.05 * most), most)
        if settings:
            flows = np.array(settings)[np.abs(flows[..., None] - settings).argmin(axis=-1)]
        flows *= case.meter_bias
        shares = np.diff(np.sort(np.clip(trials[:, 3:5].T, 0, 1), axis=0), axis=0, prepend=0, append=1)
        volumes = field.need_m2 * case.furrow.length_m * np.exp(trials[:, 5]) * shares
        ends_s = np.minimum(np.cumsum(volumes / flows, axis=0), field.limits.max_duration_s)
        solver = Solver([row.furrow for row in rows], [row.soil for row in rows], cells)
        solver = solver.fork(np.tile(np.arange(len(rows)), len(trials)))
        solver.run(np.kron(flows, [row.inflow_share for row in rows]), ends_s.repeat(len(rows), axis=1), drain=True)
        batches = np.arange(len(trials) * len(rows)).reshape(len(trials), len(rows))
        outcomes = [set_performance(solver.fork(batch), field.need_m2) for batch in batches]
        costs = np.array([outcome.applied_m3 + field.deficit_cost * outcome.deficit_m3 for outcome in outcomes])
        kept = trials[np.argsort(costs)[: count // _KEPT_ONE_IN]]
        mean, spread = kept.mean(axis=0), 0.3 * spread + 0.85 * kept.std(axis=0)
    best = int(costs.argmin())
    stages = tuple(map(Stage, (flows[:, best] / case.meter_bias).tolist(), ends_s[:, best].tolist()))
    return BestSchedule(stages, float(costs[best]), outcomes[best])
