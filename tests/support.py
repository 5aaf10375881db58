"""Values and small drivers that several test modules share."""

import csv
import json
from pathlib import Path

from sulco.control.field import Field, Limits, Probe
from sulco.control.observation import Observation, ProbeEvent
from sulco.model.furrow import Furrow, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.inflow import Inflow
from sulco.model.section import PowerSection, normal_area

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests/data"
FIELD_TEXT = (ROOT / "examples/field.toml").read_text(encoding="utf-8")

FURROW = Furrow(200, 0.005, PowerSection(1.0483, 1.713, 2.3708, 0.75))
SOIL = Soil(Infiltration.from_field_units(6, 0.4, 0.04))
PROBES = (Probe("p1", 50), Probe("p2", 100, depth=True), Probe("p3", 150), Probe("p4", 200))
FIELD = Field("test", FURROW, 0.06, Limits.up_to(1.2e-3), PROBES)
PUBLISHED_FURROWS = json.loads((DATA / "published_furrows.json").read_text())


def published_furrow(case):
    """Its furrow, soil and inflow, with the intake taken over the top width at the inlet."""
    section = PowerSection.from_top_width(case["width_coefficient"], case["width_exponent"])
    furrow, flow = Furrow(case["length_m"], case["slope"], section, case["manning_n"]), case["inflow_l_s"] / 1000
    width = float(section.top_width(section.depth(normal_area(section, flow, furrow.slope, furrow.manning_n))))
    return furrow, Soil(Infiltration(case["k_m_s"] * width, case["a"])), Inflow.constant(flow, case["cutoff_min"] * 60)


def read_rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def play(controller, events, minutes, supply=lambda minute: 1.0):
    """Feeds (minute, probe, wet) events to a controller whose orders are obeyed, times the supply."""
    decisions = []
    for minute in range(minutes + 1):
        seen = tuple(ProbeEvent(probe, wet, at * 60) for at, probe, wet in events if minute - 1 < at <= minute)
        inflow = decisions[-1].inflow_m3_s * supply(minute) if decisions else 0.0
        decisions.append(controller.step(Observation(minute * 60, inflow, seen)))
    return decisions


def cutoff_min(decisions):
    return next(decision.time_s for decision in decisions if decision.done) / 60


def alarm_texts(decisions):
    return " ".join({alarm.text for decision in decisions for alarm in decision.alarms})
