"""What is seen of a set as a whole: how many of its rows are out, and the flow in its tail drain.

Each is predicted from the usual furrow, with the others taken to scatter normally about it, wheel tracks apart.
"""

import math
from functools import partial
from statistics import NormalDist

import numpy as np

from sulco.control.adaptive.furrows import Furrows
from sulco.control.adaptive.hindcast import Hindcast
from sulco.control.adaptive.statements import Bound, Reading, on_side
from sulco.control.adaptive.unknowns import SPREAD, WHEEL
from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.observation import RowsOut
from sulco.model.arrays import Array

_MOST_COUNTS = 4  # counts of the same rows share their errors, so only so many are used, from first to last
_FRONT_BY_INTAKE, _FRONT_BY_INFLOW = 0.8, 0.9  # the powers by which a front's distance goes with each
_COUNT_ERROR = 0.04  # of the front's distance: that of the model, and of telling when a row is out
_MISCOUNTED = 0.02  # the chance that a report of all rows, or none, is wrong
_RANK_BLUR = 0.03  # of the set: rows this near in rank are averaged, so that the prediction is smooth
_DRAWS = np.array([NormalDist().inv_cdf((i + 0.5) / 40) for i in range(40)])[:, None]


def rows_out(field: Field, furrows: Furrows, history: History) -> list[Reading]:
    """If a share of the rows is out, the front of the row at that rank is just at the tail."""
    counts = _counts(history)
    some = [each for each in counts if 0 < each.out < each.of]
    spaced = np.unique(np.linspace(0, len(some) - 1, min(len(some), _MOST_COUNTS)).round().astype(int))
    readings = []
    for time_s, out, of in (some[i] for i in spaced):
        share = out / of
        sampling = math.sqrt(share * (1 - share) / of) / NormalDist().pdf(NormalDist().inv_cdf(share))
        error = math.hypot(_COUNT_ERROR, sampling * _front_spread(furrows))
        front = partial(_ranked_front, furrows, time_s, 1 - share)
        readings.append(Reading(front, math.log(field.furrow.length_m), error))
    return readings


def rows_all_or_none(field: Field, furrows: Furrows, history: History) -> list[Bound]:
    """The last count with no row out, and the first with all of them."""
    counts = _counts(history)
    none, every = [each for each in counts if not each.out], [each for each in counts if each.out == each.of]
    tail, softness, bounds = math.log(field.furrow.length_m), _front_spread(furrows) / 2 + _COUNT_ERROR, []
    for time_s, out, of in (*none[-1:], *every[:1]):
        rank = 1 / (of + 1) if out else of / (of + 1)
        likelihood = partial(on_side, tail, 1 if out else -1, softness, _MISCOUNTED)
        bounds.append(Bound(partial(_ranked_front, furrows, time_s, rank), likelihood, softness))
    return bounds


def drain_flow(field: Field, furrows: Furrows, time_s: float, usual: Hindcast) -> Array:
    """The mean runoff of a furrow. One that takes in all of its inflow adds nothing."""
    inflow, surplus = usual.inflow_at(time_s), usual.surplus(field.furrow.length_m, time_s)
    taken, wheel_share = inflow - surplus, furrows.spread.wheel_share
    flows = []
    for intake in (taken, taken * np.exp(usual.members[:, WHEEL])):
        scatter = np.hypot(inflow * furrows.spread.inflow_spread, intake * furrows.spread.intake_spread)
        flows.append(np.maximum(inflow - intake + _DRAWS * scatter * np.exp(usual.members[:, SPREAD]), 0).mean(axis=0))
    return np.asarray((1 - wheel_share) * flows[0] + wheel_share * flows[1])


def _counts(history: History) -> list[RowsOut]:
    """One from before the water ran says nothing."""
    return [each for each in history.rows_out if each.time_s > history.started_s]


def _front_spread(furrows: Furrows) -> float:
    return math.hypot(_FRONT_BY_INTAKE * furrows.spread.intake_spread, _FRONT_BY_INFLOW * furrows.spread.inflow_spread)


def _ranked_front(furrows: Furrows, time_s: float, rank: float, usual: Hindcast) -> Array:
    """The log of the front's distance in the furrow that has this share of the set behind it."""
    ahead = _DRAWS * _front_spread(furrows) * np.exp(usual.members[:, SPREAD])
    ahead = np.vstack([ahead, ahead - _FRONT_BY_INTAKE * usual.members[:, WHEEL]])
    weights = np.repeat([1 - furrows.spread.wheel_share, furrows.spread.wheel_share], len(_DRAWS)) / len(_DRAWS)
    order = np.argsort(ahead, axis=0)
    ranks = np.cumsum(weights[order], axis=0) - weights[order] / 2
    near = weights[order] * np.exp(-(((ranks - rank) / _RANK_BLUR) ** 2))
    return np.asarray(usual.log_front(time_s) + (near * np.sort(ahead, axis=0)).sum(axis=0) / near.sum(axis=0))
