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
