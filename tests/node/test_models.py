"""The boards' pin tables, and telling one board from another. The names are those of MicroPython 1.25's builds."""

import re
from dataclasses import replace

import pytest

from boards import MOTOR, PROBE, RELAY, Board
from farms import make_site
from sulco.commissioning.checks import of_files
from sulco.files.site.reader import read_site
from sulco.files.site.writer import write_starter
from sulco_node.models import MODELS, chip_of, misfit
from sulco_node.settings import SettingsError
from support import ROOT

NAMES = {
    "esp32": "Generic ESP32 module with ESP32",
    "esp32-s3": "Generic ESP32S3 module with Octal-SPIRAM with ESP32S3",
    "esp32-c3": "ESP32C3 module with ESP32C3",
    "pico": "Raspberry Pi Pico with RP2040",
    "pico-w": "Raspberry Pi Pico W with RP2040",
    "pico-2": "Raspberry Pi Pico2 with RP2350-RISCV",
    "pico-2-w": "Raspberry Pi Pico 2 W with RP2350",
}
DEPTH = {"id": "d", "kind": "depth", "points": [[480, 0], [2400, 400]]}
MQTT = {"host": "pi", "topic": "t"}


@pytest.mark.parametrize("board", MODELS)
@pytest.mark.parametrize("real", MODELS)
def test_settings_fit_their_own_chip_and_any_other_names_the_board_to_set(board, real):
    cause = misfit({"board": board, "channel": []}, NAMES[real], (1, 24, 0), MODELS[real].has_wifi)
    if board.removesuffix("-w") == real.removesuffix("-w"):
        assert cause == ""
    else:
        assert f'set board = "{real}"' in cause


@pytest.mark.parametrize(
    ("name", "chip"),
    [
        ("ESP32-PICO-D4", "ESP32"),
        ("ESP32-D2WD", "ESP32"),
        ("ESP32-S3-PICO-1-N8R2", "ESP32-S3"),
        ("ESP32-C3FH4", "ESP32-C3"),
        ("ESP32-S2FN4R2", "ESP32-S2"),
        ("ESP32C6", "ESP32-C6"),
    ],
)
def test_other_makers_boards_are_known_by_their_chip(name, chip):
    assert chip_of(f"Some board with {name}") == chip


@pytest.mark.parametrize(
    ("board", "pin"),
    [("esp32-s3", pin) for pin in (0, 19, 22, 26, 35, 43, 46)]
    + [("esp32-c3", pin) for pin in (2, 9, 12, 18, 21)]
    + [("pico", 25), ("pico-2-w", 23), ("pico-2", 29)],
)
def test_a_pin_that_the_board_lacks_or_needs_is_refused(board, pin):
    with pytest.raises(SettingsError, match="output pins"):
        Board(RELAY | {"pin": pin}, board=board)


@pytest.mark.parametrize(
    ("channel", "more", "cause"),
    [
        (DEPTH | {"pin": 11}, {"board": "esp32-s3"}, "analogue pins: 1, 2, 4"),
        (DEPTH | {"pin": 5}, {"board": "esp32-c3"}, "analogue pins: 0, 1, 3, 4"),
        (PROBE | {"pin": 4}, {"board": "esp32-c3", "uart": {"id": 2, "tx_pin": 6, "rx_pin": 7}}, "free UARTs: 1"),
        (PROBE, {"board": "pico-2", "uart": {"tx_pin": 0, "rx_pin": 1}}, "id 1 with tx 4"),
        (PROBE, {"board": "pico", "mqtt": MQTT}, "no Wi-Fi"),
        (PROBE, {"board": "pico-2", "mqtt": MQTT}, "no Wi-Fi"),
    ],
)
def test_what_a_board_cannot_do_is_refused(channel, more, cause):
    with pytest.raises(SettingsError, match=cause):
        Board(channel, **more)


@pytest.mark.parametrize("board", MODELS)
def test_every_board_can_be_a_gate_node_on_a_line(board):
    depth = DEPTH | {"pin": MODELS[board].pins["analogue"][0]}
    node = Board(RELAY | {"pin": 7 if board != "esp32" else 18}, depth, board=board, uart={"tx_pin": 4, "rx_pin": 5})
    assert node.plan((10, 1000))["gates"]["g"][0] == 1000


def test_the_starter_fits_an_esp32_with_spiram(tmp_path):
    nodes = read_site(write_starter(tmp_path, advisory=False)[0]).nodes.values()
    machine = "Generic ESP32 module with SPIRAM with ESP32"
    assert [misfit(node.settings, machine, (1, 25, 0), True) for node in nodes] == [""] * 3


@pytest.mark.parametrize(
    ("board", "channel", "warning"),
    [
        ("esp32-c3", DEPTH | {"pin": 4}, ""),
        ("esp32-c3", DEPTH | {"pin": 4, "points": [[480, 0], [2700, 400]]}, "down to 2500 mV"),
        ("esp32-s3", DEPTH | {"pin": 4, "points": [[480, 0], [2700, 400]]}, ""),
        ("pico", DEPTH | {"pin": 26, "points": [[500, 0], [4500, 400]]}, "At 4500 mV, sensor head.d"),
        ("esp32", MOTOR | {"position_pin": 34, "shut_mv": 2400, "open_mv": 400}, ""),
        ("esp32", MOTOR | {"position_pin": 34, "shut_mv": 140, "open_mv": 2400}, "broken wire to the position sensor"),
        ("pico", MOTOR | {"position_pin": 26, "shut_mv": 3300, "open_mv": 400}, "At 3300 mV, the position sensor"),
        ("esp32", {"id": "b", "kind": "battery", "pin": 35, "divider": 6, "low_v": 11.5}, ""),
        ("esp32", {"id": "b", "kind": "battery", "pin": 35, "divider": 6, "low_v": 23}, "At 3833 mV, sensor head.b"),
    ],
)
def test_a_sensor_outside_the_range_of_its_boards_converter_is_named(tmp_path, board, channel, warning):
    site = read_site(write_starter(tmp_path, advisory=True)[0])
    with_node = replace(site, nodes={"head": Board(channel, board=board).spec})
    news = set(of_files(with_node)) - set(of_files(site))
    assert [warning in finding.text for finding in news] == ([True] if warning else [])


def test_the_virtual_layouts_sensors_draw_no_warning(tmp_path):
    assert [finding.text for finding in of_files(make_site(tmp_path)) if "sensor" in finding.text] == []


@pytest.mark.parametrize("board", MODELS)
def test_the_starter_takes_the_pins_that_the_manual_gives_for_each_board(tmp_path, board):
    wiring = (ROOT / "docs/nodes.md").read_text(encoding="utf-8").partition("## Wiring")[2]
    row = next(line for line in wiring.splitlines() if line.startswith("|") and f"`{board}`" in line)
    uart, *pins = re.findall(r"\d+|none", row.split("|", 2)[2])
    path = write_starter(tmp_path, advisory=False)[0]
    starter = path.read_text()
    in_place_of = dict(
        zip(["14", "13", "5", "18", "19", "21", "22", "27", "4", "25", "26", "34", "35"], pins, strict=True)
    )
    text = re.sub(r"(?<=pin = )\d+", lambda pin: in_place_of[pin[0]], starter)
    assert (text == starter) == (board == "esp32")
    text = text.replace("open_limit_pin = none", "").replace("uart = {", f"uart = {{ id = {uart},")
    path.write_text(text.replace('"esp32"', f'"{board}"'))
    site = read_site(path)
    assert {node.settings["board"] for node in site.nodes.values()} == {board}
    assert [finding.text for finding in of_files(site) if "sensor" in finding.text] == []
