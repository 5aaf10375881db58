"""The unknowns of a furrow as one vector, and what is expected of them before the water runs.

Spreads are wide enough for sand and for cracked clay. Those of the patches, and the usual exponent and steady
rate, follow the hydraulic fits to the Évora records.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from sulco.control.field import Field
from sulco.model.arrays import Array
from sulco.model.furrow import Furrow, Reach, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.two_point import point_at
from sulco.model.units import HOUR

REACHES = 10
# The log of the first hour's intake. Logits of a, of the cracks' share of what is not steady in that intake, and of
# the steady rate's share of it. Logs of n, of true over measured inflow, and of measured over mean depth. Logits of
# the share of intake that follows the wetted perimeter, and of the intake left to rewetted soil. Then the log
# multiplier of each reach.
NAMES = ("intake", "exponent", "cracks", "steady", "roughness", "meter", "gauge", "perimeter", "rewetted")
INTAKE, EXPONENT, CRACKS, STEADY, ROUGHNESS, METER, GAUGE, PERIMETER, REWETTED = range(len(NAMES))
PATCHES = slice(len(NAMES), len(NAMES) + REACHES)
SHARED = PATCHES.stop  # after these, one log multiplier for each probed furrow of the set

_PATCH_SPREAD, _PATCH_LIKENESS = 0.53, 0.35  # the second is the correlation of neighbours
# Kinds of furrow: the chance, and the spreads of the soil and of the patches over the usual. A furrow may be even or
# as patchy as those at Évora, and its flow may or may not suit it. The arrivals tell which.
_KINDS = [(0.72, 1.0, 1.0), (0.06, 1.0, 0.3), (0.02, 3.2, 1.0), (0.05, 3.2, 0.42), (0.15, 3.2, 0.19)]
_AFTER_MEMORY = [(0.93, 1.0, 1.0), (0.05, 3.0, 1.0), (0.02, 3.0, 3.0)]  # the field may have been tilled since
_FURROW_SPREAD = 0.15
_FALL_AFTER_FIRST, _FALL_LATER = 0.13, 0.02  # in log intake; second and third irrigations differ little
_DRIFT = np.array([0.12, 0.08, 0.15, 0.15, 0.18, 0.01, 0.03, 0.1, 0.1, *[0.06] * REACHES])  # between irrigations


@dataclass(frozen=True, eq=False)
class Memory:
    """The belief at the end of the last irrigation, over the unknowns that a set's furrows share."""

    irrigations: int
    mean: Array
    covariance: Array


@dataclass(frozen=True, eq=False)
class Prior:
    """A mixture of normal distributions about one mean. Unknowns are mean + root @ state."""

    mean: Array
    root: Array
    chances: Array  # of each kind of furrow
    widths: Array  # (kind, state): the standard deviation of each state


def furrow_names(field: Field) -> list[str]:
    return sorted({probe.furrow for probe in field.probes}) or [""]


def prior(field: Field, memory: Memory | None) -> Prior:
    """Memory outranks the field file's equation, which outranks a guess."""
    mean, covariance = _recalled(memory) if memory else _fresh(field)
    furrows = len(furrow_names(field))
    if furrows > 1:
        wider = np.diag(np.full(SHARED + furrows, _FURROW_SPREAD**2))
        wider[:SHARED, :SHARED] = covariance
        mean, covariance = np.append(mean, np.zeros(furrows)), wider
    kinds = _AFTER_MEMORY if memory else _KINDS
    widths = np.ones((len(kinds), len(mean)))
    for row, (_, soil, patches) in zip(widths, kinds, strict=True):
        row[INTAKE], row[EXPONENT:ROUGHNESS], row[PATCHES] = soil, soil**0.5, patches
    return Prior(mean, np.linalg.cholesky(covariance).astype(float), np.array([kind[0] for kind in kinds]), widths)


