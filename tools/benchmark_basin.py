#!/usr/bin/env python3
"""Measures the figures of docs/basin.md."""

import resource
import time
from pathlib import Path

from sulco.files.basin_file import BasinFile
from sulco.planning.basin.optimise import Aim, best_plan
from sulco.planning.basin.river import Basin
from sulco_sim.random_basins import random_basin


def measure(name: str, basin: Basin, aim: Aim) -> None:
    began_s, worked_s = time.monotonic(), time.process_time()
    best = best_plan(basin, aim, 55, lambda stage: print(f"  {time.monotonic() - began_s:4.1f} s  {stage}", flush=True))
    seconds = f"{time.monotonic() - began_s:.2f} s ({time.process_time() - worked_s:.2f} s of CPU)"
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{name}, {aim}: {seconds}, gap {best.gap:.2%}, {memory:.0f} MB so far", flush=True)


if __name__ == "__main__":
    basins = {
        "Verde Grande": BasinFile(Path(__file__).parents[1] / "examples/verde_grande/basin.toml").read()[0],
        "10,000 cells, placed by the water": random_basin(0, 1000, 10_000, by_water=True),
        "10,000 cells, on any reach alike": random_basin(0, 1000, 10_000),
    }
    for title, each in basins.items():
        measure(title, each, "dry-months")
        measure(title, each, "margin")
