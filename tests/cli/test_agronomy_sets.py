"""The agronomist's commands on a field that has [set]."""

import pytest
from pytest import approx

from support import ROOT, read_rows

SET, FIELD = "examples/set.toml", "examples/field.toml"
SHEET, SET_SHEET = "examples/sheet.csv", "examples/set_sheet.csv"
RUN = ("--inflow", 1.16, "--cutoff", 345)


def test_simulate_adds_the_set_and_keeps_the_usual_furrows_keys(sulco_json):
    result = sulco_json("simulate", SET, *RUN)
    whole = result.pop("set")
    assert result == sulco_json("simulate", FIELD, *RUN)
    assert whole["infiltrated_l"] + whole["runoff_l"] == approx(whole["applied_l"], abs=0.1) == approx(24012, abs=0.1)
    assert whole["low_quarter_adequacy"] < result["low_quarter_adequacy"] - 0.05
    assert whole["first_out_min"] < whole["half_out_min"] < result["advance_min"]
    assert (whole["dry_tails"] > 0.1, whole["all_out_min"]) == (True, None)


def test_a_set_in_which_no_row_gets_out_is_shown_and_drawn(sulco, tmp_path):
    plot = tmp_path / "set.svg"
    _, out, _ = sulco("simulate", SET, "--inflow", 1, "--cutoff", 20, "--observed", SET_SHEET, "--plot", plot)
    assert "Tails left dry 100 % First row out never" in " ".join(out.split())
    assert "Never out, 100%" in plot.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        (("simulate", SET, "--model", "algebraic"), "only the usual furrow"),
        (("evaluate", SET, SHEET, "--quick"), "only the measured furrow"),
    ],
)
def test_a_set_that_is_left_out_is_said_to_be(sulco_json, words, warning):
    result = sulco_json(*words, *RUN)
    assert result["set"] is None
    assert warning in result["warnings"][0]


def test_evaluate_estimates_the_set_from_all_the_furrows_of_the_sheet(sulco_json):
    result, one = sulco_json("evaluate", SET, SET_SHEET, *RUN), sulco_json("evaluate", FIELD, SHEET, *RUN, "--quick")
    whole = result["set"]
    assert (result["stations"], result["du_low_quarter"]) == (one["stations"], one["du_low_quarter"])
    assert (whole["timed_furrows"], whole["spread"]["intake_spread"] != 0.17) == (7, True)
    low, high = whole["bands"]["low_quarter_adequacy"]
    assert low < whole["low_quarter_adequacy"] < high < result["low_quarter_adequacy"]


def test_a_measured_wheel_track_takes_in_less_than_the_fields_curve(sulco_json):
    usual, track = (sulco_json("evaluate", SET, SHEET, *RUN, "--quick", *flag) for flag in ([], ["--wheel"]))
    assert track["infiltrated_l"] == approx(0.7 * usual["infiltrated_l"])


def test_fit_reads_the_first_furrow_of_a_sets_sheet(sulco_json):
    assert sulco_json("fit", SET, SET_SHEET, "--inflow", 1.16) == sulco_json("fit", FIELD, SHEET, "--inflow", 1.16)


def test_design_chooses_for_the_set(sulco_json, tmp_path, monkeypatch):
    monkeypatch.setattr("sulco.model.design._SET_CHART_SIDE", 4)
    path, table, plot = tmp_path / "set.toml", tmp_path / "chart.csv", tmp_path / "chart.svg"
    path.write_text((ROOT / SET).read_text(encoding="utf-8").replace("0.174", "1.16"), encoding="utf-8")
    options = ("--length", 200, "--dry-tails", 0.05, "--supply", 29, "--csv", table, "--plot", plot)
    result = sulco_json("design", path, *options)
    best = result["best"]
    assert best["set"]["dry_tails"] == result["set"]["max_dry_tails"] == 0.05
    assert best["cutoff_min"] > 1.3 * best["advance_min"]
    assert result["warnings"] == ["At the best flow, the supply feeds only 25 of the set's 32 furrows."]
    assert [float(read_rows(table)[row]["set_dry_tails"]) for row in (0, -1)] == [1, 0]
    assert "of the tails stay dry" in plot.read_text(encoding="utf-8")


@pytest.mark.parametrize("words", [("evaluate", FIELD, SHEET, *RUN, "--wheel"), ("design", FIELD, "--dry-tails", 0)])
def test_a_sets_option_needs_a_set(sulco, words):
    status, _, err = sulco(*words)
    assert (status, "set is missing, and --" in err) == (2, True)
