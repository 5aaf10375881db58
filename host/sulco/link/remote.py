"""The host's side of the conversation with one node: numbering, retries, acknowledgements and node time."""

import secrets
import time
from dataclasses import dataclass
from typing import Any, NamedTuple

from sulco.link.base import Clock, Link, LinkError
from sulco_node.protocol import COMMAND, REPLY, Frame, Parser, encode

_TRIES = 4
_VALID_MS = 10_000  # how long a command may take to arrive


class NodeEvent(NamedTuple):
    number: int
    channel: str
    wet: bool
    clock_s: float  # on the host's clock


@dataclass(frozen=True)
class Status:
    boot: int
    events: tuple[NodeEvent, ...]  # not yet acknowledged
    gates: dict[str, int]  # ml/s
    gauges: dict[str, int]


class RemoteNode:
    def __init__(self, link: Link, address: str, key: bytes, clock: Clock, timeout_s: float = 1.0) -> None:
        self.address = address
        self._link, self._key, self._clock, self._timeout_s = link, key, clock, timeout_s
        self._parser = Parser(key)
        self._boot = 0
        # The first question carries a random number, so that a recorded reply cannot pass for the answer.
        self._number = secrets.randbits(30)
        self._acknowledged = 0
        self._booted_s = 0.0  # the host's clock when the node's read zero

    def poll(self) -> Status:
        return self._ask({"op": "poll"})

    def acknowledge(self, boot: int, number: int) -> None:
        """Lets the node forget its events up to this one, with the next command. Call it once they are safe."""
        if boot == self._boot:
            self._acknowledged = number

    def plan(self, gate: str, stages: list[tuple[int, int]]) -> Status:
        """Stages are (seconds, ml/s). At their end the gate goes safe by itself."""
        return self._ask({"op": "plan", "gate": gate, "stages": stages})

    def stop(self) -> Status:
        return self._ask({"op": "stop"})

    def _ask(self, command: dict[str, Any]) -> Status:
        """Every command is safe to carry out twice, so each try is a new one with its own expiry."""
        failure, tries = "it does not answer", _TRIES + (self._boot == 0)
        for _ in range(tries):
            self._number += 1
            expires = round((self._clock.now_s() - self._booted_s) * 1000) + _VALID_MS
            body = command | {"ack": self._acknowledged, "expires": expires}
            self._link.send(encode(Frame(COMMAND, self.address, self._boot, self._number, body), self._key))
            reply = self._await_reply()
            if reply is None:
                continue
            try:
                result, status = reply.body["result"], self._read(reply)
            except (KeyError, TypeError, ValueError, AttributeError):
                failure = "its reply is malformed"
                continue
            if result == "ok":
                return status
            failure = f"it refused the command ({result})"
            if result not in ("boot", "old", "expired"):
                break
        raise LinkError(f"node {self.address}: {failure}")

    def _await_reply(self) -> Frame | None:
        deadline = time.monotonic() + self._timeout_s
        while (left_s := deadline - time.monotonic()) > 0:
            for frame in self._parser.feed(self._link.receive(left_s)):
                if (frame.kind, frame.address, frame.number) == (REPLY, self.address, self._number):
                    return frame
        return None

    def _read(self, reply: Frame) -> Status:
        body = reply.body
        if reply.boot != self._boot:
            self._boot, self._acknowledged, self._number = reply.boot, 0, int(body["last"])
        self._number = max(self._number, int(body["last"]))
        self._booted_s = self._clock.now_s() - int(body["ms"]) / 1000
        return Status(
            reply.boot,
            tuple(
                NodeEvent(int(number), str(channel), bool(wet), self._booted_s + int(ms) / 1000)
                for number, ms, channel, wet in body["events"]
            ),
            {name: int(state[0]) for name, state in body["gates"].items()},
            {name: int(value) for name, value in body["gauges"].items()},
        )
