from dataclasses import replace
from itertools import groupby

import pytest
from pytest import approx

from sulco.control.field import Equipment
from sulco_sim.cases import Case
from sulco_sim.trials import run_trial
from support import FIELD, FURROW, SOIL, alarm_texts

pytestmark = pytest.mark.parametrize("strategy", ["two-point", "adaptive"])


def irrigate(strategy, *equipment):
    trial = run_trial(
        Case("test", replace(FIELD, equipment=Equipment(*equipment), flume_m=200), FURROW, SOIL), strategy
    )
    assert trial.performance.storage_efficiency > 0.93
    return trial.decisions, [next(group) for _, group in groupby(trial.decisions, lambda d: d.inflow_m3_s)]


def test_an_on_off_valve_is_only_cut_off(strategy):
    assert [d.inflow_m3_s for d in irrigate(strategy, "on-off")[1]] == [1.2e-3, 0]


def test_siphons_come_in_whole_numbers(strategy):
    _, changes = irrigate(strategy, "stepped", 4)
    assert len(changes) > 2
    for decision in changes[:-1]:
        assert decision.inflow_m3_s == approx(0.3e-3 * int(decision.reason.split("Set ")[1][0]))


def test_a_person_gets_two_changes_each_with_warning(strategy):
    decisions, changes = irrigate(strategy, "advisory", 4)
    assert len(changes) == 3
    for change, words in zip(changes[1:], ("Cut back to", "Shut the water off at"), strict=True):
        warning = decisions[round(change.time_s / 60) - 10].reason
        assert words in warning
        assert abs(int(warning.split()[-2]) - change.time_s / 60) <= 1


def test_a_surge_valve_lengthens_its_surges_and_gives_both_sides_the_same_time(strategy):
    decisions, changes = irrigate(strategy, "surge")
    sides = [d.side for d in decisions if not d.done]
    assert sides[:61] == ["probed"] * 30 + ["other"] * 30 + ["probed"]
    assert sides[60:171] == ["probed"] * 55 + ["other"] * 55 + ["probed"]
    assert sides.count("probed") == sides.count("other")
    assert {d.inflow_m3_s for d in changes} == {0, 1.2e-3}
    assert "no inflow" not in alarm_texts(decisions)
