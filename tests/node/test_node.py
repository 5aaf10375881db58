import pytest
from hypothesis import given
from hypothesis import strategies as st

from boards import PROBE, RELAY, Board
from sulco_node.events import MOST_EVENTS
from sulco_node.naps import CALL_MS
from sulco_node.node import TICKS_PERIOD
from sulco_node.settings import MOST_CHANNELS, MOST_GATES

PLAN = {"op": "plan", "gate": "g", "stages": [[60_000, 900]]}
STOP = {"id": "stop", "kind": "stop", "pin": 4, "active": "low"}


@pytest.mark.parametrize(("safe", "flow"), [("shut", 0), ("open", 1000)])
@pytest.mark.parametrize("idle_ms", [0, 2**29 + 5])
def test_left_alone_a_gate_finishes_its_plan_and_goes_safe_across_a_tick_wrap(safe, flow, idle_ms):
    board = Board(RELAY | {"safe": safe})
    board.advance(idle_ms / 1000)
    board.advance((TICKS_PERIOD - board.ticks_ms()) / 1000 - 20)
    assert board.plan((60, 900), (90, 400))["gates"]["g"][:2] == [900, 90]
    board.wait(89)
    assert board.poll()["gates"]["g"][:2] == [400, 1]
    board.wait(1)
    assert board.poll()["gates"]["g"][::3] == [flow, "ended"]
    assert board.levels[18] == bool(flow)


def test_the_nodes_own_limits_hold_however_often_the_plan_is_renewed():
    board, replies = Board(RELAY), []
    for _ in range(12):
        replies.append(board.plan((10**6, 5000)))
        board.wait(60)
    assert [(r["result"], r["gates"]["g"][0]) for r in replies] == [("ok", 1000)] * 10 + [("limit", 0)] * 2
    board.send({"op": "stop"})
    assert board.plan((10, 500))["result"] == "ok"


@pytest.mark.parametrize(
    ("body", "how", "result"),
    [
        (PLAN, {"boot": 6}, "boot"),
        (PLAN, {"number": 4}, "old"),
        (PLAN | {"expires": 999}, {"number": 9}, "expired"),
        (PLAN | {"expires": None}, {"number": 9}, "expired"),
        *[
            (PLAN | {"stages": stages}, {"number": 9}, "invalid")
            for stages in [[], [[None, 9]], [[-1, 9]], [[9000, 9], [8000, 9]], [[9000, 9, 2]]]
        ],
        *[(PLAN | wrong, {"number": 9}, "invalid") for wrong in [{"gate": []}, {"op": "open"}]],
    ],
)
def test_a_bad_command_moves_nothing_and_is_counted(body, how, result):
    board = Board(RELAY)
    board.send({"op": "poll"}, number=5)
    board.wait(1)
    assert board.send(body, **how)["result"] == result
    assert (board.node.refused, board.levels[18]) == (1, 0)


@pytest.mark.parametrize(("how", "forged"), [({"address": "other"}, 0), ({"key": b"guess"}, 1)])
def test_a_command_for_another_node_or_with_another_key_gets_no_answer(how, forged):
    board = Board(RELAY)
    assert board.send(PLAN, **how) is None
    assert (board.levels[18], board.poll()["drops"][1]) == (0, forged)


def test_a_repeat_is_acknowledged_and_counted_and_changes_nothing():
    board = Board(RELAY)
    board.plan((90, 900), number=5)
    board.wait(50)
    reply = board.plan((90, 900), number=5)
    assert (reply["result"], reply["gates"]["g"][:2], reply["drops"][2]) == ("ok", [900, 40], 1)


JSON = st.recursive(
    st.none() | st.integers(-5, 10**7) | st.floats(0, 9) | st.sampled_from(["g", "", True]),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=8,
)


@given(
    st.fixed_dictionaries(
        {"op": st.sampled_from(["plan", "stop", "poll", "raw", "prompt"]) | JSON},
        optional=dict.fromkeys(["gate", "stages", "ack"], JSON),
    )
)
def test_no_signed_command_crashes_the_node_or_holds_a_gate_open(body):
    board = Board(RELAY, PROBE)
    assert "result" in board.send(body)
    board.advance(601)
    assert board.levels[18] == 0


