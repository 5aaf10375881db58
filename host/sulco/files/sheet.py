"""The stopwatch sheet: advance, recession and depth at stations."""

from pathlib import Path

import numpy as np

from sulco.files.field_file import LONGEST_MIN
from sulco.files.reading import UNSETTLED, Reading
from sulco.files.tables.table import LENGTHS, TIMES, Column, Table
from sulco.files.text import InputError
from sulco.model.arrays import Array, Mask
from sulco.model.measured import Stations, TimedFurrow
from sulco.model.units import DAY, MINUTE, MM

DISTANCE = Column(("distance", "dist", "distancia", "station", "estaca", "estacao", "estacion"), LENGTHS)
ADVANCE = Column(
    ("advance", "advance time", "arrival", "avanco", "tempo de avanco", "chegada", "avance", "tiempo de avance"), TIMES
)
RECESSION = Column(
    (
        *("recession", "recession time", "recessao", "tempo de recessao", "recesso", "tempo de recesso"),
        *("recesion", "tiempo de recesion", "receso", "tiempo de receso"),
    ),
    TIMES,
    required=False,
)
DEPTH = Column(
    ("depth", "water depth", "flow depth", "profundidade", "altura", "altura de agua", "profundidad", "tirante"),
    {"mm": MM} | LENGTHS,
    required=False,
)
FURROW = Column(("furrow", "sulco", "surco"), {}, required=False, unlike=("length", "spacing", "slope", "width"))
WHEEL = Column(("wheel", "wheel track", "rodado", "rodada", "huella"), {}, required=False)
MOST_FURROWS = 200
_YES = ("yes", "y", "true", "1", "x", "sim", "s", "si", "sí", "verdadeiro", "verdadero")
_NO = ("no", "n", "false", "0", "não", "nao", "falso")


def read_sheet(path: Path, length_m: float, reading: Reading = UNSETTLED) -> Stations:
    """Reads a stopwatch sheet, in any form that docs/tables.md lists, for a furrow of this length.

    Rows may come in any order. The inlet is added if the sheet starts past it. Raises InputError, naming the line.
    """
    table = Table(path, [DISTANCE, ADVANCE, RECESSION, DEPTH], reading)
    return _stations(table, np.full(len(table.lines), True), length_m)


def read_set_sheet(path: Path, length_m: float, reading: Reading = UNSETTLED) -> list[TimedFurrow]:
    """Reads a sheet that may hold several furrows of a set, told apart by a `furrow` column, in the file's order.

    An empty name continues the furrow above. A `wheel` column marks the wheel tracks. Raises InputError.
    """
    table = Table(path, [DISTANCE, ADVANCE, RECESSION, DEPTH, FURROW, WHEEL], reading)
    names = table.texts(FURROW)
    for row in range(1, len(names)):
        names[row] = names[row] or names[row - 1]
    if any(names) and not names[0]:
        raise table.error(table.lines[0], f"{table.title(FURROW)} is missing")
    keys = [name.casefold() for name in names]
    if len(set(keys)) > MOST_FURROWS:
        raise InputError(path, f"has more than the limit of {MOST_FURROWS} furrows")
    marks = [cell.casefold() for cell in table.texts(WHEEL)]
    yes, no = np.isin(marks, _YES), np.isin(marks, _NO)
    table.refuse(~(yes | no | np.isin(marks, ("", "-"))), WHEEL, "and must be yes or no")
    furrows = []
    for key in dict.fromkeys(keys):
        rows, name = np.array(keys) == key, names[keys.index(key)]
        wheel = bool(yes[rows].any())
        table.refuse(no & rows & wheel, WHEEL, "and is yes in another row of the same furrow")
        furrows.append(TimedFurrow(name, _stations(table, rows, length_m, name), wheel))
    return furrows


def _stations(table: Table, rows: Mask, length_m: float, furrow: str = "") -> Stations:
    distance_m = table.numbers(DISTANCE, complete=True)
    order = np.flatnonzero(rows)[np.argsort(distance_m[rows], kind="stable")]
    advance_s, recession_s = _times(table, distance_m, rows)
    columns = np.array([distance_m, advance_s, recession_s, table.numbers(DEPTH)])[:, order]
    distance_m, advance_s, recession_s, depth_m = columns

    def refuse(wrong: Mask, cause: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            raise table.error(table.lines[order[row]], cause.format(x=f"{distance_m[row]:g} m"))

    refuse(np.fmin.reduce(columns) < 0, "a value is negative")
    refuse(distance_m > length_m * 1.001, f"the station at {{x}} is past the furrow's end at {length_m:g} m")
    refuse(np.diff(distance_m, prepend=-1) == 0, "the station at {x} appears twice")
    late_start = "the advance at the inlet must be 0, or a clock time such as 09:30; for 9.30, give --times clock"
    refuse((distance_m == 0) & (advance_s > 0), late_start)
    refuse((distance_m > 0) & (advance_s == 0), "the advance at {x} is 0; leave it empty if the water never came")
    refuse(advance_s < np.fmax.accumulate(advance_s), "the water reaches {x} earlier than the station before")
    refuse(recession_s < advance_s, "the water leaves {x} before it arrives")
    refuse(np.fmax(advance_s, recession_s) > LONGEST_MIN * MINUTE, f"a time at {{x}} is over {LONGEST_MIN} min")
    refuse(depth_m > 1, "the depth at {x} is over a metre; check its unit")
    if distance_m[0] > 0:
        columns = np.column_stack([[0, 0, np.nan, np.nan], columns])
    columns[0], columns[1, 0] = np.minimum(columns[0], length_m), 0
    stations = Stations(*columns)
    if not len(stations.reached()[0]):
        if furrow:
            cause = f"furrow {furrow} has no advance time past the inlet; give a place that its water reached, and when"
            raise table.error(table.lines[order[0]], cause)
        raise InputError(table.path, "has no advance time past the inlet")
    return stations


def _times(table: Table, distance_m: Array, rows: Mask) -> tuple[Array, Array]:
    """Elapsed times as given; clock times counted from the advance at the inlet, past midnight if need be.

    The inlet is that among `rows`, or else the first in the sheet.
    """
    if not (table.is_clock(ADVANCE) or table.is_clock(RECESSION)):
        return table.numbers(ADVANCE), table.numbers(RECESSION)
    advance_s, recession_s = table.clock_s(ADVANCE), table.clock_s(RECESSION)
    starts = (distance_m == 0) & np.isfinite(advance_s)
    start_s = advance_s[starts & rows if (starts & rows).any() else starts]
    if table.time_form(ADVANCE) == "stopwatch":
        return advance_s, recession_s
    if not starts.any():
        raise InputError(table.path, "has clock times, so it needs a row at distance 0 with the time of the start")
    if start_s[0] == 0:
        table.check_clock_from_zero(ADVANCE, int(distance_m.argmin()))
    advance_s, recession_s = advance_s - start_s[0], recession_s - start_s[0]
    if table.is_dated(ADVANCE) != table.is_dated(RECESSION) and np.isfinite(recession_s).any():
        raise InputError(table.path, "has dates with the times of only one column; give them in both, or in neither")
    if start_s[0] == 0 or table.is_dated(ADVANCE):
        return advance_s, recession_s
    return np.where(advance_s < 0, advance_s + DAY, advance_s), np.where(
        recession_s < 0, recession_s + DAY, recession_s
    )
