"""Holds the inflow meter to the order, and lets the water in the furrow say which of the two is right."""

from dataclasses import dataclass
from enum import Enum, auto
from statistics import median
from typing import TYPE_CHECKING

from sulco.control.field import Field, Probe
from sulco.control.scales import TRICKLE, need_m3, thinnest_m2, travel_s
from sulco.messages import Message
from sulco.model.units import MINUTE

if TYPE_CHECKING:
    from sulco.control.history import History

# Readings as shares of the order. A dispute starts outside the wider pair, and ends inside the narrower.
_LOW, _LOW_ENDS = 0.55, 0.7  # supplies often give a third less than they should, and that is believed
_HIGH, _HIGH_ENDS = 1.3, 1.2
_SLACK = 0.05  # of the greatest flow, since a small flow is set and measured less well
_ABSURD = 10  # times the greatest flow: a fault of the meter or of its unit, however briefly
_EXCESS_S, _HIGH_FOR_S = 4 * MINUTE, 15 * MINUTE  # of full flow, and by the clock: more than a slow gate explains

# Where nothing shows who is right, this share of the need, or of the water so far, may be in dispute.
_MOST_UNDECIDED = 0.3
_MOST_FORGIVEN = 0.4  # a meter that comes back is believed up to this: an outage is likelier, and a dry crop dearer
_RECESSION_S, _RECESSION_TRAVELS = 10 * MINUTE, 6  # in simulated furrows a probe dries within their sum
_FELT_S, _FELT_TRAVELS = 5 * MINUTE, 1.5  # and a depth or an outflow has begun to fall within theirs
_APART_S = 2 * MINUTE  # rain wets all the probes within this, and a ripple dries one for less
_GAUGE_READINGS = 5  # in a median, to be rid of ripples
_HELD, _FALLEN = 0.92, 0.8  # shares of a gauge's reading before the dispute
_ORDER_BEFORE_S, _ORDER_KEPT = 20 * MINUTE, 0.9  # after a deeper cut-back than this, less water is no news


class Reads(Enum):
    NOTHING = auto()
    LOW = auto()
    HIGH = auto()
    UNORDERED = auto()  # a flow with the gate ordered shut


class Finding(Enum):
    UNDECIDED = auto()  # the meter is believed meanwhile
    METER_RIGHT = auto()
    PRESUMED_WRONG = auto()  # the furrow would have shown the lack by now, but may yet
    PROVED_WRONG = auto()


@dataclass
class Dispute:
    """A spell in which the meter and the order disagree in one way."""

    reads: Reads
    from_s: float
    finding: Finding = Finding.UNDECIDED
    ordered_s: float = 0.0  # of it, with the gate ordered open
    ordered_m3: float = 0.0
    metered_m3: float = 0.0

    @property
    def overruled(self) -> bool:
        """Whether the order stands for the meter, from the spell's start."""
        return self.finding in (Finding.PRESUMED_WRONG, Finding.PROVED_WRONG)

    @property
    def missing_m3(self) -> float:
        return self.ordered_m3 - self.metered_m3


