"""The file that carries what was learned about a field to its next irrigation; docs/files.md describes it."""

import json
from pathlib import Path

import numpy as np

from sulco.control.adaptive.memory import Memory, Normal, SetMemory
from sulco.control.adaptive.unknowns import NAMES, OF_SET, REACHES, SHARED
from sulco.control.field import Field
from sulco.files.text import InputError, read_text, write_whole

FORMAT = 1
_KIND = "sulco field memory"
_MOST_SOILS = 8
_UNKNOWNS = [*NAMES, *(f"reach{i + 1}" for i in range(REACHES))]


def read_memory(path: Path, field: Field) -> Memory | None:
    """None if there is no such file yet. One that cannot be used is refused, and so never written over."""
    if not path.exists():
        if not path.resolve().parent.is_dir():
            raise InputError(path, "could not be written at the end: there is no such folder")
        return None
    text = read_text(path)
    return parse_memory(text, path, field) if text.strip() else None


def parse_memory(text: str, path: object, field: Field) -> Memory:
    """`path` names the source in a message."""
    try:
        stored = json.loads(text)
        kind, version = stored["kind"], stored["format"]
        if (kind, version) == (_KIND, FORMAT):
            soils = (
                Normal(float(soil["chance"]), np.array(soil["mean"], float), np.array(soil["covariance"], float))
                for soil in stored["soils"]
            )
            whole = stored.get("set")
            of_set = SetMemory(np.array(whole["mean"], float), np.array(whole["doubts"], float)) if whole else None
            memory = Memory(int(stored["irrigations"]), tuple(soils), of_set)
            length_m = float(stored["length_m"])
            _check(memory)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as cause:
        raise InputError(
            path, f"is damaged, or is not a field memory ({cause}); move it away to start afresh"
        ) from cause
    if (kind, version) != (_KIND, FORMAT):
        raise InputError(
            path, f"holds {kind!r} in format {version!r}, and this Sulco reads {_KIND!r} in format {FORMAT}"
        )
    if not abs(length_m - field.furrow.length_m) <= 0.02 * length_m:
        raise InputError(path, f"is the memory of a {length_m:g} m furrow, and this one is {field.furrow.length_m:g} m")
    return memory


def write_memory(path: Path, field: Field, memory: Memory) -> None:
    write_whole(path, memory_text(field, memory))


def memory_text(field: Field, memory: Memory) -> str:
    stored = {
        "kind": _KIND,
        "format": FORMAT,
        "field": field.name,
        "length_m": field.furrow.length_m,
        "irrigations": memory.irrigations,
        "unknowns": _UNKNOWNS,
        "soils": [
            {"chance": chance, "mean": mean.tolist(), "covariance": covariance.tolist()}
            for chance, mean, covariance in memory.kinds
        ],
    }
    if memory.of_set:
        stored["set"] = {"mean": memory.of_set.mean.tolist(), "doubts": memory.of_set.doubts.tolist()}
    return json.dumps(stored, allow_nan=False) + "\n"


def _check(memory: Memory) -> None:
    if not 1 <= len(memory.kinds) <= _MOST_SOILS or memory.irrigations < 1:
        raise ValueError(f"it needs 1 to {_MOST_SOILS} soils, from one irrigation or more")
    if not all(each.shape == (OF_SET - SHARED,) and np.abs(each).max() < 4 for each in memory.of_set or ()):
        raise ValueError("its numbers for the set are incomplete or out of range")
    for chance, mean, covariance in memory.kinds:
        if mean.shape != (SHARED,) or covariance.shape != (SHARED, SHARED):
            raise ValueError("its numbers are incomplete")
        if not (1e-9 < chance <= 1 and np.abs(mean).max() < 40 and np.abs(covariance).max() < 40):
            raise ValueError("its numbers are out of range")
        if np.linalg.eigvalsh(covariance).min() < -1e-6:
            raise ValueError("its covariance is impossible")
