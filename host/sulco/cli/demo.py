"""Irrigates a virtual furrow, fitted to a recorded irrigation, through virtual nodes and a serial link.

On a terminal, or with --port, it also serves the page, and goes on until Ctrl-C.
With --set, one gate feeds twelve furrows that vary about the fitted one, and three of them have probes.

Examples:
  sulco demo --record 1985-TR13
  sulco demo --port 8080
  sulco demo --set --strategy two-point
"""

import math
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from importlib.util import find_spec

from sulco.cli.options import Options, Parser, count
from sulco.cli.staging import add_staging, find_record, staged
from sulco.control.decision import Stage
from sulco.model.calibrate import calibrate
from sulco.model.spread import Spread
from sulco.model.units import LITRE, MINUTE
from sulco.model.whole_set import dry_tail_share
from sulco.report.documents import Document, performance_document, run_document, to_json
from sulco.report.terminal import figure, heading, note, percent, say_flow, table
from sulco.service.display import Display
from sulco_sim.cases import Case
from sulco_sim.lockstep import LockStep
from sulco_sim.records import CREDIT
from sulco_sim.runs import SET, closed_loop, keep_pace, one_set, virtual_water
from sulco_sim.sets import USUAL_LAYOUT, probes_of
from sulco_sim.trials import run_schedule
from sulco_sim.true_spread import TrueSpread, rows_for

TYPICAL_RECORD = "1985-QR21"  # its simulated saving is at the median of the 28 in `sulco bench`
_SHOW_S, _PAGE_SHOW_S = 30, 180  # about how long the irrigation takes on a terminal, and when made for the page
_SET_FURROWS, _WHEEL_SHARE = 12, 0.25


def add_options(parser: Parser) -> None:
    parser.add_argument("--record", default=TYPICAL_RECORD, metavar="ID", help="see `sulco replay --list`")
    parser.add_argument("--port", type=count(0, 65535), metavar="N", help="serve the page on this loopback port")
    parser.add_argument("--set", action="store_true", help=f"water {_SET_FURROWS} unlike furrows behind one gate")
    add_staging(parser)


def run(options: Options) -> None:
    record = find_record(options.record)
    field, measured = record.field(), record.measured
    if not options.json:
        heading(f"{record.id}: {field.furrow.length_m:g} m of furrow, which needs {field.need_m2 / LITRE:g} l/m")
        note(f"{CREDIT}, at {say_flow(measured.inflow_m3_s)}.\nFitting a virtual furrow to the record ...")
    twin = calibrate(record.furrow, measured)
    rmse_min = twin.comparisons[0].rmse / MINUTE
    case = Case(record.id, field, twin.furrow, twin.soil)
    if options.set:
        case = _as_set(case)
    if not options.json:
        note(f"Its advance is within {rmse_min:.1f} min (RMS). The controller sees only its sensors.\n")
        if options.set:
            note(f"One gate feeds {_SET_FURROWS} furrows that vary about it, and one of them is drawn.")
            note("Flows and volumes are the mean for one furrow.\n")
    serves = not options.json and (options.port is not None or (sys.stdout.isatty() and find_spec("uvicorn")))
    speed = record.cutoff_s / _SHOW_S if sys.stdout.isatty() else math.inf
    page_speed = options.speed or record.cutoff_s / _PAGE_SHOW_S
    with ExitStack() as stack:
        bench = stack.enter_context(one_set(case.field, options.strategy, case.water, options.link, record.spacing_m))
        if serves:
            stack.enter_context(_page(bench, options.port or 0))
        with staged(options, case.field, speed if options.port is None else page_speed) as staging:
            decisions, performance = closed_loop(bench, staging)
        recorded = run_schedule(case, [Stage(measured.inflow_m3_s, record.cutoff_s)])
        document = (
            {"record": record.id, "strategy": options.strategy, "advance_rmse_min": rmse_min}
            | performance_document(performance)
            | {f"recorded_{key}": value for key, value in performance_document(recorded.performance).items()}
            | {"recorded_cutoff_min": record.cutoff_s / MINUTE, "recorded_dry_tails": recorded.dry_tails}
            | {"furrows": len(case.rows) or 1, "dry_tails": dry_tail_share(virtual_water(bench).solver)}
            | run_document(decisions)
        )
        if options.json:
            print(to_json(document, indent=2))
        else:
            _compare(document)
        if serves:
            note("The page is still served, and can start another irrigation. Ctrl-C ends the demo.")
            bench.service.irrigations.on_start.append(lambda irrigation: bench.field.plots[SET].dry_out())
            keep_pace(bench, page_speed, lambda: False)


def _as_set(case: Case) -> Case:
    """The furrows differ as much as the controller assumes, and it is not told which way."""
    spread = Spread(wheel_share=_WHEEL_SHARE, furrows=_SET_FURROWS)
    field = replace(case.field, probes=probes_of(USUAL_LAYOUT, case.furrow.length_m), spread=spread)
    rows = rows_for(field, _SET_FURROWS, case.furrow, case.soil, TrueSpread.as_assumed(spread), seed=0)
    return replace(case, field=field, rows=rows)


@contextmanager
def _page(bench: LockStep, port: int) -> Iterator[None]:
    from sulco.interfaces.web.server import serving

    display, web = Display(bench.service), replace(bench.field.site.web, port=port)
    bench.each_step.append(display.refresh)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), serving(display, web) as address:
        print(f"The page: {address}#token={web.token}\n", flush=True)
        yield


def _compare(result: Document) -> None:
    def both(key: str) -> tuple[float, float]:
        return result[f"recorded_{key}"], result[key]

    is_set = result["furrows"] > 1
    rows = [
        ["Water applied", *(figure(value, unit="l") for value in both("applied_l"))],
        ["Cut-off", *(figure(value, unit="min") for value in both("cutoff_min"))],
        ["Application efficiency", *map(percent, both("application_efficiency"))],
        ["Need met", *map(percent, both("storage_efficiency"))],
        ["Need met, driest quarter", *map(percent, both("low_quarter_adequacy"))],
    ]
    if is_set:
        rows.append(["Tails left dry", *map(percent, both("dry_tails"))])
    table(["", "As recorded", f"Sulco, {result['strategy']}"], rows)
    saving = 1 - result["applied_l"] / result["recorded_applied_l"]
    note(f"Simulated: {percent(abs(saving))} {'less' if saving >= 0 else 'more'} water than was really applied.")
    note(f"The recorded water and cut-off are measured; the rest is from the virtual {'set' if is_set else 'furrow'}.")
