"""Seeded basins whose cells compete for the river."""

from dataclasses import replace

import numpy as np

from sulco.model.units import MM
from sulco.planning.basin.demand import demands_m3_s, growing_days, monthly_kc
from sulco.planning.basin.river import Basin, BasinCrop, Cells, Reaches


def random_basin(seed: int, reach_count: int, cell_count: int, choices: int = 5, by_water: bool = False) -> Basin:
    """In September the river has half of what the cells would draw if each took its thirstiest choice.

    Cells fall on any reach alike, or `by_water`, in proportion to the area that drains through it.
    """
    luck, months = np.random.default_rng(seed), np.arange(12)
    drains_to = np.array([-1, *(luck.integers(max(i - 30, 0), i) for i in range(1, reach_count))])
    rain_m = 60 * MM * np.maximum(np.cos(2 * np.pi * months / 12), 0)
    reaches = Reaches(
        tuple(f"r{i}" for i in range(reach_count)),
        drains_to,
        luck.uniform(20e6, 100e6, reach_count),
        luck.uniform(2e3, 20e3, reach_count),
        luck.uniform(0, 0.002, reach_count),
        np.tile(rain_m, (reach_count, 1)),
    )
    cycles = [np.full(12, float(days)) for days in (80, 120, 160)]
    crops = [
        BasinCrop(f"{c[0]:.0f} days", 0.3, monthly_kc((0.35, 1.15, 0.6), (1, 4, 7, 9), c, None), growing_days(c))
        for c in cycles
    ]
    drained_m2 = reaches.area_m2.copy()
    for i in range(reach_count - 1, 0, -1):
        drained_m2[drains_to[i]] += drained_m2[i]
    reach = luck.choice(reach_count, cell_count, p=drained_m2 / drained_m2.sum() if by_water else None)
    cells = Cells(
        tuple(f"c{i}" for i in range(cell_count)),
        reach,
        luck.uniform(0.1, 1, cell_count) * reaches.length_m[reach],
        luck.uniform(5e4, 80e4, cell_count),
        luck.integers(len(crops), size=cell_count),
        luck.uniform(0.4, 0.85, cell_count),
        luck.uniform(0.08, 0.18, cell_count),
        (months - luck.integers(1, 7, cell_count)[:, None]) % 12 < choices,
        rain_m * luck.uniform(0.6, 1.4, (cell_count, 1)),
    )
    et_m, base = (105 + 22 * np.cos(2 * np.pi * months / 12)) * MM, 1.25 + 0.25 * np.cos(2 * np.pi * (months - 2) / 12)
    basin = Basin("random", reaches, cells, tuple(crops), et_m, base, 0.002, (months >= 7) & (months <= 9))
    thirstiest = (demands_m3_s(basin)[:, :, 8] * cells.window).max(axis=1).sum()
    return replace(basin, base_m_s=base * 0.5 * thirstiest / reaches.area_m2.sum())
