"""Runs a site until it is told to end: the controller, the journal, the page and MQTT.

SIGTERM or Ctrl-C shuts the gates; an irrigation that was running resumes at the next start.
SIGHUP reads the site file again.

Example:
  sulco run farm/site.toml
"""

import logging
import os
import signal
import sys
from importlib import import_module

from sulco.cli.options import Options, Parser
from sulco.cli.sites import add_site
from sulco.service.host import Host
from sulco.service.state import Display


def add_options(parser: Parser) -> None:
    add_site(parser)
    parser.add_argument("--no-page", action="store_true", help="serve no page and no API; only MQTT can then command")


def run(options: Options) -> None:
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "  # systemd adds its own
    logging.basicConfig(format=stamp + "%(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("sulco").setLevel(logging.INFO)
    if not options.no_page:
        import_module("sulco.service.web.server")

    def announce(display: Display, address: str) -> None:
        site = display.service.farm.site
        # A terminal is its owner's; anything else may be a log, where no secret belongs.
        token = f"#token={site.web.token}" if sys.stdout.isatty() else " (its token is in the site file)"
        print(f"{site.name} is running." + f" The page: {address}{token}" * bool(address), flush=True)

    host = Host(options.site, not options.no_page, announce)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: host.end())
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, lambda *_: host.reload())
    host.run()