class MeterCheck:
    def __init__(self, field: Field) -> None:
        self._field, self._full = field, field.limits.max_inflow_m3_s
        self._probes = sorted(field.probes, key=lambda probe: probe.distance_m)
        self._disputes: list[Dispute] = []
        self.open: Dispute | None = None

    @property
    def fault(self) -> Message | None:
        """What is wrong with the meter, or was, unless it has since been cleared."""
        first = next((each for each in self._disputes if each.overruled), None)
        if first is None:
            return None
        if first.reads is Reads.HIGH:
            return Message("inflow.meter-high")
        return Message("inflow.meter-low" if first.reads is Reads.LOW else "inflow.meter-doubted")

    @property
    def undelivered_m3(self) -> float:
        """Water that was ordered, and that both the meter and the furrow say never came."""
        return sum(each.missing_m3 for each in self._disputes if each.finding is Finding.METER_RIGHT)

    def unsettled_m3(self, history: "History", time_s: float) -> float:
        """Water before a time over which the meter and the order differ, where nothing has shown which was right."""
        total_m3 = 0.0
        for each in self._disputes:
            if each.finding is Finding.UNDECIDED and each.ordered_m3:
                by_then = (history.ordered_by(time_s) - history.ordered_by(each.from_s)) / each.ordered_m3
                total_m3 += abs(each.missing_m3) * min(max(by_then, 0), 1)
        return total_m3

    def note(self, history: "History", until_s: float, metered_m3_s: float, ordered_m3_s: float) -> None:
        """Takes the flows from the history's present time until a later one."""
        reads, last = self._reads(metered_m3_s, ordered_m3_s), self.open
        if last and last.reads is not reads:
            self.open = None
            if last.finding is Finding.PRESUMED_WRONG and reads is None and self._may_be_forgiven(history, last):
                last.finding = Finding.UNDECIDED
        if reads is None:
            return
        if self.open is None:
            self.open = Dispute(reads, history.now_s)
            self._disputes.append(self.open)
        span_s = until_s - history.now_s
        self.open.metered_m3 += metered_m3_s * span_s
        self.open.ordered_m3 += ordered_m3_s * span_s
        if ordered_m3_s > TRICKLE * self._full:
            self.open.ordered_s += span_s
        if metered_m3_s > _ABSURD * self._full:
            self.open.finding = Finding.PROVED_WRONG

    def judge(self, history: "History", order_confirmed: bool) -> None:
        """Weighs the open dispute against all that is known now."""
        dispute = self.open
        if dispute is None or dispute.finding is Finding.PROVED_WRONG:
            return
        if dispute.reads is Reads.HIGH:
            if self._too_high(history, dispute, order_confirmed):
                dispute.finding = Finding.PROVED_WRONG
        elif dispute.reads is Reads.UNORDERED:
            if self._furrow_drained(history, dispute):
                dispute.finding = Finding.PROVED_WRONG
        else:
            dispute.finding = self._judge_shortfall(history, dispute)

    def _may_be_forgiven(self, history: "History", dispute: Dispute) -> bool:
        """Not if the front came to a probe in a spell that holds most of its water: the soil would seem sealed."""
        first_wettings_s = [events[0].time_s for events in history.events.values() if events]
        advanced = any(wet_s > dispute.from_s + _APART_S for wet_s in first_wettings_s)
        mostly_disputed = dispute.missing_m3 > _MOST_FORGIVEN * history.ordered_m3[-1]
        return self._share(history, dispute) < _MOST_FORGIVEN and not (advanced and mostly_disputed)

    def _reads(self, metered: float, ordered: float) -> Reads | None:
        trickle, was = TRICKLE * self._full, self.open.reads if self.open else None
        if ordered <= trickle:
            if metered <= trickle:  # a rest says nothing for a meter that reads too little
                return was if was in (Reads.NOTHING, Reads.LOW) else None
            beyond_gate = metered > _HIGH * self._full or self._field.equipment.kind == "surge"
            still_high = self.open and was is Reads.HIGH and self.open.overruled
            return Reads.HIGH if beyond_gate or still_high else Reads.UNORDERED
        if metered > (_HIGH_ENDS if was is Reads.HIGH else _HIGH) * ordered + _SLACK * (self._full - ordered):
            return Reads.HIGH
        if metered <= trickle:
            return Reads.NOTHING
        return Reads.LOW if metered < (_LOW_ENDS if was is Reads.LOW else _LOW) * ordered else None

    def _too_high(self, history: "History", dispute: Dispute, order_confirmed: bool) -> bool:
        span_s = history.now_s - dispute.from_s
        if -dispute.missing_m3 < _EXCESS_S * self._full and span_s < _HIGH_FOR_S:
            return False
        if dispute.metered_m3 > _HIGH_ENDS * self._full * span_s:
            return True
        # The gate could give this much, so it may be that the order was never carried out.
        if self._field.equipment.kind == "advisory":
            return False
        return order_confirmed or self._field.equipment.kind == "surge" or self._cut_back_shows(history, dispute)

    def _cut_back_shows(self, history: "History", dispute: Dispute) -> bool:
        fallen = any(share < _FALLEN for _, share in self._gauges(history, dispute))
        return fallen or any(_dried_since(history, probe, dispute.from_s) for probe in self._probes)

    def _furrow_drained(self, history: "History", dispute: Dispute) -> bool:
        """The first two probes have dried in turn. One alone might hide a gate that is stuck open."""
        nearest = [probe for probe in self._probes if history.events[probe.id]][:2]
        return bool(nearest) and all(_dried_since(history, probe, dispute.from_s) for probe in nearest)

    def _judge_shortfall(self, history: "History", dispute: Dispute) -> Finding:
        nothing, gauges = dispute.reads is Reads.NOTHING, self._gauges(history, dispute)
        felt = [
            share
            for distance_m, share in gauges
            if dispute.ordered_s > _FELT_S + _FELT_TRAVELS * travel_s(self._field, distance_m)
        ]
        if (felt and min(felt) > _HELD) or (nothing and self._water_came(history, dispute)):
            return Finding.PROVED_WRONG
        # A weak supply dries the tail, and only a failed one dries the head.
        reached = [probe for probe in self._probes if history.events[probe.id]]
        witnesses = reached[:1] if nothing else reached
        if self._field.equipment.kind == "surge" and not nothing:  # the rests dry them on any flow
            witnesses = []
        dried = any(_dried_since(history, probe, dispute.from_s) for probe in witnesses)
        less_water = dried or any(share < _FALLEN for _, share in gauges)
        if dispute.finding is Finding.METER_RIGHT and (dried or not nothing or not self._order_kept(history, dispute)):
            return Finding.METER_RIGHT
        if less_water and self._order_kept(history, dispute):
            return Finding.METER_RIGHT
        overlong = self._share(history, dispute) > _MOST_UNDECIDED
        if nothing:
            wet = [probe for probe in self._probes if history.is_wet(probe.id)]
            overlong = bool(wet) and not dried and (overlong or dispute.ordered_s > self._recession_s(wet[0]))
        return Finding.PRESUMED_WRONG if overlong or dispute.overruled else Finding.UNDECIDED

    def _water_came(self, history: "History", dispute: Dispute) -> bool:
        """A probe has wetted, by itself, when the water from before the dispute could no longer have done it."""
        wettings = [(probe, each.time_s) for probe in self._probes for each in history.events[probe.id] if each.wet]
        stored_s = history.applied_by(dispute.from_s) / self._full
        for probe, wet_s in wettings:
            if wet_s <= dispute.from_s or not history.is_wet(probe.id):
                continue
            others_s = [at_s for other, at_s in wettings if other.distance_m != probe.distance_m]
            if any(abs(at_s - wet_s) < _APART_S for at_s in others_s) or history.now_s < wet_s + _APART_S:
                continue
            line = [each for each in self._probes if each.furrow == probe.furrow]
            behind = [each for each in line if each.distance_m < probe.distance_m]
            if behind and not history.is_wet(behind[-1].id):
                continue
            ordered_m3 = history.ordered_by(wet_s) - history.ordered_by(dispute.from_s)
            if ordered_m3 < thinnest_m2(self._field, self._full) * probe.distance_m:
                continue
            again = any(end == wet_s > start + _APART_S for start, end in history.dry_spells(probe.id, dispute.from_s))
            if again or wet_s - dispute.from_s > min(stored_s, self._recession_s(probe)):
                return True
        return False

    def _gauges(self, history: "History", dispute: Dispute) -> list[tuple[float, float]]:
        """The place of each depth gauge or flume that had water, and its reading now over that before the dispute."""
        field, gauges = self._field, []
        if field.furrow.blocked:  # a pond holds its depth without a flow
            return []
        series = [(probe.distance_m, history.depths[probe.id], 0.0) for probe in self._probes]
        if field.flume_m:
            series.append((field.flume_m, history.outflows, _SLACK * self._full))
        for distance_m, readings, least in series:
            before = [value for at_s, value in readings if at_s <= dispute.from_s][-_GAUGE_READINGS:]
            since = [value for at_s, value in readings[-_GAUGE_READINGS:] if at_s > dispute.from_s]
            if len(before) == len(since) == _GAUGE_READINGS and min(before) > least and len(set(since)) > 1:
                gauges.append((distance_m, median(since) / median(before)))
        return gauges

    def _order_kept(self, history: "History", dispute: Dispute) -> bool:
        """Whether as much has been ordered lately as before the dispute, and as at its start."""
        before_s = max(dispute.from_s - _ORDER_BEFORE_S, 0)
        after_s = min(dispute.from_s + _FELT_S, history.now_s)
        earlier = max(history.mean_order(before_s, dispute.from_s), history.mean_order(dispute.from_s, after_s))
        return history.mean_order(history.now_s - _FELT_S, history.now_s) >= _ORDER_KEPT * earlier

    def _share(self, history: "History", dispute: Dispute) -> float:
        return dispute.missing_m3 / max(need_m3(self._field), history.applied_by(dispute.from_s))

    def _recession_s(self, probe: Probe) -> float:
        return _RECESSION_S + _RECESSION_TRAVELS * travel_s(self._field, probe.distance_m)


def _dried_since(history: "History", probe: Probe, time_s: float) -> bool:
    events = history.events[probe.id]
    return bool(events) and not events[-1].wet and time_s < events[-1].time_s <= history.now_s - _APART_S
