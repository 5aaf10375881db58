"""Gates, valves, pumps and sensors, on virtual pins."""

import itertools
import math

import pytest
from pytest import approx

from boards import MOTOR, RELAY, Board
from sulco_node.wires import Uart

FEEDBACK = {"position_pin": 34, "shut_mv": 2400, "open_mv": 300}
LIMITS = {"shut_limit_pin": 21, "open_limit_pin": 22}
LATCHING = {"id": "g", "kind": "latching", "open_pin": 18, "close_pin": 19, "max_l_s": 10}
METER = {"id": "m", "kind": "meter", "pin": 27, "litres_per_pulse": 1}
POINTS = {"pin": 34, "points": [[200, 0], [2200, 400]]}


def driving(board):
    return bool(board.levels[18] or board.levels[19])


@pytest.mark.parametrize("sensing", [{}, FEEDBACK, LIMITS])
def test_a_motor_goes_where_its_rating_says_and_no_further_than_its_last_row(sensing):
    board = Board(MOTOR | sensing | {"rating": [[10, 0], [30, 2], [80, 8]]})
    board.wait(30)
    for flow, opening in [(5000, 0.55), (1000, 0.2), (10_000, 0.8), (0, 0)]:
        board.plan((600, flow))
        board.wait(30)
        assert (board.gate.opening, driving(board)) == (approx(opening, abs=0.01), False)


@pytest.mark.parametrize("gate", [MOTOR, MOTOR | FEEDBACK, MOTOR | LIMITS, LATCHING])
def test_boot_shuts_a_gate_that_held_its_position_and_tells_why_it_started(gate):
    board = Board(gate)
    board.plan((600, 9000))
    board.wait(45)
    board.power_off()
    board.wait(60)
    assert board.gate.opening > 0.8
    board.power_on("watchdog")
    board.wait(25)
    assert (board.gate.opening, driving(board)) == (approx(0, abs=0.005), False)
    assert board.send({"op": "poll"}, boot=1)["about"][0] == "watchdog"


def test_a_motor_that_goes_by_time_shuts_at_its_first_try_after_a_jam_that_it_could_not_feel():
    board = Board(MOTOR)
    board.plan((60, 9000), (120, 2000))
    board.wait(55)
    board.gate.jammed = True
    board.wait(55)
    board.gate.jammed = False
    assert board.gate.opening > 0.5
    board.wait(10 + round(1.3 * MOTOR["travel_s"]))
    assert board.gate.opening == 0


@pytest.mark.parametrize(("sensing", "within_s"), [(FEEDBACK, 4), (LIMITS, 30)])
def test_a_jammed_motor_is_switched_off_and_reported_and_later_shuts(sensing, within_s):
    board = Board(MOTOR | sensing)
    board.plan((60, 8000))
    board.wait(50)
    board.gate.jammed = True
    board.wait(10 + within_s)
    assert (board.poll()["gates"]["g"][4], driving(board)) == ("jam", False)
    assert sum(board.advance(1) or driving(board) for _ in range(3600)) < 8 * 35
    board.gate.jammed = False
    board.wait(930)
    assert (board.poll()["gates"]["g"][4], board.gate.opening) == ("still", approx(0, abs=0.005))


@pytest.mark.parametrize(("stuck_s", "within_s"), [(40, 90), (110, 90), (7200, 930)])
@pytest.mark.parametrize(("safe", "opening"), [("shut", 0), ("open", 1)])
def test_a_motor_that_goes_by_time_goes_safe_once_it_is_free(safe, opening, stuck_s, within_s):
    board = Board(MOTOR | {"safe": safe})
    board.wait(30)
    board.plan((60, 5000))
    board.wait(50)
    board.gate.jammed = True
    board.wait(stuck_s)
    assert board.gate.opening == approx(0.5, abs=0.01)
    board.gate.jammed = False
    board.wait(within_s)
    assert board.gate.opening == opening


@pytest.mark.parametrize(("sensing", "runs"), [({}, 4), (FEEDBACK, 0), (LIMITS, 0)])
def test_only_a_motor_that_cannot_tell_is_shut_again_and_that_is_not_reported_as_a_move(sensing, runs):
    board = Board(MOTOR | sensing)
    board.wait(600)
    seen = [board.advance(2) or (driving(board), board.poll()["gates"]["g"][4]) for _ in range(1850)]
    assert [key for key, _ in itertools.groupby(seen)].count((True, "still")) == runs
    assert {motion for _, motion in seen} == {"still"}


@pytest.mark.parametrize("sensing", [{}, LIMITS])
@pytest.mark.parametrize("after_s", [0, 5, 90])
def test_a_motor_that_is_ordered_on_its_way_to_an_end_goes_where_it_is_told(sensing, after_s):
    board = Board(MOTOR | sensing)
    board.plan((600, 9000))
    board.wait(50)
    board.power_off()
    board.power_on("power")
    board.wait(after_s)
    for flow in (8000, 6000, 4000):
        board.plan((600, flow))
        board.wait(200)
        assert board.gate.opening == approx(flow / 10_000, abs=0.01)


