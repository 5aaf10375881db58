"""The --json, --csv and --plot options of the commands that compute, and the tables that several print."""

import argparse
from importlib.util import find_spec
from pathlib import Path

from sulco.cli.options import Options, Parser, add_json
from sulco.files.text import InputError
from sulco.model.arrays import Array
from sulco.model.measured import Stations
from sulco.model.simulate import Simulation
from sulco.model.units import LITRE, MINUTE
from sulco.report.documents import Document, rows
from sulco.report.terminal import figure, percent

_WRITTEN = ("csv", "plot", "hydrograph", "flows")


def add_outputs(parser: Parser, listed: str) -> None:
    add_json(parser)
    parser.add_argument("--csv", type=Path, metavar="FILE", help=f"write {listed} as CSV")
    parser.add_argument("--plot", type=_picture, metavar="FILE", help="draw a figure: .png, .svg or .pdf")


def check_outputs(options: Options) -> None:
    """Before any work: a result must have somewhere to go, and must not replace an input or another result."""
    paths = [
        (name, path)
        for name, value in vars(options).items()
        for path in (value if isinstance(value, list) else [value])
        if isinstance(path, Path)
    ]
    for name, path in paths:
        if name in (*_WRITTEN, "write") and not path.resolve().parent.is_dir():
            raise InputError(path, "cannot be written: there is no such folder")
        may_be = ("write", "field") if name == "write" else (name,)
        if name in (*_WRITTEN, "write") and any(o not in may_be and p.resolve() == path.resolve() for o, p in paths):
            raise InputError(path, f"is already used by this command; give --{name} another file")


def station_rows(times: Stations | Simulation, soaked_m2: Array) -> list[Document]:
    return rows(
        distance_m=times.distance_m,
        advance_min=times.advance_s / MINUTE,
        recession_min=times.recession_s / MINUTE,
        infiltrated_l_m=soaked_m2 / LITRE,
    )


def performance_rows(result: Document) -> list[list[str]]:
    return [
        ["Applied", figure(result["applied_l"], unit="l")],
        ["Infiltrated", figure(result["infiltrated_l"], unit="l")],
        ["Runoff", figure(result["runoff_l"], unit="l")],
        ["Application efficiency", percent(result["application_efficiency"])],
        ["Infiltration efficiency", percent(result["infiltration_efficiency"])],
        ["Storage efficiency (need met)", percent(result["storage_efficiency"])],
        ["Christiansen uniformity", percent(result["christiansen_uniformity"])],
        ["Low-quarter uniformity", percent(result["du_low_quarter"])],
        ["Low-quarter adequacy", percent(result["low_quarter_adequacy"])],
    ]


def _picture(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise argparse.ArgumentTypeError(f"{text} must end in .png, .svg or .pdf")
    if not find_spec("matplotlib"):
        raise argparse.ArgumentTypeError('plots need matplotlib; in Sulco\'s folder, run: pip install ".[plot]"')
    return Path(text)
