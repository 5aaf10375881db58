"""A motorised gate, moved to a position from 0 (shut) to 1 (open)."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Output = Callable[[bool], None]
    Input = Callable[[], bool]

RESOLUTION = 0.004  # a smaller move is not made
_REVERSE_MS = 300  # the motor stands this long before it starts again
_STALL_MS = 3000
_OVERRUN = 0.15  # of the travel time, to be sure of reaching an end
_RETRY_MS = (60_000, 60_000, 900_000)  # after a jam, or a move that may have met one; the last repeats


def _retry_ms(tries: int) -> int:
    return _RETRY_MS[min(tries, len(_RETRY_MS) - 1)]


class Motor:
    """With neither `feedback` nor limit switches it goes by time alone, and cannot know of a jam.

    So while it is wanted at an end that nothing confirms, it runs its whole travel to that end now and then.
    While `feedback` raises OSError, as it does for a broken wire, the motor does without it.
    """

    def __init__(
        self,
        outputs: "tuple[Output, Output]",  # close, open
        travel_ms: int,
        feedback: "Callable[[], float] | None" = None,
        limits: "tuple[Input | None, Input | None]" = (None, None),  # shut, open
    ) -> None:
        self._outputs, self._travel_ms, self._feedback, self._limits = outputs, travel_ms, feedback, limits
        self.position = 0.0
        self.moving = self.driving = False
        self.jams = 0  # in a row
        self._known = False  # by timing, not until an end has been reached
        self._sensed = False  # `position` is the feedback's
        self._wanted = 0.0
        self._end = 0.0  # the one that it was last sent to
        self._target = 0.0  # of the present move: where it is wanted, or first that end, to find its place
        self._opening = False
        self._last_ms = self._give_up_ms = 0
        self._start_at_ms = 0
        self._unconfirmed = 0  # runs in a row to the end where it is wanted, with nothing to show that it got there
        self._again_at_ms = 0
        self._progress = (0, 0.0)  # when and where it was last seen to have moved

    def go(self, target: float, now_ms: int) -> None:
        if self.driving:
            self._track(now_ms)
            self._halt(now_ms)
        if target in (0, 1) and target != self._wanted:  # going safe does not wait out an earlier jam
            self._start_at_ms = min(self._start_at_ms, now_ms + _REVERSE_MS)
        if target in (0, 1):
            self._end = target
        self._wanted, self.moving, self._unconfirmed = target, True, 0

    def tick(self, now_ms: int) -> None:
        if self.driving:
            was_sensed = self._sensed
            self._track(now_ms)
            if was_sensed and not self._sensed:
                self._halt(now_ms)  # it starts again, by time
            else:
                self._watch(now_ms)
        elif now_ms >= self._start_at_ms and (self.moving or (self._unconfirmed and now_ms >= self._again_at_ms)):
            self._start(now_ms)

    def _start(self, now_ms: int) -> None:
        self._last_ms = now_ms
        self._track(now_ms)
        self._target = self._wanted if self._known else self._end
        to_end = self._target in (0, 1)
        self._opening = self._target == 1 if to_end else self._target > self.position
        distance = abs(self._target - self.position) if self._known else 1
        blind = distance > 0 and not self._limits[self._opening]
        if to_end and (self._feedback or self._unconfirmed or blind) and not self._sensed:
            distance = 1  # it may have stuck anywhere, or a sensor's last readings before it failed were wrong
        if self._at_limit() or (distance < RESOLUTION and (self._sensed or not to_end)):
            self._arrive(now_ms)
            return
        if self._sensed or (to_end and self._limits[self._opening]):
            allowed = 1.3 * distance + 2 * _OVERRUN
        elif to_end:
            allowed = distance + _OVERRUN
        else:
            allowed = distance
        self._give_up_ms = now_ms + round(allowed * self._travel_ms)
        self._progress = (now_ms, self.position)
        self.driving = True
        self._outputs[self._opening](True)

    def _track(self, now_ms: int) -> None:
        try:
            sensed = self._feedback() if self._feedback else None
        except OSError:
            sensed = None
        self._sensed = sensed is not None
        if sensed is not None:
            self.position, self._known = sensed, True
        else:
            moved = (now_ms - self._last_ms) / self._travel_ms
            self.position = min(max(self.position + (moved if self._opening else -moved), 0), 1)
        self._last_ms = now_ms

    def _watch(self, now_ms: int) -> None:
        ahead = 1 if self._opening else -1
        left, to_end = (self._target - self.position) * ahead, self._target in (0, 1)
        switched = to_end and self._limits[self._opening] is not None
        late = now_ms >= self._give_up_ms
        if self._at_limit():
            self._arrive(now_ms)
        elif self._sensed:
            if (self.position - self._progress[1]) * ahead >= RESOLUTION:
                self._progress = (now_ms, self.position)
            stalled = now_ms - self._progress[0] >= max(_STALL_MS, self._travel_ms // 50)
            # A gate that seats a little short of its calibrated end has not jammed.
            if not switched and (left <= RESOLUTION / 2 or (stalled and to_end and left < 5 * RESOLUTION)):
                self._arrive(now_ms)
            elif stalled or late:
                self._jam(now_ms)
        elif late and switched:
            self._jam(now_ms)
        elif late:
            runs = self._unconfirmed
            self._arrive(now_ms)
            if to_end and not self.moving:
                self._unconfirmed, self._again_at_ms = runs + 1, now_ms + _retry_ms(runs)

    def _at_limit(self) -> bool:
        limit = self._limits[self._opening]
        if limit is None or not limit():
            return False
        self.position = float(self._opening)
        return True

    def _arrive(self, now_ms: int) -> None:
        self._halt(now_ms)
        self._known = self._known or self._target in (0, 1)
        self.moving, self.jams, self._unconfirmed = self._target != self._wanted, 0, 0

    def _jam(self, now_ms: int) -> None:
        self._halt(now_ms)
        self._known, self.moving = False, True
        self._start_at_ms = now_ms + _retry_ms(self.jams)
        self.jams += 1

    def _halt(self, now_ms: int) -> None:
        self._outputs[0](False)
        self._outputs[1](False)
        self.driving, self._start_at_ms = False, now_ms + _REVERSE_MS
