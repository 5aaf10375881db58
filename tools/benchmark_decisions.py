#!/usr/bin/env python3
"""Times the decisions of `sulco control` for a set against those of an earlier commit for one furrow, in one run.

python tools/benchmark_decisions.py COMMIT [SOILS]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sulco.control.observation import Observation
from sulco.model.units import LITRE, MINUTE, MM
from sulco_sim.cases import Case, seeded
from sulco_sim.layout import write_site
from sulco_sim.sensors import Sensors
from sulco_sim.sets import seeded_set

TOP = Path(__file__).resolve().parents[1]


def line_of(seen: Observation) -> str:
    events = [{"probe": each.probe, "state": "wet" if each.wet else "dry", "t_s": each.time_s} for each in seen.events]
    line = {"t_s": seen.time_s, "inflow_l_s": seen.inflow_m3_s / LITRE, "events": events}
    line["depth_mm"] = {probe: depth_m / MM for probe, depth_m in seen.depth_m.items()}
    line["outflow_l_s"] = None if seen.outflow_m3_s is None else seen.outflow_m3_s / LITRE
    return json.dumps(line)


def irrigate(case: Case, code: Path, folder: Path) -> tuple[float, float]:
    """The slowest answer in seconds, and the process's peak memory in MB."""
    write_site(folder, {}, [case.field])
    command = [sys.executable, "-m", "sulco", "control", str(folder / "field1.toml"), "--stdio"]
    paths = os.pathsep.join(str(code / name) for name in ("host", "firmware", "sim"))
    environment = os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
    water, time_s, flow_m3_s, times_s = case.water(), 0.0, 0.0, []
    sensors = Sensors(case.field, water)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as child:
        assert child.stdin
        assert child.stdout
        while True:
            line, began = line_of(sensors.observe(time_s, flow_m3_s)), time.perf_counter()
            print(line, file=child.stdin, flush=True)
            answer = json.loads(child.stdout.readline())
            times_s.append(time.perf_counter() - began)
            if answer["done"]:
                break
            time_s, flow_m3_s = time_s + MINUTE, answer["inflow_l_s"] * LITRE
            water.flow(flow_m3_s * case.meter_bias, MINUTE)
        status = Path(f"/proc/{child.pid}/status").read_text()
    return max(times_s[1:]), int(status.partition("VmHWM:")[2].split()[0]) / 1000  # the first waits for Python to start


def compare(commit: str, soils: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.run(["git", "archive", commit], cwd=TOP, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x"], cwd=folder, input=archive, check=True)
        results: dict[str, list[tuple[float, float]]] = {}
        for seed in range(soils):
            for label, case, code in (
                (f"one furrow, at {commit}", seeded(seed), folder),
                ("a set, four probes in one furrow", seeded_set(seed, "line"), TOP),
                ("a set, six probes in three furrows", seeded_set(seed, "spread"), TOP),
            ):
                results.setdefault(label, []).append(irrigate(case, code, folder))
    for label, rows in results.items():
        slowest_s, peak_mb = (max(values) for values in zip(*rows, strict=True))
        print(f"{label}: slowest decision {slowest_s:.2f} s, peak memory {peak_mb:.0f} MB")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or not all(word.isdigit() for word in sys.argv[2:]):
        sys.exit(__doc__)
    compare(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 10)
