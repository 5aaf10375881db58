"""Compares strategies in closed loop, on virtual twins of the recorded furrows and on seeded soils.

Cost is the water applied plus deficit_cost times the water missing from the root zone. Regret is the
cost above that of the best three-stage schedule found with the true soil known. All of it is simulated.
The whole bench takes some minutes.

With --sets it waters whole sets of unlike furrows instead, and adds two things that a farmer could do
without Sulco: all-out runs the full flow until every row is out, and last-best repeats the best
schedule of the irrigation before. one-furrow is adaptive, not told that the furrows differ.

Examples:
  sulco bench --records 1 --soils 1
  sulco bench --records 0 --soils 1 --fault dead-tail --strategy adaptive
  sulco bench --sets 1 --layout single spread --strategy two-point
"""

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TypeVar, get_args

import numpy as np
from rich.console import Console
from rich.progress import track

from sulco.cli.options import Options, Parser, count
from sulco.cli.outputs import add_outputs, check_outputs
from sulco.control.field import Equipment, Kind
from sulco.control.strategies import controller_for
from sulco.control.supply import Rotation, Set
from sulco.model.units import LITRE, MINUTE
from sulco.report.documents import Document, to_json
from sulco.report.spreadsheet import write_csv
from sulco.report.terminal import figure, heading, note, percent, table
from sulco_sim.cases import Case, seeded, twin
from sulco_sim.oracle import least_cost_m3
from sulco_sim.records import records
from sulco_sim.scores import summary_document, trial_document
from sulco_sim.sensors import FAULTS
from sulco_sim.set_bench import SET_STRATEGIES, SetBench, set_summaries
from sulco_sim.sets import LAYOUTS, USUAL_LAYOUT
from sulco_sim.trials import STRATEGIES, remembering, run_rotation, run_trial

T = TypeVar("T")

_RECORDS, _SOILS = 28, 15
_SIPHONS = 4
_SET_FURROWS = 20


def add_options(parser: Parser) -> None:
    parser.add_argument(
        "--records", type=count(0, _RECORDS), metavar="N", help=f"how many twins; default all {_RECORDS}"
    )
    parser.add_argument("--soils", type=count(0, 1000), metavar="N", help=f"seeded soils; default {_SOILS}")
    parser.add_argument("--sets", type=count(1, 1000), metavar="N", help="instead, so many seeded sets of furrows")
    layouts = f"where a set's probes stand; default {USUAL_LAYOUT}. Any of: {', '.join(LAYOUTS)}"
    parser.add_argument("--layout", choices=LAYOUTS, nargs="+", action="extend", metavar="NAME", help=layouts)
    parser.add_argument("--flume", action="store_true", help="sets with open tails have a flume in their drain")
    parser.add_argument("--seed", type=count(0, 10**9), default=0, metavar="N", help="of the first seeded soil or set")
    strategies = list(dict.fromkeys([*STRATEGIES, *SET_STRATEGIES]))
    parser.add_argument("--strategy", choices=strategies, action="append", help="may repeat; default all")
    faults = "; ".join(f"{name}: {text}" for name, text in FAULTS.items()).replace("%", "%%")
    parser.add_argument("--fault", choices=FAULTS, metavar="FAULT", help=faults)
    kinds = get_args(Kind)
    parser.add_argument("--equipment", choices=kinds, default=kinds[0], help=f"stepped has {_SIPHONS} siphons")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--memory", action="store_true", help="adaptive first sees an earlier irrigation of each furrow")
    mode.add_argument(
        "--rotation", action="store_true", help="instead, run the furrows as sets on one supply, in order"
    )
    parser.add_argument(
        "--jobs", type=count(1, 60), default=min(os.cpu_count() or 1, 60), metavar="N", help="processes"
    )
    add_outputs(parser, "every trial")


def run(options: Options) -> None:
    check_outputs(options)
    _check_mode(options)
    if options.sets:
        _compare_sets(options)
        return
    twins = _RECORDS if options.records is None else options.records
    soils = _SOILS if options.soils is None else options.soils
    spread = np.linspace(len(records()) - 1, 0, twins).round().astype(int)[::-1]
    sources = [*(list(records())[i] for i in spread), *range(options.seed, options.seed + soils)]
    if not sources:
        raise ValueError("there is nothing to run: --records and --soils are both 0")
    if options.rotation:
        _rotate(options, [_case(options, source) for source in sources])
    else:
        _compare_furrows(options, sources)


def _check_mode(options: Options) -> None:
    if options.sets and (options.records or options.soils or options.rotation):
        raise ValueError("--sets takes no --records, --soils or --rotation")
    if not options.sets and (options.layout or options.flume):
        raise ValueError("--layout and --flume need --sets")
    for strategy in options.strategy or ():
        if options.sets and strategy not in SET_STRATEGIES:
            raise ValueError(f"the strategy {strategy!r} is not for --sets, which has {', '.join(SET_STRATEGIES)}")
        if not options.sets and strategy not in STRATEGIES:
            raise ValueError(f"the strategy {strategy!r} needs --sets")


def _in_parallel(trials_of: Callable[[T], list[Document]], sources: Sequence[T], jobs: int) -> list[Document]:
    with ProcessPoolExecutor(min(jobs, len(sources))) as pool:
        shown = track(
            pool.map(trials_of, sources),
            "Irrigating",
            len(sources),
            console=Console(stderr=True),
            transient=True,
            disable=not sys.stderr.isatty(),
        )
        try:
            return [row for rows in shown for row in rows]
        finally:
            pool.shutdown(cancel_futures=True)


def _title(options: Options) -> str:
    title = f"Simulated trials: {options.equipment} equipment"
    if options.flume:
        title += ", with a flume"
    if options.memory:
        title += ", with memory"
    if options.fault:
        title += f"; {FAULTS[options.fault]}"
    return title


