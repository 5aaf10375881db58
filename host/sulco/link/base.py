"""What the host needs of any route to its nodes, and of time."""

from typing import Protocol


class LinkError(ConnectionError):
    """A node cannot be reached, or would not do as it was told."""


class Link(Protocol):
    def send(self, data: bytes) -> None:
        """Raises LinkError if the route is down. Never blocks for long."""

    def receive(self, timeout_s: float) -> bytes:
        """Whatever has come, as soon as anything has; empty after the time-out."""


class Clock(Protocol):
    """Monotonic. The simulator's runs faster than the wall's."""

    def now_s(self) -> float: ...

    def sleep(self, duration_s: float) -> None: ...
