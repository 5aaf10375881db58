import pytest

from sulco_node.gate import Gate
from sulco_node.node import MOST_CHANNELS, MOST_EVENTS, TICKS_PERIOD, Node
from sulco_node.probe import Probe
from sulco_node.protocol import Frame, Parser, encode

KEY = b"the site key"
PLAN = {"op": "plan", "gate": "g", "stages": [[60, 900], [30, 400]]}


class Board:
    """A node on fake pins, whose tick counter is about to wrap."""

    def __init__(self, safe=0):
        self.ticks, self.outputs, self.wet, self.number = TICKS_PERIOD - 20_000, [], False, 0
        self.node = Node("head", KEY, 7, lambda: self.ticks % TICKS_PERIOD)
        self.node.add_gate("g", Gate(self.outputs.append, max_ml_s=1000, max_run_s=600, safe_ml_s=safe))
        self.node.add_probe("p", Probe(lambda: self.wet))

    def wait(self, seconds):
        for _ in range(seconds):
            self.ticks += 1000
            self.node.tick()

    def send(self, body, boot=7, number=None, address="head", key=KEY):
        self.number += 1
        frame = Frame("C", address, boot, number or self.number, {"expires": self.node.uptime_ms + 5000} | body)
        replies = Parser(KEY).feed(self.node.receive(encode(frame, key)))
        return replies[0].body if replies else None


@pytest.mark.parametrize("safe", [0, 1000])
def test_left_alone_a_gate_finishes_its_plan_and_goes_safe_across_a_tick_wrap(safe):
    board = Board(safe)
    assert board.send(PLAN)["gates"] == {"g": [900, 90]}
    board.wait(89)
    assert board.outputs == [safe, 900, 400]
    board.wait(1)
    assert board.outputs == [safe, 900, 400, safe]


def test_the_nodes_own_limits_hold_however_often_the_plan_is_renewed():
    board = Board()
    results = []
    for _ in range(12):
        results.append(board.send(PLAN | {"stages": [[10**9, 5000]]})["result"])
        board.wait(60)
    assert board.outputs == [0, 1000, 0]
    assert results == ["ok"] * 10 + ["limit"] * 2
    board.send({"op": "stop"})
    assert board.send(PLAN)["result"] == "ok"


@pytest.mark.parametrize(
    ("body", "how", "result"),
    [
        (PLAN, {"boot": 6}, "boot"),
        (PLAN, {"number": 4}, "old"),
        (PLAN | {"expires": 999}, {"number": 9}, "expired"),
        (PLAN | {"expires": None}, {"number": 9}, "expired"),
        *[
            (PLAN | wrong, {"number": 9}, "invalid")
            for wrong in [{"stages": []}, {"stages": [[None, 9]]}, {"stages": [[-1, 9]]}, {"gate": []}, {"op": "open"}]
        ],
    ],
)
def test_a_bad_command_moves_nothing_and_is_counted(body, how, result):
    board = Board()
    board.send({"op": "poll"}, number=5)
    board.wait(1)
    reply = board.send(body, **how)
    assert (reply["result"], reply["drops"][2], board.outputs) == (result, 1, [0])


@pytest.mark.parametrize("how", [{"address": "other"}, {"key": b"guess"}])
def test_a_command_for_another_node_or_with_another_key_gets_no_answer(how):
    board = Board()
    assert board.send(PLAN, **how) is None
    assert board.outputs == [0]


def test_a_repeat_is_acknowledged_and_does_not_restart_the_plan():
    board = Board()
    board.send(PLAN, number=5)
    board.wait(50)
    reply = board.send(PLAN, number=5)
    assert (reply["result"], reply["gates"]["g"]) == ("ok", [900, 40])


def test_an_event_is_debounced_stamped_at_its_start_and_kept_until_acknowledged():
    board = Board()
    for board.wet, seconds in [(True, 2), (False, 7), (True, 30)]:
        board.wait(seconds)
    assert board.send({"op": "poll"})["events"] == board.send({"op": "poll"})["events"] == [[1, 10_000, "p", 1]]
    assert board.send({"op": "poll", "ack": 1})["events"] == []


def test_chatter_is_thinned_but_the_arrival_and_the_present_state_survive():
    board = Board()
    for i in range(501):
        board.wet = i % 2 == 0
        board.wait(5)
    events = []
    while more := board.send({"op": "poll", "ack": events[-1][0] if events else 0})["events"]:
        events += more
    assert len(events) <= MOST_EVENTS
    assert (events[0][0], events[-1][0]) == (1, 501)
    assert [event[3] for event in events] == [1, 0] * (len(events) // 2) + [1]


def test_a_failed_sensor_does_not_keep_the_gate_open():
    def broken():
        raise OSError

    board = Board()
    board.node.add_probe("bad", Probe(broken))
    board.node.add_gauge("worse", broken)
    assert board.send(PLAN)["gauges"] == {}
    board.wait(90)
    assert board.outputs[-1] == 0


def test_the_fullest_reply_fits_a_frame():
    board = Board()
    board.node.uptime_ms = 10**12
    board.node.add_probe("p" * 16, Probe(lambda: board.wet))
    for i in range(MOST_CHANNELS - 3):
        board.node.add_gate(f"{i:016}", Gate(print, 10**6, 10**6, 10**6))
    for board.wet in [True, False] * 5:
        board.wait(5)
    assert len(board.send({"op": "poll"})["events"]) == 6
