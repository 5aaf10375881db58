import shutil

import pytest
from pytest import approx

from sulco.files.basin_file import BasinFile
from support import DATA, ROOT, read_rows

EXAMPLE = ROOT / "examples/verde_grande"


@pytest.fixture
def basin(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    return tmp_path / "basin.toml"


def change(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_the_published_plan_gives_the_published_flows(sulco_json):
    result = sulco_json("basin", EXAMPLE / "basin.toml", "--aim", "given")
    cell = next(cell for cell in result["cells"] if cell["cell"] == "121-0")
    assert cell["demand_l_s"][5:9] == approx([4.47, 8.00, 15.37, 20.89], abs=0.01)
    flows = {reach["reach"]: reach["flow_m3_s"][3:9] for reach in result["reaches"]}
    for row in read_rows(DATA / "verde_grande_flows.csv"):
        assert flows[row["reach"]] == approx([float(value) for value in list(row.values())[4:10]], rel=0.01)
    end = result["profile"]["points"][-1]
    assert (end["reach"], end["flow_m3_s"]) == ("0", approx(flows["0"][result["profile"]["month"] - 4]))


def test_the_best_plan_beats_the_published_one_and_the_assumptions_pull_the_right_way(sulco_json, tmp_path):
    files = ["--csv", tmp_path / "cells.csv", "--flows", tmp_path / "flows.csv", "--plot", tmp_path / "basin.svg"]
    result = sulco_json("basin", EXAMPLE / "basin.toml", "--sensitivity", "--gauge-scale", 0.5, *files)
    assert (result["dry_left_m3"] > result["given"]["dry_left_m3"], result["gap"] < 1e-6) == (True, True)
    assert {row["planting_month"] for row in read_rows(tmp_path / "cells.csv")} <= set("23456")
    assert float(read_rows(tmp_path / "flows.csv")[0]["sep_flow_m3_s"]) == result["reaches"][0]["flow_m3_s"][8]
    left = [case["dry_left_m3"] - result["dry_left_m3"] for case in result["sensitivity"]]
    assert [more > 0 for more in left] == [False, True, False, True, True, False]


def test_a_scarce_river_is_shown_with_its_shortages(sulco):
    status, out, _ = sulco(
        "basin", EXAMPLE / "basin.toml", "--aim", "margin", "--gauge-scale", 0.02, "--profile", "A12"
    )
    assert (status, "The given plan" in out, "No plan can be more than 0.00 % better" in out) == (0, True, True)


@pytest.mark.parametrize(
    ("table", "old", "new", "cause"),
    [
        ("reaches.csv", "12,1,rio", "12,A2,rio", "reaches.csv, line 5: the river runs in a loop"),
        ("reaches.csv", "11,1,rio", "11,Z9,rio", "reaches.csv, line 4: there is no reach 'Z9'"),
        ("reaches.csv", "11,1,rio", "12,1,rio", "line 5: reach is '12', as an earlier row's is"),
        ("reaches.csv", "2,0,rio S", "Total,,rio S", "line 34: reach is 'Total', which looks like a row of totals"),
        ("cells.csv", "98.0,beans", "98.0,bean", "cells.csv, line 3: there is no crop 'bean'; did you mean beans"),
        ("cells.csv", "0-1,0,15.0", "0-1,0,150", "line 3: position_km is '150', which is past the end"),
        ("cells.csv", "pivot,0.8", "pivot,80", "line 2: efficiency is '80'"),
        ("months.csv", "gauge_m3_s", "gauge_m3_s\n13,1,1", "line 2: month is '13'"),
        ("basin.toml", "maize =", "corn =", "line 8: kc.corn is not a crop"),
    ],
)
def test_a_mistake_is_named_with_its_row(sulco, basin, table, old, new, cause):
    change(basin.with_name(table), old, new)
    status, out, err = sulco("basin", basin)
    assert (status, out, cause in err) == (2, "", True)


def test_a_maps_read_out_serves_as_the_climate_unless_it_looks_like_fahrenheit(sulco, sulco_json, basin):
    def write(degrees):
        rows = "".join(f"{month},{degrees},40,100\n" for month in range(1, 13))
        basin.with_name("point.csv").write_text("month,temperature_c,rain_mm,pet_mm\n" + rows)

    change(basin, 'climate = "months.csv"', 'climate = "point.csv"'), change(basin, 'rain = "rain_75.csv"', "")
    write(30)
    beans = sulco_json("basin", basin, "--aim", "given")["cells"][1]["demand_l_s"]
    assert beans[7:] == [0] * 5  # 43 days at this heat, from June
    write(75)
    assert "line 2: temperature_c is '75', which looks like Fahrenheit" in sulco("basin", basin)[2]


def test_a_cell_takes_its_efficiency_from_an_evaluation_and_its_rain_from_the_stations(basin):
    basin.with_name("tr13.json").write_text('{"applied_l": 24012, "application_efficiency": 0.37}', encoding="utf-16")
    header = "Célula;Trecho;Posição (km);Área (ha);Cultura;Eficiência (%);Avaliação;Latitude;Longitude;"
    header += "Plantio de;Plantio até\n"
    rows = "a;0;1,5;10;Maize;;tr13.json;-16,3167;-43,7167;nov;fev\nb;0;2;10;maize;70;;-16,3167;-43,5667;;\n"
    basin.with_name("cells.csv").write_text(header + rows, encoding="cp1252")
    cells = BasinFile(basin).read()[0].cells
    assert cells.efficiency == approx([0.37, 0.7], abs=0.01)
    assert (cells.rain_m[0, 11], 0.0215 < cells.rain_m[1, 11] < 0.06) == (approx(0.0215), True)
    assert cells.window[0].nonzero()[0].tolist() == [0, 1, 10, 11]


def test_a_result_cannot_replace_one_of_the_basins_tables(sulco, basin):
    assert "already used" in sulco("basin", basin, "--csv", basin.with_name("cells.csv"))[2]
