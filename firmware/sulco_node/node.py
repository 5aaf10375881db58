"""A node's portable core. The board's loop calls `tick` often, and `receive` with whatever bytes have come."""

from sulco_node.gate import Gate
from sulco_node.probe import Probe
from sulco_node.protocol import COMMAND, MOST_STAGES, REPLY, Frame, Parser, encode, is_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

TICKS_PERIOD = 1 << 30  # where ticks_ms wraps on the boards
MOST_EVENTS = 64
MOST_CHANNELS = 12  # with the events of one reply, these fit a frame
_EVENTS_A_REPLY = 6


class Node:
    """`boot` must be above zero and differ at every start. `ticks_ms` may wrap."""

    def __init__(self, address: str, key: bytes, boot: int, ticks_ms: "Callable[[], int]") -> None:
        if not is_name(address) or boot < 1:
            raise ValueError("a node needs an address of 1 to 16 letters, digits, - or _, and a boot above zero")
        self.address = address
        self.uptime_ms = 0
        self.refused = 0
        self.lost_events = 0
        self._key = key
        self._boot = boot
        self._ticks_ms = ticks_ms
        self._last_ticks = ticks_ms()
        self._parser = Parser(key)
        self._gates: dict[str, Gate] = {}
        self._probes: dict[str, Probe] = {}
        self._gauges: dict[str, Callable[[], int]] = {}
        self._events: list[tuple[int, int, str, int]] = []  # (number, uptime, probe, wet)
        self._event_count = 0
        self._last_number = 0
        self._last_result = "ok"

    def add_gate(self, name: str, gate: Gate) -> None:
        self._gates[self._new_channel(name)] = gate

    def add_probe(self, name: str, probe: Probe) -> None:
        self._probes[self._new_channel(name)] = probe

    def add_gauge(self, name: str, read: "Callable[[], int]") -> None:
        """Anything read as a whole number: a depth in mm, or a meter's total in ml since boot."""
        self._gauges[self._new_channel(name)] = read

    def tick(self) -> None:
        ticks = self._ticks_ms()
        self.uptime_ms += (ticks - self._last_ticks) % TICKS_PERIOD
        self._last_ticks = ticks
        for gate in self._gates.values():
            gate.tick(self.uptime_ms)
        for name, probe in self._probes.items():
            try:
                changed_ms = probe.sample(self.uptime_ms)
            except OSError:  # a failed sensor must not stop the loop that guards the gates
                continue
            if changed_ms is not None:
                self._keep_event(changed_ms, name, probe.wet)

    def receive(self, data: bytes) -> bytes:
        """The bytes to send back. A node speaks only when spoken to, so that several can share a line."""
        replies = b""
        for frame in self._parser.feed(data):
            if frame.kind == COMMAND and frame.address == self.address:
                self.tick()
                status = self._status(self._obey(frame))
                replies += encode(Frame(REPLY, self.address, self._boot, frame.number, status), self._key)
        return replies

    def _new_channel(self, name: str) -> str:
        taken = list(self._gates) + list(self._probes) + list(self._gauges)
        if not is_name(name) or name in taken or len(taken) >= MOST_CHANNELS:
            raise ValueError(f"a node has at most {MOST_CHANNELS} channels, each with a plain name of its own: {name}")
        return name

    def _keep_event(self, at_ms: int, probe: str, wet: bool) -> None:
        self._event_count += 1
        self._events.append((self._event_count, at_ms, probe, int(wet)))
        if len(self._events) > MOST_EVENTS:
            # Only chatter fills the queue. Drop a pair from the middle of the noisiest probe's events:
            # every probe's arrival and present state survive.
            names = [event[2] for event in self._events]
            noisiest = max(self._probes, key=names.count)
            places = [i for i, name in enumerate(names) if name == noisiest]
            del self._events[places[-2]], self._events[places[-3]]
            self.lost_events += 2

    def _obey(self, frame: Frame) -> str:
        expires = frame.body.get("expires")
        if frame.boot != self._boot:
            result = "boot"
        elif frame.number == self._last_number:
            return self._last_result
        elif frame.number < self._last_number:
            result = "old"
        elif not _is_count(expires) or frame.body["expires"] < self.uptime_ms:
            result = "expired"
        else:
            self._last_number = frame.number
            result = self._last_result = self._carry_out(frame.body)
        if result != "ok" and frame.boot != 0:  # boot 0 is a host asking who is there
            self.refused += 1
        return result

    def _carry_out(self, command: "dict[str, Any]") -> str:
        if _is_count(command.get("ack")):
            self._events = [event for event in self._events if event[0] > command["ack"]]
        operation = command.get("op")
        if operation == "stop":
            for gate in self._gates.values():
                gate.stop()
        elif operation == "plan":
            name = command.get("gate")
            if not (isinstance(name, str) and name in self._gates and _is_plan(command.get("stages"))):
                return "invalid"
            if not self._gates[name].follow(command["stages"], self.uptime_ms):
                return "limit"
        elif operation != "poll":
            return "invalid"
        return "ok"

    def _status(self, result: str) -> "dict[str, Any]":
        now_ms = self.uptime_ms
        gauges = {}
        for name, read in self._gauges.items():
            try:
                gauges[name] = read()
            except OSError:
                continue
        return {
            "result": result,
            "ms": now_ms,
            "last": self._last_number,
            "events": self._events[:_EVENTS_A_REPLY],
            "gates": {name: [gate.flow_ml_s, gate.remaining_s(now_ms)] for name, gate in self._gates.items()},
            "gauges": gauges,
            "drops": [self._parser.damaged, self._parser.forged, self.refused, self.lost_events],
        }


def _is_count(value: object) -> bool:
    return isinstance(value, int) and not isinstance(value, bool) and value >= 0


def _is_plan(stages: object) -> bool:
    if not (isinstance(stages, list) and 0 < len(stages) <= MOST_STAGES):
        return False
    return all(isinstance(stage, list) and len(stage) == 2 and all(map(_is_count, stage)) for stage in stages)
