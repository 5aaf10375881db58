from dataclasses import replace

import pytest

from sulco.control.field import Equipment
from sulco.control.strategies import controller_for
from sulco.control.supply import SPILL, SUPPLY, Rotation, Set
from sulco_sim.cases import Case
from sulco_sim.trials import run_rotation
from support import FIELD, FURROW, SOIL

SUPPLY_M3_S = 0.0132


def sets_of(*fields, strategy="two-point"):
    return [Set(f"set{i}", 10, controller_for(field, strategy)) for i, field in enumerate(fields)]


def check_outlets(allocations):
    """After every single move, the open outlets can carry all that the supply gives."""
    flows = {SUPPLY: 0.0}
    for move in (move for allocation in allocations for move in allocation.moves):
        flows[move.device] = move.flow_m3_s
        assert flows[SUPPLY] <= SUPPLY_M3_S * (1 + 1e-9)
        assert sum(flows.values()) - flows[SUPPLY] >= flows[SUPPLY] * (1 - 1e-9)
    return flows


@pytest.mark.parametrize(("strategy", "spill"), [("two-point", False), ("two-point", True), ("adaptive", False)])
def test_a_cut_back_starts_the_next_set_and_the_supply_always_has_an_outlet(strategy, spill):
    sets = sets_of(FIELD, FIELD, strategy=strategy)
    rotation = Rotation(sets, SUPPLY_M3_S, spill)
    allocations, trials = run_rotation(rotation, [Case(each.name, FIELD, FURROW, SOIL) for each in sets])
    assert 60 * 60 < rotation.started_s["set1"] < trials[0].cutoff_s
    assert all(trial.performance.storage_efficiency > 0.93 for trial in trials)
    assert all(sum(a.flows_m3_s[each.name] for each in sets) <= SUPPLY_M3_S * (1 + 1e-9) for a in allocations)
    assert {name for name, flow in check_outlets(allocations).items() if flow} == ({SUPPLY, SPILL} if spill else set())


def test_an_on_off_set_waits_for_its_whole_flow():
    fields = [FIELD, replace(FIELD, equipment=Equipment("on-off"))]
    rotation = Rotation(sets_of(*fields), SUPPLY_M3_S)
    allocations, trials = run_rotation(
        rotation, [Case(f"set{i}", field, FURROW, SOIL) for i, field in enumerate(fields)]
    )
    assert rotation.started_s["set1"] == trials[0].cutoff_s
    assert [move.device for move in allocations[round(trials[0].cutoff_s / 60)].moves] == ["set1", "set0", SUPPLY]


def test_a_stop_shuts_the_pump_first_and_starts_nothing_more():
    rotation = Rotation(sets_of(FIELD, FIELD), SUPPLY_M3_S)
    rotation.step(0, {})
    stopped = rotation.stop()
    assert (stopped.moves, stopped.done) == (((SUPPLY, 0), ("set0", 0)), True)


def test_with_no_set_the_pump_stays_off():
    allocation = Rotation([], SUPPLY_M3_S).step(0, {})
    assert (allocation.moves, allocation.done) == ((), True)


def test_a_set_that_could_never_start_is_refused():
    with pytest.raises(ValueError, match="set0"):
        Rotation(sets_of(FIELD), 0.001)
