"""What an operator can ask, in the one form that the command line, the page and MQTT all use."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo
from typing import Any

from sulco.files.field_file import GREATEST_L_S, LONGEST_MIN
from sulco.files.text import suggest
from sulco.service.timekeeping import local

# The keys that each action needs, and those that it may have.
ACTIONS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "start": (("set",), ("need_mm",)),
    "queue": (("set",), ("need_mm", "at")),
    "manual": (("set", "inflow_l_s", "minutes"), ()),
    "pause": ((), ("set",)),
    "resume": ((), ("set",)),
    "skip": ((), ("set",)),
    "stop": ((), ("set",)),
    "lock": ((), ()),
    "unlock": ((), ()),
    "rain-delay": (("hours",), ()),
    "acknowledge": ((), ("alarm",)),
    "tap": (("set", "probe"), ("minutes_ago",)),
}
_RANGES = {
    "need_mm": (1, 1000),
    "inflow_l_s": (0.001, GREATEST_L_S),
    "minutes": (1, LONGEST_MIN),
    "hours": (0, 720),
    "alarm": (1, 1e15),
    "minutes_ago": (0, 600),
}


class Refused(ValueError):
    """A well-formed command that cannot be carried out now."""


@dataclass(frozen=True)
class Command:
    action: str
    set: str | None = None
    need_mm: float | None = None
    at: str | None = None
    inflow_l_s: float = 0.0  # for one furrow
    minutes: float = 0.0
    hours: float = 0.0
    alarm: int | None = None
    probe: str = ""
    minutes_ago: float = 0.0


def parse_command(given: Any) -> Command:
    """Raises ValueError with the cause."""
    if not isinstance(given, dict):
        raise ValueError("a command must be a JSON object")
    action = given.get("action")
    if not isinstance(action, str) or action not in ACTIONS:
        raise ValueError(f"there is no action {str(action)[:40]!r}; {suggest(str(action)[:40], ACTIONS)}")
    needed, optional = ACTIONS[action]
    values = {key: value for key, value in given.items() if key != "action" and value is not None}
    for key, value in values.items():
        if key not in needed + optional:
            raise ValueError(f"{action} takes {', '.join(needed + optional) or 'nothing'}, and not {key[:40]!r}")
        if key in _RANGES:
            least, most = _RANGES[key]
            if type(value) not in (int, float) or not least <= value <= most:
                raise ValueError(f"{key} must be a number from {least:g} to {most:g}")
        elif not (isinstance(value, str) and len(value) <= 200 and value.isprintable()):
            raise ValueError(f"{key} must be a short text")
    if missing := [key for key in needed if key not in values]:
        raise ValueError(f"{action} needs {' and '.join(missing)}")
    return Command(action, **values)


def calendar_of(text: str, now_at: float, zone: tzinfo | None) -> float:
    """HH:MM is the next such time. One that summer time skips comes an hour later; one that it repeats, once."""
    try:
        if clock := re.fullmatch(r"(\d\d?):(\d\d)", text.strip()):
            today, at = local(now_at, zone).date(), time(int(clock[1]), int(clock[2]))
            moments = [datetime.combine(today + timedelta(days), at, zone).timestamp() for days in (0, 1, 2)]
            return next(moment for moment in moments if moment > now_at)
        if ":" not in text:
            raise ValueError
        moment = datetime.fromisoformat(text.strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    except (ValueError, OverflowError, OSError):
        raise ValueError(f"{text!r} is not a time; write 21:30 or 2027-06-01 21:30") from None
