"""The furrows that a belief speaks of, and how each one's unknowns follow from those of the whole.

One furrow is its own whole. A set's unknowns are those of its usual furrow, then its own two, and then, for each probed
furrow, how that differs from the usual one: in intake, inflow, roughness and each reach.
"""

from statistics import NormalDist

import numpy as np

from sulco.control.adaptive.unknowns import INTAKE, METER, OF_SET, PATCHES, REACHES, ROUGHNESS, SHARED, SPREAD, WHEEL
from sulco.control.field import Field
from sulco.model.arrays import Array
from sulco.model.spread import PATCH_SPREAD, ROUGHNESS_SPREAD, Spread

UNPROBED = 6  # furrows that stand for the rest of a set, in each member
_OWN = [INTAKE, METER, ROUGHNESS, *range(PATCHES.start, PATCHES.stop)]
_LEAST_SPREAD = 0.01  # whatever the owner measured
_UNCOUNTED = 12  # furrows, where the owner has not said: few, so that the bands allow for the luck of a small set


class Furrows:
    """They are numbered: first the probed ones, by name, and then a set's usual furrow."""

    def __init__(self, field: Field) -> None:
        self.names = sorted({probe.furrow for probe in field.probes}) or [""]
        probed = len(self.names)
        self.is_set = field.spread is not None or probed > 1
        self.spread = spread = field.spread or Spread(furrows=probed)
        own = [spread.intake_spread, spread.inflow_spread, ROUGHNESS_SPREAD, *[PATCH_SPREAD] * REACHES]
        self.own_spreads = np.maximum(own, _LEAST_SPREAD)
        self.unprobed_count = max((spread.furrows or max(_UNCOUNTED, 2 * probed)) - probed, 0)
        self.maps = np.eye(SHARED)[None]  # (furrow, its unknown, the whole's unknown)
        wheels = [any(probe.wheel for probe in field.probes if probe.furrow == name) for name in self.names]
        wheels = [is_wheel or spread.wheel_share == 1 for is_wheel in wheels]
        if self.is_set:
            self.maps = np.tile(np.eye(OF_SET, OF_SET + probed * len(_OWN)), (probed + 1, 1, 1))
            for number, is_wheel in enumerate(wheels):
                self.maps[number, _OWN, OF_SET + number * len(_OWN) + np.arange(len(_OWN))] = 1
                self.maps[number, INTAKE, WHEEL] = is_wheel
        tracks_left = spread.wheel_share * (probed + self.unprobed_count) - sum(wheels)
        self._wheel_share = tracks_left / max(self.unprobed_count, 1)

    def each(self, wholes: Array, count: int) -> Array:
        """The unknowns of the first `count` furrows of each whole, as (whole and furrow, unknown)."""
        return np.asarray(np.einsum("fuw,mw->mfu", self.maps[:count], wholes).reshape(-1, self.maps.shape[1]))

    def unprobed(self, wholes: Array) -> Array:
        """Likewise for the furrows that stand for the rest. Each member's are spread evenly from quick to slow."""
        luck, shape = np.random.default_rng(0), (len(wholes), UNPROBED)
        own = luck.standard_normal((*shape, len(_OWN)))
        # A front's pace goes by the intake over the inflow, so that is what must be evenly covered.
        intake, inflow = self.own_spreads[:2] / np.hypot(*self.own_spreads[:2])
        slowness = _even_draws(luck, shape)
        by_luck = 1 / max(self.unprobed_count, 2)  # the share of the variance by which a whole set may be off
        slowness = (1 - by_luck) ** 0.5 * slowness + by_luck**0.5 * _even_draws(luck, (1, shape[0])).T
        across = luck.permuted(_even_draws(luck, shape), axis=1)
        own[..., 0], own[..., 1] = intake * slowness + inflow * across, intake * across - inflow * slowness
        furrows = np.repeat(wholes[:, None, :OF_SET], UNPROBED, axis=1)
        furrows[..., _OWN] += own * self.own_spreads * np.exp(furrows[..., SPREAD, None])
        is_wheel = luck.permuted(_even_shares(luck, shape), axis=1) < self._wheel_share
        furrows[..., INTAKE] += is_wheel * furrows[..., WHEEL]
        return furrows.reshape(-1, OF_SET)


def _even_shares(luck: np.random.Generator, shape: tuple[int, int]) -> Array:
    """Numbers evenly spread from zero to one over the whole array, with one from each equal part in each row."""
    rows, parts = shape
    within = luck.permuted(np.tile((np.arange(rows) + 0.5) / rows, (parts, 1)), axis=1).T
    shares = (np.arange(parts) + within) / parts
    return np.asarray(luck.permuted(shares, axis=1) if rows == 1 else shares)


def _even_draws(luck: np.random.Generator, shape: tuple[int, int]) -> Array:
    return np.asarray(np.vectorize(NormalDist().inv_cdf)(_even_shares(luck, shape)))
