"""What `demo` and `replay` share: the choice of record, link and pace, and the live view."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from sulco.cli.options import Options, Parser, add_json, add_strategy, number
from sulco.control.decision import Decision
from sulco.control.field import Field
from sulco.files.text import suggest
from sulco.report.live import LiveView
from sulco_sim.ports import DEFAULT_PORT
from sulco_sim.records import Record, records
from sulco_sim.runs import Staging
from sulco_sim.water import Water


def add_staging(parser: Parser) -> None:
    add_strategy(parser)
    parser.add_argument("--link", choices=["pty", "socket"], default=DEFAULT_PORT, help="the virtual nodes' port")
    parser.add_argument("--speed", type=number(1, math.inf), metavar="N", help="field seconds for each real one")
    add_json(parser)


def find_record(name: str) -> Record:
    if name.upper() not in records():
        raise ValueError(f"there is no record {name!r}; {suggest(name.upper(), records())}")
    return records()[name.upper()]


@contextmanager
def staged(options: Options, field: Field, usual_speed: float = math.inf) -> Iterator[Staging]:
    """Of a set, the first probe's furrow is drawn. With --json, nothing is shown and nothing waits."""
    if options.json:
        yield Staging(options.link)
        return
    shown = field.probes[0].furrow
    with LiveView(replace(field, probes=tuple(probe for probe in field.probes if probe.furrow == shown))) as view:

        def watch(decision: Decision, water: Water) -> None:
            row = water.row(shown)
            view.update(decision, row.front_m, row.is_wet)

        yield Staging(options.link, options.speed or usual_speed, watch)
