"""When a node with only probes may sleep. It sleeps lightly, so that its clock and memory go on."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sulco_node.node import Node

CALL_MS = 900_000  # it listens for the host at least this often
LISTEN_MS = 90_000  # and gives up after this long
_LINGER_MS = 2000  # time for the last reply to leave


class Naps:
    def __init__(self, node: "Node") -> None:
        self._node = node
        self._listening_since_ms: int | None = 0
        self._call_at_ms = 0
        self._newest = 0

    @property
    def listening(self) -> bool:
        return self._listening_since_ms is not None

    def may_sleep(self) -> bool:
        """A new event starts a call. A call ends once the host has been, and has acknowledged every event."""
        node, since_ms = self._node, self._listening_since_ms
        now_ms, kept = node.uptime_ms, node.events.kept
        if (kept and kept[-1][0] > self._newest) or (since_ms is None and now_ms >= self._call_at_ms):
            self._listening_since_ms, self._newest = now_ms, kept[-1][0] if kept else self._newest
        elif since_ms is not None:
            served = since_ms <= node.obeyed_ms <= now_ms - _LINGER_MS and not kept
            if served or now_ms - max(since_ms, node.obeyed_ms) >= LISTEN_MS:
                self._listening_since_ms, self._call_at_ms = None, now_ms + (CALL_MS // 5 if kept else CALL_MS)
        return not (self.listening or node.undecided)
