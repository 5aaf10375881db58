"""Writes a fitted soil or section into a field file, keeping the rest of it and its comments."""

from pathlib import Path
from typing import Any

import tomlkit

from sulco.files.field_file import FieldFile
from sulco.files.toml_update import write_if_valid
from sulco.model.furrow import Soil
from sulco.model.section import PowerSection


def update_field(
    file: FieldFile,
    target: Path,
    soil: Soil | None = None,
    manning_n: float | None = None,
    section: PowerSection | None = None,
) -> None:
    """What is written is checked as any field file is, so a fit that could not be read back changes nothing."""
    document: Any = tomlkit.parse(file.text)
    if soil:
        values = {key: value for key, value in soil.infiltration.in_field_units().items() if value or key in ("k", "a")}
        if soil.perimeter_m:
            values["wetted_perimeter_m"] = soil.perimeter_m
        table = _replace(document, "infiltration", values, keep="rewetted_scale")
        if soil.reaches:
            table["reach"] = [{"end_m": _short(reach.end_m), "scale": _short(reach.scale)} for reach in soil.reaches]
    if manning_n:
        document.setdefault("furrow", {})["manning_n"] = _short(manning_n)
    if section:
        _replace(document.setdefault("furrow", {}), "section", vars(section))
    write_if_valid(target, document, FieldFile)


def _replace(parent: Any, name: str, values: dict[str, float], keep: str = "") -> Any:
    if name not in parent:
        parent[name] = {}
    table = parent[name]
    for key in [key for key in table if key not in values and key != keep]:
        del table[key]
    for key, value in values.items():
        table[key] = _short(value)
    return table


def _short(value: float) -> float:
    return float(f"{value:.6g}")
