"""How well an irrigation met the need: efficiencies and uniformities of a soaked profile."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from sulco.model.arrays import Array, Values

V = TypeVar("V", float, Array)


@dataclass(frozen=True)
class Performance(Generic[V]):
    """How well an irrigation met the need: floats for one furrow, arrays for a batch.

    Volumes are for the whole furrow, and the rest are fractions. Measures that rest on the need are NaN without one.
    """

    applied_m3: V
    infiltrated_m3: V
    useful_m3: V  # held in the root zone
    deficit_m3: V  # missing from it
    application_efficiency: V  # useful over applied
    infiltration_efficiency: V  # useful over infiltrated
    storage_efficiency: V  # useful over needed
    christiansen_uniformity: V  # one less the intake's mean absolute deviation over its mean
    du_low_quarter: V  # the driest quarter's mean intake over the whole mean
    low_quarter_adequacy: V  # the share of its need that the driest quarter got


def along_stations(distance_m: Array, soaked_m2: Array, need_m2: float, applied_m3: float) -> Performance[float]:
    """From the intake at stations, joined by trapezoids."""
    useful = np.minimum(soaked_m2, need_m2)
    means = [(values[:-1, None] + values[1:, None]) / 2 for values in (soaked_m2, useful)]
    return one_of(_measure(np.diff(distance_m)[:, None], means[0], means[1], need_m2, applied_m3), 0)


def over_cells(length_m: Values, soaked_m2: Array, need_m2: Values, applied_m3: Values) -> Performance[Array]:
    """From the intake in equal cells, as (cell, furrow)."""
    lengths = np.broadcast_to(np.asarray(length_m) / len(soaked_m2), soaked_m2.shape)
    return _measure(lengths, soaked_m2, np.minimum(soaked_m2, need_m2), need_m2, applied_m3)


def over_set(
    length_m: float, soaked_m2: Array, weights: Array, need_m2: float, applied_m3: float
) -> Performance[float]:
    """From the intake as (cell, furrow), with the share of a set that each furrow stands for."""
    lengths = np.broadcast_to(weights * length_m / len(soaked_m2), soaked_m2.shape).reshape(-1, 1)
    soaked = soaked_m2.reshape(-1, 1)
    return one_of(_measure(lengths, soaked, np.minimum(soaked, need_m2), need_m2, applied_m3), 0)


def one_of(batch: Performance[Array], index: int) -> Performance[float]:
    return Performance(*(float(values[index]) for values in vars(batch).values()))


def _measure(lengths: Array, soaked: Array, useful: Array, need: Values, applied: Values) -> Performance[Array]:
    length = lengths.sum(axis=0)
    infiltrated, held = (lengths * soaked).sum(axis=0), (lengths * useful).sum(axis=0)
    order = np.argsort(soaked, axis=0)
    by_dryness = np.take_along_axis(lengths, order, axis=0)
    quarter = np.clip(length / 4 - (by_dryness.cumsum(axis=0) - by_dryness), 0, by_dryness) / (length / 4)

    def low_quarter(values: Array) -> Array:
        return np.asarray((quarter * np.take_along_axis(values, order, axis=0)).sum(axis=0))

    applied = applied + np.zeros_like(length)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = infiltrated / length
        return Performance(
            applied_m3=applied,
            infiltrated_m3=infiltrated,
            useful_m3=held,
            deficit_m3=np.maximum(need * length - held, 0),
            application_efficiency=held / applied,
            infiltration_efficiency=held / infiltrated,
            storage_efficiency=held / (need * length),
            christiansen_uniformity=1 - (lengths * np.abs(soaked - mean)).sum(axis=0) / infiltrated,
            du_low_quarter=low_quarter(soaked) / mean,
            low_quarter_adequacy=low_quarter(useful) / need,
        )
