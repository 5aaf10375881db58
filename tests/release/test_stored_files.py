"""What the first release wrote, opened by this one. Its host was killed 8 min into the second irrigation of set1."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing
from dataclasses import replace

import pytest
from pytest import approx

from farms import SHORT, alarms, field_of, finish, gate_of
from sulco.files.field_file import FieldFile
from sulco.files.memory import read_memory
from sulco.files.site.reader import read_site
from sulco.journal import history
from sulco.journal.replay import replay
from sulco.journal.store import Journal, open_for_service
from sulco.model.spread import Spread
from sulco_sim.lockstep import LockStep
from support import DATA

RELEASE = DATA / "release_1"
SHOWN = json.loads((RELEASE / "shown.json").read_text(encoding="utf-8"))  # what the release made of these files
SECOND_START_S, KILLED_AFTER_S = 28_200, 480


@pytest.fixture
def site(tmp_path):
    return read_site(shutil.copytree(RELEASE, tmp_path / "site") / "site.toml")


def holds(present, released):
    """Whether all that the release gave is still given."""
    if isinstance(released, dict):
        return all(key in present and holds(present[key], inner) for key, inner in released.items())
    if isinstance(released, list):
        return len(present) == len(released) and all(map(holds, present, released))
    return present == released


def test_the_site_file_gives_each_node_the_settings_that_it_was_installed_with(site):
    assert {name: zlib.crc32(node.text.encode()) for name, node in site.nodes.items()} == SHOWN["node_checksums"]


@pytest.mark.parametrize("writable", [False, True], ids=["read", "migrated"])
def test_the_journal_gives_back_all_that_it_gave(site, writable):
    with closing(Journal(site.journal, writable)) as journal:
        exports = [json.loads(json.dumps(history.export(journal, number))) for number in (1, 2)]
    assert holds(exports, SHOWN["exports"])
    assert (site.journal.read_bytes() != (RELEASE / "site.sqlite").read_bytes()) == writable


def test_its_decisions_are_made_again(site, sulco_json):
    assert sulco_json("journal", "replay", site.path, 1) == {
        "decisions": len(SHOWN["exports"][0]["decisions"]),
        "differing_t_s": [],
    }


def test_one_that_began_from_a_memory_is_replayed_and_may_differ_from_the_first_arrival_on(site):
    """A fresh start now stands beside a memory, which the release believed outright."""
    with closing(Journal(site.journal, False)) as journal:
        again = list(replay(history.export(journal, 2)))
    released = SHOWN["exports"][1]["decisions"]
    assert [(each["t_s"], each["phase"], each["alarms"]) for each in again] == [
        (each["t_s"], each["phase"], each["alarms"]) for each in released
    ]
    assert [each["inflow_l_s"] for each in again[:2]] == [each["inflow_l_s"] for each in released[:2]]


def test_a_migration_leaves_a_copy_that_the_release_can_read(site):
    untouched = shutil.copy(site.journal, site.journal.with_name("untouched"))
    Journal(site.journal).close()
    with closing(sqlite3.connect(f"{site.journal}.format-1")) as copy, closing(sqlite3.connect(untouched)) as old:
        assert copy.execute("PRAGMA user_version").fetchone() == (1,)
        assert list(copy.iterdump()) == list(old.iterdump())


def test_the_unfinished_irrigation_is_resumed_and_the_queue_goes_on(site):
    as_released = {name: replace(spec, field=replace(spec.field, spread=None)) for name, spec in site.sets.items()}
    bench = LockStep(field_of(replace(site, sets=as_released)))
    bench.tell("start", set="set1", need_mm=20)  # these bring the water and the nodes to where the release left them
    bench.run(SECOND_START_S)
    before_m3 = gate_of(bench).passed_m3
    bench.tell("start", set="set1")
    bench.run(KILLED_AFTER_S)
    bench.epoch_s = SHOWN["killed_at"] - bench.field.time_s
    bench.journal, damage = open_for_service(site.journal)
    bench.field.site = site
    bench.restart(damage)
    bench.run(60)
    assert (damage, alarms(bench)) == (None, {"low-battery"})  # from before, and not yet known to be over
    finish(bench)
    third, second, first = history.irrigations(bench.journal)
    assert [(run["set"], run["need_mm"], run["status"]) for run in (first, second, third)] == [
        ("set1", 20, "ended"),
        ("set1", 24, "ended"),
        ("set2", 30, "ended"),
    ]
    assert [bench.journal.irrigation(run["id"]).brief.spread for run in (second, third)] == [None, Spread(furrows=10)]
    assert (second["low_quarter_adequacy"], "probed furrow only" in second["verdict_reason"]) == (None, True)
    assert second["applied_m3"] == approx(gate_of(bench).passed_m3 - before_m3, rel=0.02)
    assert bench.field.plots["set1"].water.finish(SHORT.need_m2).storage_efficiency > 0.9
    assert json.loads(bench.journal.memories()["set1"])["irrigations"] == 2


def test_the_memory_file_opens_whole_and_is_carried_on(site, control):
    path, field = site.path.with_name("memory.json"), site.path.with_name("field1.toml")
    stored = json.loads(path.read_text())
    memory = read_memory(path, FieldFile(field).field())
    assert [kind.mean.tolist() for kind in memory.kinds] == [soil["mean"] for soil in stored["soils"]]
    lines = [{"t_s": 0}, {"t_s": 360, "inflow_l_s": 1.5, "events": [{"probe": "p1", "state": "wet", "t_s": 330}]}]
    assert control(lines, "--memory", path, field=field)[0] == 0
    assert json.loads(path.read_text())["irrigations"] == stored["irrigations"] + 1
