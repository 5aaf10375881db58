"""The adaptive strategy in closed loop, on furrows whose soil it does not know."""

from dataclasses import replace
from functools import cache
from itertools import groupby

import numpy as np
import pytest
from pytest import approx

from sulco.control.adaptive.belief import Belief
from sulco.control.adaptive.unknowns import PATCHES
from sulco.control.decision import Phase
from sulco.control.field import Probe
from sulco.control.observation import Observation, ProbeEvent
from sulco.control.strategies import controller_for
from sulco.model.furrow import Reach, Soil
from sulco.model.infiltration import Infiltration
from sulco_sim.cases import Case, seeded
from sulco_sim.oracle import least_cost_m3
from sulco_sim.trials import irrigate_case, remembering, run_trial
from support import FIELD, FURROW, alarm_texts, cutoff_min, play

SOIL = Soil(Infiltration.from_field_units(11, 0.35, 0.05), (Reach(60, 0.9), Reach(120, 1.3), Reach(200, 0.9)))
CASE = Case("test", replace(FIELD, need_m2=0.045, flume_m=200), replace(FURROW, manning_n=0.06), SOIL, 1.03)
ARRIVALS = [(30, "p1", True), (85, "p2", True), (150, "p3", True)]


def with_field(**changes):
    return replace(CASE, field=replace(CASE.field, **changes))


@cache
def usual():
    return run_trial(CASE, "adaptive")


def test_it_meets_the_need_with_few_moves_and_no_alarm():
    trial = usual()
    assert trial.performance.storage_efficiency > 0.97
    assert trial.cost_m3 < 1.08 * least_cost_m3(CASE)
    assert len(list(groupby(d.inflow_m3_s for d in trial.decisions))) <= 6
    assert alarm_texts(trial.decisions) == ""


def test_its_forecasts_hold_the_outcome_and_narrow():
    trial = usual()
    forecasts = [d.forecast for d in trial.decisions if d.fit and not d.done]
    early, last = forecasts[0], forecasts[-1]
    assert early.tail_arrival_s[0] < trial.decisions[-1].forecast.tail_arrival_s[1] < early.tail_arrival_s[2]
    assert last.application_efficiency[1] == approx(trial.performance.application_efficiency, abs=0.05)
    assert np.ptp(last.cutoff_s) < np.ptp(early.cutoff_s) / 5
    assert np.mean([band[1] for _, band in last.profile]) * 200 == approx(trial.performance.infiltrated_m3, rel=0.12)


def test_the_early_bands_hold_the_cut_off_and_the_efficiency():
    trial = usual()
    early = next(d.forecast for d in trial.decisions if d.fit)
    assert early.cutoff_s[0] < trial.cutoff_s < early.cutoff_s[2]
    assert early.application_efficiency[0] < trial.performance.application_efficiency < early.application_efficiency[2]


def test_the_same_observations_give_the_same_decisions():
    first, second = (play(controller_for(FIELD), ARRIVALS, 90) for _ in range(2))
    assert first == second
    assert first[-1].forecast.profile


def test_the_priority_trades_water_for_need():
    saving, sure = (run_trial(with_field(deficit_cost=cost), "adaptive") for cost in (2, 40))
    assert saving.performance.applied_m3 < 0.93 * sure.performance.applied_m3
    assert saving.performance.deficit_m3 > sure.performance.deficit_m3
    assert '"save water"' in saving.decisions[-1].reason
    assert "m will stay dry" in alarm_texts(saving.decisions)


def test_a_small_need_is_cut_off_before_the_front_arrives():
    events = [(10, "p1", True), (23, "p2", True), (38, "p3", True)]
    decisions = play(controller_for(replace(FIELD, need_m2=0.006)), events, 54)
    assert 38 <= cutoff_min(decisions) < 54
    assert "goes on towards the tail" in decisions[-1].reason


@pytest.mark.parametrize(
    ("fault", "alarm", "dearest"),
    [
        ("dew", "p4 was wet before", 1.2),
        ("chatter", "p3 chatters", 1.1),
        ("dead-middle", "p2 stayed dry", 1.1),
        ("dead-tail", "p4 is long overdue", 1.2),
        ("outage", "no inflow is measured", 1.15),
    ],
)
def test_a_fault_raises_its_alarm_and_the_need_is_still_met(fault, alarm, dearest):
    trial = run_trial(CASE, "adaptive", fault)
    assert alarm in alarm_texts(trial.decisions)
    assert "two-point method decides" not in alarm_texts(trial.decisions)
    assert trial.performance.storage_efficiency > 0.93
    assert trial.cost_m3 < dearest * usual().cost_m3
    assert trial.cutoff_s < FIELD.limits.max_duration_s / 2


def test_a_sag_is_told_and_made_good_with_the_gate_kept_open():
    trial = run_trial(CASE, "adaptive", "sag")  # the supply gives 60 % from minute 30 to 90
    full = CASE.field.limits.max_inflow_m3_s
    told = [d for d in trial.decisions if "The supply gives only" in d.reason]
    assert 30 < told[0].time_s / 60 < told[-1].time_s / 60 <= 100
    for decision in told:
        assert decision.reason.values["state"].values["flow_m3_s"] == approx(0.6 * full, rel=0.05)
    assert {d.inflow_m3_s for d in trial.decisions[30:91]} == {full}
    assert trial.cutoff_s > usual().cutoff_s
    assert alarm_texts(trial.decisions) == ""
    assert trial.performance.storage_efficiency > 0.93
    assert trial.cost_m3 < 1.2 * usual().cost_m3
    assert trial.cutoff_s < FIELD.limits.max_duration_s / 2


