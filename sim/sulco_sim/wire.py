"""What lies between the host and virtual nodes, and loses, damages and delays frames as the scenario says."""

import heapq
import itertools
import math
from collections.abc import Callable, Collection

from sulco_node.protocol import LONGEST_FRAME
from sulco_sim.site import VirtualSite


class Wire:
    """`tap` is shown each frame as it reaches a node, and `reply_tap` each as it leaves one."""

    def __init__(self, field: VirtualSite, nodes: Collection[str]) -> None:
        self.tap: Callable[[str, bytes], None] = lambda address, frame: None
        self.reply_tap: Callable[[str, bytes], None] = lambda address, frame: None
        self._field, self._nodes = field, set(nodes)
        self._pending = b""
        self._late: list[tuple[float, int, str, bool, bytes]] = []  # when, order, node, whether to it, frame
        self._order = itertools.count()

    @property
    def next_arrival_s(self) -> float:
        """When the first of the frames that are on their way gets there."""
        return self._late[0][0] if self._late else math.inf

    def exchange(self, data: bytes) -> bytes:
        """Takes what the host sent, if anything, and gives what the nodes say by now."""
        with self._field.lock:
            *lines, rest = (self._pending + data).split(b"\n")
            self._pending = rest[-2 * LONGEST_FRAME :]
            for line in lines:
                address = b"".join(line.split(b" ", 3)[2:3]).decode(errors="replace")
                if address in self._nodes:
                    self._carry(address, True, line + b"\n")
            said = b""
            while self._late and self._late[0][0] <= self._field.time_s:
                _, _, address, inward, frame = heapq.heappop(self._late)
                if not inward:
                    said += frame
                    continue
                self.tap(address, frame)
                if reply := self._field.boards[address].hear(frame):
                    self.reply_tap(address, reply)
                    self._carry(address, False, reply)
            return said

    def _carry(self, address: str, inward: bool, frame: bytes) -> None:
        field, luck = self._field, self._field.luck
        loss, noise, delay_s = (field.fault(kind, address) or 0 for kind in ("loss", "noise", "delay"))
        if field.host_is_off:  # a host in a process of its own cannot be killed from here, so it is cut off
            return
        if loss and luck.random() < loss:
            return
        if noise and luck.random() < noise:
            at = int(luck.random() * len(frame))  # one draw, though the frame's length differs from run to run
            frame = frame[:at] + luck.randbytes(luck.randrange(1, 20)) + frame[at + luck.randrange(2) :]
        late_s = luck.random() * delay_s if delay_s else 0
        heapq.heappush(self._late, (field.time_s + late_s, next(self._order), address, inward, frame))


class WireLink:
    """A wire as one of the host's links, with no port between."""

    fault = ""
    baud = 115_200
    reply_s = 0.3
    turnaround_s = 0.0

    def __init__(self, wire: Wire) -> None:
        self._wire, self._said = wire, b""

    def send(self, address: str, data: bytes) -> None:
        self._said += self._wire.exchange(data)

    def receive(self) -> bytes:
        said, self._said = self._said + self._wire.exchange(b""), b""
        return said

    def doubt(self) -> None:
        """There is no other port to try."""