def _recalled(memory: Memory) -> tuple[Array, Array]:
    mean = memory.mean.copy()
    mean[INTAKE] -= _FALL_AFTER_FIRST if memory.irrigations == 1 else _FALL_LATER
    return mean, memory.covariance + np.diag(_DRIFT**2)


def _fresh(field: Field) -> tuple[Array, Array]:
    # Furrows are laid out so that the usual flow crosses them in a few hours.
    usual_m2 = field.limits.max_inflow_m3_s * 3.35 * HOUR / field.furrow.length_m
    mean = np.zeros(SHARED)
    mean[:ROUGHNESS] = math.log(usual_m2**0.7 * field.need_m2**0.3), _logit(0.35), _logit(0.12), _logit(0.035)
    mean[CRACKS] += 2 * math.log(min(max(field.furrow.length_m / 300, 1), 2))  # the longest furrows are laid on clay
    mean[ROUGHNESS], mean[REWETTED] = math.log(1.2 * field.furrow.manning_n), _logit(0.75)
    spread = np.array([0.22, 0.42, 1.4, 0.8, 0.45, 0.04, 0.1, 1.0, 1.0])
    if field.soil:
        curve = field.soil.infiltration
        soaked = float(curve.volume(HOUR))
        steady = curve.f0 * HOUR / soaked
        cracks = (curve.c + curve.h) / (soaked * max(1 - steady, 0.05))
        mean[:ROUGHNESS] = math.log(soaked), _logit(curve.a if curve.k else 0.3), _logit(cracks), _logit(steady)
        mean[PATCHES] = np.log(field.soil.scales(np.linspace(0, field.furrow.length_m, REACHES + 1)))
        spread[:ROUGHNESS] = 0.25, 0.35, 1.2, 0.6 if curve.f0 else 1.0
    covariance = np.zeros((SHARED, SHARED))
    covariance[: len(NAMES), : len(NAMES)] = np.diag(spread**2)
    apart = np.abs(np.subtract.outer(np.arange(REACHES), np.arange(REACHES)))
    covariance[PATCHES, PATCHES] = _PATCH_SPREAD**2 * _PATCH_LIKENESS**apart
    return mean, covariance


def own_offsets(members: Array) -> Array:
    """Where several furrows are probed, the members stand for each in turn: the log multiplier of a member's own."""
    each, furrows = np.arange(len(members)), members.shape[1] - SHARED
    return members[each, SHARED + each % furrows] if furrows else np.zeros(len(members))


def realise(field: Field, members: Array, offsets: Array) -> tuple[list[Furrow], list[Soil]]:
    """The furrow and soil that each row of unknowns describes, with its intake raised by a log offset."""
    furrow = field.furrow
    area = point_at(furrow, furrow.length_m, 1.0, field.limits.max_inflow_m3_s, {}).mean_area_m2
    perimeter_m = float(furrow.section.perimeter(furrow.section.depth(area)))
    ends_m = np.linspace(0, furrow.length_m, REACHES + 1)[1:].tolist()
    furrows, soils = [], []
    for row, offset in zip(members.tolist(), offsets.tolist(), strict=True):
        a, cracks, steady = (_logistic(row[i]) for i in (EXPONENT, CRACKS, STEADY))
        curve = Infiltration((1 - steady) * (1 - cracks) / HOUR**a, a, steady / HOUR, (1 - steady) * cracks)
        curve = curve.scaled(math.exp(row[INTAKE]))
        reaches = tuple(Reach(end, math.exp(patch + offset)) for end, patch in zip(ends_m, row[PATCHES], strict=True))
        furrows.append(replace(furrow, manning_n=min(max(math.exp(row[ROUGHNESS]), 0.01), 0.4)))
        soils.append(Soil(curve, reaches, perimeter_m, _logistic(row[PERIMETER]), _logistic(row[REWETTED])))
    return furrows, soils


def _logistic(value: float) -> float:
    return 1 / (1 + math.exp(-value))


def _logit(share: float) -> float:
    share = min(max(share, 0.03), 0.95)
    return math.log(share / (1 - share))
