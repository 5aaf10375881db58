"""Furrows for the bench: twins of the recorded irrigations, and seeded soils."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from sulco.control.field import Field, Limits, Probe
from sulco.model.calibrate import calibrate
from sulco.model.furrow import Furrow, Reach, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.section import Trapezoid
from sulco.model.units import HOUR, LITRE, MM
from sulco_sim.records import Record
from sulco_sim.water import Row, VirtualFurrow, VirtualSet, VirtualWater

Ranges: TypeAlias = tuple[tuple[float, float], ...]

# Ranges of k, a, f0 and c in field units, of the slope, and of the flow in l/s.
SOILS: dict[str, Ranges] = {
    "sand": ((5, 10), (0.45, 0.6), (0.15, 0.35), (0, 0), (0.002, 0.005), (1.5, 2.5)),
    "loam": ((3, 7), (0.35, 0.5), (0.05, 0.15), (0, 0), (0.001, 0.004), (1.0, 2.0)),
    "clay": ((2, 5), (0.15, 0.3), (0.02, 0.05), (25, 55), (0.0006, 0.002), (3.0, 5.0)),
    "crust": ((1.5, 3), (0.3, 0.4), (0.03, 0.07), (0, 0), (0.001, 0.004), (0.8, 1.4)),
    "layered": ((15, 28), (0.12, 0.25), (0.01, 0.04), (0, 0), (0.003, 0.008), (1.0, 1.8)),
}
_RESET_SPREAD = 0.04  # of the logarithm of a furrow's inflow, from one irrigation to the next; assumed


@dataclass(frozen=True)
class Case:
    """`field` is what the controller is told; the rest is the truth.

    A set has `rows`, and its `furrow` and `soil` are then those about which the rows vary.
    """

    name: str
    field: Field
    furrow: Furrow
    soil: Soil
    meter_bias: float = 1.0  # true over measured inflow
    recorded_cutoff_s: float | None = None
    rows: tuple[Row, ...] = ()

    def water(self) -> VirtualWater:
        """The furrow or the set, still dry."""
        return VirtualSet(self.rows) if self.rows else VirtualFurrow(self.furrow, self.soil)

    def earlier(self) -> "Case":
        """The irrigation before, on soil a fifth thirstier and a little rougher, with its patches a little changed.

        A set's outlets are opened anew for each irrigation, so each furrow's share of the flow was a little different.
        """
        luck = np.random.default_rng(0)
        case = replace(self, furrow=_rougher(self.furrow), soil=_thirstier(self.soil, luck))
        if not self.rows:
            return case
        shares = np.exp(luck.normal(0, _RESET_SPREAD, len(self.rows))) * [row.inflow_share for row in self.rows]
        rows = tuple(
            replace(row, furrow=_rougher(row.furrow), soil=_thirstier(row.soil, luck), inflow_share=share)
            for row, share in zip(self.rows, (shares / shares.mean()).tolist(), strict=True)
        )
        return replace(case, rows=rows)


def _rougher(furrow: Furrow) -> Furrow:
    return replace(furrow, manning_n=1.1 * furrow.manning_n)


def _thirstier(soil: Soil, luck: np.random.Generator) -> Soil:
    jitter = np.exp(luck.normal(0, 0.06, len(soil.reaches))).tolist()
    reaches = tuple(Reach(reach.end_m, reach.scale * by) for reach, by in zip(soil.reaches, jitter, strict=True))
    curve = soil.infiltration
    return replace(soil, infiltration=replace(curve, k=1.2 * curve.k, c=1.2 * curve.c), reaches=reaches)


def twin(record: Record) -> Case:
    fitted = calibrate(record.furrow, record.measured)
    field = replace(record.field(), flume_m=record.furrow.length_m)
    return Case(record.id, field, fitted.furrow, fitted.soil, recorded_cutoff_s=record.cutoff_s)


def seeded(seed: int) -> Case:
    """The soils take turns."""
    kind = list(SOILS)[seed % len(SOILS)]
    return drawn(f"{kind}-{seed}", SOILS[kind], np.random.default_rng(seed))


def drawn(name: str, ranges: Ranges, luck: np.random.Generator) -> Case:
    """A furrow on such a soil. The length suits the soil and the flow, and the need is one that a day can soak in."""
    k, a, f0, c, slope, flow_l_s = (luck.uniform(*span) for span in ranges)
    curve, flow = Infiltration.from_field_units(k, a, f0, c), flow_l_s * LITRE
    advance_s = luck.uniform(1, 3.5) * HOUR
    length = float(np.clip(round(flow * advance_s / (0.8 * float(curve.volume(advance_s)) + 0.01), -1), 100, 600))
    blocked = bool(slope < 0.002 and luck.random() < 0.5)
    furrow = Furrow(length, slope, Trapezoid(luck.uniform(0.1, 0.25), luck.uniform(1, 2)), blocked=blocked)
    reaches = tuple(Reach(length * (i + 1) / 8, float(np.exp(luck.normal(0, 0.18)))) for i in range(8))
    soil = Soil(
        curve, reaches, perimeter_m=0.35, perimeter_share=luck.uniform(0, 0.8), rewetted_scale=luck.uniform(0.5, 0.9)
    )
    need_m2 = min(luck.uniform(45, 90) * MM, float(curve.volume(6 * HOUR)))
    probes = tuple(Probe(f"p{i}", length * i / 4, depth=i == 2) for i in range(1, 5))
    flume_m = None if blocked or luck.random() < 0.3 else length
    field = Field(name, furrow, need_m2, Limits.up_to(flow), probes, flume_m)
    return Case(field.name, field, replace(furrow, manning_n=luck.uniform(0.025, 0.08)), soil, luck.uniform(0.94, 1.06))
