"""Improves a plan one cell at a time, after HiGHS's relaxation has been rounded. Months here count from 0."""

import time

import numpy as np

from sulco.model.arrays import Array, Index
from sulco.planning.basin.flows import SHORTAGE_COST
from sulco.planning.basin.river import MONTH_S, Basin

_WORTH_A_PASS = 0.001  # of the year's demand


def lower_cost(basin: Basin, demands: Array, plan: Index, until_s: float, spare: Array | None = None) -> Index:
    """With `spare`, what more may be drawn above each point, no move takes more than that."""
    points, plan = basin.points, plan.copy()
    flow = points.leaving(basin.inflows_m3_s - points.at_cells(demands[np.arange(len(plan)), plan]))
    dry_s, short_s = MONTH_S * basin.dry_months, MONTH_S * (SHORTAGE_COST - basin.dry_months)
    paths = [points.below(point).astype(np.int32) for point in points.of_cell.tolist()]
    spare, saved_m3 = None if spare is None else spare.copy(), np.inf
    worthwhile_m3 = _WORTH_A_PASS * float(demands[np.arange(len(plan)), plan].sum(axis=0) @ MONTH_S)
    while saved_m3 > worthwhile_m3 and time.monotonic() < until_s:
        saved_m3 = 0.0
        for cell, path in enumerate(paths):
            months = np.flatnonzero(basin.cells.window[cell])
            change, along = demands[cell, months] - demands[cell, plan[cell]], flow[path]
            left, short = np.maximum(along, 0), np.maximum(-along, 0)
            # More is short once the narrowest place below is used up; less relieves every shortage below in turn.
            shortage = np.maximum(change - left.min(axis=0), 0) - np.minimum(np.maximum(-change, 0), short.sum(axis=0))
            costs = change @ dry_s + shortage @ short_s
            if spare is not None:
                costs[(change > spare[path].min(axis=0) + 1e-12).any(axis=1)] = np.inf
            if costs.min() < -1e-3:
                best = int(costs.argmin())
                plan[cell], saved_m3 = months[best], saved_m3 - costs[best]
                more, less = change[best].clip(0), (-change[best]).clip(0)
                lacking = np.minimum.accumulate(np.vstack([more, left[:-1]]))
                flow[path] += np.maximum(less - (short.cumsum(axis=0) - short), 0) - lacking
                if spare is not None:
                    spare[path] -= change[best]
    return plan


def widen_margin(basin: Basin, demands: Array, plan: Index, margins: Array, bound: float, until_s: float) -> Index:
    """`margins` is by point, and infinite where there is none. A move must widen the worst margin that it touches.

    Margins that are past the bound already are left alone.
    """
    points, plan, margins = basin.points, plan.copy(), margins.copy()
    watched = np.asarray(np.isfinite(margins).any(axis=1))
    paths = [(path := points.below(point))[watched[path]] for point in points.of_cell.tolist()]
    moved = True
    while moved and time.monotonic() < until_s:
        moved = False
        for cell, path in enumerate(paths):
            worst = margins[path].min(axis=0, initial=np.inf)
            if worst.min() >= bound:
                continue
            months = np.flatnonzero(basin.cells.window[cell])
            change = demands[cell, months] - demands[cell, plan[cell]]
            touched = change != 0
            before, after = (np.where(touched, each, np.inf).min(axis=1) for each in (worst, worst - change))
            gains = np.where(after > before + 1e-7, (worst - change).min(axis=1), -np.inf)
            if gains.max() > -np.inf:
                plan[cell], moved = months[gains.argmax()], True
                margins[path] -= change[gains.argmax()]
    return plan
