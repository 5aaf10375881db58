"""What is expected of the unknowns before the water runs.

The prior is a mixture of kinds of soil, since advance alone says little about intake hours later, and the kind says
much. The patchy kind follows the hydraulic fits to the Évora records.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sulco.control.adaptive.furrows import Furrows
from sulco.control.adaptive.memory import Memory, Normal, recalled
from sulco.control.adaptive.unknowns import (
    EXPONENT,
    INTAKE,
    OF_SET,
    PATCHES,
    REACHES,
    REWETTED,
    ROUGHNESS,
    SHARED,
    SPREAD,
)
from sulco.control.field import Field
from sulco.model.arrays import Array
from sulco.model.furrow import Soil
from sulco.model.units import HOUR


class _Width(NamedTuple):
    """One of the narrow and wide versions of a kind. The wide ones let a furrow be unlike anything expected."""

    chance: float
    soil: float  # a factor on the kind's spreads
    patches: float  # the spread of the reaches' log multipliers; after a memory, a factor on the remembered one


class _Kind(NamedTuple):
    chance: float
    intake: float  # in the first hour, over what the layout suggests
    shares: tuple[float, float, float]  # the exponent, the cracks and the steady rate
    spreads: tuple[float, float, float, float]  # of the intake's log and those three logits
    widths: tuple[_Width, ...]


_EVEN = (_Width(0.55, 1.0, 0.1), _Width(0.4, 1.0, 0.2), _Width(0.05, 2.0, 0.35))
_UNEVEN = (_Width(0.9, 1.0, 0.53), _Width(0.07, 1.0, 0.16), _Width(0.03, 3.2, 0.53))
_PATCHY = _Kind(chance=0.77, intake=1.0, shares=(0.35, 0.12, 0.035), spreads=(0.22, 0.42, 1.4, 0.8), widths=_UNEVEN)
# Sand, loam and crusts
_PERMEABLE = _Kind(chance=0.125, intake=0.45, shares=(0.42, 0.03, 0.19), spreads=(0.45, 0.35, 0.8, 0.5), widths=_EVEN)
# An open topsoil on a tight subsoil
_LAYERED = _Kind(chance=0.065, intake=0.6, shares=(0.21, 0.03, 0.035), spreads=(0.4, 0.4, 0.8, 0.6), widths=_EVEN)
_CRACKING = _Kind(chance=0.04, intake=0.7, shares=(0.23, 0.8, 0.04), spreads=(0.35, 0.35, 0.6, 0.5), widths=_EVEN)
# Sand, and soils that go on cracking open: their intake hardly declines
_UNFAILING = _Kind(chance=0.02, intake=0.35, shares=(0.66, 0.03, 0.07), spreads=(0.3, 0.25, 0.8, 0.7), widths=_EVEN[:2])
_UNFAILING_FROM = 1 / 3  # its chance, for one furrow: a few members that never finish would sway the whole plan
_KINDS = [_PATCHY, _PERMEABLE, _LAYERED, _CRACKING, _UNFAILING]

# What the layout suggests. Furrows are laid out so that the usual flow crosses them in a few hours.
_USUAL_RUN_H = 3.35  # the full flow for this long gives about the first hour's intake, all along the furrow
_LAYOUT_WEIGHT, _NEED_WEIGHT = 0.7, 0.3  # in a geometric mean of that intake and the need
_CLAY_FROM_M, _CLAY_MOST_RATIO, _CLAY_POWER = 250, 2, 4  # the longest are laid on clay: its odds rise 16-fold by 500 m
_PATCHY_IF_BLOCKED = 0.2  # a factor on its chance: an end is blocked where the land has been well levelled

# An equation in the field file, which may be from another season or another furrow
_FITTED = (
    _Width(0.72, 1.0, 0.53),
    _Width(0.06, 1.0, 0.16),
    _Width(0.02, 3.2, 0.53),
    _Width(0.05, 3.2, 0.22),
    _Width(0.15, 3.2, 0.1),
)
_FITTED_SPREADS = (0.25, 0.35, 1.2, 0.6)  # as a kind's
_FITTED_SPREADS_WITHOUT_F0 = (0.25, 0.35, 1.2, 1.0)  # such an equation says nothing of the steady rate
_EXPONENT_WITHOUT_K = 0.3
_LEAST_UNSTEADY = 0.05  # of the first hour's intake, so that the cracks have something to be a share of

# A memory. The wide versions allow for a greater change than usual, and a fresh start for tillage.
_AFTER_MEMORY = (_Width(0.6, 1.0, 1.0), _Width(0.32, 1.5, 1.8), _Width(0.08, 3.0, 3.0))
_FRESH_START = 0.15

# A set is more or less uneven than expected: the chance of each level, and its place in standard deviations.
_UNEVENNESS = ((0.3, -1.15), (0.4, 0.0), (0.3, 1.15))
_WITHIN_LEVEL = 0.45  # standard deviations; with the levels' own scatter that makes one
_WHEEL_DOUBT, _SPREAD_DOUBT = 0.2, 0.35  # standard deviations of those two logs

# What every kind shares
_PATCH_LIKENESS = 0.35  # the correlation of neighbours
_ROUGHER = 1.2  # Manning's n is expected to be this many times the field file's
_USUAL_REWETTED = 0.75
_OTHER_SPREADS = (0.45, 0.04, 0.1, 1.0, 1.0)  # roughness, meter, gauge, perimeter and rewetted
_FARTHEST = 9.0  # states; farther out lie soils that the solver cannot follow
_LEAST_SHARE, _GREATEST_SHARE = 0.03, 0.95  # keep a logit where the evidence can still move it


@dataclass(frozen=True, eq=False)
class Prior:
    """One kind of soil: narrow and wide normal distributions of the states. Unknowns are mean + root @ state."""

    mean: Array
    root: Array
    chances: Array  # of each width; over all kinds they add up to about one
    widths: Array  # (width, state): the standard deviation of each state
    centres: Array  # likewise, its mean
    remembered: bool
    least_chance: float = 0.0  # until the evidence gives it this much, it is left out

    def unknowns(self, states: Array) -> Array:
        return np.asarray(self.mean + np.clip(states, -_FARTHEST, _FARTHEST) @ self.root.T)


def priors(field: Field, furrows: Furrows, memory: Memory | None) -> list[Prior]:
    """A memory stands beside a fresh start, so that the evidence can choose between them."""
    fresh_chance = _FRESH_START if memory else 1.0
    for_furrow = [_widened(kind, fresh_chance, widths, remembered=False) for kind, widths in _fresh(field)]
    if memory:
        for_furrow += [_widened(kind, 1 - _FRESH_START, _AFTER_MEMORY, remembered=True) for kind in recalled(memory)]
    if furrows.is_set:
        return [_for_set(prior, furrows, memory) for prior in for_furrow]
    if not field.soil:
        rare = _KINDS.index(_UNFAILING)
        for_furrow[rare] = replace(for_furrow[rare], least_chance=_UNFAILING_FROM)
    return for_furrow


def _fresh(field: Field) -> list[tuple[Normal, tuple[_Width, ...]]]:
    """The field file's equation outranks a guess."""
    if field.soil:
        return [(_fitted(field, field.soil), _FITTED)]
    usual_m2 = field.limits.max_inflow_m3_s * _USUAL_RUN_H * HOUR / field.furrow.length_m
    chances = np.array([kind.chance for kind in _KINDS])
    length_ratio = min(max(field.furrow.length_m / _CLAY_FROM_M, 1), _CLAY_MOST_RATIO)
    chances[_KINDS.index(_CRACKING)] *= length_ratio**_CLAY_POWER
    if field.furrow.blocked:
        chances[_KINDS.index(_PATCHY)] *= _PATCHY_IF_BLOCKED
    chances /= chances[: _KINDS.index(_UNFAILING)].sum()  # the rare kind comes on top of the usual ones
    guesses = []
    for kind, chance in zip(_KINDS, chances, strict=True):
        soaked_m2 = kind.intake * usual_m2**_LAYOUT_WEIGHT * field.need_m2**_NEED_WEIGHT
        guesses.append((_normal(field, chance, soaked_m2, kind.shares, kind.spreads), kind.widths))
    return guesses