def test_a_stage_shorter_than_the_travel_is_reported_and_the_motor_comes_to_rest():
    board = Board(MOTOR | LIMITS)
    board.plan((5, 10_000), (600, 1000))
    board.wait(30)
    assert (board.poll()["gates"]["g"][4], driving(board), board.gate.opening) == ("slow", False, approx(0.1, abs=0.01))


def test_the_motors_two_outputs_are_never_on_together_and_it_rests_before_it_reverses():
    board, seen = Board(MOTOR | FEEDBACK), []
    for flow in [9000, 1000, 8000, 0]:
        board.plan((600, flow))
        seen += [board.advance(0.05) or (board.levels[18], board.levels[19]) for _ in range(100)]
    turns = [levels for levels, _ in itertools.groupby(seen)]
    assert {(1, 0), (0, 1)} < set(turns)
    assert all(sum(a) + sum(b) == 1 for a, b in itertools.pairwise(turns))


def regulated(sensing, true_flow):
    """Minute by minute, the flow and the opening of a gate ordered to 4 l/s, which does not follow its rating."""
    board, litres, minutes = Board(MOTOR | sensing | {"meter": "m"}, METER), [0.0], []
    board.inputs[27] = lambda: int(litres[0])
    board.wait(30)
    board.plan((7200, 4000))
    for second in range(3600):
        litres[0] += (flow := true_flow(board.gate.opening, second / 60))
        board.advance(1)
        if second % 60 == 59:
            minutes.append((flow, round(board.gate.opening, 3)))
    return minutes


@pytest.mark.parametrize("sensing", [FEEDBACK, LIMITS])
@pytest.mark.parametrize("power", [0.6, 1, 1.8])
def test_the_flow_settles_without_hunting_when_the_head_steps(sensing, power):
    minutes = regulated(sensing, lambda opening, minute: 10 * opening**power * (1.3 if minute < 30 else 0.7))
    for settled in (minutes[8:29], minutes[38:]):
        assert [flow for flow, _ in settled] == approx([4] * len(settled), rel=0.05)
        assert len({opening for _, opening in settled}) <= 2


def test_the_flow_follows_a_falling_head_and_ignores_ripples():
    minutes = regulated(
        FEEDBACK,
        lambda opening, minute: 10 * opening * math.sqrt(1.5 - minute / 75) * (1 + 0.01 * math.sin(9 * minute)),
    )
    openings = [opening for _, opening in minutes[5:]]
    assert [flow for flow, _ in minutes[5:]] == approx([4] * 55, rel=0.07)
    assert openings == sorted(openings)
    assert len(set(openings)) < 20


def test_a_dead_meter_leaves_the_gate_at_its_rating():
    assert regulated(FEEDBACK, lambda opening, minute: 0)[-1][1] == approx(0.4, abs=0.01)


def test_a_latching_solenoid_gets_one_short_pulse_each_way():
    board = Board(LATCHING)
    board.wait(5)
    board.plan((10, 1))
    levels = [board.advance(0.02) or (board.levels[18], board.levels[19]) for _ in range(1000)]
    pulses = [(pins, len(list(run))) for pins, run in itertools.groupby(levels) if any(pins)]
    assert pulses == [((1, 0), approx(4, abs=1)), ((0, 1), approx(4, abs=1))]


def test_a_latching_valve_that_missed_its_pulse_gets_another():
    board = Board(LATCHING)
    board.plan((10, 1))
    board.wait(5)
    board.gate.jammed = True
    board.wait(100)
    board.gate.jammed = False
    board.wait(22)
    assert board.gate.opening == 0


def test_a_surge_valve_opens_one_side_before_it_shuts_the_other():
    board = Board({"id": "g", "kind": "surge", "pin": 18, "other_pin": 19, "max_l_s": 10})
    board.plan((60, 9000), (120, 9000, 1))
    levels = [board.advance(1) or (board.levels[18], board.levels[19]) for _ in range(130)]
    assert [pins for pins, _ in itertools.groupby(levels)] == [(1, 0), (1, 1), (0, 1), (0, 0)]


def test_a_pump_runs_only_while_a_gate_that_it_feeds_is_open_and_rests_between_runs():
    board = Board(RELAY, {"id": "pump", "kind": "pump", "pin": 5, "max_l_s": 1, "feeds": ["g"], "active": "low"})
    board.wait(60)
    board.plan((500, 1000), gate="pump")
    board.wait(5)
    assert board.levels[5] == 1
    board.plan((30, 1000))
    assert [board.advance(1) or board.levels[5] for _ in range(30)][1:] == [0] * 28 + [1]
    board.plan((300, 1000))
    assert [board.advance(1) or board.levels[5] for _ in range(70)].index(0) == approx(59, abs=1)


