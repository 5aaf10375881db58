"""The agronomist's commands, with their files and figures."""

import pytest
from pytest import approx

from support import FIELD_TEXT, read_rows

FIELD, SHEET = "examples/field.toml", "examples/sheet.csv"
RUN = ("--inflow", 1.16, "--cutoff", 345)
SURVEYS = ("examples/section_before.csv", "examples/section_after.csv")


@pytest.fixture
def field(tmp_path):
    path = tmp_path / "field.toml"
    path.write_text(FIELD_TEXT, encoding="utf-8")
    return path


@pytest.mark.parametrize("model", ["zero-inertia", "kinematic", "algebraic"])
def test_simulate_closes_its_balance(sulco_json, model):
    result = sulco_json("simulate", FIELD, *RUN, "--model", model)
    assert (
        result["infiltrated_l"] + result["runoff_l"] == approx(result["applied_l"], abs=0.1) == approx(24012, abs=0.1)
    )
    assert result["advance_min"] == result["stations"][-1]["advance_min"] == approx(320, rel=0.1)


def test_a_front_that_never_arrives_gives_nulls_and_empty_cells(sulco_json, tmp_path):
    result = sulco_json("simulate", FIELD, "--inflow", 1, "--cutoff", 30, "--csv", tmp_path / "out.csv")
    assert result["advance_min"] is None
    assert list(read_rows(tmp_path / "out.csv")[-1].values()) == ["200.0", "", "", "0.0"]


def test_a_table_gives_what_the_same_cut_backs_give(sulco_json, tmp_path):
    (tmp_path / "flow.csv").write_text("Hora;Caudal (l/min)\n22:00;72\n01:00;54\n02:00;45\n05:00;0\n")
    by_table = sulco_json("simulate", FIELD, "--inflow-table", tmp_path / "flow.csv")
    by_options = sulco_json(
        "simulate", FIELD, "--inflow", 1.2, "--cutback", "240:0.75", "--cutback", "180:0.9", "--cutoff", 420
    )
    assert by_table["applied_l"] == by_options["applied_l"] == 24300
    assert by_table["front_m"] == approx(by_options["front_m"])


def test_surges_say_what_they_assume(sulco_json):
    result = sulco_json("simulate", FIELD, "--inflow", 1, "--surge", "30:30", "--cutoff", 150)
    assert result["applied_l"] == 5400
    assert "rewetted_scale" in result["warnings"][0]


def test_a_lewis_fit_that_is_not_monotonic_falls_back(sulco_json):
    plain = sulco_json("fit", FIELD, SHEET, "--inflow", 1.16)
    lewis = sulco_json("fit", FIELD, SHEET, "--inflow", 1.16, "--equation", "lewis", "--outflow", 0.05)
    assert (plain["k"], plain["a"]) == approx((14.279, 0.382), rel=0.1)
    assert (lewis["k"], lewis["equation"]) == (plain["k"], "kostiakov")
    fallen_back, runoff = lewis["warnings"]
    assert "not monotonic" in fallen_back
    assert "where 0.05 l/s was measured" in runoff


def test_a_written_fit_keeps_the_file_and_simulates_as_it_was_fitted(sulco_json, field, tmp_path):
    fit = sulco_json(
        "fit", field, SHEET, *RUN, "--method", "hydraulic", "--write", field, "--plot", tmp_path / "fit.svg"
    )
    assert fit["advance_rmse_min"] < 3
    assert sulco_json("simulate", field, *RUN)["advance_min"] == approx(fit["residuals"][9]["simulated"], rel=0.002)
    assert "Intake by reach" in (tmp_path / "fit.svg").read_text(encoding="utf-8")
    assert "# litres a metre" in field.read_text(encoding="utf-8")
    sulco_json("fit", field, SHEET, *RUN, "--write", field)
    assert "reach" not in field.read_text(encoding="utf-8")
    assert field.read_text(encoding="utf-8").count("[[probe]]") == 4


def test_evaluate_gives_the_published_figures_and_the_solvers_doubt(sulco_json):
    result = sulco_json("evaluate", FIELD, SHEET, *RUN, "--runoff", 1100)
    assert (result["applied_l"], round(result["infiltrated_l"])) == (24012, 22914)
    assert result["potential"][0]["simulated_adequacy"] < 0.95 <= result["designs"][0]["low_quarter_adequacy"]
    assert result["designs"][0]["cutoff_min"] < 345


