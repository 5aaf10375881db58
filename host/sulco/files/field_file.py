"""The field file, format 1; docs/files.md describes it."""

import math
from pathlib import Path

from sulco.control.field import PRIORITIES, Equipment, Field, Limits, Probe
from sulco.files.settings import Many, Number, Schema, Settings
from sulco.model.furrow import Furrow, Reach, Soil
from sulco.model.infiltration import Infiltration
from sulco.model.section import PowerSection, Section, Trapezoid
from sulco.model.units import LITRE, MINUTE, MM

FORMAT = 1
LONGEST_M = 5000
LONGEST_MIN = 10080
GREATEST_L_S = 1000

_DISTANCE = Number(0.1, LONGEST_M)
_FLOW = Number(0.001, GREATEST_L_S, "litres a second, for one furrow")
_IN_METRES = "for depth in metres"
_SECTIONS: list[Schema] = [
    {
        "area_coefficient": Number(0.01, 200, _IN_METRES),
        "area_exponent": Number(1, 3),
        "perimeter_coefficient": Number(0.01, 200, _IN_METRES),
        "perimeter_exponent": Number(0, 1.5),
    },
    {"bottom_width_m": Number(0, 200), "side_slope": Number(0, 20, "across over up")},
    {"width_coefficient": Number(0.01, 200, _IN_METRES), "width_exponent": Number(0, 2)},
]
_SCHEMA: Schema = {
    "name": str,
    "furrow": {
        "length_m": Number(1, LONGEST_M),
        "slope": Number(0, 0.1, "a fraction: 0.5 % is 0.005"),
        "spacing_m": Number(0.1, 200),
        "end": ("open", "blocked"),
        "manning_n": Number(0.005, 0.5),
        "section": {key: kind for keys in _SECTIONS for key, kind in keys.items()},
    },
    "infiltration": {
        "k": Number(0, 100_000),
        "a": Number(0, 1),
        "f0": Number(0, 1000),
        "c": Number(0, 100_000),
        "h": Number(0, 100_000),
        "b": Number(0, 100),
        "wetted_perimeter_m": Number(0.01, 200),
        "rewetted_scale": Number(0.01, 1),
        "reach": Many({"end_m": _DISTANCE, "scale": Number(0.001, 1000)}, 200),
    },
    "irrigation": {
        "required_mm": Number(1, 1000),
        "max_inflow_l_s": _FLOW,
        "min_inflow_l_s": Number(0, GREATEST_L_S),
        "max_duration_min": Number(1, LONGEST_MIN),
        "deficit_cost": Number(1, 1000),
        "priority": tuple(PRIORITIES),
    },
    "equipment": {
        "kind": ("continuous", "on-off", "stepped", "surge", "advisory"),
        "steps": Number(1, 100),
        "warning_min": Number(1, 120),
        "half_cycle_min": Number(5, 240),
    },
    "probe": Many({"id": str, "distance_m": _DISTANCE, "depth": bool, "furrow": str}, 200),
    "flume": {"distance_m": _DISTANCE},
}