def test_on_a_stop_the_spill_is_open_before_the_gate_shuts():
    board = Board(RELAY | {"pin": 5}, MOTOR | LIMITS | {"id": "spill", "safe": "open"})
    board.wait(30)
    board.plan((500, 1000)), board.plan((500, 0), gate="spill")
    board.wait(30)
    board.send({"op": "stop"})
    openings = [board.advance(0.5) or (board.gate.opening, board.gates["spill"].opening) for _ in range(60)]
    assert all(max(pair) == 1 for pair in openings)
    assert openings[-1] == (0, 1)


@pytest.mark.parametrize(
    ("channel", "l_s"),
    [
        ({"kind": "weir"}, 24.7),  # Cone's formula for a 90 degree notch, 1343 h^2.48, at 200 mm
        ({"kind": "flume", "coefficient": 177.1, "exponent": 1.55}, 14.6),  # a 3 inch Parshall flume
        ({"kind": "flume", "rating": [[0, 0], [100, 4], [300, 20]]}, 12),
    ],
)
def test_a_flume_or_weir_totals_its_rating(channel, l_s):
    board = Board({"id": "f"} | POINTS | channel)
    board.set(34, 1200)
    board.wait(100)
    assert board.poll()["gauges"]["f"] / 100_000 == approx(l_s, rel=0.01)


def test_depth_battery_and_pulses_are_scaled_and_can_be_read_raw():
    battery = {"id": "b", "kind": "battery", "pin": 35, "divider": 5.7, "low_v": 11}
    board = Board({"id": "d", "kind": "depth"} | POINTS, battery, METER | {"litres_per_pulse": 0.0022})
    board.set(34, 700), board.set(35, 2200), board.set(27, 10**9)
    assert board.poll()["gauges"] == {"d": 100, "b": 12_540, "m": 2_200_000_000}
    assert board.send({"op": "raw"})["raw"] == {"d": 700, "b": 2200, "m": 10**9}


def test_the_rs485_driver_is_enabled_only_until_the_reply_has_left():
    class Port:
        sent, done = b"", False
        any = staticmethod(lambda: 0)

        def txdone(self):
            return self.done

        def write(self, data):
            self.sent += data

    port, enabled = Port(), []
    uart = Uart(port, enabled.append)
    uart.write(b"one"), uart.read(0, True), uart.write(b"two")
    assert (port.sent, enabled) == (b"one", [1])
    port.done = True
    uart.read(0, True)
    assert enabled == [1, 0]


@pytest.mark.parametrize("sensing", [{}, LIMITS])
def test_an_order_that_comes_while_a_motor_is_homing_waits_until_it_has_found_its_end(sensing):
    board = Board(MOTOR | sensing)
    board.wait(30)
    board.plan((600, 5000))
    board.wait(30)
    board.power_off(), board.power_on()
    board.wait(2)
    board.plan((600, 4000))
    openings = [board.advance(1) or board.gate.opening for _ in range(60)]
    assert (max(openings), openings[-1]) == (approx(0.4, abs=0.01), approx(0.4, abs=0.01))


@pytest.mark.parametrize("kind", ["depth", "weir"])
@pytest.mark.parametrize(
    ("points", "broken_mv", "sound_mv"),
    [
        ([[480, 0], [2400, 400]], [0, 142, 3100, 3300], [400, 480, 2400, 2900]),  # an ESP32 reads 142 mV at ground
        ([[150, 0], [2450, 400]], [0, 30, 3100, 3300], [130, 150, 2900]),
        ([[500, 400], [2500, 0]], [0, 142, 3300], [450, 2600]),  # one that looks down on the water
        ([[1000, 100], [2000, 200]], [3300], [0, 500, 2900]),  # it gives nothing when dry
        ([[0, 0], [3300, 400]], [], [0, 3300]),
    ],
)
def test_a_broken_or_shorted_wire_gives_no_reading_within_the_converters_range(kind, points, broken_mv, sound_mv):
    board = Board({"id": "d", "kind": kind, "pin": 34, "points": points})
    reads = [mv for mv in broken_mv + sound_mv if board.set(34, mv) or "gauges" in board.poll()]
    assert reads == sound_mv


@pytest.mark.parametrize("broken_mv", [0, 3300])
@pytest.mark.parametrize("ends", [{}, {"shut_mv": 300, "open_mv": 2400}])
@pytest.mark.parametrize("breaks_after_s", [3, 30, 62])
def test_a_motor_whose_position_wire_breaks_goes_by_time_and_still_shuts(broken_mv, ends, breaks_after_s):
    board = Board(MOTOR | FEEDBACK | ends)
    board.wait(5)
    board.plan((60, 5000))
    board.wait(breaks_after_s)
    board.set(34, broken_mv)
    assert max(board.advance(1) or board.gate.opening for _ in range(130 - breaks_after_s)) < 0.52
    assert (board.gate.opening, driving(board), "gauges" in board.poll()) == (0, False, False)