def _widened(normal: Normal, share: float, factors: tuple[_Width, ...], remembered: bool) -> Prior:
    """`share` is the chance of all the fresh kinds together, or of all the remembered ones."""
    chance, mean, covariance = normal
    widths = np.ones((len(factors), len(mean)))
    for row, (_, soil, patches) in zip(widths, factors, strict=True):
        row[INTAKE], row[EXPONENT:ROUGHNESS], row[PATCHES] = soil, soil**0.5, patches
    root = np.linalg.cholesky(covariance).astype(float)
    widest = min(float(widths[:, PATCHES].max()), 1.0)  # a state of one is to be a usual patch
    root[:, PATCHES] *= widest
    widths[:, PATCHES] /= widest
    return Prior(mean, root, share * chance * np.array(factors)[:, 0], widths, np.zeros_like(widths), remembered)


def _for_set(prior: Prior, furrows: Furrows, memory: Memory | None) -> Prior:
    """Adds the set's own unknowns. Each width comes once for each level of unevenness."""
    usual = np.array([math.log(furrows.spread.wheel_intake), 0.0]), np.array([_WHEEL_DOUBT, _SPREAD_DOUBT])
    of_set, doubts = memory.of_set.widened(usual[1]) if memory and memory.of_set and prior.remembered else usual
    own_spreads = np.tile(furrows.own_spreads, len(furrows.names))
    mean = np.concatenate([prior.mean, of_set, np.zeros(len(own_spreads))])
    root = np.diag(np.concatenate([np.zeros(SHARED), doubts, own_spreads]))
    root[:SHARED, :SHARED] = prior.root
    chances, levels = np.repeat(_UNEVENNESS, len(prior.chances), axis=0).T
    widths, centres = np.ones((len(levels), len(mean))), np.zeros((len(levels), len(mean)))
    widths[:, :SHARED] = np.tile(prior.widths, (len(_UNEVENNESS), 1))
    widths[:, SPREAD], centres[:, SPREAD] = _WITHIN_LEVEL, levels
    widths[:, OF_SET:] = np.exp(mean[SPREAD] + levels * root[SPREAD, SPREAD])[:, None]
    return Prior(mean, root, chances * np.tile(prior.chances, len(_UNEVENNESS)), widths, centres, prior.remembered)


