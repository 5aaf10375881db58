"""A driver and a strategy from one file each, outside the package, under the real `sulco run`."""

import json
import re
import shutil
import subprocess
import sys
import time
import tomllib
from dataclasses import replace

import pytest
from pytest import approx

from farms import BY_HAND, LOAM, SHORT, eventually
from sulco.clocks import SharedClock
from sulco.control.field import Equipment
from sulco.interfaces.web.client import ask
from sulco.site import Web
from sulco_sim.layout import site_for, write_site
from sulco_sim.power_cuts import await_rest, free_port, service
from sulco_sim.water import VirtualFurrow
from support import ROOT

FIELD = replace(SHORT, equipment=Equipment("on-off"))
STEP_S = 20


def write_farm(folder, /, **device):
    for name in ("bucket_driver.py", "twice_strategy.py"):
        shutil.copy(ROOT / "tests/plugins" / name, folder)
    layout = site_for([FIELD], 10, "twice") | {"node": [], "line": [], "bench_clock": "clock"}
    layout["web"]["port"] = free_port()
    layout["plugins"] = ["bucket_driver.py", "twice_strategy.py"]
    given = {"id": "box", "driver": "bucket", "folder": ".", "flow_l_s": 15} | device
    layout["device"] = [{key: value for key, value in given.items() if value is not None}]
    layout["set"][0] |= {"gate": "box.valve", "meter": "box.meter", "probes": {"p1": "box.near", "p2": "box.far"}}
    return write_site(folder, layout, [FIELD]), Web("127.0.0.1", layout["web"]["port"], layout["web"]["token"], "")


def run(*words):
    """In a process of its own, so that what a plug-in registers does not stay in this one."""
    return subprocess.run([sys.executable, "-m", "sulco", *map(str, words)], capture_output=True, text=True, input="")


class Hardware:
    """The made-up box, on a virtual furrow."""

    def __init__(self, folder):
        self.folder, self.clock, self.water = (
            folder,
            SharedClock(folder / "clock"),
            VirtualFurrow(FIELD.furrow, LOAM, 10),
        )
        self.order, self.left_s, self.open_s, self.tail_s = 0, 0.0, 0.0, None

    def advance(self):
        open_s = min(self.left_s, STEP_S)
        self.left_s, self.open_s = self.left_s - open_s, self.open_s + open_s
        self.water.flow(0.0015 * open_s / STEP_S, STEP_S)
        self.clock.advance(STEP_S)
        self.tail_s = self.tail_s or (self.open_s if self.water.is_wet(70) else None)

    def answer(self):
        if (path := self.folder / "order.json").exists() and (order := json.loads(path.read_text()))[
            "order"
        ] != self.order:
            self.order, self.left_s = order["order"], order["open_s"]
        wet = {"near": self.water.is_wet(35), "far": self.water.is_wet(70)}
        status = {"order": self.order, "left_s": self.left_s, "total_m3": 0.015 * self.open_s, "wet": wet}
        (self.folder / "new").write_text(json.dumps(status | {"beat": self.clock.now_s()}))
        (self.folder / "new").replace(self.folder / "status.json")


@pytest.mark.skipif(sys.platform != "linux", reason="it paces the field by /proc")
def test_a_made_up_driver_and_strategy_run_an_irrigation_and_a_silent_device_is_unknown(tmp_path):
    (path, web), box = write_farm(tmp_path), Hardware(tmp_path)
    with service(path) as process:
        ask(web, "start", {"set": "set1"})
        eventually(lambda: box.answer() or box.left_s)
        while box.clock.now_s() < 45 * 60:
            box.advance(), box.answer(), await_rest(process.pid)
        assert (box.left_s, box.open_s) == (0, approx(2 * box.tail_s, abs=2 * STEP_S))
        state = ask(web, "state")
        irrigation = state["sets"][0]["irrigation"]
        assert (state["alarms"], state["sets"][0]["gate_l_s"], state["nodes"][0]["online"]) == ([], 0, True)
        assert irrigation["applied_m3"] == approx(0.015 * box.open_s, rel=0.02)
        assert irrigation["decision"]["reason"] == "Cut off. Soaking for as long again."
        box.clock.advance(180)
        silent = eventually(
            lambda: await_rest(process.pid) or ask(web, "state?after=" + str(state["version"]))["alarms"]
        )
        assert (silent[0]["code"], ask(web, "state")["sets"][0]["gate_l_s"]) == ("node-silent", None)
    assert "decisions are the same" in run("journal", "replay", path, 1).stdout


