"""A few furrows, evenly spread in inflow and intake, that stand for all those of a set. See docs/methods.md."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from sulco.model.arrays import Array
from sulco.model.spread import Spread

SAMPLE_SIZE = 40  # tools/benchmark_set_sample.py compares sizes with a large random sample
ASSUMED_FURROWS = 30  # in a set whose count is not given; only the times of its first and last row depend on it
USUAL, QUICKEST, SLOWEST = 0, 1, 2  # the places of three furrows that are in every sample, with no weight

_MERGED_FROM = (1, 2, 3, 4, 5, 8, 12, 19, 28)  # the ranks, from the slowest, at which a new group starts
_GOLDEN = (math.sqrt(5) - 1) / 2  # steps of this size, taken modulo one, cover an interval most evenly
_NORMAL = NormalDist()


@dataclass(frozen=True, eq=False)
class SetSample:
    """Each array has an entry for each furrow of the sample."""

    inflow_scales: Array  # times the mean inflow for one furrow
    intake_scales: Array  # times the field's intake
    weights: Array  # the share of the set that each stands for


def sample_set(spread: Spread, size: int = SAMPLE_SIZE) -> SetSample:
    """The usual furrow, the quickest and the slowest, and then `size` furrows that share the set among them.

    A furrow's lag is the logarithm of its intake over its inflow. That all but settles its advance, so the sample
    covers the lag evenly, and with it the common size of the two, which is independent of the lag.
    """
    tracks = round(spread.wheel_share * size)
    if 0 < spread.wheel_share < 1:
        tracks = min(max(tracks, 1), size - 1)
    groups = [(size - tracks, 1 - spread.wheel_share, False), (tracks, spread.wheel_share, True)]
    members = [(*_extreme(spread, slowest), 0.0) for slowest in (False, True)]
    for count, share, wheel in groups:
        scores = _normal_scores(count)
        shuffled = scores[np.argsort(np.argsort((np.arange(count) * _GOLDEN + 0.5) % 1))]
        for lag, common in zip(scores, shuffled, strict=True):
            members.append((*_scales(spread, lag, common, wheel), share / count))
    inflow, intake, weights = np.array(members).T
    return SetSample(np.append(1.0, inflow / (inflow @ weights)), np.append(1.0, intake), np.append(0.0, weights))


def merged(sample: SetSample) -> SetSample:
    """A third as many furrows, for a search. The slowest stay as they are, since they decide whether a need is met."""
    counted = np.flatnonzero(sample.weights)
    slowest_first = counted[np.argsort((sample.inflow_scales / sample.intake_scales)[counted])]
    groups = [group for group in np.split(slowest_first, _MERGED_FROM) if len(group)]

    def means(scales: Array) -> Array:
        return np.append(
            scales[sample.weights == 0], [np.average(scales[g], weights=sample.weights[g]) for g in groups]
        )

    weights = np.append(sample.weights[sample.weights == 0], [sample.weights[group].sum() for group in groups])
    return SetSample(means(sample.inflow_scales), means(sample.intake_scales), weights)


def lag_spread(spread: Spread) -> float:
    """The standard deviation of the lag, among wheel tracks or among the other furrows."""
    return math.hypot(spread.inflow_spread, spread.intake_spread)


def _normal_scores(count: int) -> Array:
    """The means of `count` equally likely slices of the standard normal distribution."""
    if count == 0:
        return np.array([])
    densities = [_NORMAL.pdf(_NORMAL.inv_cdf(i / count)) for i in range(1, count)]
    return np.asarray(-count * np.diff([0.0, *densities, 0.0]))


def _scales(spread: Spread, lag: float, common: float, wheel: bool) -> tuple[float, float]:
    """Of inflow and intake, for a furrow whose lag and common size are so many standard deviations from the usual."""
    angle = math.atan2(spread.inflow_spread, spread.intake_spread)
    inflow = spread.inflow_spread * (common * math.cos(angle) - lag * math.sin(angle))
    intake = spread.intake_spread * (common * math.sin(angle) + lag * math.cos(angle))
    return math.exp(inflow), math.exp(intake) * (spread.wheel_intake if wheel else 1.0)


def _extreme(spread: Spread, slowest: bool) -> tuple[float, float]:
    """The scales of the set's slowest furrow, or its quickest: half of such sets have one that is more extreme."""
    furrows = spread.furrows or ASSUMED_FURROWS
    sign, deviation = (1 if slowest else -1), max(lag_spread(spread), 1e-9)
    shares = {False: 1 - spread.wheel_share, True: spread.wheel_share}
    centres = {wheel: sign * math.log(spread.wheel_intake) if wheel else 0.0 for wheel in shares if shares[wheel]}
    leading = max(centres, key=centres.__getitem__)
    scores = np.linspace(-4, 5, 181)  # from the centre of the group that lies farther this way
    none_beyond = np.ones_like(scores)
    for wheel, centre in centres.items():
        within = np.array([_NORMAL.cdf(score + (centres[leading] - centre) / deviation) for score in scores])
        none_beyond *= within ** (furrows * shares[wheel])
    return _scales(spread, sign * float(np.interp(0.5, none_beyond, scores)), 0.0, leading)