def test_design_keeps_to_the_non_erosive_flow_and_draws_its_chart(sulco_json, field, tmp_path):
    field.write_text(FIELD_TEXT.replace("slope = 0.005", "slope = 0.006"), encoding="utf-8")
    result = sulco_json(
        "design", field, "--length", 100, "--supply", 20, "--csv", tmp_path / "c.csv", "--plot", tmp_path / "c.svg"
    )
    assert (result["limited_by"], result["best"]["inflow_l_s"], result["best"]["furrows_per_set"]) == ("erosion", 1, 20)
    assert len(read_rows(tmp_path / "c.csv")) == 1600
    assert "Low-quarter uniformity" in (tmp_path / "c.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(("options", "k"), [((), 11.396), (("--perimeter", 0.4, "--to-perimeter", 0.2), 11.396 / 2)])
def test_the_published_infiltrometer_fit(sulco_json, options, k):
    fits = sulco_json("infiltrometer", "examples/infiltrometer.csv", "--scale", 12.517, *options)["fits"]
    pairs = next(fit for fit in fits if (fit["equation"], fit["method"]) == ("kostiakov", "pairs"))
    assert (pairs["k"], pairs["a"]) == approx((k, 0.356), abs=0.001)


def test_a_section_and_a_curve_can_be_written_and_simulated(sulco_json, field):
    sections = sulco_json("section", *SURVEYS, "--flow", 1.2, "--depth", 45, "--slope", 0.005, "--write", field)[
        "sections"
    ]
    sulco_json("infiltrometer", "examples/infiltrometer.csv", "--scale", 12.517, "--write", field)
    assert [row["erosion_m2"] for row in sections] == [None, approx(0.00225)]
    assert f"{sections[1]['area_exponent']:.6g}" in field.read_text(encoding="utf-8")
    assert sulco_json("simulate", field, *RUN)["stations"][0]["infiltrated_l_m"] == approx(45.6 + 0.139 * 350, rel=0.02)


@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (("simulate", FIELD, *RUN, "--observed", SHEET), "Hydrographs"),
        (("fit", FIELD, SHEET, *RUN), "Residuals"),
        (("evaluate", FIELD, SHEET, *RUN, "--quick"), "Soaked profile"),
        (("infiltrometer", "examples/infiltrometer.csv", "--scale", 12.517), "Horton"),
        (("section", *SURVEYS), "section_after"),
    ],
    ids=lambda value: value[0],
)
def test_each_draws_its_figure_and_writes_its_rows(sulco, tmp_path, words, shown):
    assert sulco(*words, "--plot", tmp_path / "out.svg", "--csv", tmp_path / "out.csv")[0] == 0
    assert shown in (tmp_path / "out.svg").read_text(encoding="utf-8")
    assert len(read_rows(tmp_path / "out.csv")) >= 2


def test_names_stay_text(sulco, field, tmp_path):
    name = "[red]$x^$ :cow:"
    field.write_text(FIELD_TEXT.replace("Barrocal", name), encoding="utf-8")
    assert name in sulco("simulate", field, *RUN, "--plot", tmp_path / "out.png")[1]
    (tmp_path / "=1+1.csv").write_text("across_cm,depth_cm\n0,0\n20,10\n40,0\n")
    sulco("section", tmp_path / "=1+1.csv", "--csv", tmp_path / "out.csv")
    assert read_rows(tmp_path / "out.csv")[0]["survey"] == "'=1+1.csv"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("simulate", FIELD, "--inflow", 1), "--cutoff is needed"),
        (("simulate", FIELD, "--inflow", "nan", "--cutoff", 9), "must be from"),
        (("simulate", FIELD, *RUN, "--cutback", "400:1"), "before the cut-off"),
        (("simulate", FIELD, *RUN, "--cutback", "400"), "MIN:L_S"),
        (("simulate", FIELD, *RUN, "--plot", "out.doc"), "must end in .png"),
        (("simulate", FIELD, *RUN, "--csv", "no/such/out.csv"), "no such folder"),
        (("fit", FIELD, SHEET, *RUN, "--csv", SHEET), "already used"),
        (("fit", FIELD, SHEET, *RUN, "--write", SHEET), "already used"),
        (("fit", FIELD, SHEET, *RUN, "--equation", "lewis"), "needs --outflow"),
        (("evaluate", FIELD, SHEET, *RUN, "--runoff", 30000), "less than the water applied"),
        (("section", SURVEYS[0], "--flow", 1), "needs all of"),
    ],
)
def test_a_wrong_call_says_why(sulco, words, cause):
    status, out, err = sulco(*words)
    assert (status, out) == (2, "")
    assert cause in err
