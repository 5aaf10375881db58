"""Irrigates a virtual furrow, fitted to a recorded irrigation, through virtual nodes and a serial link.

Example:
  sulco demo --record 1985-TR13
"""

import math
import sys

from sulco.cli.options import Options, Parser
from sulco.cli.staging import add_staging, find_record, staged
from sulco.control.decision import say_flow
from sulco.control.strategies import controller_for
from sulco.model.calibrate import calibrate
from sulco.model.inflow import Inflow
from sulco.model.simulate import simulate
from sulco.model.units import LITRE, MINUTE
from sulco.report.documents import Document, performance_document, run_document, to_json
from sulco.report.terminal import figure, heading, note, percent, table
from sulco_sim.records import CREDIT
from sulco_sim.runs import closed_loop

TYPICAL_RECORD = "1985-QR21"  # its simulated saving is at the median of the 28 in `sulco bench`
_SHOW_S = 20  # about how long the irrigation takes on a terminal


def add_options(parser: Parser) -> None:
    parser.add_argument("--record", default=TYPICAL_RECORD, metavar="ID", help="see `sulco replay --list`")
    add_staging(parser)


def run(options: Options) -> None:
    record = find_record(options.record)
    field, measured = record.field(), record.measured
    if not options.json:
        heading(f"{record.id}: {field.furrow.length_m:g} m of furrow, which needs {field.need_m2 / LITRE:g} l/m")
        note(f"{CREDIT}, at {say_flow(measured.inflow_m3_s)}.\nFitting a virtual furrow to the record ...")
    twin = calibrate(record.furrow, measured)
    rmse_min = twin.comparisons[0].rmse / MINUTE
    if not options.json:
        note(f"Its advance is within {rmse_min:.1f} min (RMS). The controller sees only its sensors.\n")
    with staged(options, field, record.cutoff_s / _SHOW_S if sys.stdout.isatty() else math.inf) as staging:
        decisions, performance = closed_loop(controller_for(field, options.strategy), twin.furrow, twin.soil, staging)
    recorded = simulate(twin.furrow, twin.soil, Inflow.constant(measured.inflow_m3_s, record.cutoff_s), field.need_m2)
    document = (
        {"record": record.id, "strategy": options.strategy, "advance_rmse_min": rmse_min}
        | performance_document(performance)
        | {f"recorded_{key}": value for key, value in performance_document(recorded.performance).items()}
        | {"recorded_cutoff_min": record.cutoff_s / MINUTE}
        | run_document(decisions)
    )
    if options.json:
        print(to_json(document, indent=2))
    else:
        _compare(document)


def _compare(result: Document) -> None:
    def both(key: str) -> tuple[float, float]:
        return result[f"recorded_{key}"], result[key]

    table(
        ["", "As recorded", f"Sulco, {result['strategy']}"],
        [
            ["Water applied", *(figure(value, unit="l") for value in both("applied_l"))],
            ["Cut-off", *(figure(value, unit="min") for value in both("cutoff_min"))],
            ["Application efficiency", *map(percent, both("application_efficiency"))],
            ["Need met", *map(percent, both("storage_efficiency"))],
            ["Need met, driest quarter", *map(percent, both("low_quarter_adequacy"))],
        ],
    )
    saving = 1 - result["applied_l"] / result["recorded_applied_l"]
    note(f"Simulated: {percent(abs(saving))} {'less' if saving >= 0 else 'more'} water than was really applied.")
    note("The recorded water and cut-off are measured; the rest is from the virtual furrow.")
