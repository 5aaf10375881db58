"""The host's side of the conversation with one node: numbering, orders, acknowledgements and node time."""

import logging
import secrets
from dataclasses import dataclass
from typing import Any, NamedTuple

from sulco.devices.interfaces import GateState, Motion, Plan, Step
from sulco.model.units import MILLILITRE
from sulco_node.protocol import COMMAND, MOST_STAGES, Frame

_VALID_S = 10  # how long a command may take to arrive
_LATEST_REPLY_S = 10  # after its command; a later one is too stale to pass for the present
_CLEAR_OF_LAST = 1000  # numbers; more than an earlier host can have left on their way
_QUICK_TRIES = 4
_ORDER_RETRY_S = 2
_PRESSED_FOR_S = 90  # after it was last heard, a node with a gate open is asked that often too
_MOST_UNSURE = 8  # unanswered plans that are remembered for a gate
_LONGEST_MS = 1 << 53

_log = logging.getLogger(__name__)


class NodeEvent(NamedTuple):
    number: int
    boot: int
    node_ms: int
    channel: str
    on: bool


class GateStatus(NamedTuple):
    flow_ml_s: int
    left_s: int
    total_ml: int
    state: GateState
    motion: Motion
    rated_ml_s: int | None = None


@dataclass(frozen=True)
class Status:
    boot: int
    node_ms: int
    events: tuple[NodeEvent, ...]  # not yet acknowledged
    on: frozenset[str]
    gates: dict[str, GateStatus]
    gauges: dict[str, int]
    drops: tuple[int, ...]


class _Question(NamedTuple):
    sent_s: float
    subject: str  # the gate, or the request; empty for a poll
    order: Plan | None = None


