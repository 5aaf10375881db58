"""A gate that follows a timed plan and then goes safe, within limits of its own. Flows are whole ml/s."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Gate:
    """`drive` sets the output to a flow. `safe_ml_s` is zero, except for an outlet that must open when unattended."""

    def __init__(self, drive: "Callable[[int], None]", max_ml_s: int, max_run_s: int, safe_ml_s: int = 0) -> None:
        self._drive = drive
        self._max_ml_s = max_ml_s
        self._max_run_ms = max_run_s * 1000
        self._safe_ml_s = safe_ml_s
        self._stages: list[tuple[int, int]] = []  # (end on the node's clock, flow)
        self._deadline_ms: int | None = None
        self.flow_ml_s = safe_ml_s
        drive(safe_ml_s)

    def follow(self, stages: "list[list[int]]", now_ms: int) -> bool:
        """Replaces the plan with [seconds, ml/s] stages. False, once the running time is used up, until a stop.

        The running time counts from the first plan after the gate was last safe, so renewals cannot stretch it.
        """
        if self._deadline_ms is None:
            self._deadline_ms = now_ms + self._max_run_ms
        elif now_ms >= self._deadline_ms:
            return False
        self._stages = []
        end_ms = now_ms
        for seconds, flow in stages:
            end_ms = min(end_ms + seconds * 1000, self._deadline_ms)
            self._stages.append((end_ms, min(flow, self._max_ml_s)))
        self.tick(now_ms)
        return True

    def stop(self) -> None:
        self._stages = []
        self._deadline_ms = None
        self._set(self._safe_ml_s)

    def tick(self, now_ms: int) -> None:
        while self._stages and self._stages[0][0] <= now_ms:
            end_ms, _ = self._stages.pop(0)
            if not self._stages and end_ms != self._deadline_ms:
                self._deadline_ms = None
        self._set(self._stages[0][1] if self._stages else self._safe_ml_s)

    def remaining_s(self, now_ms: int) -> int:
        return (self._stages[-1][0] - now_ms + 999) // 1000 if self._stages else 0

    def _set(self, flow_ml_s: int) -> None:
        if flow_ml_s != self.flow_ml_s:
            self._drive(flow_ml_s)
            self.flow_ml_s = flow_ml_s
