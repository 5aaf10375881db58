"""The nodes that serve one set: turns their replies into observations, and a plan into a gate command."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sulco.control.decision import Alarm, Decision
from sulco.control.observation import Observation, ProbeEvent
from sulco.link.base import Clock, Link, LinkError
from sulco.link.remote import RemoteNode, Status
from sulco.model.units import LITRE, MM
from sulco_node.protocol import MOST_STAGES

MILLILITRE = LITRE / 1000


class Channel(NamedTuple):
    node: str
    name: str


@dataclass(frozen=True)
class Wiring:
    """Where each device is. `probes` and `depths` are by the field's probe ids."""

    key: bytes = field(repr=False)
    gate: Channel
    probes: Mapping[str, Channel]
    depths: Mapping[str, Channel]
    inflow_meter: Channel | None = None  # without one, the gate's setting is taken as the flow
    outflow_meter: Channel | None = None


class _Meter:
    """Turns a total that restarts with its node, and is not always heard, into a flow."""

    def __init__(self, channel: Channel | None) -> None:
        self._channel = channel
        self._last: tuple[int, int, float] | None = None  # boot, total, time

    def flow(self, heard: Mapping[str, Status], time_s: float) -> float | None:
        status = heard.get(self._channel.node) if self._channel else None
        if status is None or self._channel is None or self._channel.name not in status.gauges:
            return None
        total, last = status.gauges[self._channel.name], self._last
        self._last = (status.boot, total, time_s)
        if last is None or time_s <= last[2]:
            return None
        return max(total - (last[1] if last[0] == status.boot else 0), 0) * MILLILITRE / (time_s - last[2])


class Rig:
    """Its time counts from when it is made."""

    def __init__(self, link: Link, wiring: Wiring, clock: Clock, timeout_s: float = 1.0) -> None:
        channels = [wiring.gate, *wiring.probes.values(), *wiring.depths.values()]
        channels += [meter for meter in (wiring.inflow_meter, wiring.outflow_meter) if meter]
        self._nodes = {c.node: RemoteNode(link, c.node, wiring.key, clock, timeout_s) for c in channels}
        self._wiring, self._clock, self._started_s = wiring, clock, clock.now_s()
        self._probe_at = {channel: probe for probe, channel in wiring.probes.items()}
        self._inflow, self._outflow = _Meter(wiring.inflow_meter), _Meter(wiring.outflow_meter)
        self._heard: dict[str, Status] = {}
        self._ordered: Decision | None = None  # the last plan that the gate's node took
        self._observed_s = 0.0
        self._faults: dict[str, str] = {}

    @property
    def elapsed_s(self) -> float:
        return self._clock.now_s() - self._started_s

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return tuple(Alarm("link", f"Trouble on the link: {fault}.") for fault in dict.fromkeys(self._faults.values()))

    def observe(self) -> Observation:
        """Polls every node. One that is silent is left out, and keeps its events for later."""
        self._heard = {}
        for address, node in self._nodes.items():
            try:
                self._heard[address] = node.poll()
                self._faults.pop(address, None)
            except LinkError as cause:
                self._faults[address] = str(cause)
        now_s = self.elapsed_s
        events = tuple(
            ProbeEvent(self._probe_at[Channel(address, event.channel)], event.wet, event.clock_s - self._started_s)
            for address, status in self._heard.items()
            for event in status.events
            if (address, event.channel) in self._probe_at
        )
        depths = {
            probe: max(self._heard[node].gauges[name], 0) * MM
            for probe, (node, name) in self._wiring.depths.items()
            if node in self._heard and name in self._heard[node].gauges
        }
        inflow = self._inflow.flow(self._heard, now_s)
        if inflow is None:
            plan = self._ordered.plan if self._ordered else ()
            inflow = next((stage.flow_m3_s for stage in plan if stage.until_s > self._observed_s), 0.0)
        self._observed_s = now_s
        return Observation(now_s, inflow, events, depths, self._outflow.flow(self._heard, now_s))

    def acknowledge(self) -> None:
        """Says that the events of the last observation are safe with the host."""
        for address, status in self._heard.items():
            if status.events:
                self._nodes[address].acknowledge(status.boot, status.events[-1].number)

    def order(self, decision: Decision) -> bool:
        """Sends the decision's plan, or a stop. False, with an alarm, if the node did not take it."""
        stages, start_s = [], self.elapsed_s
        for flow, until_s in decision.plan[:MOST_STAGES]:
            seconds = max(math.ceil(until_s - start_s), 0)
            stages.append((seconds, round(flow / MILLILITRE)))
            start_s += seconds
        node = self._nodes[self._wiring.gate.node]
        try:
            node.plan(self._wiring.gate.name, stages) if stages else node.stop()
        except LinkError as cause:
            self._faults["gate order"] = str(cause)
            return False
        self._faults.pop("gate order", None)
        self._ordered = decision
        return True
