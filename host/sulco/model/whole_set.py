"""The measures of many furrows taken as one set."""

import numpy as np

from sulco.model.performance import Performance, over_set
from sulco.model.solver import Solver


def set_performance(solver: Solver, need_m2: float) -> Performance[float]:
    """How well a batch of equally long furrows met the need, taken as one set.

    Volumes are the mean for one furrow. The uniformities and the low quarter are over all cells of all furrows.
    """
    length_m = solver.faces_m[-1]
    if (length_m != length_m[0]).any():
        raise ValueError("the furrows of a set must be equally long")
    weights = np.full(len(length_m), 1 / len(length_m))
    return over_set(length_m[0], solver.intake.soaked, weights, need_m2, float(solver.applied_m3.mean()))


def dry_tail_share(solver: Solver) -> float:
    """The share of a batch's furrows in which the water has not reached the tail."""
    return float(np.isnan(solver.arrival_s[-1]).mean())
