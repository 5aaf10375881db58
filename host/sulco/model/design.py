"""Searches flow, cut-back, cut-off and length for the least water that meets a need, by zero inertia."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sulco.model.arrays import Array, Mask, stack
from sulco.model.furrow import Furrow, Soil
from sulco.model.inflow import Inflow
from sulco.model.performance import Performance, one_of
from sulco.model.set_sample import SetSample, merged, sample_set
from sulco.model.simulate import simulate_many
from sulco.model.simulate_set import SetSimulation, simulate_sets
from sulco.model.solver import CELLS
from sulco.model.spread import Spread
from sulco.model.units import DAY, LITRE, MINUTE

_SEARCH_CELLS, _CHART_CELLS = 20, 32
_FLOWS = 12  # tried at first, spread evenly in their logarithms
_FLOW_RANGE = 12  # the greatest of them over the least
_NEAR_FLOWS = np.geomspace(0.82, 1.22, 9)  # of the best of those: about as far as its neighbours
_BISECTIONS = 8  # of the cut-off's logarithm
_EARLIEST_SHARE = 0.9  # of the time in which the flow brings the need with no loss: no cut-off before it can serve
_STRETCHES = np.array([*np.arange(0.95, 1.051, 0.01), 1.07, 1.1, 1.15, 1.25, 1.5])  # of the coarse grid's cut-off
_CHART_SIDE = 40  # flows, and cut-offs
_SET_CHART_SIDE, _SET_CHART_SAMPLE = 14, 20  # each point of a set's chart is a whole sample of furrows
_SET_FINALISTS = 3  # tried in turn, since the best of a coarse search may just miss the longest duration
_CUTBACK_SHARES = (0.2, 0.3, 0.45, 0.6, 0.8)  # of the starting flow
_CUTBACK_MOMENTS = (0.5, 0.75, 1.0, 1.3)  # of the time of advance
_WORTH_IT = 0.01  # the gain in efficiency that pays for a cut-back
_WORTH_SPLITTING = 0.03  # and for a shorter furrow


@dataclass(frozen=True)
class Brief:
    """What a design must meet. It must also wet the tail.

    `need_m2` is the required depth times the spacing, the flows are for one furrow, and `longest_s` is the latest
    cut-off. With a `spread` the design is for a whole set: the flows are its mean for one furrow, the driest quarter
    is the set's, and the share `dry_tails` of its tails may stay dry.
    """

    need_m2: float
    max_flow_m3_s: float
    min_flow_m3_s: float = 0.0
    supply_m3_s: float | None = None  # shared by a whole number of furrows
    longest_s: float = DAY
    adequacy: float = 0.95  # the share of the need that the driest quarter gets
    spread: Spread | None = None
    dry_tails: float = 0.1  # to wait for the very last row would waste water in all the others


@dataclass(frozen=True)
class Design:
    """In a set, `advance_s` and `performance` are the usual furrow's."""

    length_m: float
    inflow: Inflow
    advance_s: float
    performance: Performance[float]
    whole_set: SetSimulation | None = None

    @property
    def judged(self) -> Performance[float]:
        """The measures by which it is chosen: the set's, if there is one."""
        return self.whole_set.performance if self.whole_set else self.performance

    def furrows_per_set(self, supply_m3_s: float) -> int:
        return int(supply_m3_s / self.inflow.flows_m3_s[0] + 1e-6)


@dataclass(frozen=True, eq=False)
class Chart:
    """Performance as (cut-off, flow). In a set, `performance` is the usual furrow's."""

    flows_m3_s: Array
    cutoffs_s: Array
    performance: Performance[Array]
    whole_set: Performance[Array] | None = None
    dry_tails: Array | None = None


@dataclass(frozen=True)
class _Trial:
    """A design that lacks its cut-off."""

    length_m: float
    flow_m3_s: float
    cutback: tuple[float, float] | None = None  # (time, flow)

    def until(self, cutoff_s: float) -> Inflow:
        changes = [self.cutback] if self.cutback and self.cutback[0] < cutoff_s else []
        return Inflow.cut_back(self.flow_m3_s, changes, cutoff_s)


@dataclass(frozen=True)
class _Judge:
    """Simulates trials on one grid, and for a set on one sample of its furrows."""

    furrow: Furrow
    soil: Soil
    brief: Brief
    cells: int
    sample: SetSample | None

    def run(self, trials: Sequence[_Trial], cutoffs_s: Array) -> tuple[list[Design], Mask]:
        """Each trial with its cut-off, and whether it meets the brief."""
        inflows = [trial.until(cutoff) for trial, cutoff in zip(trials, cutoffs_s.tolist(), strict=True)]
        furrows = [replace(self.furrow, length_m=trial.length_m) for trial in trials]
        soils, brief = [self.soil] * len(trials), self.brief
        if self.sample:
            sets = simulate_sets(furrows, soils, inflows, self.sample, brief.need_m2, self.cells)
            designs = [
                Design(trial.length_m, inflow, whole.usual_advance_s, whole.usual, whole)
                for trial, inflow, whole in zip(trials, inflows, sets, strict=True)
            ]
            wet = np.array([whole.dry_tails <= brief.dry_tails for whole in sets])
        else:
            performance, advance_s = simulate_many(furrows, soils, inflows, brief.need_m2, self.cells)
            designs = [
                Design(trial.length_m, inflows[i], float(advance_s[i]), one_of(performance, i))
                for i, trial in enumerate(trials)
            ]
            wet = np.isfinite(advance_s)
        return designs, wet & [each.judged.low_quarter_adequacy >= brief.adequacy - 1e-9 for each in designs]


