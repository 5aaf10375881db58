"""The schedules that the equipment can follow from now on, each described by a few numbers that a search can vary."""

import math
from typing import NamedTuple, Protocol

from sulco.control.adaptive.choices import flow_range
from sulco.control.equipment import WORTH_A_WALK, settings_of
from sulco.control.field import Field
from sulco.control.history import History
from sulco.control.surges import MOST_SURGES, on_time_s
from sulco.model.units import MINUTE

_LEAST_LEG_S = 8 * MINUTE  # a flow that would stand for less is not worth a move of the gate
_SAME_FLOW = 0.04  # of the present flow
_FLOW_TRIALS = (1.0, 0.85, 0.7, 0.5, 0.3)  # shares of the present flow
_RAISE_TRIALS = (1.2, 1.6)
_LATER_TRIALS = ((0.75, 0.3), (0.75, 0.65), (0.5, 0.35), (0.5, 0.7), (0.25, 0.5), (0.25, 0.8))  # flow, and water first


class Schedule(NamedTuple):
    """One flow until the meter reads `switch_m3`, and another until `total_m3`. Both count from the start.

    A surge valve has its mean for both flows, and `surges` says how many long ones it starts before the short ones.
    """

    first_m3_s: float
    switch_m3: float
    later_m3_s: float
    total_m3: float
    surges: int = 0


class Family(Protocol):
    def allowed(self, wanted: Schedule) -> Schedule:
        """The nearest one that the equipment can follow."""

    def rivals(self, schedule: Schedule) -> list[Schedule]:
        """Other ways to give the same water, far apart."""

    def stages(self, schedule: Schedule) -> list[tuple[float, float]]:
        """Each flow, and for how many seconds it runs."""

    def moves(self, schedule: Schedule) -> bool:
        """Whether it changes the flow now."""


def family_for(field: Field, history: History) -> Family:
    return _Surges(field, history) if field.equipment.kind == "surge" else _TwoFlows(field, history)


class _TwoFlows:
    def __init__(self, field: Field, history: History) -> None:
        self._applied_m3, self._settings = history.applied_m3[-1], settings_of(field)
        self._least, self._most = flow_range(field, history)
        self._present = min(max(history.order_m3_s or self._most, self._least), self._most)
        self._by_hand = field.equipment.kind == "advisory"
        self._notice_m3 = self._present * field.equipment.warning_s if self._by_hand else 0.0
        self._cutback_m3_s = WORTH_A_WALK * field.limits.max_inflow_m3_s

    def allowed(self, wanted: Schedule) -> Schedule:
        first, later = self._nearest(wanted.first_m3_s), self._nearest(wanted.later_m3_s)
        soonest_m3 = self._applied_m3 + self._notice_m3
        total_m3 = max(wanted.total_m3, soonest_m3)
        switch_m3 = min(max(wanted.switch_m3, soonest_m3), total_m3)
        if self._by_hand:  # a person cuts back once, after notice
            if first < self._present:
                later, switch_m3 = first, soonest_m3
            first = self._present
            later = later if later <= self._cutback_m3_s < first else first
        elif switch_m3 - self._applied_m3 < first * _LEAST_LEG_S < total_m3 - self._applied_m3:
            first = later
        if total_m3 - switch_m3 < later * _LEAST_LEG_S or abs(later - first) <= _SAME_FLOW * first:
            return Schedule(first, total_m3, first, total_m3)
        return Schedule(first, switch_m3, later, total_m3)

    def rivals(self, schedule: Schedule) -> list[Schedule]:
        present, total_m3 = self._present, schedule.total_m3
        flows = [share * present for share in (*_FLOW_TRIALS, *_RAISE_TRIALS)]
        rivals = [Schedule(flow, total_m3, flow, total_m3) for flow in (*flows, self._most)]
        for share, first_share in _LATER_TRIALS:
            switch_m3 = self._applied_m3 + first_share * (total_m3 - self._applied_m3)
            rivals.append(Schedule(present, switch_m3, share * present, total_m3))
        return rivals

    def stages(self, schedule: Schedule) -> list[tuple[float, float]]:
        first, switch_m3, later, total_m3, _ = schedule
        return [(first, (switch_m3 - self._applied_m3) / first), (later, (total_m3 - switch_m3) / later)]

    def moves(self, schedule: Schedule) -> bool:
        return schedule.first_m3_s != self._present

    def _nearest(self, flow_m3_s: float) -> float:
        if self._settings:
            flow_m3_s = min(self._settings, key=lambda setting: abs(setting - flow_m3_s))
        flow_m3_s = min(max(flow_m3_s, self._least), self._most)
        return self._present if abs(flow_m3_s - self._present) <= _SAME_FLOW * self._present else flow_m3_s


class _Surges:
    """The long surges of the advance are run as they are. The short ones of the soak merge into a steady half flow."""

    def __init__(self, field: Field, history: History) -> None:
        self._field, self._applied_m3 = field, history.applied_m3[-1]
        self._half_m3_s = min(flow_range(field, history)[1], history.available_m3_s / 2 or math.inf)
        self._cycle, self._now_s = history.surge, history.now_s

    def allowed(self, wanted: Schedule) -> Schedule:
        total_m3 = max(wanted.total_m3, self._applied_m3)
        surges = self._cycle.surges if self._cycle.soaking else max(min(wanted.surges, MOST_SURGES), self._cycle.surges)
        return Schedule(self._half_m3_s, total_m3, self._half_m3_s, total_m3, surges)

    def rivals(self, schedule: Schedule) -> list[Schedule]:
        return [schedule._replace(surges=surges) for surges in range(MOST_SURGES + 1)]

    def stages(self, schedule: Schedule) -> list[tuple[float, float]]:
        full, left_m3 = 2 * self._half_m3_s, schedule.total_m3 - self._applied_m3
        cycle, now_s = self._cycle, self._now_s
        later_s = [on_time_s(self._field, number) for number in range(cycle.surges + 1, schedule.surges + 1)]
        cycles = [(max(cycle.switch_s - now_s, 0), max(cycle.end_s - max(cycle.switch_s, now_s), 0))]
        stages = []
        for on_s, rest_s in (*cycles, *zip(later_s, later_s, strict=True)):
            on_s = min(on_s, left_m3 / full)
            left_m3 -= full * on_s
            stages += [(full, on_s), (0.0, rest_s if left_m3 > 0 else 0.0)]
        return [*stages, (self._half_m3_s, max(left_m3, 0) / self._half_m3_s)]

    def moves(self, schedule: Schedule) -> bool:
        return False
