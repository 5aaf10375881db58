import pytest
from pytest import approx

from sulco_sim.records import records


@pytest.mark.parametrize("name", records())
def test_every_record_replays_with_sensible_orders(sulco_json, name):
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
    own = sulco_json("replay", "examples/field.toml", "examples/sheet.csv", "--inflow", 1.16, "--cutoff", 345)
    assert own["recorded_applied_l"] == 24012
    assert own["cutoff_min"] == approx(sulco_json("replay", "1985-tr13")["cutoff_min"], abs=4)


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
