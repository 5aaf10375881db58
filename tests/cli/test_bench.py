import pytest

from support import read_rows


def test_the_table_the_rows_and_the_plot(sulco, tmp_path):
    status, out, _ = sulco(
        "bench", "--records", 1, "--soils", 0, "--csv", tmp_path / "b.csv", "--plot", tmp_path / "b.svg"
    )
    regrets = {row["strategy"]: float(row["regret"]) for row in read_rows(tmp_path / "b.csv")}
    assert status == 0
    assert list(regrets) == ["recorded", "fixed-distance", "two-point", "adaptive"]
    assert -0.01 < regrets["adaptive"] < regrets["recorded"]
    assert all(strategy in out and strategy in (tmp_path / "b.svg").read_text(encoding="utf-8") for strategy in regrets)


def test_a_fault_reaches_the_strategy(sulco_json):
    result = sulco_json("bench", "--records", 0, "--soils", 1, "--strategy", "two-point", "--fault", "dew")
    assert "probe-fault" in result["trials"][0]["alarms"]


def test_sets_on_one_supply_start_in_order(sulco_json):
    first, second = sulco_json("bench", "--records", 0, "--soils", 2, "--strategy", "two-point", "--rotation")["sets"]
    assert first["start_min"] == 0 < second["start_min"] <= first["cutoff_min"]


def test_a_set_is_watered_with_each_layout_and_by_a_farmers_rule(sulco, tmp_path):
    words = ["bench", "--sets", 1, "--seed", 2, "--layout", "single", "line"]
    words += ["--strategy", "all-out", "--strategy", "two-point"]
    status, out, _ = sulco(*words, "--csv", tmp_path / "b.csv", "--plot", tmp_path / "b.svg")
    rows = read_rows(tmp_path / "b.csv")
    assert status == 0
    assert [(row["strategy"], row["probes"]) for row in rows] == [
        ("all-out", "0"),
        ("two-point", "1"),
        ("two-point", "4"),
    ]
    assert all(f"{100 * float(row['regret']):.1f}" in out and float(row["regret"]) > 0 for row in rows)
    assert "two-point, line" in (tmp_path / "b.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--layout line", "need --sets"),
        ("--strategy all-out", "needs --sets"),
        ("--sets 1 --strategy recorded", "is not for --sets"),
        ("--sets 1 --soils 2", "takes no --records, --soils"),
    ],
)
def test_flags_for_sets_and_for_single_furrows_do_not_mix(sulco, words, cause):
    status, _, err = sulco("bench", *words.split())
    assert status == 2
    assert cause in err
