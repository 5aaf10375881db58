"""The adaptive strategy on a set of unlike furrows, judged by the true water in all of them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from sulco.control.adaptive.belief import Belief
from sulco.control.field import Equipment, Probe
from sulco.control.observation import Observation, ProbeEvent, RowsOut
from sulco.control.strategies import controller_for
from sulco.files.lines import parse_observation
from sulco.files.memory import memory_text, parse_memory
from sulco.model.furrow import Soil
from sulco.model.infiltration import Infiltration
from sulco.model.spread import Spread
from sulco_sim.cases import Case
from sulco_sim.sequences import replay, sequences
from sulco_sim.trials import run_trial
from sulco_sim.water import Row
from support import FIELD, FURROW, alarm_texts, play

FULL = FIELD.limits.max_inflow_m3_s
SHORT = replace(FURROW, length_m=120)
CURVE = Infiltration.from_field_units(14, 0.35, 0.05)
INTAKES = (0.8, 1.25, 1.0, 0.9, 1.1, 1.3, 0.85, 1.0)
ROWS = tuple(Row(f"f{i}", SHORT, Soil(CURVE.scaled(intake))) for i, intake in enumerate(INTAKES))
LINE = (Probe("p1", 60, furrow="f0"), Probe("p2", 120, furrow="f0"))
SET = replace(FIELD, furrow=SHORT, need_m2=0.04, probes=LINE, spread=Spread("regulated", furrows=8))
ACROSS = replace(SET, probes=tuple(Probe(f"p{i}", 60, furrow=f"f{i}") for i in range(3)), spread=Spread(furrows=40))


@cache
def irrigated(kind="continuous", whole=True):
    equipment = Equipment(kind, 4 if kind in ("stepped", "advisory") else None, half_cycle_s=900)
    field = replace(SET, equipment=equipment, spread=SET.spread if whole else None)
    return run_trial(Case("set", field, SHORT, Soil(CURVE), rows=ROWS), "adaptive")


def after(field, arrivals_min, minute, belief=None, **seen):
    """The controller, when those probes have wetted under the full flow."""
    controller = controller_for(field, belief=belief)
    events = tuple(ProbeEvent(probe, True, 60 * at) for probe, at in arrivals_min.items())
    controller.step(Observation(60 * minute, FULL, events, ordered_m3_s=FULL, **seen))
    return controller


def planned_m3(controller):
    ends_s = [controller.decision.time_s, *(stage.until_s for stage in controller.decision.plan)]
    return float(np.diff(ends_s) @ [stage.flow_m3_s for stage in controller.decision.plan])


def test_the_rows_without_probes_are_watered_too_when_the_probed_one_is_quick():
    whole, alone = irrigated(), irrigated(whole=False)
    assert whole.performance.low_quarter_adequacy > alone.performance.low_quarter_adequacy + 0.1
    assert whole.cost_m3 < alone.cost_m3
    assert alarm_texts(whole.decisions) == ""
    assert alone.decisions[-1].forecast.whole_set is None


@pytest.mark.parametrize("kind", ["continuous", "on-off", "stepped", "advisory", "surge"])
def test_the_forecast_holds_the_truth_with_every_kind_of_equipment(kind):
    trial = irrigated(kind)
    whole = trial.decisions[-1].forecast.whole_set
    assert whole.low_quarter_adequacy[0] <= trial.performance.low_quarter_adequacy <= whole.low_quarter_adequacy[2]
    assert whole.dry_tails[0] <= trial.dry_tails <= whole.dry_tails[2]
    assert whole.stored_m2 * 120 == approx(trial.performance.useful_m3, rel=0.1)
    assert trial.performance.storage_efficiency > 0.85


def test_a_probe_in_a_wheel_track_says_that_the_other_rows_are_slower():
    field = replace(SET, spread=Spread(wheel_share=0.25))
    in_track = replace(field, probes=tuple(replace(probe, wheel=True) for probe in LINE))
    usual, tracked = (after(each, {"p1": 25, "p2": 70}, 70) for each in (field, in_track))
    assert planned_m3(tracked) > 1.2 * planned_m3(usual)


def test_the_spread_is_learned_from_probes_in_other_furrows_and_remembered():
    spreads = []
    for arrivals_min in ({"p0": 39, "p1": 40, "p2": 41}, {"p0": 19, "p1": 40, "p2": 85}):
        belief = Belief(ACROSS)
        memory = belief.remember(after(ACROSS, arrivals_min, 85, belief).history)
        spreads.append(parse_memory(memory_text(ACROSS, memory), "memory", ACROSS).of_set.mean[1])
    assert spreads[0] < -0.1 < 0.1 < spreads[1]


def test_a_count_of_the_rows_that_are_out_moves_the_plan_and_the_forecast():
    field = replace(SET, spread=Spread(furrows=40))
    few, unknown, most, every = (
        after(field, {"p1": 30, "p2": 85}, 90, rows_out=counts)
        for counts in [(RowsOut(5400, 4, 40),), (), (RowsOut(5400, 36, 40),), (RowsOut(5400, 40, 40),)]
    )
    assert planned_m3(unknown) > 1.5 * max(planned_m3(most), planned_m3(every))
    assert few.decision.forecast.whole_set.dry_tails[1] > unknown.decision.forecast.whole_set.dry_tails[1] + 0.1


def test_a_count_that_the_probes_cannot_account_for_raises_an_alarm_until_it_is_put_right():
    probes = tuple(Probe(f"p{i}", 120, furrow=f"f{i}") for i in range(3))
    arrivals_min = {"p0": 30, "p1": 32, "p2": 34}
    controller = after(replace(ACROSS, probes=probes), arrivals_min, 80, rows_out=(RowsOut(4800, 4, 40),))
    assert "Only 4 of 40 rows" in alarm_texts([controller.decision])
    assert controller.decision.forecast.whole_set.unexplained == (4800, 4, 40)
    again = controller.step(Observation(4860, FULL, ordered_m3_s=FULL, rows_out=(RowsOut(4860, 40, 40),)))
    assert (again.alarms, again.forecast.whole_set.unexplained) == ((), None)


def test_little_runoff_in_the_tail_drain_says_that_the_set_takes_in_more():
    field = replace(SET, spread=Spread(furrows=40), flume_m=120, flume_drains_set=True)
    soaked_m2 = []
    for share in (0.03, 0.45):
        controller = controller_for(field, "adaptive")
        for minute in range(40, 81):
            controller.history.add(Observation(60 * minute, FULL, outflow_m3_s=share * FULL, ordered_m3_s=FULL))
        events = (ProbeEvent("p1", True, 840), ProbeEvent("p2", True, 2280))
        controller.step(Observation(4860, FULL, events, ordered_m3_s=FULL))
        soaked_m2.append(controller.decision.forecast.whole_set.soaked_m2)
    assert soaked_m2[0] > soaked_m2[1]


@pytest.mark.parametrize(
    ("count", "cause"),
    [
        ('{"out": 41, "of": 40}', "41 of 40"),
        ('{"out": 1.5, "of": 4}', "whole numbers"),
        ('{"out": 1}', "of is missing"),
    ],
)
def test_a_count_that_cannot_be_is_refused(count, cause):
    with pytest.raises(ValueError, match=cause):
        controller_for(SET).step(parse_observation(f'{{"t_s": 0, "rows_out": {count}}}'.encode()))


def test_after_an_early_stop_the_forecast_is_for_the_water_that_was_given():
    controller = after(SET, {"p1": 30}, 31)
    planned = controller.decision.forecast.whole_set
    controller.stop()
    stopped = controller.step(Observation(32 * 60, 0.0)).forecast.whole_set
    assert stopped.low_quarter_adequacy[1] < 0.2 < 0.6 < planned.low_quarter_adequacy[1]
    assert stopped.soaked_m2 * 120 == approx(31 * 60 * FULL, rel=0.1)


def test_a_person_who_did_not_cut_back_is_planned_for_at_the_full_flow():
    field = replace(SET, need_m2=0.06, equipment=Equipment("advisory", 4))
    controller = controller_for(field)
    announced = play(controller, [(8, "p1", True), (20, "p2", True)], 25)[-1]
    assert announced.plan[-1].flow_m3_s < FULL
    controller.keep_full_flow()
    kept = controller.step(Observation(26 * 60, FULL))
    assert {stage.flow_m3_s for stage in kept.plan} == {FULL}
    assert kept.plan[-1].until_s < 0.8 * announced.plan[-1].until_s


def test_memory_lets_go_of_a_first_irrigation_that_the_second_is_quite_unlike():
    field, (first, second, _) = next(each for each in sequences() if each.advances[0].name == "1985-PR7")
    (from_half, _), _ = replay(field, second, replay(field, first, None)[1])
    assert from_half[0] < 1.3
    assert from_half[1] < 1.7
