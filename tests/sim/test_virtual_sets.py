"""A virtual farm whose sets have unlike furrows."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx

from farms import LOAM, SHORT, make_site
from sulco.control.field import Probe
from sulco.files.text import InputError
from sulco.model.spread import Spread
from sulco.model.units import MINUTE
from sulco_sim.lockstep import LockStep
from sulco_sim.scenario import read_scenario
from sulco_sim.site import VirtualSite, usual_water
from sulco_sim.true_spread import TrueSpread, rows_for

TAIL_M = SHORT.furrow.length_m
SET = replace(
    SHORT,
    probes=(Probe("soft", TAIL_M, furrow="a"), Probe("hard", TAIL_M, furrow="b", wheel=True)),
    spread=Spread("gated-pipe", 0.3, 10),
    flume_m=TAIL_M,
    flume_drains_set=True,
)
ALIKE = "intake_spread = 0\ninflow_spread = 0\nroughness_spread = 0\npatch_spread = 0\n"


def scenario_of(folder, site, text):
    (folder / "s.toml").write_text(f"format = 1\n{text}\n")
    return read_scenario(folder / "s.toml", site)


@pytest.mark.parametrize("drains_set", [True, False])
def test_a_layout_keeps_the_set_its_wheel_tracks_and_its_flume(tmp_path, drains_set):
    spec = make_site(tmp_path, [replace(SET, flume_drains_set=drains_set)]).sets["set1"]
    assert (spec.field.spread, spec.field.probes, spec.field.flume_drains_set) == (SET.spread, SET.probes, drains_set)
    assert spec.outflow_furrows == (10 if drains_set else 1)


@pytest.mark.parametrize(("furrows", "rows", "tracks"), [(1, 2, 1), (10, 10, 3), (400, 16, 5)])
def test_unprobed_furrows_make_up_the_set_and_its_wheel_tracks(furrows, rows, tracks):
    drawn = rows_for(SET, furrows, SET.furrow, LOAM, TrueSpread.as_assumed(SET.spread), 0)
    assert (len(drawn), sum(row.wheel for row in drawn)) == (rows, tracks)
    assert [(row.name, row.wheel) for row in drawn[:2]] == [("a", False), ("b", True)]


def test_the_service_hears_each_probe_when_the_water_reaches_it_in_its_own_furrow(tmp_path):
    site = make_site(tmp_path, [SET])
    scenario = scenario_of(tmp_path, site, f'[[set]]\nid = "set1"\n{ALIKE}wheel_intake = 0.3')
    bench = LockStep(VirtualSite(site, partial(usual_water, spreads=scenario.spreads)))
    bench.tell("start", set="set1")
    irrigation = bench.service.irrigations.active["set1"]
    bench.run(30 * MINUTE)
    heard = {probe.id: time_s for probe, time_s in irrigation.progress.arrivals.believed}
    plot = bench.field.plots["set1"]
    soft_s, hard_s, *others_s = plot.water.solver.arrival_s[-1]
    assert hard_s < 0.7 * soft_s
    assert heard == approx({"soft": soft_s, "hard": hard_s}, abs=MINUTE)
    assert np.isclose(others_s, soft_s).sum() == 6
    assert plot.out_m3 == approx(plot.water.solver.runoff_m3.mean())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[[set]]\nid = "set9"', "line 3: .*did you mean set1"),
        ('[[set]]\nid = "set1"\n[[set]]\nid = "set1"', "another"),
        ('[[set]]\nid = "set1"\nintake_spread = 15', "15 % is 0.15"),
        ("[[set]]\nintake_spread = 0.1", "id.* is missing"),
    ],
)
def test_a_true_spread_that_cannot_be_used_says_why(tmp_path, text, cause):
    site = make_site(tmp_path)
    with pytest.raises(InputError, match=cause):
        scenario_of(tmp_path, site, text)