def _fitted(field: Field, soil: Soil) -> Normal:
    curve = soil.infiltration
    soaked = float(curve.volume(HOUR))
    steady = curve.f0 * HOUR / soaked
    cracks = (curve.c + curve.h) / (soaked * max(1 - steady, _LEAST_UNSTEADY))
    exponent = curve.a if curve.k else _EXPONENT_WITHOUT_K
    spreads = _FITTED_SPREADS if curve.f0 else _FITTED_SPREADS_WITHOUT_F0
    normal = _normal(field, 1.0, soaked, (exponent, cracks, steady), spreads)
    normal.mean[PATCHES] = np.log(soil.scales(np.linspace(0, field.furrow.length_m, REACHES + 1)))
    return normal


def _normal(
    field: Field, chance: float, soaked_m2: float, shares: tuple[float, ...], spreads: tuple[float, ...]
) -> Normal:
    """Its patches have a spread of one."""
    mean = np.zeros(SHARED)
    mean[:ROUGHNESS] = math.log(soaked_m2), *map(_logit, shares)
    mean[ROUGHNESS], mean[REWETTED] = math.log(_ROUGHER * field.furrow.manning_n), _logit(_USUAL_REWETTED)
    covariance = np.diag(np.array([*spreads, *_OTHER_SPREADS, *[1.0] * REACHES]) ** 2)
    covariance[PATCHES, PATCHES] = _PATCH_LIKENESS ** np.abs(np.subtract.outer(np.arange(REACHES), np.arange(REACHES)))
    return Normal(chance, mean, covariance)


def _logit(share: float) -> float:
    share = min(max(share, _LEAST_SHARE), _GREATEST_SHARE)
    return math.log(share / (1 - share))
