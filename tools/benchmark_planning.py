"""Times the table reader, the ET methods, the schedule and the gridded balance, at a usual size and ten times it."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np

from sulco.files.weather import read_weather
from sulco.planning.balance import normal_balance
from sulco.planning.crop import Crop, SoilWater
from sulco.planning.et import reference_et
from sulco.planning.schedule import schedule
from sulco.planning.thornthwaite import thornthwaite
from sulco.planning.weather import Station

TODAY = date(2024, 7, 1)
STATION = Station(-22.7, 546)


def measure(name: str, job: Callable[[], object]) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    job()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{name:36} {cpu:6.2f} s CPU {wall:6.2f} s wall {peak / 1e6:6.0f} MB", flush=True)


def write_days(path: Path, count: int) -> None:
    values = np.random.default_rng(0).uniform([25, 12, 40, 1, 10, 0], [33, 20, 90, 4, 25, 9], (count, 6))
    lines = [
        f"{TODAY - timedelta(count - i):%d/%m/%Y};" + ";".join(f"{v:.1f}" for v in row) for i, row in enumerate(values)
    ]
    path.write_text("\n".join(["date;tmax;tmin;humidity;wind;radiation;rain", *lines]).replace(".", ","))


def grid(tiles: int) -> None:
    random = np.random.default_rng(0)
    heat, rain = random.uniform(12, 30, (12, 20, 2100)), random.uniform(0, 0.25, (12, 20, 2100))
    for _ in range(tiles):
        normal_balance(rain, thornthwaite(heat, np.linspace(-20, -25, 20)[:, None]), 0.1)


def main() -> None:
    import_module("sulco.planning.et_methods")  # loading pyet is not part of any one job
    crop = Crop(TODAY - timedelta(100), 0.35, 1.15, 0.55, (25, 65, 110, 140), 0.8)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "weather.csv")
        for years in (10, 100):
            write_days(path, 365 * years)
            weather = read_weather(path)
            measure(f"Read {years} years of days", partial(read_weather, path))
            measure("  Penman-Monteith", partial(reference_et, weather, STATION))
            measure("  Schedule", partial(schedule, crop, SoilWater(0.12), weather, [], TODAY, STATION))
    for tiles in (7, 70):
        measure(f"Balance of 2100 x {20 * tiles} cells", partial(grid, tiles))


if __name__ == "__main__":
    main()
