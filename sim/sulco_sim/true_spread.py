"""Draws the unlike furrows of a virtual set."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from sulco.control.field import Field
from sulco.model.arrays import Array
from sulco.model.furrow import Furrow, Reach, Soil
from sulco.model.spread import PATCH_SPREAD, ROUGHNESS_SPREAD, Spread
from sulco_sim.water import Row

_MOST_ROWS = 16  # these stand for a larger set, so that the virtual field keeps its pace
_PATCHES = 12  # equal stretches of a furrow, each with its own intake
_GRADES = 6  # equal stretches of the field, each with its own slope


@dataclass(frozen=True)
class TrueSpread:
    """How a set's furrows really differ. Spreads are standard deviations of a logarithm."""

    intake: float
    inflow: float
    roughness: float
    patches: float  # of each stretch of one furrow, about the patches that all share
    grade: float  # of the slope of each stretch of the field, which all furrows share
    wheel_share: float
    wheel_intake: float  # a wheel track's intake over its neighbours'

    @classmethod
    def as_assumed(cls, told: Spread) -> "TrueSpread":
        """What the controller assumes of such a set, on an even bed."""
        return cls(
            told.intake_spread,
            told.inflow_spread,
            ROUGHNESS_SPREAD,
            PATCH_SPREAD,
            0.0,
            told.wheel_share,
            told.wheel_intake,
        )


def unlike_rows(
    furrow: Furrow,
    soil: Soil,
    names: Sequence[str],
    wheels: Sequence[bool],
    spread: TrueSpread,
    luck: np.random.Generator,
) -> tuple[Row, ...]:
    """A row for each name, varying about this furrow and soil. Their mean inflow and whole fall are kept."""

    def factors(deviation: float, size: int) -> Array:
        return np.exp(luck.normal(0, deviation, size))

    if spread.grade and furrow.slope:
        grades = factors(spread.grade, _GRADES)
        furrow = replace(furrow, slopes=tuple((furrow.slope * grades / grades.mean()).tolist()))
    inflows, edges_m = factors(spread.inflow, len(names)), np.linspace(0, furrow.length_m, _PATCHES + 1)
    intakes = factors(spread.intake, len(names)) * np.where(wheels, spread.wheel_intake, 1)
    roughnesses = furrow.manning_n * factors(spread.roughness, len(names))
    rows = []
    for i, name in enumerate(names):
        scales = intakes[i] * soil.scales(edges_m) * factors(spread.patches, _PATCHES)
        own_soil = replace(soil, reaches=tuple(map(Reach, edges_m[1:].tolist(), scales.tolist())))
        own_furrow = replace(furrow, manning_n=float(roughnesses[i]))
        rows.append(Row(name, own_furrow, own_soil, float(inflows[i] / inflows.mean()), wheels[i]))
    return tuple(rows)


def rows_for(field: Field, furrows: int, furrow: Furrow, soil: Soil, spread: TrueSpread, seed: int) -> tuple[Row, ...]:
    """The field's probed furrows, with wheel tracks where it says, and others to make up a set of so many."""
    probed = {probe.furrow: probe.wheel for probe in field.probes}
    size = max(min(furrows, _MOST_ROWS), len(probed))
    free_names = (name for number in count(1) if (name := f"unprobed{number}") not in probed)
    more_tracks = round(spread.wheel_share * size) - sum(probed.values())
    wheels = probed | {name: i < more_tracks for i, name in enumerate(islice(free_names, size - len(probed)))}
    return unlike_rows(furrow, soil, list(wheels), list(wheels.values()), spread, np.random.default_rng(seed))
