"""The furrows that stand for a set in a plan, and what they come to together."""

import numpy as np

from sulco.control.adaptive.belief import Belief, Ensemble
from sulco.control.adaptive.furrows import UNPROBED
from sulco.control.adaptive.hindcast import Hindcast
from sulco.control.adaptive.outlook import band
from sulco.control.adaptive.rollout import soaked_unevenly, tail_need_s
from sulco.control.decision import Band, SetForecast
from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.observation import RowsOut
from sulco.model.arrays import Array, Index
from sulco.model.solver import Solver
from sulco.model.units import HOUR

_SLOWNESS_CLASSES = 8
_COUNT_SLACK = 0.1  # of the rows
_GRID_ERROR = 0.015  # of the need: what so few cells and an even bed may hide of the driest quarter


class Sample:
    """Each member's probed furrows, and a few more for the rest of its set, as they stand now."""

    def __init__(self, field: Field, belief: Belief, ensemble: Ensemble, kept: Index, history: History) -> None:
        furrows, wholes = belief.furrows, ensemble.members[kept]
        probed = len(furrows.names)
        by_member = [furrows.each(wholes, probed).reshape(len(kept), probed, -1)]
        weights = [1.0] * probed
        if furrows.unprobed_count:
            by_member.append(furrows.unprobed(wholes).reshape(len(kept), UNPROBED, -1))
            weights += [furrows.unprobed_count / UNPROBED] * UNPROBED
        hindcast = Hindcast(field, np.hstack(by_member).reshape(len(kept) * len(weights), -1), history, belief.cells)
        self.solver, self.bias = hindcast.solver, hindcast.bias
        self._field, self._weights = field, np.array(weights) / sum(weights)
        self.unexplained = self._unexplained(history.rows_out[-1]) if history.rows_out and field.spread else None

    def representatives(self, count: int) -> Index:
        """Furrows of equal weight, spread evenly from quick fronts to slow, and among like fronts by their soak."""
        intake, weights = self.solver.intake, np.resize(self._weights, len(self.bias))
        slowness = intake.curve.volume(self.solver.time_s + HOUR) * intake.patches.mean(axis=0) / self.bias
        order = np.argsort(slowness)
        classes = np.empty(len(order))
        classes[order] = np.floor(_SLOWNESS_CLASSES * (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum())
        order = np.lexsort((tail_need_s(self._field, self.solver), classes))
        return order[np.searchsorted(np.cumsum(weights[order]) / weights.sum(), (np.arange(count) + 0.5) / count)]

    def forecast(self, ended: Solver) -> tuple[SetForecast, Band]:
        """From all its furrows at the end of a schedule. The band is the application efficiency's."""
        need_m2, soaked = self._field.need_m2, soaked_unevenly(ended)
        useful = np.minimum(soaked, need_m2).reshape(-1, len(self.bias) // len(self._weights), len(self._weights))
        stored_m2 = useful.mean(axis=0) @ self._weights
        applied_m2 = self._by_member(ended.applied_m3) / self._field.furrow.length_m
        low_quarters = [_low_quarter(useful[:, member], self._weights) for member in range(useful.shape[1])]
        low, middle, high = band(np.array(low_quarters) / need_m2)
        whole = SetForecast(
            low_quarter_adequacy=(max(low - _GRID_ERROR, 0.0), middle, min(high + _GRID_ERROR, 1.0)),
            dry_tails=band(self._by_member((ended.tip < ended.cells).astype(float))),
            soaked_m2=float(self._by_member(soaked.mean(axis=(0, 1))).mean()),
            stored_m2=float(stored_m2.mean()),
            unexplained=self.unexplained,
        )
        return whole, band(stored_m2 / applied_m2)

    def _unexplained(self, count: RowsOut) -> RowsOut | None:
        """The belief has heard of the count already. A typing error or blocked rows are beyond what it can bend to."""
        fewest, _, _ = band(self._by_member((self.solver.arrival_s[-1] <= count.time_s).astype(float)))
        return count if count.out / count.of < fewest - max(_COUNT_SLACK, 1 / count.of) else None

    def _by_member(self, values: Array) -> Array:
        return np.asarray(values.reshape(-1, len(self._weights)) @ self._weights)


def _low_quarter(useful: Array, weights: Array) -> float:
    """`useful` is (place, furrow)."""
    order = np.argsort(useful, axis=None)
    shares = np.resize(weights / len(useful), useful.size)[order]
    within = np.clip(0.25 - (np.cumsum(shares) - shares), 0, shares)
    return float(within @ useful.ravel()[order] / 0.25)
