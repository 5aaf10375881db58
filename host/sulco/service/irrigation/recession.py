"""Tells from the probes alone that the water has stopped while it was still ordered, as when a well runs dry."""

from typing import NamedTuple

from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.scales import travel_s
from sulco.model.units import MINUTE

_APART_S = 3 * MINUTE  # rain wets all the probes within this, and a front does not
_SETTLED_S = 2 * MINUTE  # a ripple dries a probe for less, and a recession may be this far out of turn
_DRAINS_S, _DRAINS_TRAVELS = 10 * MINUTE, 6  # an open furrow's last probe dries within their sum of its first
_LAG_TRAVELS = 3  # in simulated furrows the first probe dries about this long after the water stops
_ORDER_OVER_S, _ORDER_KEPT = 20 * MINUTE, 0.85  # after a deeper cut-back than this, a drying is no news


class Recession(NamedTuple):
    """The probe nearest the head has dried, with no lower order to explain it."""

    from_s: float  # about when the water stopped, if it has
    is_complete: bool  # every other that was wet has followed it; until then, the probe may be at fault


def unordered_recession(field: Field, history: History) -> Recession | None:
    """It takes probes at two distances, since one alone that dries is as likely to have failed."""
    wetted = [probe for probe in field.probes if any(event.wet for event in history.events[probe.id])]
    if not wetted:
        return None
    head, last = min(wetted, key=lambda probe: probe.distance_m), max(wetted, key=lambda probe: probe.distance_m)
    head_wet_s, last_wet_s = (next(e.time_s for e in history.events[each.id] if e.wet) for each in (head, last))
    if history.is_wet(head.id) or last_wet_s < head_wet_s + _APART_S:
        return None
    now_s, dried_s = history.now_s, history.events[head.id][-1].time_s
    from_s = max(dried_s - _LAG_TRAVELS * travel_s(field, head.distance_m), head_wet_s)
    changes_s = [history.events[probe.id][-1].time_s for probe in wetted]
    all_dry = not any(history.is_wet(probe.id) for probe in wetted) and now_s >= max(changes_s) + _SETTLED_S
    # Whatever dried them, the water that first brought the front so far would by now have come back to the head.
    if all_dry and history.ordered_m3[-1] - history.ordered_by(max(changes_s)) > history.applied_by(last_wet_s):
        return Recession(from_s, True)
    drained_s = dried_s + _DRAINS_S + _DRAINS_TRAVELS * travel_s(field, last.distance_m)
    if now_s > drained_s + _SETTLED_S or not _order_was_kept(history, head_wet_s, dried_s):
        return None
    return Recession(from_s, all_dry and history.events[last.id][-1].time_s >= dried_s - _SETTLED_S)


def _order_was_kept(history: History, wet_s: float, dried_s: float) -> bool:
    lately_s, earlier_s = dried_s - _ORDER_OVER_S, dried_s - 2 * _ORDER_OVER_S
    before = history.mean_order(earlier_s, lately_s) or history.mean_order(history.started_s, wet_s)
    since = min(history.mean_order(lately_s, dried_s), history.mean_order(dried_s, history.now_s))
    return since >= _ORDER_KEPT * before and not history.unfed_s(max(lately_s, wet_s))
