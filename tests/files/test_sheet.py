import re

import numpy as np
import pytest
from pytest import approx

from sulco.files.sheet import read_sheet
from sulco.files.text import InputError

CLEAN = "distance_m,advance_min,recession_min\n0,0,300\n30.48,7.5,\n152.4,90,330\n"
EXPECTED = [[0, 30.48, 152.4], [0, 450, 5400], [18000, np.nan, 19800]]


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "sheet.csv"
    path.write_bytes(text.encode(encoding))
    return read_sheet(path, 200)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (
            "Ensaio 3\n\nDistância (m);Avanço (min);Recessão (min);Obs\n0;0;300\n;;;\n30,48;7,5;-9999;ok\n152,4;90;330",
            "cp1252",
        ),
        ("Distance (ft), Advance (h), Recession (h)\n500, 1.5, 5.5\n100, 0.125, n/a\n0, 0, 5\n", "utf-8"),
        ("DISTANCE,ADVANCE,RECESSION\n0,23:00,04:00\n30.48,23:07:30,\n152.4,0:30,4:30 AM\n", "utf-8"),
    ],
    ids=["mark", "unicode text", "portuguese", "feet and hours", "clock past midnight"],
)
def test_peoples_forms_read_as_the_clean_one(tmp_path, text, encoding):
    found = read(tmp_path, text, encoding)
    assert np.array([found.distance_m, found.advance_s, found.recession_s]) == approx(np.array(EXPECTED), nan_ok=True)


def test_the_inlet_is_added(tmp_path):
    assert read(tmp_path, "distance_m,advance_min\n50,10\n").advance_s.tolist() == [0, 600]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("7.5", "seven", "line 3: advance_min is 'seven', which is not a number"),
        ("7.5", "inf", "line 3: advance_min is 'inf'"),
        ("7.5", "95", "line 4: the water reaches 152.4 m earlier"),
        ("7.5", "-2", "line 3: a value is negative"),
        ("330", "30", "line 4: the water leaves 152.4 m before it arrives"),
        ("330", '"1,330"', "line 4: recession_min is '1,330', which may be thousands or decimals"),
        ("152.4", "152,4", "line 4: has more cells than the header"),
        ("152.4", "252", "line 4: the station at 252 m is past the furrow's end"),
        ("152.4", "30.48", "line 4: the station at 30.48 m appears twice"),
        ("0,0,", "0,9.30,", "line 2: the advance at the inlet must be 0"),
        ("advance_min", "time", "line 1: has no advance_min column"),
        ("advance_min", "advance_days", "line 1: the unit of 'advance_days' is not known"),
        (CLEAN, "distance,advance\n0,0:00\n20,7:30\n", "hours:minutes or minutes:seconds"),
        (CLEAN, CLEAN + "1,1,1\n" * 5000, "more than the limit of 5000 rows"),
        (CLEAN, "", "has no distance_m column"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(tmp_path, CLEAN.replace(old, new, 1))