class FieldFile(Settings):
    """Each method asks only for the keys that it needs."""

    def __init__(self, path: Path, text: str | None = None) -> None:
        super().__init__(path, _SCHEMA, FORMAT, text)

    @property
    def name(self) -> str:
        return str(self.get("name", default=self.path.stem))

    def furrow(self) -> Furrow:
        return Furrow(
            float(self.require("furrow", "length_m")),
            float(self.require("furrow", "slope")),
            self._section(),
            float(self.get("furrow", "manning_n", default=Furrow.manning_n)),
            self.get("furrow", "end") == "blocked",
        )

    def soil(self) -> Soil:
        given = self.require("infiltration")
        terms = {key: given[key] for key in ("f0", "c", "h", "b") if key in given}
        if given.get("h") and not given.get("b"):
            raise self.error(("infiltration", "b"), "must be above zero, since Horton's h is given")
        if "k" in given or not terms:
            terms |= {key: self.require("infiltration", key) for key in ("k", "a")}
        curve = Infiltration.from_field_units(**{"k": 0, "a": 1} | terms)
        if not curve.monotonic:
            raise self.error(("infiltration",), "takes in no water over time: k and a, or f0, must be above zero")
        reaches = [
            Reach(*(float(self.require("infiltration", "reach", i, key)) for key in ("end_m", "scale")))
            for i in range(len(given.get("reach", [])))
        ]
        for i in range(1, len(reaches)):
            if reaches[i].end_m <= reaches[i - 1].end_m:
                raise self.error(("infiltration", "reach", i, "end_m"), "must be past the end of the reach before")
        return Soil(
            curve, tuple(reaches), given.get("wetted_perimeter_m"), rewetted_scale=given.get("rewetted_scale", 1)
        )

    def need_m2(self, optional: bool = False) -> float:
        """The required depth times the spacing; NaN if it is optional and not given."""
        if optional and self.get("irrigation", "required_mm") is None:
            return math.nan
        return float(self.require("irrigation", "required_mm") * MM * self.require("furrow", "spacing_m"))

    def limits(self) -> Limits:
        usual = Limits.up_to(self.require("irrigation", "max_inflow_l_s") * LITRE)
        least = self.get("irrigation", "min_inflow_l_s", default=usual.min_inflow_m3_s / LITRE) * LITRE
        if least > usual.max_inflow_m3_s:
            raise self.error(("irrigation", "min_inflow_l_s"), "is more than max_inflow_l_s")
        longest_s = self.get("irrigation", "max_duration_min", default=usual.max_duration_s / MINUTE) * MINUTE
        return Limits(usual.max_inflow_m3_s, least, longest_s)

    def probes(self) -> tuple[Probe, ...]:
        probes: list[Probe] = []
        for i, given in enumerate(self.get("probe", default=[])):
            probe = Probe(
                self.require("probe", i, "id"),
                self._distance("probe", i),
                given.get("depth", False),
                given.get("furrow", ""),
            )
            if any(probe.id == other.id for other in probes):
                raise self.error(("probe", i, "id"), f"is {probe.id!r}, which another probe has")
            probes.append(probe)
        return tuple(probes)

    def flume_m(self) -> float | None:
        return None if self.get("flume") is None else self._distance("flume")

    def field(self, probes: tuple[Probe, ...] | None = None) -> Field:
        """All that the controller needs, with the file's probes unless others are given."""
        furrow, need_m2, limits = self.furrow(), self.need_m2(), self.limits()
        probes = probes or self.probes()
        if not probes:
            raise self.error(("probe",), "is missing: control needs at least one [[probe]] with an id and a distance_m")
        return Field(
            self.name,
            furrow,
            need_m2,
            limits,
            probes,
            self.flume_m(),
            self._deficit_cost(),
            self.soil() if self.get("infiltration") else None,
            self._equipment(),
        )

    def _deficit_cost(self) -> float:
        cost, words = self.get("irrigation", "deficit_cost"), self.get("irrigation", "priority")
        if cost and words:
            raise self.error(("irrigation", "priority"), "sets the same thing as deficit_cost; keep one")
        return float(cost or PRIORITIES[words or "balanced"])

    def _equipment(self) -> Equipment:
        given = self.get("equipment", default={})
        kind = given.get("kind", Equipment.kind)
        steps = self.require("equipment", "steps") if kind == "stepped" else given.get("steps")
        if steps and steps != int(steps):
            raise self.error(("equipment", "steps"), "must be a whole number")
        for key, kinds in {
            "steps": "stepped or advisory",
            "warning_min": "advisory",
            "half_cycle_min": "surge",
        }.items():
            if key in given and kind not in kinds.split():
                raise self.error(("equipment", key), f"is for kind {kinds}, and the kind is {kind}")
        return Equipment(
            kind,
            steps and int(steps),
            given.get("warning_min", Equipment.warning_s / MINUTE) * MINUTE,
            given.get("half_cycle_min", Equipment.half_cycle_s / MINUTE) * MINUTE,
        )

    def _distance(self, *table: str | int) -> float:
        distance_m, length_m = self.require(*table, "distance_m"), self.require("furrow", "length_m")
        if distance_m > length_m:
            raise self.error((*table, "distance_m"), f"is {distance_m:g}, past the furrow's end at {length_m:g} m")
        return float(distance_m)

    def _section(self) -> Section:
        place = ("furrow", "section")
        given = self.require(*place)
        kinds = [i for i, keys in enumerate(_SECTIONS) if given.keys() & keys]
        if len(kinds) != 1:
            raise self.error(place, "needs one of these sets of keys: " + "; or ".join(map(", ".join, _SECTIONS)))
        numbers = [float(self.require(*place, key)) for key in _SECTIONS[kinds[0]]]
        if kinds[0] == 0:
            if numbers[3] >= numbers[1]:
                raise self.error((*place, "perimeter_exponent"), "must be less than area_exponent")
            return PowerSection(*numbers)
        if kinds[0] == 2:
            return PowerSection.from_top_width(*numbers)
        if not any(numbers):
            raise self.error(place, "has no width: bottom_width_m and side_slope are both zero")
        return Trapezoid(*numbers)
