"""Several sets on one limited supply, in order. Earlier sets are served first, and the supply always has an outlet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from sulco.control.controller import Controller
from sulco.control.decision import Decision
from sulco.control.equipment import settings_of
from sulco.control.field import Field
from sulco.control.observation import Observation

SUPPLY, SPILL = "supply", "spill"
_WORTH_STARTING = 0.5  # of a set's full flow; less only soaks its head


@dataclass(frozen=True)
class Set:
    name: str
    furrows: int
    controller: Controller


def least_to_start_m3_s(field: Field) -> float:
    """For one furrow."""
    most = field.limits.max_inflow_m3_s
    if field.equipment.kind in ("surge", "advisory"):
        return most
    wanted = max(_WORTH_STARTING * most, field.limits.min_inflow_m3_s)
    return next(flow for flow in settings_of(field) or [wanted] if flow >= wanted * (1 - 1e-9))


class Move(NamedTuple):
    device: str  # a set's name, SUPPLY or SPILL
    flow_m3_s: float


@dataclass(frozen=True)
class Allocation:
    flows_m3_s: Mapping[str, float]  # for each whole set, the supply and the spill
    moves: tuple[Move, ...]  # to be made in this order
    decisions: Mapping[str, Decision]  # of the sets that have started, each on its own clock
    done: bool


class Rotation:
    """With `spill`, the supply is a ditch that keeps running and what no set takes is spilled.

    Without, it is a pump that gives what the gates draw, and runs only while one is open.
    """

    def __init__(self, sets: Sequence[Set], supply_m3_s: float, spill: bool = False) -> None:
        names = [SUPPLY, SPILL, *(each.name for each in sets)]
        if len(set(names)) < len(names):
            raise ValueError(f"each set needs a name of its own, other than {SUPPLY} and {SPILL}")
        for each in sets:
            if each.furrows < 1 or each.furrows * least_to_start_m3_s(each.controller.field) > supply_m3_s * (1 + 1e-9):
                raise ValueError(f"set {each.name} has no furrows, or more than the supply can start")
        self._sets, self._supply_m3_s, self._spill = sets, supply_m3_s, spill
        self._flows = dict.fromkeys(names, 0.0)
        self._stopped = False
        self.started_s: dict[str, float] = {}

    def step(self, time_s: float, seen: Mapping[str, Observation]) -> Allocation:
        """Takes an observation, on this clock, for each set that has started."""
        if missing := self.started_s.keys() - seen.keys():
            raise ValueError(f"there is no observation of {', '.join(sorted(missing))}")
        free = self._supply_m3_s
        for each in self._sets:
            if each.name not in self.started_s:
                if self._stopped or free < each.furrows * least_to_start_m3_s(each.controller.field) * (1 - 1e-9):
                    break
                self.started_s[each.name] = time_s
            start_s = self.started_s[each.name]
            own = seen.get(each.name, Observation(time_s, 0.0))
            events = tuple(replace(event, time_s=event.time_s - start_s) for event in own.events)
            each.controller.step(
                replace(own, time_s=time_s - start_s, events=events, available_m3_s=free / each.furrows)
            )
            free = max(free - _draw(each), 0.0)
        return self._allocate()

    def stop(self) -> Allocation:
        """Ends every set, and starts no more."""
        self._stopped = True
        for each in self._sets:
            each.controller.stop()
        return self._allocate()

    def _allocate(self) -> Allocation:
        started = [each for each in self._sets if each.name in self.started_s]
        gates = {each.name: _draw(each) if each in started else 0.0 for each in self._sets}
        drawn = sum(gates.values())
        supply = self._supply_m3_s if self._spill else drawn
        outlets = gates | {SPILL: max(supply - drawn, 0.0)}
        changes = [Move(name, flow) for name, flow in outlets.items() if flow != self._flows[name]]
        moves = sorted(changes, key=lambda move: move.flow_m3_s < self._flows[move.device])  # open, then close
        if supply != self._flows[SUPPLY]:
            moves.insert(0 if supply < self._flows[SUPPLY] else len(moves), Move(SUPPLY, supply))
        self._flows = outlets | {SUPPLY: supply}
        decisions = {each.name: each.controller.decision for each in started}
        done = all(d.done for d in decisions.values()) and (self._stopped or len(started) == len(self._sets))
        return Allocation(self._flows, tuple(moves), decisions, done)


def _draw(each: Set) -> float:
    """A surge valve draws its whole flow whichever side it points to."""
    controller, decision = each.controller, each.controller.decision
    return each.furrows * (
        controller.history.available_m3_s if decision.side and decision.plan else decision.inflow_m3_s
    )
