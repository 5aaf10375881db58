"""Whole irrigations of one furrow or set through the service, a serial link and virtual nodes."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from sulco.control.decision import Decision, Phase
from sulco.control.field import Field
from sulco.files.site.reader import read_site
from sulco.model.measured import Measured
from sulco.model.performance import Performance
from sulco.model.units import MINUTE
from sulco_sim.layout import site_for, write_site
from sulco_sim.lockstep import LockStep
from sulco_sim.ports import DEFAULT_PORT
from sulco_sim.site import VirtualSite
from sulco_sim.water import RecordedFurrow, VirtualWater, Water

SET = "set1"


@dataclass(frozen=True)
class Staging:
    """How a run is carried and shown; none of it changes the result. `speed` is field seconds for each real one."""

    port: str = DEFAULT_PORT
    speed: float = math.inf
    watch: Callable[[Decision, Water], None] = lambda decision, water: None


@contextmanager
def one_set(
    field: Field, strategy: str, water: Callable[[], Water], port: str, spacing_m: float = 1.0, obeys: bool = True
) -> Iterator[LockStep]:
    furrows = (field.spread.furrows if field.spread else None) or 1
    with tempfile.TemporaryDirectory(prefix="sulco-") as folder:
        layout = site_for([field], furrows, strategy, metered=obeys) | {"bench_clock": "none"}
        site = read_site(write_site(Path(folder), layout, [field], spacing_m))
    with LockStep(VirtualSite(site, lambda spec: water()), port=port) as bench:
        yield bench


def virtual_water(bench: LockStep) -> VirtualWater:
    water = bench.field.plots[SET].water
    if not isinstance(water, VirtualWater):
        raise TypeError("recorded water does not answer to a gate")
    return water


def closed_loop(bench: LockStep, staging: Staging) -> tuple[list[Decision], Performance[float]]:
    """The controller irrigates a virtual furrow or set whose roughness and soil it does not know."""
    water = virtual_water(bench)
    decisions = _irrigate(bench, staging, lambda decision: decision.phase is Phase.DONE)
    return decisions, water.finish(bench.field.site.sets[SET].field.need_m2)


def shadow(field: Field, strategy: str, measured: Measured, staging: Staging) -> list[Decision]:
    """The controller watches a recorded irrigation, which does not obey it.

    If the recorded water stops first, the run ends there: the last decision holds the plan that was left.
    """
    water = RecordedFurrow(measured)

    def finished(decision: Decision) -> bool:
        return water.time_s >= (water.ends_s if decision.done else water.fed_until_s) + MINUTE

    with one_set(field, strategy, lambda: water, staging.port, obeys=False) as bench:
        # That the water disobeys the gate is no fault here.
        return _irrigate(bench, staging, finished, muted=("no-flow", "flow-after-cutoff"))


def keep_pace(bench: LockStep, speed: float, until: Callable[[], object]) -> None:
    """Runs at about this speed, and takes commands meanwhile."""
    while not until():
        stride_s = min(bench.stride_s(), max(speed / 4, 1))
        due_s = time.monotonic() + stride_s / speed
        bench.run(stride_s)
        while (left_s := due_s - time.monotonic()) > 0:
            time.sleep(min(left_s, 0.05))
            bench.settle()


def _irrigate(
    bench: LockStep, staging: Staging, finished: Callable[[Decision], bool], muted: tuple[str, ...] = ()
) -> list[Decision]:
    decisions: list[Decision] = []
    water, irrigations = bench.field.plots[SET].water, bench.service.irrigations

    def note(decision: Decision) -> None:
        decision = replace(decision, alarms=tuple(alarm for alarm in decision.alarms if alarm.code not in muted))
        decisions.append(decision)
        staging.watch(decision, water)

    irrigations.on_start.append(
        lambda irrigation: irrigation.listeners.append(lambda progress: note(progress.decision))
    )
    bench.tell("start", set=SET)
    irrigations.on_start.pop()
    first = irrigations.active[SET]
    keep_pace(bench, staging.speed, lambda: irrigations.active.get(SET) is not first or finished(decisions[-1]))
    return decisions
