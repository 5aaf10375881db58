"""A wet/dry probe, debounced."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Probe:
    """Starts as dry, so one that is wet at boot is reported."""

    def __init__(self, read: "Callable[[], bool]", debounce_ms: int = 3000) -> None:
        self._read = read
        self._debounce_ms = debounce_ms
        self._differs_since_ms: int | None = None
        self.wet = False

    def sample(self, now_ms: int) -> "int | None":
        """When a change has held long enough, takes it and returns the time at which it began."""
        since_ms = self._differs_since_ms
        if bool(self._read()) == self.wet:
            self._differs_since_ms = None
        elif since_ms is None:
            self._differs_since_ms = now_ms
        elif now_ms - since_ms >= self._debounce_ms:
            self.wet, self._differs_since_ms = not self.wet, None
            return since_ms
        return None
