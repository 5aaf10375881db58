"""Results as JSON, in the units that their keys name."""

import json
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from sulco.control.decision import Decision, Forecast
from sulco.messages import message_fields
from sulco.model.performance import Performance
from sulco.model.units import LITRE, MINUTE

Document = dict[str, Any]


def to_json(document: Document, indent: int | None = None) -> str:
    """Numbers to seven figures; what does not exist is null."""
    return json.dumps(plain(document), indent=indent, allow_nan=False)


def plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(inner) for inner in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        figures = 7 if abs(value) < 1e9 else 11  # a time on the calendar needs its seconds
        return float(f"{value:.{figures}g}") + 0.0 if math.isfinite(value) else None
    return value


def rows(**columns: Any) -> list[Document]:
    """Columns of equal length as a list of rows."""
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def performance_document(performance: Performance[Any]) -> Document:
    return {
        name.replace("_m3", "_l"): value / LITRE if name.endswith("_m3") else value
        for name, value in vars(performance).items()
    }


def decision_document(decision: Decision) -> Document:
    return {
        "t_s": decision.time_s,
        "inflow_l_s": decision.inflow_m3_s / LITRE,
        "done": decision.done,
        **message_fields("reason", decision.reason),
        "phase": decision.phase.value,
        "plan": [{"inflow_l_s": flow / LITRE, "until_s": until_s} for flow, until_s in decision.plan],
        "fit": decision.fit.in_field_units() if decision.fit else None,
        "forecast": _forecast_document(decision.forecast) if decision.forecast else None,
        "alarms": [{"code": alarm.code} | message_fields("text", alarm.text) for alarm in decision.alarms],
        "side": decision.side,
    }


def _forecast_document(forecast: Forecast) -> Document:
    whole = forecast.whole_set
    of_set = {"low_quarter_adequacy": whole.low_quarter_adequacy, "dry_tails": whole.dry_tails} if whole else {}
    return of_set | {
        "tail_arrival_s": forecast.tail_arrival_s,
        "cutoff_s": forecast.cutoff_s,
        "application_efficiency": forecast.application_efficiency,
        "profile": [{"distance_m": x, "infiltrated_l_m": [z / LITRE for z in band]} for x, band in forecast.profile],
    }


def run_document(decisions: Sequence[Decision]) -> Document:
    """A whole run, with the decisions that changed something.

    If it ended before the cut-off, the cut-off and the water ordered are those of its last plan.
    """
    last = decisions[-1]
    stages = [
        (flow, min(until_s, after.time_s))
        for decision, after in pairwise(decisions)
        for flow, until_s in (*decision.plan, (0.0, math.inf))
    ]
    flows, ends = np.array([*stages, *last.plan]).reshape(-1, 2).T
    states = [(d.inflow_m3_s, d.phase, d.reason, d.alarms) for d in decisions]
    fit = next((d.fit for d in decisions if d.done), last.fit) or last.fit
    return {
        "ordered_l": flows @ np.diff(ends, prepend=decisions[0].time_s) / LITRE,
        "cutoff_min": (next(d.time_s for d in decisions if d.done) if last.done else last.plan[-1].until_s) / MINUTE,
        "cutoff_reached": last.done,
        "fit": fit.in_field_units() if fit else None,
        "decisions": [decision_document(d) for i, d in enumerate(decisions) if i == 0 or states[i] != states[i - 1]],
    }
