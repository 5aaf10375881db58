from dataclasses import replace
from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sulco.control.controller import Controller
from sulco.control.decision import Advice, Phase, Stage
from sulco.control.field import Limits
from sulco.control.observation import Observation, ProbeEvent
from sulco.control.strategies import controller_for
from support import FIELD, alarm_texts, cutoff_min, play

ARRIVALS = [(16, "p1", True), (43, "p2", True), (78, "p3", True), (120, "p4", True)]
DRYING = [(400, f"p{i}", False) for i in range(1, 5)]


def two_point(field=FIELD):
    return controller_for(field, "two-point")


def test_the_phases_come_in_order_and_each_has_a_reason():
    decisions = play(two_point(), ARRIVALS + DRYING, 410)
    assert [phase for phase, _ in groupby(d.phase for d in decisions)] == list(Phase)
    assert all(d.reason.endswith(".") for d in decisions)


def test_the_flow_follows_the_intake_minute_by_minute_until_the_tail_has_its_need():
    decisions = play(two_point(), ARRIVALS, 400)
    flows = [d.inflow_m3_s for d in decisions if d.phase is Phase.CUTBACK]
    assert {d.inflow_m3_s for d in decisions[:120]} == {1.2e-3}
    assert flows == sorted(set(flows), reverse=True)
    assert FIELD.limits.min_inflow_m3_s <= flows[-1] < flows[0] <= 1.2e-3
    soak_min = decisions[120].fit.time_to_soak(FIELD.need_m2) / 60
    assert soak_min - 25 < cutoff_min(decisions) - 120 < soak_min


def test_the_forecast_comes_with_the_second_probe():
    decisions = play(two_point(), ARRIVALS, 50)
    low, middle, high = decisions[43].forecast.tail_arrival_s
    assert decisions[42].forecast is None
    assert middle == approx(43**2 / 16 * 60)
    assert low < middle < high


@pytest.mark.parametrize("minute", [0, 30, 125, 390])
def test_a_stop_holds_from_any_phase(minute):
    controller = two_point()
    play(controller, ARRIVALS, minute)
    assert controller.stop().done
    assert controller.step(Observation(minute * 60 + 60, 1e-3)).inflow_m3_s == 0


def test_with_no_probe_ever_reporting_the_water_stops_by_volume():
    decisions = play(two_point(), [], 1440)
    assert cutoff_min(decisions) == approx(6 * 0.06 * 200 / 1.2e-3 / 60, abs=1)
    assert "No probe" in decisions[-1].reason


def test_with_no_flow_ever_measured_the_time_limit_stops_it():
    decisions = play(two_point(replace(FIELD, limits=Limits(1e-3, 0, 3600))), [], 70, supply=lambda _: 0)
    assert cutoff_min(decisions) == 60
    assert all(stage.until_s <= 3600 for d in decisions for stage in d.plan)
    assert "time limit" in decisions[60].reason
    assert "no inflow is measured" in alarm_texts(decisions)


def test_a_dead_tail_probe_is_given_up():
    decisions = play(two_point(), ARRIVALS[:3], 600)
    assert 120 < cutoff_min(decisions) < 400
    assert "p4 is long overdue" in alarm_texts(decisions)


def test_a_tail_that_dries_gets_more_flow_and_more_time():
    plain = play(two_point(), ARRIVALS, 400)
    dried = play(two_point(), [*ARRIVALS, (150, "p4", False), (170, "p4", True)], 400)
    assert dried[151].inflow_m3_s > 1.2 * plain[151].inflow_m3_s
    assert cutoff_min(dried) == approx(cutoff_min(plain) + 20, abs=4)


@pytest.mark.parametrize("reading", [0, 1000])
def test_a_meter_that_cannot_be_right_gives_way_to_the_flow_ordered(reading):
    decisions = play(two_point(), ARRIVALS, 400, supply=lambda _: reading)
    assert cutoff_min(decisions) == cutoff_min(play(two_point(), ARRIVALS, 400))
    assert [alarm.code for alarm in decisions[50].alarms] == ["meter-fault"]


def test_time_without_water_is_no_soak():
    paused = play(two_point(), ARRIVALS, 500, supply=lambda minute: not 130 < minute <= 190)
    assert cutoff_min(paused) == approx(cutoff_min(play(two_point(), ARRIVALS, 400)) + 60, abs=1)


@pytest.mark.parametrize(
    ("available", "ordered", "reason"), [(0.5e-3, 0.5e-3, "supply allows only"), (0.1e-3, 0, "held back")]
)
def test_a_short_supply_caps_the_order_and_is_the_reason(available, ordered, reason):
    decision = two_point().step(Observation(0, 0, available_m3_s=available))
    assert (decision.inflow_m3_s, decision.done) == (ordered, False)
    assert reason in decision.reason


class Wild:
    def __init__(self, advice):
        self.advise = lambda history, arrivals, stopped: advice()


def test_the_limits_hold_whatever_the_strategy_says():
    wild = Wild(lambda: Advice((Stage(9, 60), Stage(1e-9, 1e12)), "Because."))
    assert Controller(FIELD, wild).step(Observation(0, 0)).plan == ((1.2e-3, 60), (approx(0.18e-3), 86400))


@pytest.mark.parametrize("advice", [lambda: 1 / 0, lambda: Advice((Stage(float("nan"), 60),), "Because.")])
def test_a_strategy_that_fails_stops_the_water(advice):
    decision = Controller(FIELD, Wild(advice)).step(Observation(0, 0))
    assert decision.done
    assert decision.alarms[0].code == "strategy"


def test_an_impossible_observation_changes_nothing():
    controller = two_point()
    before = play(controller, ARRIVALS, 20)[-1]
    with pytest.raises(ValueError, match="no probe 'p9'"):
        controller.step(Observation(1260, 1e-3, (ProbeEvent("p2", True, 1250), ProbeEvent("p9", True, 1250))))
    assert controller.step(Observation(1200, 1e-3)) == before


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.floats(0, 100), st.sampled_from(["p1", "p2", "p3", "p4"]), st.booleans()), max_size=12),
    st.floats(0, 2),
)
def test_any_events_give_flows_within_limits_and_an_end(events, supply):
    limits = Limits(1.2e-3, 0.3e-3, 100 * 60)
    decisions = play(two_point(replace(FIELD, limits=limits)), events, 101, lambda _: supply)
    done = [d.done for d in decisions]
    assert done == sorted(done)
    assert done[100]
    assert all(d.done or 0.3e-3 <= d.inflow_m3_s <= 1.2e-3 for d in decisions)
    assert "strategy failed" not in alarm_texts(decisions)
