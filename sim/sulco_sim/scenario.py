"""Scripted faults, a scripted operator, and how each set's furrows truly differ; docs/bench.md describes their file."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sulco.files.settings import Many, Number, Schema, Settings
from sulco.files.text import read_text, suggest
from sulco.model.spread import Spread
from sulco.model.units import MINUTE
from sulco.service.commands import parse_command
from sulco.site import Site
from sulco_sim.faults import KINDS
from sulco_sim.faults import Fault as Fault
from sulco_sim.operators import FOLLOWS, Edit, Habits
from sulco_sim.true_spread import TrueSpread

FORMAT = 1
_MOST_ENTRIES = 1000
_MINUTES = Number(0, 1e6)
_AMOUNTS = {"share": Number(0, 4), "seconds": Number(0, 3600), "l_s": Number(0, 1e4), "litres": Number(0, 1e9)}
_SPREAD = Number(0, 0.6, "a fraction: 15 % is 0.15")
# Each key of a [[set]], with the field of `TrueSpread` that it gives.
_SPREAD_KEYS = {
    "intake_spread": ("intake", _SPREAD),
    "inflow_spread": ("inflow", _SPREAD),
    "roughness_spread": ("roughness", _SPREAD),
    "patch_spread": ("patches", _SPREAD),
    "slope_spread": ("grade", _SPREAD),
    "wheel_share": ("wheel_share", Number(0, 1, "a fraction: one row in four is 0.25")),
    "wheel_intake": ("wheel_intake", Number(0.1, 1, "a fraction of the other furrows' intake")),
}
_SCHEMA: Schema = {
    "seed": Number(0, 2**32, whole=True),
    "fault": Many(
        {"kind": tuple(KINDS), "target": str, "at_min": _MINUTES, "for_min": _MINUTES, **_AMOUNTS}, _MOST_ENTRIES
    ),
    "set": Many({"id": str} | {key: kind for key, (_, kind) in _SPREAD_KEYS.items()}, _MOST_ENTRIES),
    "operator": {
        "follows": FOLLOWS,
        "late_min": _MINUTES,
        "commands_per_hour": Number(0, 60),
        "edits_per_hour": Number(0, 60),
    },
    "command": Many({"at_min": _MINUTES}, _MOST_ENTRIES, more_keys=True),
    "edit": Many({"at_min": _MINUTES, "for_min": _MINUTES, "find": str, "replace": str}, _MOST_ENTRIES),
}


class Scenario(NamedTuple):
    faults: list[Fault]
    seed: int = 0
    habits: Habits | None = None  # None where the file has no operator
    spreads: Mapping[str, TrueSpread] | None = None  # by set


def read_scenario(path: Path, site: Site) -> Scenario:
    file = Settings(path, _SCHEMA, FORMAT)
    faults = [_fault(file, i, site) for i in range(len(file.get("fault", default=[])))]
    return Scenario(faults, file.get("seed", default=0), _habits(file, site), _spreads(file, site))


def _spreads(file: Settings, site: Site) -> dict[str, TrueSpread]:
    spreads: dict[str, TrueSpread] = {}
    for i, given in enumerate(file.get("set", default=[])):
        name = file.require("set", i, "id")
        if name not in site.sets:
            raise file.error(("set", i, "id"), f"is {name!r}; {suggest(name, site.sets or ['none'])}")
        if name in spreads:
            raise file.error(("set", i, "id"), f"is {name!r}, which another [[set]] has")
        assumed = TrueSpread.as_assumed(site.sets[name].field.spread or Spread())
        spreads[name] = replace(
            assumed, **{part: given[key] for key, (part, _) in _SPREAD_KEYS.items() if key in given}
        )
    return spreads


def _fault(file: Settings, i: int, site: Site) -> Fault:
    given, name = file.get("fault", i), file.require("fault", i, "kind")
    kind = KINDS[name]
    targets = kind.targets(site)
    target = file.require("fault", i, "target") if isinstance(kind.befalls, tuple) else given.get("target", "")
    if target and target not in targets:
        hint = suggest(target, targets) if targets else "the site has nothing that this fault can befall"
        raise file.error(("fault", i, "target"), f"is {target!r}; {hint}")
    for other in _AMOUNTS.keys() & given.keys() - {kind.key}:
        raise file.error(("fault", i, other), f"is not a key of a {name} fault")
    from_s = given.get("at_min", 0) * MINUTE
    until_s = from_s + given.get("for_min", kind.for_min) * MINUTE
    return Fault(name, target, from_s, until_s, given.get(kind.key, kind.amount))


def _habits(file: Settings, site: Site) -> Habits | None:
    if all(file.get(table) is None for table in ("operator", "command", "edit")):
        return None
    given = file.get("operator", default={})
    return Habits(
        follows=given.get("follows", Habits.follows),
        late_s=given.get("late_min", Habits.late_s / MINUTE) * MINUTE,
        commands_per_hour=given.get("commands_per_hour", 0),
        edits_per_hour=given.get("edits_per_hour", 0),
        commands=[_command(file, i) for i in range(len(file.get("command", default=[])))],
        edits=[_edit(file, i, site) for i in range(len(file.get("edit", default=[])))],
    )


def _command(file: Settings, i: int) -> tuple[float, dict[str, Any]]:
    command = dict(file.get("command", i))
    at_s = command.pop("at_min", 0) * MINUTE
    try:
        parse_command(command)
    except ValueError as cause:
        raise file.error(("command", i), f"is not a command: {cause}") from None
    return at_s, command


def _edit(file: Settings, i: int, site: Site) -> Edit:
    given, find = file.get("edit", i), file.require("edit", i, "find")
    if find not in read_text(site.path):
        raise file.error(("edit", i, "find"), f"is not in {site.path.name}")
    at_s, for_s = given.get("at_min", 0) * MINUTE, given.get("for_min", math.inf) * MINUTE
    return Edit(at_s, find, file.require("edit", i, "replace"), for_s)
