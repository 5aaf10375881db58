"""Finds when a field next needs water, and how much, from a daily balance of its root zone.

The field file needs [crop] and [soil], and [station] with a latitude unless the weather has its own et_mm.

Example:
  sulco schedule examples/maize.toml examples/weather.csv --irrigations examples/irrigations.csv --today 2024-07-01
"""

import argparse
from datetime import date, timedelta
from pathlib import Path

from sulco.cli.options import Options, Parser, add_field, add_reading
from sulco.cli.outputs import add_outputs, check_outputs
from sulco.files.field_file import FieldFile
from sulco.files.text import InputError
from sulco.files.weather import read_irrigations, read_weather
from sulco.model.units import MM
from sulco.planning.schedule import STALE_DAYS, Schedule, schedule
from sulco.report.documents import Document, rows, to_json
from sulco.report.spreadsheet import write_csv
from sulco.report.terminal import figure, heading, note, table, warn

_DAYS_SHOWN = 14  # before today
_TITLES = {
    "et_mm": "ET",
    "aet_mm": "Used",
    "rain_mm": "Rain",
    "irrigation_mm": "Irrigation",
    "depletion_mm": "Depletion",
    "allowed_mm": "Allowed",
}


def add_options(parser: Parser) -> None:
    add_field(parser)
    parser.add_argument("weather", type=Path, metavar="WEATHER", help="a row for each day")
    parser.add_argument("--irrigations", type=Path, metavar="FILE", help="a table of date and depth_mm that soaked in")
    parser.add_argument(
        "--today",
        type=_day,
        metavar="DATE",
        help="default: today, or the day after the weather ends if that is earlier",
    )
    add_outputs(parser, "the days")
    add_reading(parser)


def run(options: Options) -> None:
    check_outputs(options)
    file = FieldFile(options.field)
    crop, soil = file.crop(), file.soil_water()
    weather = read_weather(options.weather, options.reading)
    irrigations = read_irrigations(options.irrigations, options.reading) if options.irrigations else []
    today, warnings = options.today, []
    if today is None:
        after: date = weather.periods.start[-1].item() + timedelta(1)
        today = date.today()
        if (today - after).days >= STALE_DAYS:
            today, warnings = after, [f"The weather is old, so this is the schedule as of {after}; see --today."]
    try:
        result = schedule(crop, soil, weather, irrigations, today, file.station())
    except ValueError as cause:
        hint = f"; set station.latitude_deg in {options.field}" * str(cause).startswith("the latitude")
        raise InputError(options.weather, f"{cause}{hint}") from cause
    warnings += result.warnings
    days, title = _days(result), f"{file.name}: schedule on {today}"
    if options.csv:
        write_csv(options.csv, days)
    if options.plot:
        from sulco.report import figures, water_figures

        figures.save(water_figures.schedule(title, result), options.plot)
    if options.json:
        document = {
            "today": str(today),
            "stage": result.stage,
            "depletion_mm": result.depletion_m / MM,
            "allowed_mm": result.allowed_m / MM,
            "due": result.due,
            "next_date": result.next_day and str(result.next_day),
            "depth_mm": result.depth_m and result.depth_m / MM,
            "weather_until": str(result.weather_until),
            "stale": result.stale,
            "advice": result.advice,
        }
        print(to_json(document | {"warnings": warnings, "days": days}, indent=2))
        return
    heading(title)
    if recent := [row for row in days if not row["forecast"]][-_DAYS_SHOWN:]:
        table(
            ["mm", "Stage", "Kc", *_TITLES.values()],
            ([r["date"], r["stage"], f"{r['kc']:.2f}", *(figure(r[key], ".1f") for key in _TITLES)] for r in recent),
            words=2,
        )
    note(result.advice)
    warn(warnings)


def _days(result: Schedule) -> list[Document]:
    season, zone = result.season, result.season.zone
    return rows(
        date=season.days.labels,
        forecast=[day >= result.today for day in season.days.start.tolist()],
        stage=season.stages,
        kc=season.kc,
        roots_m=season.roots_m,
        et_mm=season.et_m / MM,
        estimated=season.estimated,
        stress=zone.stress,
        aet_mm=zone.aet_m / MM,
        rain_mm=season.rain_m / MM,
        irrigation_mm=season.irrigation_m / MM,
        drainage_mm=zone.drainage_m / MM,
        depletion_mm=zone.depletion_m / MM,
        subsoil_depletion_mm=zone.subsoil_depletion_m / MM,
        allowed_mm=zone.allowed_m / MM,
        available_mm=zone.available_m / MM,
    )


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1700 <= day.year <= 2200:
        raise argparse.ArgumentTypeError(f"{text!r} must be a date such as 2024-07-31")
    return day