def test_node_list_shows_a_plug_ins_device_whether_it_is_heard_or_not(tmp_path):
    (path, _), box = write_farm(tmp_path), Hardware(tmp_path)
    assert re.search(r"box\W+bucket\W+not heard", run("node", "list", path, "--wait", 0).stdout)
    box.answer()
    (listed,) = json.loads(run("node", "list", path, "--json").stdout)["devices"]
    assert (listed["id"], listed["heard"], listed["readings"]["near"]) == ("box", True, "dry")


def test_a_plug_ins_strategy_runs_on_the_line_protocol(tmp_path, control):
    write_farm(tmp_path)
    options = ("--plugin", tmp_path / "twice_strategy.py", "--strategy", "twice")
    _, (answer,), _ = control([{"t_s": 0}], *options)
    assert (answer["reason"], answer["reason_code"]) == ("Waiting for the last probe.", "verbatim")
    assert "no strategy 'twice'" in control([{"t_s": 0}], *options[2:])[2]


def test_the_manuals_driver_and_strategy_work_as_printed(tmp_path):
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    (tmp_path / "own.py").write_text("".join(re.findall(r"```py\n(.+?)```", page, re.DOTALL)))
    layout = site_for([BY_HAND], 10, "twice") | {"node": [], "line": [], "plugins": ["own.py"]}
    layout["web"]["port"], layout["set"][0]["probes"] = free_port(), {"p1": "stake1.wet"}
    path = write_site(tmp_path, layout | tomllib.loads(re.search(r"```toml\n(.+?)```", page, re.DOTALL)[1]), [BY_HAND])
    web = Web("127.0.0.1", layout["web"]["port"], layout["web"]["token"], "")
    with service(path):
        ask(web, "start", {"set": "set1"})
        (tmp_path / "stake1.txt").write_text("wet")
        events = eventually(lambda: time.sleep(0.2) or ask(web, "irrigations/1")["events"])
    assert [(event["probe"], event["state"]) for event in events] == [("p1", 1)]


@pytest.mark.parametrize(
    ("device", "edit", "cause"),
    [
        ({"driver": "buckit"}, None, "did you mean bucket?"),
        ({"driver": "node", "folder": None, "flow_l_s": None}, None, "under [[node]]"),
        ({"flow_l_s": None}, None, "device[1].flow_l_s is missing"),
        ({"flow_ls": 3}, None, "did you mean flow_l_s?"),
        ({}, ("deadline_s=LONGEST_OPEN_S", "deadline_s=float('inf')"), "no deadline of its own"),
        ({}, ("import json", "import jsno"), "bucket_driver.py, line 6: failed as it was loaded"),
        ({}, ('register_driver("bucket"', 'register_driver("node"'), "a driver 'node' already"),
    ],
)
def test_a_mistake_in_a_device_or_its_plug_in_is_named(tmp_path, device, edit, cause):
    path, _ = write_farm(tmp_path, **device)
    if edit:
        (plugin := tmp_path / "bucket_driver.py").write_text(plugin.read_text().replace(*edit))
    checked = run("site", "check", path, "--files")
    assert (checked.returncode, cause in checked.stderr, "Traceback" in checked.stderr) == (2, True, False), (
        checked.stderr
    )
