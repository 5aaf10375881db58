"""When to assess the furrow again. An assessment takes most of a second, so it is made on news, or when one is due."""

import math

import numpy as np

from sulco.control.adaptive.assessment import Assessment
from sulco.control.adaptive.outlook import Outlook
from sulco.control.adaptive.planner import EARLY_QUANTILE, Plan
from sulco.control.adaptive.situation import SAG_S, drawn_back_from, flow_ceiling
from sulco.control.arrivals import Arrivals
from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.scales import TRICKLE
from sulco.model.units import HOUR, MINUTE

_SUPPLY_CHANGE = 0.15  # of the ceiling: a smaller change would not alter the choice of flow
_SURPRISE = 0.6  # of the members that stood at the last assessment, since ruled out by the next probe's silence
_AS_FORESEEN = 0.02  # of the water
_FINAL_S = 4 * MINUTE  # a cut-off this near is not weighed again
_PAUSE_AT_TAIL_S = 12 * MINUTE  # around the arrival at the tail, where the best flow changes fastest
_PAUSE_GROWTH = 0.45  # seconds more of pause for each second away from that arrival
_SHARE_OF_TIME_LEFT = 0.65  # of the time to the next likely change, so that one more assessment comes before it
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 2 * MINUTE, 2 * HOUR
_PAUSE_SHARE = 0.3  # of the time so far, between the assessments of a common schedule


def is_due(field: Field, last: Assessment, history: History, arrivals: Arrivals, stopped: bool) -> bool:
    if last.arrivals.believed != arrivals.believed:
        return True
    if last.counts != len(history.rows_out):
        return True
    if stopped and field.spread and history.inflow_m3_s <= TRICKLE * field.limits.max_inflow_m3_s:
        # The set's forecast is what the verdict rests on, so it must be for the water that was really given.
        foreseen_m3 = last.schedule.total_m3 if last.schedule else last.applied_m3
        return abs(history.applied_m3[-1] - foreseen_m3) > _AS_FORESEEN * foreseen_m3
    if not stopped and (last.revisions != history.revisions or last.arrivals.awaited != arrivals.awaited):
        return True
    if stopped or history.inflow_m3_s <= TRICKLE * field.limits.max_inflow_m3_s:
        return False
    now_s = history.now_s
    if now_s >= last.next_s or drawn_back_from(field, last.arrivals) != drawn_back_from(field, arrivals):
        return True
    supply_changed = abs(flow_ceiling(history) - last.ceiling_m3_s) > _SUPPLY_CHANGE * last.ceiling_m3_s
    surprised = last.outlook.overdue(arrivals, now_s) > _SURPRISE + (1 - _SURPRISE) * last.overdue_share
    return now_s >= last.time_s + SAG_S and (supply_changed or surprised)


def pause_s(now_s: float, outlook: Outlook, plan: Plan, left_s: float) -> float:
    """Short near the tail's arrival and the cut-off, and long far from both.

    `left_s` is the time until the cut-off must be ordered, or announced to a person.
    """
    if left_s <= _FINAL_S and plan.near_end:
        return math.inf
    to_change_s = left_s if plan.near_end else float(np.quantile(plan.ideal.cutoff_s, EARLY_QUANTILE)) - now_s
    to_cutback_s = float(np.quantile(plan.ideal.eased_s, EARLY_QUANTILE)) - now_s
    if to_cutback_s > 0:
        to_change_s = min(to_change_s, to_cutback_s + _PAUSE_AT_TAIL_S)
    from_tail_s = abs(float(np.median(outlook.tail_s)) - now_s)
    usual_s = _PAUSE_AT_TAIL_S + _PAUSE_GROWTH * from_tail_s
    return max(min(usual_s, _SHARE_OF_TIME_LEFT * to_change_s, _LONGEST_PAUSE_S), _SHORTEST_PAUSE_S)


def common_pause_s(elapsed_s: float, left_s: float) -> float:
    """The same for a schedule that many furrows share. Its later flow is followed with no new assessment."""
    if left_s <= max(_FINAL_S, _AS_FORESEEN * elapsed_s):
        return math.inf
    usual_s = max(_PAUSE_SHARE * elapsed_s, _PAUSE_AT_TAIL_S)
    return max(min(usual_s, _SHARE_OF_TIME_LEFT * left_s, _LONGEST_PAUSE_S), _SHORTEST_PAUSE_S)