def test_a_dead_tail_probe_with_no_flume_ends_on_the_model():
    trial = run_trial(with_field(flume_m=None), "adaptive", "dead-tail")
    assert trial.performance.storage_efficiency > 0.97
    assert trial.cutoff_s < FIELD.limits.max_duration_s / 2


def test_a_front_that_stalls_raises_an_alarm_and_the_water_stops():
    trial = run_trial(replace(CASE, soil=Soil(Infiltration.from_field_units(9, 0.45, 0.42))), "adaptive")
    assert "this flow cannot reach the tail" in alarm_texts(trial.decisions)
    assert trial.cutoff_s < FIELD.limits.max_duration_s


def test_when_a_cut_back_dries_the_tail_the_flow_goes_back_up():
    arrivals = [(10, "p1", True), (24, "p2", True), (41, "p3", True), (60, "p4", True)]
    decisions = play(controller_for(replace(FIELD, need_m2=0.07)), [*arrivals, (110, "p4", False)], 111)
    assert decisions[109].phase is Phase.CUTBACK
    assert decisions[111].inflow_m3_s > 1.05 * decisions[109].inflow_m3_s
    assert "drawn back" in decisions[111].reason


def test_a_plan_made_during_a_pause_is_for_the_returning_water():
    controller = controller_for(FIELD)
    play(controller, ARRIVALS[:1], 80)
    full = FIELD.limits.max_inflow_m3_s
    paused = controller.step(Observation(81 * 60, full, available_m3_s=0.0))
    controller.step(Observation(85 * 60, 0.0, (ProbeEvent("p2", True, 83 * 60),), available_m3_s=0.0))
    assert (paused.inflow_m3_s, paused.reason) == (0, "The water is held back for now.")
    assert controller.step(Observation(86 * 60, 0.0)).inflow_m3_s >= 0.7 * full


@pytest.mark.parametrize("places", [[200], [150], [20 * i for i in range(1, 11)]], ids=["tail", "one", "ten"])
def test_any_number_of_probes(places):
    trial = run_trial(with_field(probes=tuple(Probe(f"p{x}", x) for x in places), flume_m=None), "adaptive")
    assert trial.performance.storage_efficiency > 0.95
    assert trial.cost_m3 < 1.5 * usual().cost_m3


def test_a_slower_furrow_in_the_set_delays_the_cut_off():
    probes = tuple(Probe(f"{name}{x}", x, furrow=name) for name in "ab" for x in (100, 200))

    def ends(slowness):
        events = [
            (70, "a100", True),
            (190, "a200", True),
            (71 * slowness, "b100", True),
            (192 * slowness, "b200", True),
        ]
        decisions = play(controller_for(replace(CASE.field, probes=probes, flume_m=None)), events, 420)
        assert "order" not in alarm_texts(decisions)
        return cutoff_min(decisions)

    assert ends(1.5) > ends(1) + 40


def test_a_probe_in_each_of_forty_furrows():
    probes = tuple(Probe(f"p{i}", 100, furrow=str(i)) for i in range(40))
    events = [(60, probe.id, True) for probe in probes]
    last = play(controller_for(replace(FIELD, probes=probes)), events, 60)[-1]
    assert last.alarms == ()
    assert 120 < last.forecast.tail_arrival_s[1] / 60 < 240


def test_a_first_arrival_far_from_the_usual_is_no_cause_to_fall_back():
    last = play(controller_for(seeded(5).field), [(5.5, "p1", True)], 6)[-1]
    assert last.alarms == ()
    assert last.forecast.profile


def test_when_the_belief_fails_two_point_decides_and_says_so(monkeypatch):
    def broken(*_):
        raise np.linalg.LinAlgError("singular")

    monkeypatch.setattr(Belief, "update", broken)
    events = [*ARRIVALS, (220, "p4", True)]
    decisions = play(controller_for(FIELD), events, 400)
    assert cutoff_min(decisions) == cutoff_min(play(controller_for(FIELD, "two-point"), events, 400))
    assert "two-point method decides" in alarm_texts(decisions)


def test_memory_keeps_the_patches_and_sharpens_the_first_forecast():
    belief = remembering(CASE)
    patches = belief.memory.kinds[0].mean[PATCHES]
    assert patches[3:5].mean() > max(patches[:2].mean(), patches[7:].mean()) + 0.08
    trial = irrigate_case(CASE, controller_for(CASE.field, belief=belief))
    with_it, without = (next(d.forecast for d in each.decisions if d.fit).tail_arrival_s for each in (trial, usual()))
    assert np.ptp(with_it) < np.ptp(without) / 2
    assert with_it[1] == approx(trial.decisions[-1].forecast.tail_arrival_s[1], rel=0.12)