def non_erosive_flow(slope: float) -> float:
    """The greatest flow that will not erode a furrow, in m³/s, by the customary 0.006 / slope litres a second.

    `slope` is a fraction, and a level furrow has no limit. Half as much again did not erode at Évora.
    """
    return 0.006 * LITRE / slope if slope else math.inf


def design(furrow: Furrow, soil: Soil, brief: Brief, lengths_m: Sequence[float]) -> list[Design]:
    """The inflows and cut-offs that meet the brief with the least water, for each length, longest first.

    Each length has its best constant flow, and then its best cut-back if that gains 0.01 in application efficiency. A
    length that nothing can serve is left out.
    """
    most = min(brief.max_flow_m3_s, brief.supply_m3_s or math.inf)
    flows = np.geomspace(min(max(brief.min_flow_m3_s, most / _FLOW_RANGE), most), most, _FLOWS)
    lengths = sorted(set(lengths_m), reverse=True)
    sample = sample_set(brief.spread) if brief.spread else None
    coarse = _Judge(furrow, soil, brief, _SEARCH_CELLS, merged(sample) if sample else None)
    first = _search(coarse, [_Trial(length, flow) for length in lengths for flow in _usable(flows, brief)])
    trials = []
    for length in lengths:
        served = [(trial, candidate) for trial, candidate in first if trial.length_m == length]
        if not served:
            continue
        best = min(served, key=_applied_m3)
        near = _usable(best[0].flow_m3_s * _NEAR_FLOWS, brief)
        trials += [_Trial(length, flow) for flow in near if flows[0] <= flow <= most]
        trials += [
            _Trial(length, trial.flow_m3_s, (moment * candidate.advance_s, share * trial.flow_m3_s))
            for trial, candidate in dict([best, served[-1]]).items()
            for moment in _CUTBACK_MOMENTS
            for share in _CUTBACK_SHARES
            if share * trial.flow_m3_s >= brief.min_flow_m3_s and math.isfinite(candidate.advance_s)
        ]
    rankings: dict[tuple[float, int], list[tuple[_Trial, Design]]] = {}
    for trial, candidate in sorted(first + _search(coarse, trials), key=_applied_m3):
        rankings.setdefault((-trial.length_m, len(candidate.inflow.until_s)), []).append((trial, candidate))
    fine, ranked = _Judge(furrow, soil, brief, CELLS, sample), [rankings[key] for key in sorted(rankings)]
    designs: list[Design] = []
    for candidate in _confirm_sets(fine, ranked) if sample else _confirm(fine, [ranking[0] for ranking in ranked]):
        rival = designs[-1] if designs and designs[-1].length_m == candidate.length_m else None
        if not rival or _efficiency(candidate) >= _efficiency(rival) + _WORTH_IT:
            designs.append(candidate)
    return designs


def best_at(designs: Sequence[Design], length_m: float) -> Design:
    """The most efficient of the designs for one length. Raises ValueError if there is none."""
    return max((each for each in designs if each.length_m == length_m), key=_efficiency)


def best_length(designs: Sequence[Design]) -> float:
    """The longest furrow, in metres, within 0.03 of the best efficiency. Shorter ones cost ditches and labour."""
    good = [each for each in designs if _efficiency(each) >= max(map(_efficiency, designs)) - _WORTH_SPLITTING]
    return max(each.length_m for each in good)


def chart(
    furrow: Furrow, soil: Soil, need_m2: float, flows_m3_s: Array, cutoffs_s: Array, spread: Spread | None = None
) -> Chart:
    """Simulates every pair of constant flow and cut-off. The result's arrays have the axes (cut-off, flow).

    With a `spread`, it also has the measures of the whole set.
    """
    inflows = [Inflow.constant(flow, cutoff) for flow in flows_m3_s.tolist() for cutoff in cutoffs_s.tolist()]
    furrows, soils = [furrow] * len(inflows), [soil] * len(inflows)

    def grid(values: Array) -> Array:
        return values.reshape(len(flows_m3_s), len(cutoffs_s)).T

    if not spread:
        flat, _ = simulate_many(furrows, soils, inflows, need_m2, _CHART_CELLS)
        return Chart(flows_m3_s, cutoffs_s, Performance(*map(grid, vars(flat).values())))
    sets = simulate_sets(furrows, soils, inflows, sample_set(spread, _SET_CHART_SAMPLE), need_m2, _CHART_CELLS)
    usual, whole = (
        Performance(*map(grid, vars(stack(measures)).values()))
        for measures in ([each.usual for each in sets], [each.performance for each in sets])
    )
    return Chart(flows_m3_s, cutoffs_s, usual, whole, grid(np.array([each.dry_tails for each in sets])))