class Remote:
    """Every command is safe to carry out twice, so each try is a new one with its own number and expiry.

    On a slow link the reply to one try comes after the next has gone. It counts, once, unless a later try's came first.
    """

    def __init__(self, address: str, period_s: float, sleeps: bool = False) -> None:
        self.address, self.period_s, self.sleeps = address, period_s, sleeps
        self.boot = 0
        self.zero_s = 0.0  # the host's clock when the node's read zero
        self.reset, self.setup = "", 0  # why it last started, and the checksum of its settings
        self.status: Status | None = None
        self.raw: dict[str, int] | None = None
        self.heard_s: float | None = None
        self.due_s = -float("inf")
        self.failures = 0  # in a row
        self.has_replied = False  # since the last command, if only to an earlier one
        self.orders: dict[str, Plan] = {}  # still to be delivered
        self.taken: dict[str, Plan] = {}  # in this boot
        self.unsure: dict[str, tuple[Plan, ...]] = {}  # sent since, with no answer
        self.refusals: dict[str, str] = {}  # by gate, or by the request
        self.request = ""  # an operation to send once, in place of a poll
        # Numbers start at random and never fall, so that a recorded reply cannot pass for an answer.
        self._number = secrets.randbits(29)
        self._acknowledged = self._rebuffs = 0
        self._questions: dict[int, _Question] = {}  # by number, those whose replies would still count

    @property
    def urgency(self) -> tuple[int, bool, float]:
        """Least first: stops, then plans, then polls, and of each those that answer."""
        return (min(map(bool, self.orders.values()), default=2), self.failures > 1, self.due_s)

    def shift(self, by_s: float) -> None:
        """The host's clock has been put right by this much."""
        self.zero_s, self.due_s = self.zero_s + by_s, self.due_s + by_s
        self.heard_s = None if self.heard_s is None else self.heard_s + by_s
        self._questions = {number: each._replace(sent_s=each.sent_s + by_s) for number, each in self._questions.items()}

    def hurry(self) -> None:
        self.due_s = -float("inf")

    def order(self, gate: str, order: Plan) -> None:
        if self.orders.get(gate) != order:
            self.orders[gate] = order
            self.hurry()

    def acknowledge(self, boot: int, number: int) -> None:
        """Lets the node forget its events up to this one. Call it once they are stored."""
        if boot == self.boot and number > self._acknowledged:
            self._acknowledged = number
            self.hurry()

    def command(self, now_s: float) -> Frame:
        self._number += 1
        self.due_s, self.has_replied = now_s + self.period_s, False
        body: dict[str, Any] = {"op": self.request or "poll"}
        question = _Question(now_s, self.request)
        if self.orders and self.boot:
            gate = min(self.orders, key=lambda name: bool(self.orders[name]))
            order = self.orders[gate]
            question = _Question(now_s, gate, order)
            self.unsure[gate] = (*(old for old in self.unsure.get(gate, ())[-_MOST_UNSURE:] if old != order), order)
            body = {"op": "plan" if order else "stop", "gate": gate}
            if order:
                body["stages"] = [self._stage(step) for step in order[:MOST_STAGES]]
        self._questions = self._recent_questions(now_s) | {self._number: question}
        body |= {"ack": self._acknowledged, "expires": self._ms(now_s + _VALID_S)}
        return Frame(COMMAND, self.address, self.boot, self._number, body)

    def answers(self, reply: Frame) -> bool:
        """Whether it is the first reply to the last command."""
        return reply.number == self._number and reply.number in self._questions

    def answers_late(self, reply: Frame, now_s: float) -> bool:
        """Whether it is news, though the host has stopped waiting for it."""
        return reply.number in self._recent_questions(now_s)

    def _recent_questions(self, now_s: float) -> dict[int, _Question]:
        return {number: each for number, each in self._questions.items() if now_s - each.sent_s <= _LATEST_REPLY_S}

    def fail(self, now_s: float) -> None:
        self.failures += 1
        if not self.sleeps:
            _log.debug("Node %s has not answered (%d in a row), and will be asked again", self.address, self.failures)
        if self.failures < (1 if self.sleeps and not self.request else _QUICK_TRIES):
            self.hurry()
        elif self.orders or self.request or self._has_gate_open(now_s):
            self.due_s = now_s + _ORDER_RETRY_S

    def _has_gate_open(self, now_s: float) -> bool:
        """By its last report. A pump may depend on that gate, so silence must be told from a few lost frames soon."""
        if self.status is None or self.heard_s is None or now_s > self.heard_s + _PRESSED_FOR_S:
            return False
        return any(gate.state is GateState.RUN for gate in self.status.gates.values())

    def take(self, reply: Frame, now_s: float) -> bool:
        """Takes a reply that answers, in time or late, and says whether it brought a new status."""
        try:
            result, node_ms, last = str(reply.body["result"]), _whole(reply.body["ms"]), _whole(reply.body["last"])
            reset, setup = reply.body.get("about", ("", 0))
            raw = {name: _whole(value) for name, value in reply.body.get("raw", {}).items()}
            status = _status(reply, node_ms)
        except (KeyError, TypeError, ValueError, AttributeError):
            self.fail(now_s)
            return False
        sent_s, subject, order = self._questions[reply.number]
        self._questions = {number: each for number, each in self._questions.items() if number > reply.number}
        was_overtaken = result == "old" and last in self._questions
        # The node read its clock between the question and the answer.
        latest_s = now_s - node_ms / 1000
        self.zero_s = min(max(self.zero_s, sent_s - node_ms / 1000), latest_s)
        if last > self._number:
            self._number = last + _CLEAR_OF_LAST
        if reply.boot != self.boot:
            self.boot, self.zero_s, self.reset, self.setup = reply.boot, latest_s, str(reset)[:20], setup
            self._acknowledged, self.taken, self.unsure, self.refusals = 0, {}, {}, {}
            self._questions = {}  # they were put to another boot
        elif was_overtaken:  # by a later try, whose reply is the one to wait for
            return False
        self.has_replied = True
        if result in ("boot", "old", "expired"):
            self._rebuffs += 1
            _log.debug("Node %s answered %r, and is asked again", self.address, result)
            if self._rebuffs < _QUICK_TRIES:
                self.hurry()
            else:
                self.fail(now_s)
            return False
        self.failures, self._rebuffs, self.heard_s = 0, 0, now_s
        self.refusals.pop(subject, None)
        if result != "ok":
            self.refusals[subject] = result
        if order is not None:
            self._settle(subject, order)
        elif subject == self.request:
            self.request = ""
        if self.orders or self.request:
            self.hurry()
        if order is None and subject == "raw":
            self.raw = raw
            return False
        self.status = status
        return True

    def _settle(self, gate: str, order: Plan) -> None:
        """The node has answered this order, but may since have had those that were sent after it."""
        since = [each.order for each in self._questions.values() if each.subject == gate and each.order is not None]
        only_repeated = all(each == order for each in since)
        self.taken[gate] = order
        if only_repeated and self.orders.get(gate) == order:
            del self.orders[gate]
        if not only_repeated or (since and gate in self.refusals):  # a repeat of what was refused may yet be obeyed
            self.unsure[gate] = tuple(dict.fromkeys(since))
        else:
            self.unsure.pop(gate, None)

    def _stage(self, step: Step) -> list[int]:
        stage = [self._ms(step.until_s), round(step.flow_m3_s / MILLILITRE)]
        return [*stage, step.side] if step.side else stage

    def _ms(self, time_s: float) -> int:
        return max(round((time_s - self.zero_s) * 1000), 0) if self.boot else 0


def _whole(value: Any) -> int:
    if type(value) is not int or abs(value) > _LONGEST_MS:
        raise ValueError("not a whole number")
    return value


def _status(reply: Frame, node_ms: int) -> Status:
    body = reply.body
    return Status(
        reply.boot,
        node_ms,
        tuple(
            NodeEvent(_whole(number), _whole(boot), _whole(ms), str(channel), bool(on))
            for number, boot, ms, channel, on in body.get("events", ())
        ),
        frozenset(map(str, body.get("on", ()))),
        {
            name: GateStatus(
                _whole(flow), _whole(left), _whole(total), GateState(state), Motion(motion), *map(_whole, more[:1])
            )
            for name, (flow, left, total, state, motion, *more) in body.get("gates", {}).items()
        },
        {name: _whole(value) for name, value in body.get("gauges", {}).items()},
        tuple(map(_whole, body.get("drops", ()))),
    )
