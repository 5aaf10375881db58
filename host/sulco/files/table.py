"""Tables as people save them: any usual separator, decimal commas, a title above, units in the headers."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sulco.files.text import InputError, read_text
from sulco.model.arrays import Array
from sulco.model.units import DAY, HOUR, LITRE, MINUTE, MM

MOST_ROWS = 5000
LENGTHS = {"m": 1.0, "cm": 0.01, "mm": MM, "ft": 0.3048, "feet": 0.3048, "in": 0.0254, "metres": 1.0, "meters": 1.0}
TIMES = {"min": MINUTE, "minutes": MINUTE, "minutos": MINUTE, "s": 1.0, "sec": 1.0, "h": HOUR, "hours": HOUR}
FLOWS = {
    "l s": LITRE,
    "lps": LITRE,
    "l min": LITRE / MINUTE,
    "m3 s": 1.0,
    "m3 h": 1 / HOUR,
    "gpm": 3.785412e-3 / MINUTE,
}

_MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "nan", "null", "none", "-9999", "-999"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_CLOCK = re.compile(r"(\d{1,3})[:h]([0-5]\d)(?::([0-5]\d))? ?(am|pm)?")
_HEADER_WITHIN = 30  # rows


@dataclass(frozen=True)
class Column:
    """`names` are the accepted headers, without a unit; the first, with the first unit, is the clean form."""

    names: tuple[str, ...]
    units: Mapping[str, float]
    required: bool = True

    @property
    def clean(self) -> str:
        return "_".join(f"{self.names[0]} {next(iter(self.units), '')}".split())


class Table:
    def __init__(self, path: Path, columns: Sequence[Column]) -> None:
        self.path = path
        text = read_text(path)
        candidates = [_find_header(text, separator, columns) for separator in ",;\t|"]
        candidates.append(_find_header(re.sub(r"(?m)^ +| +$", "", text), " ", columns))
        _, self._separator, self._header_line, self._header = max(candidates, key=lambda found: found[0])
        self._places = self._match(columns)
        self.lines: list[int] = []
        self._rows: list[list[str]] = []
        for line, row in self._parse(text):
            wanted = [cell for i, cell in enumerate(row) if i in [place for place, _ in self._places.values()]]
            if line <= self._header_line or not any(wanted) or row[0].startswith("#") or row == self._header:
                continue
            if any(row[len(self._header) :]):
                raise self.error(
                    line, "has more cells than the header; with decimal commas, separate cells by semicolons"
                )
            if len(self._rows) == MOST_ROWS:
                raise InputError(path, f"has more than the limit of {MOST_ROWS} rows")
            self.lines.append(line)
            self._rows.append(row + [""] * (len(self._header) - len(row)))
        if not self._rows:
            raise InputError(path, "has a header and no rows")

    def has(self, column: Column) -> bool:
        return column.names[0] in self._places

    def error(self, line: int, cause: str) -> InputError:
        return InputError(self.path, cause, line)

    def cells(self, column: Column) -> list[str]:
        return [row[self._places[column.names[0]][0]] if self.has(column) else "" for row in self._rows]

    def numbers(self, column: Column, complete: bool = False) -> Array:
        """In SI, with NaN for what is missing; with `complete`, nothing may be."""
        unit = self._places[column.names[0]][1] if self.has(column) else 1.0
        return unit * np.array(
            [
                self._number(cell, line, column, complete)
                for cell, line in zip(self.cells(column), self.lines, strict=True)
            ]
        )

    def is_clock(self, column: Column) -> bool:
        return any(_CLOCK.fullmatch(cell.lower()) for cell in self.cells(column))

    def clock_s(self, column: Column) -> Array:
        """Hours and minutes, as seconds after midnight; NaN for what is missing."""
        seconds = []
        for cell, line in zip(self.cells(column), self.lines, strict=True):
            parts = _CLOCK.fullmatch(cell.lower())
            if not parts and cell.lower() not in _MISSING:
                raise self.error(line, f"{self._title(column)} is {cell!r}, among times written as hours:minutes")
            if parts:
                hours = int(parts[1]) % 12 + 12 * (parts[4] == "pm") if parts[4] else int(parts[1])
            seconds.append(hours * HOUR + int(parts[2]) * MINUTE + int(parts[3] or 0) if parts else math.nan)
        return np.array(seconds)

    def elapsed_s(self, column: Column) -> Array:
        """Times that never go back: numbers as given, or clock times counted from the first."""
        if self.is_clock(column):
            clock = self.clock_s(column)
            times = np.append(0, np.cumsum(np.diff(clock) % DAY))
            wrong = np.isnan(clock) | (np.diff(times, prepend=0) > DAY / 2)
        else:
            times = self.numbers(column, complete=True)
            wrong = np.diff(times, prepend=0) < 0
        if wrong.any():
            raise self.error(self.lines[int(wrong.argmax())], f"{self._title(column)} is missing or goes back")
        return times

    def _title(self, column: Column) -> str:
        return self._header[self._places[column.names[0]][0]]

    def _number(self, cell: str, line: int, column: Column, complete: bool) -> float:
        text = re.sub(r"(?<=\d) (?=\d{3}\b)", "", cell.lower().replace("\u2212", "-").removeprefix("'"))
        if re.sub(r"[.,]0+$", "", text) in _MISSING:
            if complete:
                raise self.error(line, f"{self._title(column)} is missing")
            return math.nan
        if grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", text):
            if not self._is_decimal_mark(grouped[1]):
                plain = text.replace(grouped[1], "")
                cause = (
                    f"{self._title(column)} is {cell!r}, which may be thousands or decimals; write {plain} or {text}0"
                )
                raise self.error(line, cause)
        elif "," in text and "." in text and re.fullmatch(r"\d{1,3}([.,]\d{3})+[.,]\d+", text):
            text = text.replace("," if text.rfind(",") < text.rfind(".") else ".", "")
        text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text) or math.isinf(float(text)):
            raise self.error(line, f"{self._title(column)} is {cell[:40]!r}, which is not a number")
        return float(text)

    def _is_decimal_mark(self, mark: str) -> bool:
        """By the file's other numbers; where they do not say, by its separator."""
        cells = [row[place] for row in self._rows for place, _ in self._places.values()]
        marks = {
            found[1]
            for cell in cells
            if (found := re.fullmatch(r"-?(?:0(?=[.,]\d{3}$)|\d+(?![.,]\d{3}$))([.,])\d+", cell))
        }
        return marks == {mark} if marks else mark == "." and self._separator != ";"

    def _parse(self, text: str) -> list[tuple[int, list[str]]]:
        try:
            return _rows(re.sub(r"(?m)^ +| +$", "", text), self._separator)
        except csv.Error as cause:
            raise InputError(self.path, f"cannot be read as a table: {cause}") from cause

    def _match(self, columns: Sequence[Column]) -> dict[str, tuple[int, float]]:
        """Each column's place and the size of its unit."""
        places = {}
        for column in columns:
            found = [(i, unit) for i, cell in enumerate(self._header) if (unit := _unit_in(cell, column)) is not None]
            known = [(i, unit) for i, unit in found if not unit or not column.units or unit in column.units]
            if len(known) > 1:
                both = " and ".join(repr(self._header[i]) for i, _ in known)
                raise self.error(self._header_line, f"{both} could each be the {column.names[0]}; keep one")
            if known:
                i, unit = known[0]
                places[column.names[0]] = (i, column.units.get(unit, next(iter(column.units.values()), 1.0)))
            elif found:
                cause = f"the unit of {self._header[found[0][0]]!r} is not known; use one of {', '.join(column.units)}"
                raise self.error(self._header_line, cause)
            elif column.required:
                wanted = ", ".join(each.clean for each in columns if each.required)
                raise self.error(self._header_line, f"has no {column.clean} column; the header must name {wanted}")
        return places


def _rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return [(reader.line_num, [" ".join(cell.replace("\u200b", "").split()) for cell in row]) for row in reader if row]


def _find_header(text: str, separator: str, columns: Sequence[Column]) -> tuple[int, str, int, list[str]]:
    """The early row that names the most columns, with how many."""
    best: tuple[int, str, int, list[str]] = (0, separator, 0, [])
    try:
        rows = _rows("\n".join(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN]), separator)
    except csv.Error:
        return best
    for line, row in rows:
        named = sum(any(_unit_in(cell, column) is not None for cell in row) for column in columns)
        if named > best[0]:
            best = (named, separator, line, row)
    return best


def _unit_in(header: str, column: Column) -> str | None:
    """What follows the column's name in a header, or None if the header is not this column's."""
    plain = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])).lower()
    words = " ".join(re.findall(r"[a-z0-9]+", "".join(c for c in plain if not unicodedata.combining(c))))
    for name in sorted(column.names, key=len, reverse=True):
        if f"{words} ".startswith(f"{name} "):
            return re.sub(
                r"^(hh? )?mm ss$|^hh? mm$", lambda m: "" if m[0][0] == "h" else m[0], words[len(name) :].strip()
            )
    return None
