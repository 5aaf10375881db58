"""What the commands that read a weather table share: the station's options, and the table screened."""

import argparse
import math
from pathlib import Path

from sulco.cli.options import Options, Parser, number
from sulco.files.text import InputError
from sulco.files.weather import read_weather
from sulco.planning.et import NEEDS, Method, ReferenceEt, reference_et
from sulco.planning.periods import Periods
from sulco.planning.screening import Rejection, screen
from sulco.planning.weather import Quantity, Station, Weather
from sulco.report.documents import Document


def add_weather(parser: Parser, default_method: str) -> None:
    parser.add_argument("table", type=Path, metavar="TABLE", help="weather by day, ten-day period or month")
    parser.add_argument("--latitude", type=number(-90, 90), metavar="DEG", help="negative in the south")
    parser.add_argument("--elevation", type=number(-450, 6000), metavar="M", help="default: sea level")
    parser.add_argument(
        "--wind-height", type=number(0.5, 100), default=2.0, metavar="M", help="where wind was measured; default 2"
    )
    parser.add_argument(
        "--angstrom",
        type=_angstrom,
        default=(Station.angstrom_a, Station.angstrom_b),
        metavar="A:B",
        help="for radiation from sunshine; default 0.25:0.5. A may be cos, for 0.29 cos(latitude)",
    )
    parser.add_argument(
        "--method",
        choices=["best", *NEEDS],
        metavar="NAME",
        help=f"best, {', '.join(NEEDS)}; default: {default_method}",
    )
    parser.add_argument("--step", choices=["ten-day", "month"], help="add the rows up into these periods")


def load_weather(options: Options, holds: Quantity | None = None) -> tuple[Weather, Station, tuple[Rejection, ...]]:
    a, b = options.angstrom
    if a is None:
        a = 0.29 * math.cos(math.radians(options.latitude or 0))  # as in Costa (1991)
    station = Station(options.latitude, options.elevation or 0.0, options.wind_height, a, b)
    weather, rejections = screen(read_weather(options.table, options.reading, holds), station)
    return weather, station, rejections


def _angstrom(text: str) -> tuple[float | None, float]:
    a, colon, b = text.partition(":")
    if not colon:
        raise argparse.ArgumentTypeError(f"{text!r} must be written A:B, such as 0.25:0.5 or cos:0.52")
    return None if a == "cos" else number(0, 0.6)(a), number(0.1, 0.8)(b)


def find_et(options: Options, weather: Weather, station: Station, *methods: Method) -> tuple[ReferenceEt, list[str]]:
    """With warnings. With no method named, each row takes its best."""
    try:
        found = reference_et(weather, station, *methods)
    except ValueError as cause:
        raise InputError(options.table, f"{cause}; give --latitude") from cause
    used = [method for method in NEEDS if method in found.methods]
    warnings = [f"The methods are mixed ({', '.join(used)}), and they do not agree exactly."] * (len(used) > 1)
    if options.elevation is None and {"penman-monteith", "radiation", "penman"} & set(used):
        warnings.append("The station is taken to be at sea level; give --elevation.")
    return found, warnings


def lack(*methods: Method) -> str:
    """What the weather would need for these methods to work."""
    return "; ".join(f"{method} needs {NEEDS[method]}" for method in methods or ("hargreaves", "thornthwaite"))


def period_columns(periods: Periods) -> Document:
    """What names each period, in a form that the commands read back."""
    if periods.step == "day" and periods.dated:
        return {"date": periods.labels}
    columns: Document = {"year": periods.year} if periods.dated else {}
    columns["month"] = periods.month
    if periods.step == "ten-day":
        columns["ten_day"] = periods.third
    elif periods.step == "day":
        columns["day"] = [day.day for day in periods.start.tolist()]
    return columns
