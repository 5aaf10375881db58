"""The yardstick for regret: the cheapest three-stage schedule that a search finds with the true soil known."""

import numpy as np

from sulco.model.simulate import performance_of
from sulco.model.solver import CELLS, Solver
from sulco_sim.cases import Case

_TRIALS, _KEPT = 96, 12


def least_cost_m3(case: Case) -> float:
    """By the cross-entropy method, over three flows, the volume, and the shares of it at which the flow changes."""
    field, luck = case.field, np.random.default_rng(0)
    least, most = field.limits.min_inflow_m3_s, field.limits.max_inflow_m3_s
    mean, spread = np.array([1.1, 0.7, 0.5, 0.6, 0.85, 0.6]), np.array([0.3, 0.35, 0.35, 0.25, 0.15, 0.5])
    kept = mean[None]
    for cells in [20] * 8 + [CELLS] * 2:
        trials = np.vstack([kept[:4], mean + spread * luck.standard_normal((_TRIALS, len(mean)))])
        flows = np.clip(most * trials[:, :3].T, max(least, 0.05 * most), most) * case.meter_bias
        shares = np.diff(np.sort(np.clip(trials[:, 3:5].T, 0, 1), axis=0), axis=0, prepend=0, append=1)
        volumes = field.need_m2 * case.furrow.length_m * np.exp(trials[:, 5]) * shares
        solver = Solver([case.furrow] * len(trials), [case.soil] * len(trials), cells)
        solver.run(flows, np.minimum(np.cumsum(volumes / flows, axis=0), field.limits.max_duration_s), drain=True)
        costs = solver.applied_m3 + field.deficit_cost * performance_of(solver, field.need_m2).deficit_m3
        kept = trials[np.argsort(costs)[:_KEPT]]
        mean, spread = kept.mean(axis=0), 0.3 * spread + 0.85 * kept.std(axis=0)
    return float(costs.min())
