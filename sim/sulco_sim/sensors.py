"""What a virtual furrow's sensors report each minute, with noise, and with a fault on request."""

import numpy as np

from sulco.control.field import Field
from sulco.control.observation import Observation, ProbeEvent
from sulco.model.units import MINUTE, MM
from sulco_sim.water import VirtualWater

FAULTS = {
    "dew": "the last probe is wet from the start",
    "chatter": "the last probe but one flickers from the tenth minute",
    "dead-middle": "the second probe never wets",
    "dead-tail": "the last probe never wets",
    "sag": "the supply gives 60 % from minute 30 to 90",
    "outage": "the supply stops from minute 40 to 70",
}


class Sensors:
    def __init__(self, field: Field, water: VirtualWater, fault: str | None = None) -> None:
        self._field, self._water, self._fault = field, water, fault
        self._wet = dict.fromkeys((probe.id for probe in field.probes), False)
        self._noise = np.random.default_rng(0)

    def supplied(self, ordered_m3_s: float, time_s: float) -> float:
        """The flow that an order really gives, as the meter would read it."""
        if self._fault == "sag" and 30 <= time_s / MINUTE < 90:
            return min(ordered_m3_s, 0.6 * self._field.limits.max_inflow_m3_s)
        return 0.0 if self._fault == "outage" and 40 <= time_s / MINUTE < 70 else ordered_m3_s

    def observe(self, time_s: float, inflow_m3_s: float) -> Observation:
        field, water, events, depths = self._field, self._water, [], {}
        for i, probe in enumerate(field.probes):
            row = water.row(probe.furrow)
            wet = self._reads(i, row.is_wet(probe.distance_m), time_s)
            if wet != self._wet[probe.id]:
                self._wet[probe.id] = wet
                events.append(ProbeEvent(probe.id, wet, max(time_s - MINUTE / 2, 0)))
            if probe.depth:
                depths[probe.id] = max(row.depth_m(probe.distance_m) + self._noise.normal(0, 2 * MM), 0) * wet
        outflow = None
        if field.flume_m:
            drained = water if field.flume_drains_set else water.row(field.probes[0].furrow)
            outflow = max(drained.flow_m3_s(field.flume_m), 0) * self._noise.normal(1, 0.04)
        return Observation(time_s, inflow_m3_s * self._noise.normal(1, 0.01), tuple(events), depths, outflow)

    def _reads(self, index: int, wet: bool, time_s: float) -> bool:
        from_end = len(self._field.probes) - 1 - index
        if (self._fault, from_end) == ("chatter", 1) and time_s >= 10 * MINUTE:
            return round(time_s / MINUTE) % 2 == 0
        dead = (self._fault, from_end) == ("dead-tail", 0) or (self._fault, index) == ("dead-middle", 1)
        return (wet and not dead) or (self._fault, from_end) == ("dew", 0)
