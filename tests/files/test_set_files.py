"""The field file's keys for a set, and the sheet of several furrows."""

import re

import pytest

from sulco.files.field_file import FieldFile
from sulco.files.sheet import read_set_sheet
from sulco.files.text import InputError
from sulco.model.spread import Spread
from support import FIELD_TEXT, ROOT

SET_TEXT = (ROOT / "examples/set.toml").read_text(encoding="utf-8")
HEADER = "furrow,wheel,distance_m,advance_min\n"


def field(text):
    return FieldFile(ROOT / "field.toml", text).field()


def sheet(tmp_path, text):
    (tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
    timed = read_set_sheet(tmp_path / "sheet.csv", 200)
    return [(each.name, each.wheel, list(each.stations.advance_s / 60)) for each in timed]


def test_the_example_is_a_set_and_an_empty_table_is_one_too():
    assert field(SET_TEXT).spread == Spread("siphons", 0.25, 32)
    assert field(FIELD_TEXT + "[set]\n").spread == Spread()
    assert field(FIELD_TEXT).spread is None


def test_measured_spreads_replace_the_assumed_even_when_they_are_zero():
    spread = field(FIELD_TEXT + "[set]\ninflow_spread = 0\nintake_spread = 0.3\nwheel_intake = 0.5").spread
    assert (spread.inflow_spread, spread.intake_spread, spread.wheel_intake) == (0, 0.3, 0.5)


def test_one_probe_marks_its_furrow_as_a_wheel_track():
    probes = field(SET_TEXT.replace('id = "p1"', 'id = "p1"\nwheel = true')).probes
    assert [probe.wheel for probe in probes] == [True, True, False, True]


@pytest.mark.parametrize(
    ("tables", "drains_set"),
    [
        ("[set]\n[flume]\ndistance_m = 200", True),
        ("[set]\n[flume]\ndistance_m = 200\ndrains = 'furrow'", False),
        ("[set]\n[flume]\ndistance_m = 100", False),
        ("[flume]\ndistance_m = 200", False),
    ],
)
def test_what_a_flume_drains(tables, drains_set):
    assert field(FIELD_TEXT + tables).flume_drains_set is drains_set


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"siphons"', '"syphons"', "set.outlets is 'syphons'; did you mean siphons?"),
        ("wheel_share = 0.25", "wheel_share = 25", "set.wheel_share is 25, and must be from 0 to 1 (a fraction"),
        ("wheel_share", "wheels_share", "set.wheels_share is not a known key; did you mean wheel_share?"),
        ("furrows = 32", "furrows = 1", "set.furrows is 1, and must be from 2"),
        ("furrows = 32", "furrows = 32.5", "set.furrows must be a whole number"),
        ("# inflow_spread = 0.08", "inflow_spread = 8", "set.inflow_spread is 8, and must be from 0 to 0.6 (a frac"),
        ("# intake_spread = 0.2", "intake_spread = -0.2", "set.intake_spread is -0.2, and must be from 0"),
        ("# wheel_intake = 0.6", "wheel_intake = 0", "set.wheel_intake is 0, and must be from 0.1 to 1"),
        ("[set]", "[[set]]", "set must be a table, written [set]"),
        ("wheel = true", 'wheel = "yes"', "probe[4].wheel must be true or false"),
        ('"row 15"', '"row 24"\nwheel = false', "probe[3].wheel is false, and is true for another probe"),
        ('drains = "set"', 'drains = "all"', "flume.drains is 'all'"),
        ("distance_m = 200.0", "distance_m = 150.0", "flume.drains is 'set', so the flume's distance_m must be"),
    ],
)
def test_a_wrong_key_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=r"line \d+: " + re.escape(message)):
        field(SET_TEXT.replace(old, new))


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "B,no,50,20\nB,no,100,60\nA,yes,100,40\n",
        HEADER + "B,,50,20\n,,100,60\nA,x,100,40\n",
        HEADER + "B,,100,60\nA,TRUE,100,40\nb,,50,20\n",
        "Sulco;Rodado;Distância;Avanço\nB;Não;0;23:30\nB;;50;23:50\nB;;100;00:30\nA;Sim;100;00:10\n",
        HEADER + "B,,0,9:00\nB,,50,9:20\nB,,100,10:00\nA,yes,0,9:05\nA,,100,9:45\n",
    ],
)
def test_a_sheet_of_several_furrows_as_people_write_it(tmp_path, text):
    assert sheet(tmp_path, text) == [("B", False, [0, 20, 60]), ("A", True, [0, 40])]


def test_a_sheet_without_names_is_one_furrow(tmp_path):
    assert sheet(tmp_path, "distance_m,advance_min,furrow length\n50,20,200\n100,60,\n") == [("", False, [0, 20, 60])]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (",,50,20\nA,,100,40\n", "line 2: furrow is missing"),
        ("A,maybe,50,20\n", "line 2: wheel is 'maybe', and must be yes or no"),
        ("A,yes,50,20\nA,no,100,40\n", "line 3: wheel is 'no', and is yes in another row"),
        ("A,,50,20\nB,,200,\n", "line 3: furrow B has no advance time past the inlet"),
        ("A,,50,20\nB,,50,30\nB,,100,25\n", "line 4: the water reaches 100 m earlier"),
        ("".join(f"{i},,50,20\n" for i in range(201)), "more than the limit of 200 furrows"),
    ],
    ids=["name", "mark", "marks", "never", "order", "limit"],
)
def test_a_wrong_sheet_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        sheet(tmp_path, HEADER + rows)


def test_a_set_cannot_have_fewer_furrows_than_its_probes_stand_in(tmp_path):
    probes = "".join(f'[[probe]]\nid = "p{i}"\ndistance_m = 50\nfurrow = "f{i}"\n' for i in range(3))
    file = FieldFile(tmp_path / "field.toml", f"format = 1\n[furrow]\nlength_m = 100\n[set]\nfurrows = 2\n{probes}")
    with pytest.raises(ValueError, match="the probes stand in 3 furrows"):
        file.spread()
