"""The input lines of `sulco control --stdio`."""

import json
import math
from typing import Any

from sulco.control.observation import Observation, ProbeEvent, RowsOut
from sulco.files.text import suggest
from sulco.model.units import LITRE, MM

LONGEST_LINE = 100_000  # bytes
_LARGEST = 1e9
_KEYS = ("t_s", "inflow_l_s", "events", "depth_mm", "outflow_l_s", "available_l_s", "ordered_l_s", "rows_out")


def parse_observation(line: bytes) -> Observation:
    """Raises ValueError with the cause."""
    if len(line) > LONGEST_LINE:
        raise ValueError(f"is longer than the limit of {LONGEST_LINE} bytes")
    try:
        seen = json.loads(line.decode("utf-8-sig"))
    except json.JSONDecodeError as cause:
        raise ValueError(f"is not JSON: {cause.msg.lower()} at column {cause.pos + 1}") from cause
    except (ValueError, RecursionError) as cause:
        raise ValueError("is not JSON in UTF-8") from cause
    _check_keys(seen, "the line", _KEYS)
    time_s = _number(seen.get("t_s"), "t_s, in seconds from the start,", least=0)
    events, depths, outflow = seen.get("events"), seen.get("depth_mm"), seen.get("outflow_l_s")
    if not isinstance(events, list | None):
        raise ValueError("events must be a list")
    if not isinstance(depths, dict | None):
        raise ValueError('depth_mm must be an object, such as {"p2": 31.0}')
    return Observation(
        time_s,
        _reading(seen.get("inflow_l_s", None if time_s else 0), "inflow_l_s", 0.1) * LITRE,
        tuple(_event(event, time_s) for event in events or []),
        {probe: _reading(mm, f"depth_mm.{probe}", 20) * MM for probe, mm in (depths or {}).items() if mm is not None},
        None if outflow is None else _reading(outflow, "outflow_l_s", 0.1) * LITRE,
        _optional_flow(seen, "available_l_s"),
        _optional_flow(seen, "ordered_l_s"),
        rows_out=() if seen.get("rows_out") is None else (_rows_out(seen["rows_out"], time_s),),
    )


def _rows_out(count: Any, line_s: float) -> RowsOut:
    _check_keys(count, "rows_out", ("out", "of", "t_s"))
    out, of = (_number(count.get(key), f"rows_out.{key}", least=0) for key in ("out", "of"))
    if not (out.is_integer() and of.is_integer()):
        raise ValueError('rows_out needs whole numbers of rows, such as {"out": 12, "of": 40}')
    return RowsOut(_number(count.get("t_s", line_s), "rows_out.t_s"), int(out), int(of))


def _optional_flow(seen: dict[str, Any], key: str) -> float | None:
    return None if seen.get(key) is None else _number(seen[key], key, least=0) * LITRE


def _event(event: Any, line_s: float) -> ProbeEvent:
    _check_keys(event, "an event", ("probe", "state", "t_s"))
    if not isinstance(event.get("probe"), str):
        raise ValueError("an event needs a probe, as text")
    if event.get("state") not in ("wet", "dry"):
        raise ValueError(f"an event's state must be wet or dry, not {event.get('state')!r}")
    return ProbeEvent(event["probe"], event["state"] == "wet", _number(event.get("t_s", line_s), "an event's t_s"))


def _check_keys(value: Any, name: str, known: tuple[str, ...]) -> None:
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a JSON object")
    for key in value:
        if key not in known:
            raise ValueError(f"{key!r} is not a known key; {suggest(key, known)}")


def _number(value: Any, name: str, least: float = -math.inf) -> float:
    if value is None:
        raise ValueError(f"{name} is missing")
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= _LARGEST:
        raise ValueError(f"{name} must be a number up to {_LARGEST:g}, not {value!r}")
    if value < least:
        raise ValueError(f"{name} is {value}, and cannot be negative")
    return float(value)


def _reading(value: Any, name: str, noise: float) -> float:
    """A sensor at rest reads a little either side of zero."""
    return max(_number(value, name, least=-noise), 0.0)
