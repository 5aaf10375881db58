"""Virtual nodes: the real node code on virtual pins, under a clock that runs as fast as it is asked."""

import math
import secrets
import threading
import time
from collections.abc import Callable
from functools import partial

from sulco.control.field import Field
from sulco.model.units import MM
from sulco.service.rig import MILLILITRE, Channel, Wiring
from sulco_node.gate import Gate
from sulco_node.node import TICKS_PERIOD, Node
from sulco_node.probe import Probe
from sulco_sim.water import Water

SAMPLE_S = 15.0  # how often the water moves and the nodes tick


class VirtualSite:
    """A head node with the gate and its meter, a node for each probe, and one for the flume, on one line.

    It is also the host's clock. Field time passes only while the host sleeps, so a run is the same at any
    speed and on any machine. `speed` is field seconds for each real one.
    """

    def __init__(self, field: Field, water: Water, speed: float = math.inf) -> None:
        self.water = water
        self.gate_m3_s = 0.0
        self.nodes: dict[str, Node] = {}
        self._field, self._speed = field, speed
        self._time_s = 0.0
        self._woke = time.monotonic()
        self._boots = 0
        self._lock = threading.Lock()
        self._addresses = {probe.id: f"probe{i}" for i, probe in enumerate(field.probes, 1)}
        self.wiring = Wiring(
            key=secrets.token_bytes(32),
            gate=Channel("head", "gate"),
            probes={probe: Channel(address, "wet") for probe, address in self._addresses.items()},
            depths={probe.id: Channel(self._addresses[probe.id], "depth") for probe in field.probes if probe.depth},
            inflow_meter=Channel("head", "meter"),
            outflow_meter=Channel("flume", "meter") if field.flume_m else None,
        )
        for address in ["head", *self._addresses.values(), *["flume"] * bool(field.flume_m)]:
            self.boot(address)

    def boot(self, address: str) -> None:
        """Starts a node afresh, as after a power cut."""
        self._boots += 1
        node = Node(address, self.wiring.key, self._boots, lambda: round(self._time_s * 1000) % TICKS_PERIOD)
        limits = self._field.limits
        if address == "head":
            most_ml_s = math.ceil(limits.max_inflow_m3_s / MILLILITRE)
            node.add_gate("gate", Gate(self._drive, most_ml_s, math.ceil(limits.max_duration_s)))
        if address in ("head", "flume"):
            total = partial(self.water.passed_m3, 0.0 if address == "head" else self._field.flume_m or 0.0)
            node.add_gauge("meter", _gauge(total, MILLILITRE, zero=total() or 0.0))
        for probe in self._field.probes:
            if self._addresses[probe.id] == address:
                node.add_probe("wet", Probe(partial(self.water.is_wet, probe.distance_m)))
                if probe.depth:
                    node.add_gauge("depth", _gauge(partial(self.water.depth_m, probe.distance_m), MM))
        self.nodes[address] = node

    def hear(self, data: bytes) -> bytes:
        """Every node hears all that is on the line; returns what they say."""
        with self._lock:
            return b"".join(node.receive(data) for node in self.nodes.values())

    def now_s(self) -> float:
        return self._time_s

    def sleep(self, duration_s: float) -> None:
        steps = math.ceil(duration_s / SAMPLE_S)
        for _ in range(steps):
            with self._lock:
                self.water.flow(self.gate_m3_s, duration_s / steps)
                self._time_s += duration_s / steps
                for node in self.nodes.values():
                    node.tick()
        time.sleep(max(self._woke + duration_s / self._speed - time.monotonic(), 0))
        self._woke = time.monotonic()

    def _drive(self, flow_ml_s: int) -> None:
        self.gate_m3_s = flow_ml_s * MILLILITRE


def _gauge(read: Callable[[], float | None], unit: float, zero: float = 0.0) -> Callable[[], int]:
    def whole() -> int:
        value = read()
        if value is None:
            raise OSError("no reading")  # as a board's driver does
        return round((value - zero) / unit)

    return whole
