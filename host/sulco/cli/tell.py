"""Gives a command to a running site. `stop` and `lock` work with no service too.

Examples:
  sulco tell farm/site.toml start north
  sulco tell farm/site.toml queue north --at 21:30
  sulco tell farm/site.toml manual north --inflow 0.8 --minutes 20
  sulco tell farm/site.toml rain-delay --hours 48
  sulco tell farm/site.toml confirm north --ago 5
  sulco tell farm/site.toml rows-out north --out 12 --of 20
  sulco tell farm/site.toml forget north
  sulco tell farm/site.toml lock
"""

from typing import Any

from sulco.cli.options import Options, Parser, add_json, count, number
from sulco.cli.sites import add_site
from sulco.daemon.asking import ask_service
from sulco.daemon.stopping import stop_site
from sulco.files.site.last_run import voice_of
from sulco.interfaces.answers import answer_document
from sulco.messages import message_of, read_message
from sulco.report.documents import to_json
from sulco.report.terminal import note
from sulco.service.commands import ACTIONS, MOST_ROWS, parse_command

# Each key of a command, with its option.
_OPTIONS = {
    "need_mm": ("--need", "MM", "start, queue: in place of the field file's required_mm"),
    "inflow_l_s": ("--inflow", "L_S", "manual: the flow into one furrow"),
    "minutes": ("--minutes", "MIN", "manual: for how long"),
    "hours": ("--hours", "H", "rain-delay: for how long; 0 ends it"),
    "minutes_ago": ("--ago", "MIN", "tap, confirm, rows-out: how long ago it happened"),
    "instruction": ("--instruction", "NAME", "confirm: open, cut-back, cut-off or pause; default: the one that is due"),
    "at": ("--at", "TIME", "queue: 21:30, or 2027-06-01 21:30"),
    "probe": ("--probe", "ID", "tap: the stake that the water has reached"),
    "alarm": ("--alarm", "N", "acknowledge: one alarm; default: all"),
    "out": ("--out", "N", "rows-out: in how many furrows the water has reached the tail"),
    "of": ("--of", "N", "rows-out: how many you looked at; default: all of the set's"),
}
# The rest are numbers.
_KINDS: dict[str, Any] = {
    "at": str,
    "probe": str,
    "instruction": str,
    "alarm": count(1, 10**15),
    "out": count(0, MOST_ROWS),
    "of": count(1, MOST_ROWS),
}


def add_options(parser: Parser) -> None:
    add_site(parser)
    parser.add_argument("action", choices=ACTIONS, metavar="ACTION", help=", ".join(ACTIONS))
    parser.add_argument("set", nargs="?", metavar="SET", help="the set's id")
    for key, (option, shown, meaning) in _OPTIONS.items():
        parser.add_argument(option, dest=key, type=_KINDS.get(key, number(0, 1e6)), metavar=shown, help=meaning)
    parser.add_argument("--not-done", dest="done", action="store_false", default=None, help="confirm: it was not done")
    add_json(parser)


def run(options: Options) -> None:
    given = {key: value for key in ("set", "done", *_OPTIONS) if (value := getattr(options, key)) is not None}
    needed, optional = ACTIONS[options.action]
    for key in (*needed, *given):
        if key not in given or key not in needed + optional:
            word = _OPTIONS[key][0] if key in _OPTIONS else {"set": "a set", "done": "--not-done"}[key]
            raise ValueError(f"{options.action} {'does not take' if key in given else 'needs'} {word}")
    try:
        if options.action in ("stop", "lock"):
            answer = answer_document(True, stop_site(options.site, parse_command({"action": options.action} | given)))
        else:
            answer = ask_service(options.site, options.action, given)
    except ValueError as refusal:
        raise ValueError(message_of(refusal).say(voice_of(options.site))) from None
    if options.json:
        print(to_json(answer))
    else:
        note(read_message("message", answer).say(voice_of(options.site)))
