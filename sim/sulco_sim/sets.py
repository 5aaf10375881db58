"""Seeded sets for the bench, and the places for their probes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from sulco.control.field import Probe
from sulco.model.spread import INFLOW_SPREADS, Spread
from sulco_sim.cases import SOILS, Case, drawn
from sulco_sim.true_spread import TrueSpread, unlike_rows

# Each probe's furrow, counted from zero among those that are probed, and its place as a share of the length.
ProbeLayout: TypeAlias = Sequence[tuple[int, float]]

LAYOUTS: dict[str, ProbeLayout] = {
    "half": [(0, 0.5)],
    "single": [(0, 0.75)],
    "tail": [(0, 1.0)],
    "pair": [(0, 0.5), (0, 1.0)],
    "staggered": [(0, 0.5), (1, 1.0)],
    "two-across": [(0, 0.75), (1, 0.75)],
    "line": [(0, 0.25), (0, 0.5), (0, 0.75), (0, 1.0)],
    "two-pairs": [(0, 0.5), (1, 0.5), (0, 1.0), (1, 1.0)],
    "four-across": [(furrow, 0.75) for furrow in range(4)],
    "fan": [(0, 0.5), (0, 0.9), (1, 0.9), (2, 0.9)],
    "long-line": [(0, place / 6) for place in range(1, 7)],
    "spread": [(furrow, place) for place in (0.5, 1.0) for furrow in range(3)],
    "six-across": [(furrow, 0.75) for furrow in range(6)],
    "wide-fan": [(0, 0.5), *((furrow, 0.9) for furrow in range(5))],
}
USUAL_LAYOUT = "spread"

# The sixth soil's intake hardly declines.
_SOILS = SOILS | {"steady": ((1, 3), (0.6, 0.75), (0, 0.03), (0, 0), (0.001, 0.005), (1.2, 2.2))}


def probes_of(layout: str | ProbeLayout, length_m: float) -> tuple[Probe, ...]:
    """In the furrows f1, f2 and so on, none of them a wheel track."""
    places = LAYOUTS[layout] if isinstance(layout, str) else layout
    return tuple(Probe(f"p{i}", share * length_m, furrow=f"f{row + 1}") for i, (row, share) in enumerate(places, 1))


def seeded_set(seed: int, layout: str | ProbeLayout = USUAL_LAYOUT, flume: bool = False) -> Case:
    """8 to 16 furrows, on six soils in turn. The truth follows from the seed alone, whatever the layout.

    The controller is told the kind of outlet, the share of wheel tracks, and which probes stand in one. With `flume`,
    a flume measures the tail drain, unless the tails are blocked.
    """
    luck, kind = np.random.default_rng([seed, 1]), list(_SOILS)[seed % len(_SOILS)]
    case = drawn(f"{kind}-set-{seed}", _SOILS[kind], luck)
    count, outlets = int(luck.integers(8, 17)), list(INFLOW_SPREADS)[luck.integers(len(INFLOW_SPREADS))]
    truth = TrueSpread(
        intake=luck.uniform(0.06, 0.28),
        inflow=luck.uniform(0.5, 1.5) * INFLOW_SPREADS[outlets],
        roughness=luck.uniform(0.05, 0.25),
        patches=luck.uniform(0.04, 0.18),
        grade=luck.uniform(0.1, 0.45),
        wheel_share=float(luck.choice([0, 0.25, 0.5])),
        wheel_intake=luck.uniform(0.5, 0.9),
    )
    wheels = (luck.permutation(count) < round(truth.wheel_share * count)).tolist()
    # Rows are drawn alike and wheel tracks fall anywhere, so the first rows are as good as a choice at random.
    rows = unlike_rows(case.furrow, case.soil, [f"f{i + 1}" for i in range(count)], wheels, truth, luck)
    length_m, tracks = case.furrow.length_m, {row.name for row in rows if row.wheel}
    probes = tuple(replace(probe, wheel=probe.furrow in tracks) for probe in probes_of(layout, length_m))
    drained = flume and not case.furrow.blocked
    field = replace(
        case.field,
        probes=probes,
        flume_m=length_m if drained else None,
        flume_drains_set=drained,
        spread=Spread(outlets, truth.wheel_share, count),
    )
    return replace(case, field=field, rows=rows)
