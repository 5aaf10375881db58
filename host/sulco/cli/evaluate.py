"""Evaluates a measured irrigation: where the water went, and what a better cut-off, a cut-back or a
shorter furrow would give.

It uses the field file's infiltration, or else a two-point fit to the sheet.

Example:
  sulco evaluate examples/field.toml examples/sheet.csv --inflow 1.16 --cutoff 345 --runoff 1100
"""

from dataclasses import replace

from sulco.cli.design import design_row, show_designs
from sulco.cli.options import Options, Parser, add_cutoff, add_field, add_inflow, add_sheet, gaugings
from sulco.cli.outputs import add_outputs, check_outputs, performance_rows, station_rows
from sulco.files.field_file import FieldFile
from sulco.files.sheet import read_sheet
from sulco.files.text import InputError
from sulco.model.calibrate import calibrate
from sulco.model.design import Brief, design
from sulco.model.evaluate import Evaluation, evaluate
from sulco.model.furrow import Furrow, Soil
from sulco.model.inflow import Inflow
from sulco.model.measured import Measured
from sulco.model.simulate import simulate_many
from sulco.model.two_point import fit_two_point
from sulco.model.units import DAY, LITRE, MINUTE
from sulco.report.documents import Document, performance_document, to_json
from sulco.report.spreadsheet import write_csv
from sulco.report.terminal import equation, figure, heading, note, percent, table, warn


def add_options(parser: Parser) -> None:
    add_field(parser)
    add_sheet(parser)
    add_inflow(parser)
    add_cutoff(parser)
    parser.add_argument("--quick", action="store_true", help="the volume balance alone, without the solver's potential")
    add_outputs(parser, "the stations")


def run(options: Options) -> None:
    check_outputs(options)
    file = FieldFile(options.field)
    length_m, need_m2 = file.require("furrow", "length_m"), file.need_m2()
    stations = read_sheet(options.sheet, length_m, options.reading)
    measured = Measured(stations, options.inflow, options.cutoff, gaugings(options, file))
    soil, warnings = _soil(options, file, measured)
    runoff_m3 = 0.0 if file.get("furrow", "end") == "blocked" else options.runoff
    result = evaluate(length_m, soil, measured, need_m2, runoff_m3)
    tail_wet = measured.stations.reached()[0][-1] >= length_m
    left_m3 = max(result.performance.applied_m3 - result.performance.infiltrated_m3, 0) * tail_wet
    document = {
        **performance_document(result.performance),
        "runoff_l": (left_m3 if runoff_m3 is None else runoff_m3) / LITRE,
        "infiltration": result.infiltration.in_field_units(),
        "balance_error": result.balance_error,
        "corrected": result.corrected,
        "soak_min": result.infiltration.time_to_soak(need_m2) / MINUTE,
        "potential": [
            {
                "length_m": p.length_m,
                "cutoff_min": p.cutoff_s / MINUTE,
                "application_efficiency": p.application_efficiency,
            }
            for p in result.potentials
        ],
        "designs": [],
        "warnings": [*warnings, *result.warnings],
        "stations": station_rows(result.stations, result.soaked_m2),
    }
    if not options.quick:
        if file.get("furrow", "section") and file.get("furrow", "slope") is not None and result.potentials[1:]:
            _add_solver(document, file.furrow(), measured, result, need_m2)
        else:
            document["warnings"].append(
                "The solver's check needs the slope, the section, and more stations that the need can reach."
            )
    title = f"{file.name}: evaluation"
    if options.csv:
        write_csv(options.csv, document["stations"])
    if options.plot:
        from sulco.report import figures

        figures.save(figures.evaluation(title, result, need_m2), options.plot)
    if options.json:
        print(to_json(document, indent=2))
    else:
        _show(title, result, document)


def _soil(options: Options, file: FieldFile, measured: Measured) -> tuple[Soil, tuple[str, ...]]:
    if file.get("infiltration"):
        return file.soil(), ()
    furrow = file.furrow()
    try:
        fit = fit_two_point(furrow, measured, "kostiakov" if options.outflow is None else "lewis")
    except ValueError as cause:
        raise InputError(options.sheet, str(cause)) from cause
    return Soil(fit.infiltration), fit.warnings


def _add_solver(document: Document, furrow: Furrow, measured: Measured, result: Evaluation, need_m2: float) -> None:
    """The shortcut assumes that the front arrives on time after an earlier cut-off. A calibrated solver does not."""
    twin = calibrate(furrow, measured)
    furrows = [replace(twin.furrow, length_m=each.length_m) for each in result.potentials]
    inflows = [Inflow.constant(measured.inflow_m3_s, min(each.cutoff_s, 7 * DAY)) for each in result.potentials]
    checked, _ = simulate_many(furrows, [twin.soil] * len(furrows), inflows, need_m2)
    for row, efficiency, adequacy in zip(
        document["potential"], checked.application_efficiency, checked.low_quarter_adequacy, strict=True
    ):
        row |= {"simulated_efficiency": efficiency, "simulated_adequacy": adequacy}
    brief = Brief(need_m2, measured.inflow_m3_s, 0.15 * measured.inflow_m3_s)
    designs = design(twin.furrow, twin.soil, brief, [furrow.length_m, furrow.length_m / 2])
    document["designs"] = [design_row(each) for each in designs]


def _show(title: str, result: Evaluation, document: Document) -> None:
    heading(title)
    note(f"{equation(result.infiltration)}  (l/m, t in min); need met in {figure(document['soak_min'], unit='min')}.")
    table(["", ""], [*performance_rows(document), ["Error against measured runoff", percent(result.balance_error)]])
    if document["potential"]:
        heading("With the cut-off that just fills the end, by shifting the recession")
        columns = ("application_efficiency", "simulated_efficiency", "simulated_adequacy")
        table(
            ["Length (m)", "Cut-off (min)", "Efficiency", "Solver: efficiency", "Solver: adequacy"],
            (
                [f"{row['length_m']:g}", figure(row["cutoff_min"]), *(percent(row.get(key)) for key in columns)]
                for row in document["potential"]
            ),
            words=0,
        )
    if document["designs"]:
        heading("The best with no more flow than this, by the calibrated solver")
        show_designs(document["designs"])
    warn(document["warnings"])
