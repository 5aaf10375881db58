import pytest
from pytest import approx

from sulco.control.strategies import controller_for
from sulco_sim.records import records
from support import play


@pytest.mark.parametrize("name", records())
def test_every_records_arrivals_give_sensible_orders(name):
    record = records()[name]
    field, stations = record.field(), record.measured.stations
    events = [(stations.advance_s[stations.distance_m == p.distance_m][0] / 60, p.id, True) for p in field.probes]
    decisions = play(controller_for(field, "two-point"), events, int(events[-1][0]) + 1)
    last, full = decisions[-1], record.measured.inflow_m3_s
    flows = [decision.inflow_m3_s for decision in decisions] + [stage.flow_m3_s for stage in last.plan]
    assert flows[0] == approx(full)
    assert flows == sorted(flows, reverse=True)
    assert all(flow == 0 or flow >= 0.1499 * full for flow in flows)
    assert all(decision.time_s >= events[-1][0] * 60 for decision in decisions if decision.done)
    assert all(stage.until_s < 86400 for stage in last.plan)
    assert last.fit.k > 0
    assert 0 < last.fit.a < 1


@pytest.mark.parametrize("name", ["1984-PR10", "1985-SR7"], ids=["arrives after the cut-off", "layered"])
def test_a_record_replays_through_the_nodes_with_sensible_orders(sulco_json, name):
    result = sulco_json("replay", name, "--strategy", "two-point")
    record, decisions = records()[name], result["decisions"]
    full = record.measured.inflow_m3_s * 1000
    flows = [decision["inflow_l_s"] for decision in decisions]
    assert flows[0] == approx(full)
    assert flows == sorted(flows, reverse=True)
    assert all(flow == 0 or flow >= 0.1499 * full for flow in flows)
    assert record.measured.stations.advance_s[-1] / 60 <= result["cutoff_min"] < 1440
    assert result["fit"]["k"] > 0
    assert 0 < result["fit"]["a"] < 1
    assert 0.15 * full <= result["ordered_l"] / (60 * result["cutoff_min"]) <= full * 1.0001


def test_a_users_sheet_gives_what_its_record_gives(sulco_json):
    quick = ("--strategy", "two-point")
    own = sulco_json("replay", "examples/field.toml", "examples/sheet.csv", "--inflow", 1.16, "--cutoff", 345, *quick)
    assert own["recorded_applied_l"] == 24012
    assert own["cutoff_min"] == approx(sulco_json("replay", "1985-tr13", *quick)["cutoff_min"], abs=4)


def test_the_default_strategy_replays_a_sheet(sulco_json, tmp_path):
    (tmp_path / "sheet.csv").write_text("distance_m,advance_min\n0,0\n50,20\n100,45\n")
    result = sulco_json("replay", "examples/field.toml", tmp_path / "sheet.csv", "--inflow", 1.16, "--cutoff", 46)
    assert "cut-off expected near" in result["decisions"][-1]["reason"]
    assert result["cutoff_min"] > 46


def test_the_list_has_all_28_with_their_credit(sulco):
    _, out, _ = sulco("replay", "--list")
    assert out.count("198") == 28
    assert "Serralheiro" in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["TR13"], "did you mean 1985-TR13"),
        ([], "name a record"),
        (["examples/field.toml"], "and a sheet"),
        (["examples/field.toml", "examples/sheet.csv"], "--inflow is needed"),
        (["examples/field.toml", "examples/sheet.csv", "--inflow", "1,2"], "decimals with a point"),
    ],
)
def test_a_wrong_call_says_why(sulco, words, cause):
    status, out, err = sulco("replay", *words)
    assert (status, out) == (2, "")
    assert cause in err