def chart_around(furrow: Furrow, soil: Soil, brief: Brief, best: Design | None) -> Chart:
    """From well under the best design's flow to past the limit, and from a quarter of its cut-off to twice it."""
    flow_m3_s = best.inflow.flows_m3_s[0] if best else brief.max_flow_m3_s
    cutoff_s = best.inflow.cutoff_s if best else brief.longest_s / 2
    side = _SET_CHART_SIDE if brief.spread else _CHART_SIDE
    flows_m3_s = np.linspace(0.4 * flow_m3_s, 1.3 * brief.max_flow_m3_s, side)
    return chart(
        furrow, soil, brief.need_m2, flows_m3_s, np.linspace(0.25 * cutoff_s, 2 * cutoff_s, side), brief.spread
    )


def _applied_m3(tried: tuple[_Trial, Design]) -> float:
    return tried[1].judged.applied_m3


def _efficiency(candidate: Design) -> float:
    return candidate.judged.application_efficiency


def _usable(flows: Array, brief: Brief) -> list[float]:
    """Rising; with a supply, only flows that divide it among a whole number of furrows."""
    if brief.supply_m3_s:
        shared = brief.supply_m3_s / np.ceil(brief.supply_m3_s / flows - 1e-6)
        flows = np.where(shared >= brief.min_flow_m3_s, shared, flows)
    return sorted(set(flows.tolist()))


def _search(judge: _Judge, trials: Sequence[_Trial]) -> list[tuple[_Trial, Design]]:
    """The earliest cut-off of each trial that can meet the brief, by bisecting all at once."""
    if not trials:
        return []
    brief = judge.brief
    high = np.full(len(trials), brief.longest_s)
    least_m2 = _EARLIEST_SHARE * brief.adequacy * brief.need_m2
    low = np.minimum([least_m2 * trial.length_m / trial.flow_m3_s for trial in trials], high)
    designs, met = judge.run(trials, high)
    served = {i: designs[i] for i in np.flatnonzero(met).tolist()}
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        designs, met = judge.run(trials, middle)
        served |= {i: designs[i] for i in np.flatnonzero(met).tolist()}
        low, high = np.where(met, low, middle), np.where(met, middle, high)
    return [(trials[i], served[i]) for i in sorted(served)]


def _confirm(judge: _Judge, winners: list[tuple[_Trial, Design]]) -> list[Design]:
    """Settles each cut-off, to a whole minute, on the grid that `simulate` uses."""
    if not winners:
        return []
    cutoffs_s = np.ceil(np.outer([candidate.inflow.cutoff_s for _, candidate in winners], _STRETCHES) / MINUTE) * MINUTE
    trials = [trial for trial, _ in winners for _ in _STRETCHES]
    designs, met = judge.run(trials, np.minimum(cutoffs_s, judge.brief.longest_s).ravel())
    by_winner = met.reshape(len(winners), -1)
    return [designs[i * len(_STRETCHES) + int(row.argmax())] for i, row in enumerate(by_winner) if row.any()]


def _confirm_sets(judge: _Judge, rankings: list[list[tuple[_Trial, Design]]]) -> list[Design]:
    """For each ranking, its best trial that serves the whole sample, with the earliest whole minute that does."""
    settled: dict[int, Design] = {}
    for rank in range(_SET_FINALISTS):
        waiting = [i for i, ranking in enumerate(rankings) if i not in settled and rank < len(ranking)]
        trials = {i: rankings[i][rank][0] for i in waiting}
        # In minutes: each `short` is taken to fail, and `ample` serves or else lies past the longest duration.
        short = {i: math.floor(rankings[i][rank][1].inflow.cutoff_s / 2 / MINUTE) for i in waiting}
        ample = dict.fromkeys(waiting, math.ceil(judge.brief.longest_s / MINUTE) + 1)
        while unsure := [i for i in waiting if ample[i] - short[i] > 1]:
            middles = [max(math.isqrt(short[i] * ample[i]), short[i] + 1) for i in unsure]
            cutoffs_s = np.minimum(np.array(middles) * MINUTE, judge.brief.longest_s)
            designs, met = judge.run([trials[i] for i in unsure], cutoffs_s)
            for i, middle, candidate, serves in zip(unsure, middles, designs, met, strict=True):
                if serves:
                    ample[i], settled[i] = middle, candidate
                else:
                    short[i] = middle
    return [settled[i] for i in sorted(settled)]
