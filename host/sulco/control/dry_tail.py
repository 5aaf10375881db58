"""What the two-point strategy does when the water draws back after a cut-back: it raises the flow, and waits.

A probe that has died looks the same, so the wait is given only the water that the missing soak is worth.
"""

import math
from typing import NamedTuple

from sulco.control.arrivals import Arrival, Arrivals
from sulco.control.decision import Alarm
from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.scales import need_m3, travel_s
from sulco.messages import Message
from sulco.model.infiltration import Infiltration
from sulco.model.units import MINUTE

_RAISE = 1.25  # each time that the tail dries
_RAISE_AGAIN_S = 15 * MINUTE  # if it stays dry; longer where it takes longer for the last raise to have arrived
_MOST_RAISES = 20  # takes any least flow to the greatest
_WORTH = 2.5  # times what the whole furrow would lack, were it as short as the tail: ten times a quarter's deficit
_MOST_SPENT = 0.25  # of the need, or of the water before the drying if that is more
_DELIVERED = 0.9  # of the order: on less, the supply is the cause, and the wait is free
_WORTH_AN_ALARM = 0.1  # of the need, missing where the water left


class Response(NamedTuple):
    raised: float = 1.0  # a factor on the flow that follows the intake
    least_m3_s: float = 0.0
    waited_s: float = 0.0  # by which the cut-off is put off
    waiting: bool = False
    alarms: tuple[Alarm, ...] = ()


def respond(field: Field, history: History, arrivals: Arrivals, curve: Infiltration, cutoff_s: float) -> Response:
    """Dryings after `cutoff_s` are the recession."""
    steady = [each for each in arrivals.believed if each.probe.id not in arrivals.unsteady]
    # A probe that sticks wet would hide a dry tail, so the others count too. A pond or a surge dries them anyway.
    last_only = field.furrow.blocked or field.equipment.kind == "surge"
    witnesses = [each for each in steady if not last_only or each == arrivals.believed[-1]]
    # The soak is timed from the last arrival, so a drying before that has cost it nothing.
    soak_from_s = max(each.time_s for each in arrivals.believed)
    responses = [_respond_to(field, history, Arrival(each.probe, soak_from_s), curve, cutoff_s) for each in witnesses]
    return max(responses, key=lambda each: (each.waiting, each.waited_s), default=Response())


def _respond_to(field: Field, history: History, arrival: Arrival, curve: Infiltration, cutoff_s: float) -> Response:
    probe, wet_s = arrival
    spells = [
        (start, min(end, cutoff_s)) for start, end in history.dry_spells(probe.id, wet_s + MINUTE) if start < cutoff_s
    ]
    if not spells:
        return Response()
    missing_m2 = max(field.need_m2 - float(curve.volume(spells[0][0] - wet_s)), 0)
    most_m3 = _MOST_SPENT * max(need_m3(field), history.applied_by(spells[0][0]))
    left_m3 = worth_m3 = min(_WORTH * missing_m2 * field.furrow.length_m, most_m3)
    rest_s = 2 * field.equipment.half_cycle_s if field.equipment.kind == "surge" else 0.0
    again_s = max(_RAISE_AGAIN_S, travel_s(field, probe.distance_m))
    raises, waited_s = 0, 0.0
    for start_s, end_s in spells:
        given_m3 = history.applied_by(end_s) - history.applied_by(min(start_s + rest_s, end_s))
        if history.mean_inflow(start_s, end_s) < _DELIVERED * history.mean_order(start_s, end_s):
            given_m3 = 0.0
        if given_m3 > left_m3:
            lost = given_m3 > worth_m3 and missing_m2 > _WORTH_AN_ALARM * field.need_m2 and not history.is_wet(probe.id)
            return Response(
                raised=_raised(raises + 1),
                waited_s=waited_s + (end_s - start_s) * left_m3 / given_m3,
                alarms=(Alarm("stall", Message("soak.not-back", probe=probe.id)),) if lost else (),
            )
        latest_raises = math.ceil((end_s - start_s + 1) / again_s)
        left_m3, raises, waited_s = left_m3 - given_m3, raises + latest_raises, waited_s + end_s - start_s
    waiting = end_s == history.now_s
    dried_at_m3_s = history.mean_inflow(start_s - _RAISE_AGAIN_S, start_s)
    return Response(_raised(raises), dried_at_m3_s * _raised(latest_raises) if waiting else 0.0, waited_s, waiting)


def _raised(raises: int) -> float:
    return float(_RAISE ** min(raises, _MOST_RAISES))