def _write_results(options: Options, summary: list[Document], trials: list[Document]) -> None:
    if options.csv:
        write_csv(options.csv, trials)
    if options.plot:
        from sulco.report import figures

        draw = figures.bench_of_sets if options.sets else figures.bench
        figures.save(draw(_title(options), trials), options.plot)
    if options.json:
        print(to_json({"summary": summary, "trials": trials}, indent=2))


def _compare_sets(options: Options) -> None:
    bench = SetBench(
        list(dict.fromkeys(options.strategy or SET_STRATEGIES)),
        options.layout or [USUAL_LAYOUT],
        _equipment(options),
        options.flume,
        options.memory,
        options.fault,
    )
    trials = _in_parallel(bench.trials, range(options.seed, options.seed + options.sets), options.jobs)
    summary = set_summaries(trials)
    _write_results(options, summary, trials)
    if options.json:
        return
    heading(_title(options))
    table(
        ["Strategy", "Probes", "Mean\nregret", "Worst\nregret", "Water\n(m³)", "Ade-\nquacy", "Dry\ntails", "In\nband"],
        (
            [
                row["strategy"],
                row["layout"] or "",
                *(figure(100 * row[key], ".1f") for key in ("mean_regret", "worst_regret")),
                figure(row["applied_l"] * LITRE, ".1f"),
                *(_hundredths(row[key]) for key in ("low_quarter_adequacy", "dry_tails", "adequacy_in_band")),
            ]
            for row in summary
        ),
        words=2,
    )
    best_m3, best_adequacy = summary[0]["best_applied_l"] * LITRE, summary[0]["best_adequacy"]
    note(f"Sets: {options.sets}. Water is the mean for one furrow, and the other figures are in per cent.")
    note(f"The best schedule applies {best_m3:.1f} m³, for an adequacy of {percent(best_adequacy)}.")
    note("In band: how often the last forecast's 80 % band held the set's true adequacy.")


def _hundredths(share: float | None) -> str:
    return figure(None if share is None else 100 * share)


def _compare_furrows(options: Options, sources: Sequence[str | int]) -> None:
    trials = _in_parallel(partial(_trials, options), sources, options.jobs)
    if not trials:
        raise ValueError("the strategy 'recorded' needs --records above 0")
    summary = [
        summary_document(group, strategy, rows)
        for group in ("records", "soils")
        for strategy in STRATEGIES
        if (rows := [row for row in trials if (row["group"], row["strategy"]) == (group, strategy)])
    ]
    _write_results(options, summary, trials)
    if options.json:
        return
    heading(_title(options))
    ratios = ("mean_regret", "worst_regret", "application_efficiency", "low_quarter_adequacy")
    table(
        [
            "Furrows",
            "Strategy",
            "Mean\nregret",
            "Worst\nregret",
            "Effi-\nciency",
            "Ade-\nquacy",
            "Water\n(m³)",
            "Gate\nmoves",
        ],
        (
            [
                f"{row['cases']} {row['group']}",
                row["strategy"],
                *(figure(100 * row[key], ".1f", "%") for key in ratios),
                f"{row['applied_l'] * LITRE:.1f}",
                f"{row['gate_moves']:.1f}",
            ]
            for row in summary
        ),
        words=2,
    )


def _case(options: Options, source: str | int) -> Case:
    case = twin(records()[source]) if isinstance(source, str) else seeded(source)
    return replace(case, field=replace(case.field, equipment=_equipment(options)))


def _equipment(options: Options) -> Equipment:
    return Equipment(options.equipment, _SIPHONS if options.equipment == "stepped" else None)


def _trials(options: Options, source: str | int) -> list[Document]:
    case = _case(options, source)
    least_m3, rows = least_cost_m3(case), []
    for strategy in dict.fromkeys(options.strategy or STRATEGIES):
        if strategy != "recorded" or case.recorded_cutoff_s:
            belief = remembering(case) if options.memory and strategy == "adaptive" else None
            trial = run_trial(case, strategy, options.fault, belief)
            group = "records" if case.recorded_cutoff_s else "soils"
            rows.append(
                {"case": case.name, "group": group, "strategy": strategy, "regret": trial.cost_m3 / least_m3 - 1}
                | trial_document(trial)
            )
    return rows


def _rotate(options: Options, cases: list[Case]) -> None:
    strategy = (options.strategy or ["adaptive"])[-1]
    if options.fault or options.plot:
        raise ValueError("--rotation takes no --fault or --plot")
    supply_m3_s = _SET_FURROWS * max(case.field.limits.max_inflow_m3_s for case in cases)
    rotation = Rotation(
        [Set(case.name, _SET_FURROWS, controller_for(case.field, strategy)) for case in cases], supply_m3_s
    )
    _, trials = run_rotation(rotation, cases)
    sets: list[Document] = [
        {"case": case.name, "start_min": rotation.started_s[case.name] / MINUTE} | trial_document(trial)
        for case, trial in zip(cases, trials, strict=True)
    ]
    if options.csv:
        write_csv(options.csv, sets)
    if options.json:
        print(to_json({"supply_l_s": supply_m3_s / LITRE, "sets": sets}, indent=2))
        return
    heading(f"Simulated sets of {_SET_FURROWS} furrows on a pump of {supply_m3_s / LITRE:.0f} l/s")
    table(
        ["Set", "Starts (min)", "Ends (min)", "Efficiency", "Adequacy"],
        (
            [
                row["case"],
                figure(row["start_min"]),
                figure(row["start_min"] + row["cutoff_min"]),
                percent(row["application_efficiency"]),
                percent(row["low_quarter_adequacy"]),
            ]
            for row in sets
        ),
    )
    note("A set starts when those before it have freed half of its flow.")
