#!/usr/bin/env python3
"""Measures the figures of docs/maps.md, on synthetic data. Linux or macOS.

python tools/benchmark_maps.py [speed|scale|accuracy|lattice ...]

scale has ten times the cells of speed, and needs 12 GB in the temporary folder.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # read when numpy loads

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

WIDTH, HEIGHT, STATIONS = 2100, 1400, 378


def make_region(folder: Path, width: int, height: int) -> None:
    import synthetic_region

    synthetic_region.write_elevation(folder / "elevation.tif", width, height, sea=False)
    synthetic_region.write_stations(folder / "stations.csv", STATIONS)


def prepare(folder: Path, width: int, height: int) -> list[object]:
    """In another process, since a command's peak memory starts from that of the process that starts it."""
    with ProcessPoolExecutor(1) as pool:
        pool.submit(make_region, folder, width, height).result()
    return ["--elevation", folder / "elevation.tif", "--stations", folder / "stations.csv"]


def timed(title: str, *words: object) -> None:
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "sulco", "map", *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{title} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    wall_s, cpu_s = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    print(f"{title}: {wall_s:.1f} s, {cpu_s:.1f} s of CPU, {megabytes:.0f} MB", flush=True)


def speed(times: float = 1) -> None:
    """Whole commands, pictures included, with data in every cell and one region."""
    width, height = round(WIDTH * times**0.5), round(HEIGHT * times**0.5)
    with tempfile.TemporaryDirectory() as name:
        out, size = Path(name, "maps"), f"{width} by {height}"
        timed(f"Chain, {size}", "all", *prepare(Path(name), width, height), "--capacity", 100, "--out", out)
        print(f"Chain's files: {sum(each.stat().st_size for each in out.iterdir()) / 1e6:.0f} MB")
        grids = ["--temperature", out / "temperature.tif", "--rain", out / "rain.tif"]
        timed(f"Balance, {size}", "balance", *grids, "--capacity", 100, "--out", out)


def scale() -> None:
    speed(10)


def accuracy() -> None:
    """Rain with ranges of 150 and 40 km at a random azimuth and a 4 % nugget, on 300 km square; 200 gauges withheld."""
    import gstools

    from sulco.planning.maps.rain import fit_rain
    from sulco.planning.maps.stations import Normals

    for count in (30, 60, 150, 378):
        random, errors, scores = np.random.default_rng(count), [], []
        for _ in range(3):
            longitude, latitude = random.uniform(-1.35, 1.35, (2, count + 200))
            km, months = 111 * np.array([longitude, latitude]), []
            for _ in range(12):
                model = gstools.Spherical(dim=2, len_scale=[150, 40], angles=random.uniform(0, np.pi))
                field = gstools.SRF(model, mode_no=500)(km, seed=int(random.integers(2**31)))
                months.append(0.2 + 1e-4 * km[0] + 0.025 * field + random.normal(0, 0.005, len(field)))
            rain = np.array(months)
            stations = Normals(("",) * count, longitude[:count], latitude[:count], np.zeros(count), rain[:, :count])
            kriged, variance = fit_rain(stations).at(longitude[count:], latitude[count:])
            weighted, _ = fit_rain(stations, method="inverse-distance").at(longitude[count:], latitude[count:])
            errors.append([np.sqrt(np.mean((each - rain[:, count:]) ** 2, axis=1)) for each in (kriged, weighted)])
            scores.append(np.abs(kriged - rain[:, count:]) / np.sqrt(variance))
        kriging, inverse = 1000 * np.concatenate(errors, axis=1)
        print(
            f"{count} stations: RMSE {kriging.mean():.1f} mm by kriging, {inverse.mean():.1f} mm by inverse distance; "
            f"kriging better in {(kriging < inverse).sum()} of {len(kriging)} fields; "
            f"{np.mean(np.array(scores) < 1.96):.0%} of gauges within its 95 % band",
            flush=True,
        )


def lattice() -> None:
    """What the lattice costs in rain, on cells of the size of those in speed, in a corner of its area."""
    import rasterio

    with tempfile.TemporaryDirectory() as name:
        inputs, found = prepare(Path(name), WIDTH, HEIGHT), []
        with rasterio.open(Path(name, "elevation.tif")) as whole:
            part, profile = whole.read()[:, : HEIGHT // 7, : WIDTH // 7], whole.profile
        with rasterio.open(
            Path(name, "elevation.tif"), "w", **profile | {"height": HEIGHT // 7, "width": WIDTH // 7}
        ) as cut:
            cut.write(part)
        for title, flags in (("Rain on the lattice", []), ("Rain at every cell", ["--every-cell"])):
            timed(title, "rain", *inputs, "--out", name, "--no-png", *flags)
            with rasterio.open(Path(name, "rain.tif")) as file:
                found.append(file.read())
    apart = np.abs(found[0] - found[1])
    print(f"They differ by {np.sqrt(np.mean(apart**2)):.3f} mm a month (RMS), and {apart.max():.2f} mm at most")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, scale, accuracy, lattice)}
    for chosen in sys.argv[1:] or ["speed", "accuracy", "lattice"]:
        parts[chosen]()
