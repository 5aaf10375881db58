"""Seeded furrows from the whole range that the solvers must survive, sensible or not."""

from dataclasses import dataclass

import numpy as np

from sulco.model.furrow import Furrow, Reach, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.inflow import Inflow
from sulco.model.section import PowerSection, Section, Trapezoid
from sulco.model.units import LITRE, MINUTE


@dataclass(frozen=True)
class Case:
    furrow: Furrow
    soil: Soil
    inflow: Inflow


def random_case(seed: int) -> Case:
    """Level to 3 % slope, 20 to 1,500 m, sand to cracked clay, either end, and any cut-off, cut-back or surge."""
    luck = np.random.default_rng(seed)

    def spread(low: float, high: float) -> float:
        return float(np.exp(luck.uniform(np.log(low), np.log(high))))

    def sometimes(chance: float, value: float) -> float:
        return value if luck.random() < chance else 0.0

    sections: list[Section] = [
        Trapezoid(sometimes(0.8, spread(0.05, 0.5)), luck.uniform(0.5, 3)),
        PowerSection(spread(0.4, 1.5), luck.uniform(1.35, 1.8), spread(0.9, 2.5), luck.uniform(0.35, 0.8)),
        PowerSection.from_top_width(spread(0.5, 2), sometimes(0.7, luck.uniform(0.2, 0.6))),
    ]
    length = spread(20, 1500)
    furrow = Furrow(
        length, sometimes(0.85, spread(1e-4, 0.03)), sections[seed % 3], spread(0.015, 0.2), bool(luck.random() < 0.4)
    )
    curve = Infiltration.from_field_units(
        spread(0.3, 25), luck.uniform(0.05, 0.8), sometimes(0.6, spread(0.005, 0.6)), sometimes(0.3, spread(2, 60))
    )
    patches = int(luck.integers(0, 10))
    soil = Soil(
        curve,
        tuple(Reach(length * (i + 1) / patches, spread(0.4, 2.5)) for i in range(patches)),
        perimeter_m=sometimes(0.3, spread(0.2, 0.6)) or None,
        rewetted_scale=luck.uniform(0.3, 1),
    )
    flow, cutoff = spread(0.1, 8) * LITRE, spread(2, 1440) * MINUTE
    inflows = [
        Inflow.constant(flow, cutoff),
        Inflow.constant(flow, cutoff),
        Inflow.cut_back(flow, [(cutoff * luck.uniform(0.1, 0.9), flow * luck.uniform(0.05, 0.9))], cutoff),
        Inflow.surged(flow, cutoff * luck.uniform(0.1, 0.3), cutoff * luck.uniform(0.1, 0.3), cutoff),
    ]
    return Case(furrow, soil, inflows[int(luck.integers(4))])