def test_an_event_is_debounced_stamped_at_its_start_and_kept_until_acknowledged():
    board = Board(PROBE)
    for level, seconds in [(0, 2), (1, 7), (0, 30)]:
        board.set(26, level)
        board.wait(seconds)
    assert board.poll()["events"] == board.poll()["events"] == [[1, board.node.boot, 10_000, "p", 1]]
    assert "events" not in board.poll(ack=1)


def test_an_event_outlives_a_power_cut_and_is_not_reported_twice():
    board = Board(PROBE)
    board.set(26, 0)
    board.wait(5)
    before = board.poll()["events"]
    board.power_on()
    board.wait(20)
    assert (board.poll()["events"], board.poll()["on"]) == (before, ["p"])


def test_chatter_is_thinned_and_spares_the_flash_but_the_arrival_and_the_present_state_survive():
    board, writes, events = Board(PROBE), [], []
    board.save = writes.append
    board.power_on()
    for i in range(501):
        board.set(26, i % 2)
        board.wait(5)
    while more := board.poll(ack=events[-1][0] if events else 0).get("events"):
        events += more
    assert len(events) <= MOST_EVENTS
    assert (events[0][0], events[-1][0]) == (1, 501)
    assert [event[4] for event in events] == [1, 0] * (len(events) // 2) + [1]
    assert len(writes) < 55


def test_the_local_stop_needs_no_host_and_holds_until_the_host_knows_of_it():
    board = Board(RELAY, STOP)
    board.plan((300, 900))
    board.set(4, 0)
    board.advance(0.01), board.advance(0.05)
    assert board.levels[18] == 0
    board.set(4, 1)
    board.wait(2)
    board.power_on()
    assert board.plan((300, 900))["result"] == "held"
    board.poll(ack=2)
    assert board.plan((300, 900))["result"] == "ok"


def test_a_failed_sensor_does_not_keep_the_gate_open():
    board = Board(RELAY, {"id": "weir", "kind": "weir", "pin": 34, "points": [[1000, 0], [2000, 300]]})
    assert "gauges" not in board.plan((60, 900))
    board.wait(60)
    assert board.levels[18] == 0


def test_a_node_leaves_for_the_prompt_only_when_no_gate_is_in_use():
    board = Board(RELAY)
    board.plan((60, 900))
    assert (board.send({"op": "prompt"})["result"], board.node.wants_prompt) == ("busy", False)
    board.wait(60)
    assert (board.send({"op": "prompt"})["result"], board.node.wants_prompt) == ("ok", True)


def test_a_sleeper_listens_after_an_arrival_and_from_time_to_time():
    board = Board(PROBE, sleep_s=10)
    board.poll()
    board.wait(10)
    assert board.poll() is None
    board.set(26, 0)
    board.wait(60)
    assert board.poll(ack=0)["events"][0][2] == 11_000
    board.poll(ack=1)
    board.wait(5)
    assert board.poll() is None
    board.wait(CALL_MS // 1000)
    assert board.poll()["on"] == ["p"]


def test_the_fullest_reply_fits_a_frame():
    pins = iter([2, 4, 5, 12, 13, 14, 15, 16, 17, 18, 19, 21, 22, 23])
    motor = {"kind": "motor", "travel_s": 5, "max_l_s": 9999, "max_run_min": 43200, "shut_mv": 0, "open_mv": 999}
    gates = [
        motor | {"id": f"{i:016}", "open_pin": next(pins), "close_pin": next(pins), "position_pin": pin}
        for i, pin in enumerate([32, 33, 34, 35, 36, 39][:MOST_GATES])
    ]
    probes = [
        PROBE | {"id": f"{i:p>16}", "pin": pin}
        for i, pin in enumerate([22, 23, 25, 26, 27][: MOST_CHANNELS - MOST_GATES])
    ]
    board = Board(*gates, *probes, id="h" * 16)
    board.node.uptime_ms, board.number = 10**11, 2**32
    for gate in gates:
        board.plan((10**6, 10**7), gate=gate["id"], address="h" * 16)
    for probe in probes:
        board.set(probe["pin"], 0)
    board.wait(10)
    board.node.uptime_ms += 10**8
    assert board.send({"op": "poll"}, address="h" * 16)["events"]
