import os
import re

import pytest

from sulco.files.site.reader import read_site
from sulco.files.site.writer import write_starter
from sulco.files.text import InputError
from sulco.model.spread import Spread
from sulco_sim.scenario import read_scenario
from support import ROOT


@pytest.fixture
def path(tmp_path):
    return write_starter(tmp_path, advisory=False)[0]


def test_each_starter_has_secrets_of_its_own_in_a_private_file_and_writes_over_nothing(path, tmp_path):
    one, other = read_site(path), read_site(write_starter(tmp_path / "b", advisory=True)[0])
    assert (one.key != other.key, one.web.token != other.web.token, other.nodes) == (True, True, {})
    assert os.name == "nt" or path.stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="exists already"):
        write_starter(tmp_path, advisory=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_saved_by_notepad_it_reads_the_same(path, encoding):
    path.write_text(text := path.read_text().replace("My farm", "São João"), encoding="utf-8")
    clean = read_site(path)
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_site(path) == clean


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("open_pin = 18", "open_pin = 14", "already used"),
        ("litres_per_pulse = 1.0", "litres_per_puls = 1.0", "not a known key"),
        ("open_pin = 18", "open_pin = 34", "output pins"),
        ("travel_s = 20", 'travel_s = "20"', "must be a number"),
        ("[[0, 0], [100, 30]]", "[[0, 0], [120, 30]]", "within 0 to 100"),
        ("[[0, 0], [100, 30]]", "[0, 30]", "pairs of numbers"),
        ('meter = "meter"', 'meter = "stop"', "must name a meter"),
        ('kind = "stop"', 'kind = "button"', "must be one of"),
        ('gate = "head.gate"', 'gate = "head.gat"', "did you mean head.gate"),
        ('link = "rs485"  ', 'link = "rs458"', "did you mean rs485"),
        ('id = "tail"', 'id = "middle"', "another node"),
        ('id = "farm"', 'id = "my/farm"', "letters, digits"),
        ("furrows = 20", "furrows = 2.5", "whole number"),
        ("depths = { p2", "depths = { p9", "not a probe of the field"),
        ('units = "metric"', 'timezone = "Lisboa"', "Europe/Lisbon"),
    ],
)
def test_a_mistake_is_named_with_its_line(path, old, new, cause):
    text = path.read_text()
    path.write_text(text.replace(old, new, 1))
    line = text.count("\n", 0, text.index(old)) + 1
    with pytest.raises(InputError, match=f"line {line}: .*{cause}"):
        read_site(path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("furrows = 20", "furrows = 30", "30 furrows may draw 36"),
        ('gate = "head.gate"', "", 'kind = "advisory"'),
        ("travel_s = 20", 'travel_s = 20\nsafe = "open"', "could never stop"),
        ('"tail.p4"', '"tail.p3"', "uses too"),
        ('board = "esp32"', 'board = "pico-w"', "id 1 with tx 4"),
        ("pin = 34", "pin = 12", "analogue pins: 32"),
        ('id = "head"', 'id = "head"\nsleep_s = 10', "only these kinds of channel: battery, depth, probe"),
        ("[[set]]", "[supply]\nflow_l_s = 5\n[[set]]", "more than the supply can start"),
        ("[[set]]", "[mqtt]\ntls = true\n[[set]]", "use Mosquitto"),
        ("[[set]]", '[webhook]\nurl = "file:///etc"\n[[set]]', "must begin with http"),
        ('"north.toml"', '"south.toml"', "south.toml: cannot be read"),
    ],
)
def test_parts_that_do_not_fit_together_are_refused(path, old, new, cause):
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        read_site(path)


@pytest.mark.parametrize(
    "line", ['[wifi]\npassword = "hunter2', "[wifi]\npassword = 2222", '[webhook]\nurl = "hunter2"']
)
def test_no_message_repeats_a_secret(path, line):
    path.write_text(path.read_text() + line + "\n")
    with pytest.raises(InputError) as refusal:
        read_site(path)
    assert not {"hunter2", "2222"} & set(str(refusal.value).replace(str(path), "").replace('"', " ").split())


def test_the_example_scenario_fits_the_starter_and_a_wrong_target_is_named(path, tmp_path):
    example = ROOT / "examples/scenario.toml"
    faults = read_scenario(example, read_site(path)).faults
    assert [(f.kind, f.from_s, f.until_s) for f in faults][1] == ("reboot", 2400, 2520)
    (tmp_path / "s.toml").write_text(example.read_text().replace("head.gate", "head.meter"))
    with pytest.raises(InputError, match=r"line 21: .*did you mean head\.gate"):
        read_scenario(tmp_path / "s.toml", read_site(path))


def edited(path, in_set="", in_field="", without_spread=False):
    """The starter's one set, with a flume's meter to hand."""
    field = path.with_name("north.toml")
    text = re.sub(r"\[set\]\n.+\n.+\n", "", field.read_text()) if without_spread else field.read_text()
    field.write_text(text + in_field)
    path.write_text(path.read_text() + in_set)
    return read_site(path).sets["north"]


def test_the_starter_has_a_probe_half_way_and_at_the_tail_of_two_furrows_that_are_no_wheel_tracks(path):
    spec = edited(path)
    places = {
        (probe.furrow, probe.distance_m, probe.wheel, spec.probes[probe.id].device) for probe in spec.field.probes
    }
    assert places == {
        (row, m, False, node) for row in ("row 6", "row 15") for m, node in ((100, "middle"), (200, "tail"))
    }


def test_a_set_with_no_spread_gets_the_default_and_site_check_says_so(path, sulco):
    assert edited(path, without_spread=True).field.spread == Spread(furrows=20)
    said = " ".join(sulco("site", "check", path, "--files")[1].split())
    assert '10 % in inflow (outlets = "siphons") and 17 % in intake, and none is a wheel track. That is the' in said


def test_the_site_file_says_how_many_furrows_there_are(path, sulco_json):
    spec = edited(
        path, in_field='[set]\noutlets = "gated-pipe"\nwheel_share = 0.25\nfurrows = 7\n', without_spread=True
    )
    assert spec.field.spread == Spread("gated-pipe", 0.25, 20)
    (said,) = sulco_json("site", "check", path, "--files")["assumptions"]
    assert ("25 % are wheel tracks" in said, "default" in said) == (True, False)


@pytest.mark.parametrize("line", ["whole_set = false", 'strategy = "two-point"'])
def test_site_check_says_when_only_the_probed_furrow_is_planned_for(path, sulco_json, line):
    assert (edited(path, line).field.spread is None) == ("whole_set" in line)
    assert "copies of the probed one" in sulco_json("site", "check", path, "--files")["assumptions"][0]


@pytest.mark.parametrize(("furrows", "flume_m", "is_drain"), [(1, 200, False), (20, 200, True), (20, 150, False)])
def test_a_flume_at_the_tail_of_several_furrows_is_the_sets_drain(path, furrows, flume_m, is_drain):
    spec = edited(path, f'outflow = "head.meter"\noutflow_furrows = {furrows}', f"[flume]\ndistance_m = {flume_m}")
    assert spec.field.flume_drains_set == is_drain


@pytest.mark.parametrize(("line", "drains"), [("", "set"), ("outflow_furrows = 20", "furrow")])
def test_files_that_disagree_on_what_the_flume_measures_are_refused(path, line, drains):
    with pytest.raises(InputError, match=f'outflow_furrows.*drains = "{drains}"'):
        edited(path, f'outflow = "head.meter"\n{line}', f'[flume]\ndistance_m = 200\ndrains = "{drains}"')
