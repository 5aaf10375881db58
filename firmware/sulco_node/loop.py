"""The firmware's main loop. Nothing in it waits, and however it ends the board restarts, which makes outputs safe."""

import binascii
import json
import os
import time

import machine
import micropython

from sulco_node.assembly import assemble
from sulco_node.board import Board, Radio, reset_cause, set_date
from sulco_node.naps import Naps
from sulco_node.protocol import LONGEST_FRAME, Parser
from sulco_node.settings import check
from sulco_node.wires import Console, Uart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from sulco_node.node import Node

SETTINGS = "node.json"
_PROMPT = "prompt"  # a file that asks the next boot for the prompt: a watchdog, once started, cannot be stopped
_WATCHDOG_MS = 8000  # the RP2040 allows 8.3 s at most
_STALL_MS = 6000  # what starting the radio or a TLS handshake is allowed
_LONGEST_NAP_MS = 4000


def main() -> None:
    """Returns to the prompt only when the host asked for it, or there are no valid settings to guard a gate with."""
    board = Board()
    try:
        with open(SETTINGS, "rb") as file:
            text = file.read()
        settings = check(json.loads(text))
    except (OSError, ValueError) as cause:
        print("sulco:", SETTINGS, "cannot be used:", *cause.args)
        micropython.kbd_intr(3)
        return
    try:
        # Random, since a count would start again on an erased board, and old commands would pass for new.
        boot = 1 + (int.from_bytes(os.urandom(4), "big") >> 3)
        node = assemble(settings, board, boot, reset_cause(), binascii.crc32(text))
        if _PROMPT not in os.listdir():
            _serve(node, settings, board)
            open(_PROMPT, "w").close()
            machine.reset()
        os.remove(_PROMPT)
        while not node.is_quiet(0):
            node.tick()
            time.sleep(0.01)
        micropython.kbd_intr(3)
    except Exception as cause:
        print("sulco: restarting after", repr(cause))
        machine.reset()


def _serve(node: "Node", settings: "dict[str, Any]", board: Board) -> None:
    watchdog = machine.WDT(timeout=_WATCHDOG_MS)
    try:
        radio = Radio(settings["mqtt"]) if "mqtt" in settings else None
        link = _link(settings, board, radio)
    except (OSError, ValueError, ImportError) as cause:  # restarting for ever would shut out the next install
        print("sulco: only the USB port works:", repr(cause))
        radio = link = None
    # The USB port always answers too, for commissioning.
    spare = Parser(binascii.unhexlify(settings["key"]), node.address)
    routes = [(link, None), (Console(), spare)] if link else [(Console(), None)]
    naps, nap_ms = Naps(node), round(1000 * settings["sleep_s"])
    leave_at_ms = None
    while leave_at_ms is None or node.uptime_ms < leave_at_ms:
        watchdog.feed()
        node.tick()
        if nap_ms and link and naps.may_sleep():
            if radio:
                link.close()
                radio.rest()
            for slept_ms in range(0, nap_ms, _LONGEST_NAP_MS):
                machine.lightsleep(min(nap_ms - slept_ms, _LONGEST_NAP_MS))
                watchdog.feed()
            continue
        for route, parser in routes if naps.listening else []:
            reply = node.receive(route.read(node.uptime_ms, node.is_quiet(_STALL_MS)), parser)
            if reply:
                route.write(reply)
        if node.wants_prompt and leave_at_ms is None:
            leave_at_ms = node.uptime_ms + 500  # the reply goes first
        time.sleep(0.005)


def _link(settings: "dict[str, Any]", board: Board, radio: "Radio | None") -> "Any":
    if radio:
        from sulco_node.mqtt import Mqtt

        if "ca" in settings["mqtt"]:
            set_date()
        return Mqtt(settings["mqtt"], radio.name_server)
    if "uart" not in settings:
        return None
    uart, room = settings["uart"], 2 * LONGEST_FRAME
    tx, rx = machine.Pin(uart["tx_pin"]), machine.Pin(uart["rx_pin"])
    port = machine.UART(uart["id"], baudrate=uart["baud"], tx=tx, rx=rx, txbuf=room, rxbuf=room, timeout=0)
    return Uart(port, board.output(uart["enable_pin"], 0) if "enable_pin" in uart else None)
