"""Checks a node's settings and fills in defaults. The board and the host's site file share these rules."""

from sulco_node.protocol import is_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT = 1
MOST_CHANNELS, MOST_GATES = 12, 6  # with one event, these fit a reply
GATES = ("relay", "latching", "motor", "surge", "pump")
METERS = ("meter", "flume", "weir")

# A key has its default (None if it may be left out) and its rule: a pin's use, a range, choices, or a type.
_NEEDED = "needed"
_IN, _OUT, _ADC, _TABLE = "input", "output", "analogue", "table"
_LEVELS = ["high", "low"]
_GATE: "dict[str, Any]" = {
    "max_l_s": (_NEEDED, (0.001, 10_000)),
    "max_run_min": (1440, (1, 43_200)),
    "active": ("high", _LEVELS),
}
_VALVE = dict(_GATE, safe=("shut", ["shut", "open"]), travel_s=(3, (0, 900)))
_PAIR = {"open_pin": (_NEEDED, _OUT), "close_pin": (_NEEDED, _OUT)}
_HEAD = {"pin": (_NEEDED, _ADC), "points": (_NEEDED, _TABLE)}
_MOTOR = {
    "travel_s": (_NEEDED, (1, 900)),
    "position_pin": (None, _ADC),
    "shut_mv": (None, (0, 3400)),
    "open_mv": (None, (0, 3400)),
    "shut_limit_pin": (None, _IN),
    "open_limit_pin": (None, _IN),
    "rating": (None, _TABLE),
    "meter": (None, str),
    "deadband_percent": (3, (0.5, 25)),
    "settle_s": (15, (0, 900)),
}
_KINDS: "dict[str, list[Any]]" = {
    "probe": [{"pin": (_NEEDED, _IN), "active": ("low", _LEVELS), "debounce_s": (3, (0.1, 120))}],
    "stop": [{"pin": (_NEEDED, _IN), "active": ("high", _LEVELS)}],
    "depth": [_HEAD],
    "meter": [{"pin": (_NEEDED, _IN), "litres_per_pulse": (_NEEDED, (0.0001, 1e4)), "debounce_ms": (0, (0, 1000))}],
    "flume": [_HEAD, {"coefficient": (None, (0.1, 1e5)), "exponent": (None, (1, 3)), "rating": (None, _TABLE)}],
    "weir": [_HEAD, {"angle_deg": (90, (20, 120))}],
    "battery": [{"pin": (_NEEDED, _ADC), "divider": (_NEEDED, (1, 100)), "low_v": (_NEEDED, (1, 100))}],
    "relay": [_VALVE, {"pin": (_NEEDED, _OUT)}],
    "latching": [_VALVE, _PAIR, {"pulse_ms": (80, (10, 2000))}],
    "motor": [_VALVE, _PAIR, _MOTOR],
    "surge": [_VALVE, {"pin": (_NEEDED, _OUT), "other_pin": (_NEEDED, _OUT)}],
    "pump": [_GATE, {"pin": (_NEEDED, _OUT), "rest_s": (60, (0, 3600)), "feeds": (None, list)}],
}
_ESP32_OUT = [2, 4, 5, 12, 13, 14, 15, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27, 32, 33]
_PICO = list(range(23)) + [26, 27, 28]
# The ESP32's pins 34 to 39 have no pull-up, and its second converter cannot be read while Wi-Fi is on.
_PINS: "dict[str, dict[str, list[int]]]" = {
    "esp32": {_OUT: _ESP32_OUT, _IN: _ESP32_OUT, _ADC: [32, 33, 34, 35, 36, 39]},
    "pico-w": {_OUT: _PICO, _IN: _PICO, _ADC: [26, 27, 28]},
}
_PICO_UARTS = {0: ([0, 12, 16], [1, 13, 17]), 1: ([4, 8, 20], [5, 9, 21])}
_NODE = {
    "format": (_NEEDED, [FORMAT]),
    "id": (_NEEDED, str),
    "key": (_NEEDED, str),
    "board": (_NEEDED, sorted(_PINS)),
    "sleep_s": (0, (0, 60)),
    "channel": (_NEEDED, list),
    "uart": (None, dict),
    "mqtt": (None, dict),
}
_UART = {
    "id": (1, [0, 1, 2]),
    "baud": (9600, (1200, 921_600)),
    "tx_pin": (_NEEDED, _OUT),
    "rx_pin": (_NEEDED, _IN),
    "enable_pin": (None, _OUT),
}
_MQTT = dict.fromkeys(("user", "password", "ssid", "wifi_password", "ca"), (None, str))
_MQTT_NEEDS = {"host": (_NEEDED, str), "port": (1883, (1, 65_535)), "topic": (_NEEDED, str)}


class SettingsError(ValueError):
    """Its arguments are the place, as a tuple of keys, and the cause."""


def check(given: "Any") -> "dict[str, Any]":
    if not isinstance(given, dict):
        raise SettingsError((), "must be a JSON object")
    pins = _PINS.get(str(given.get("board")), {})
    taken: list[int] = []
    settings = _table((), given, [_NODE], pins, taken)
    if not is_name(settings["id"]):
        raise SettingsError(("id",), "must be 1 to 16 letters, digits, - or _")
    if not (32 <= len(settings["key"]) <= 128 and all(c in "0123456789abcdef" for c in settings["key"])):
        raise SettingsError(("key",), "must be 32 to 128 hex digits")
    for name, rules in (("uart", [_UART]), ("mqtt", [_MQTT, _MQTT_NEEDS])):
        if name in settings:
            settings[name] = _table((name,), settings[name], rules, pins, taken)
    if "uart" in settings:
        _check_uart(settings["board"], settings["uart"])
    channels = [_channel(("channel", i), each, pins, taken) for i, each in enumerate(settings["channel"])]
    kinds: dict[str, str] = {}
    for i, channel in enumerate(channels):
        if channel["id"] in kinds or not is_name(channel["id"]):
            raise SettingsError(("channel", i, "id"), "must be its own: 1 to 16 letters, digits, - or _")
        kinds[channel["id"]] = channel["kind"]
    if len(kinds) > MOST_CHANNELS or sum(kind in GATES for kind in kinds.values()) > MOST_GATES:
        raise SettingsError(("channel",), f"may appear {MOST_CHANNELS} times, with {MOST_GATES} gates at most")
    for i, channel in enumerate(channels):
        if "meter" in channel and kinds.get(channel["meter"]) not in METERS:
            raise SettingsError(("channel", i, "meter"), "must name a meter, flume or weir of this node")
        if any(kinds.get(str(name)) not in GATES[:-1] for name in channel.get("feeds", [])):
            raise SettingsError(("channel", i, "feeds"), "must list gates of this node")
    if settings["sleep_s"] and any(kind not in ("probe", "depth", "battery") for kind in kinds.values()):
        raise SettingsError(("sleep_s",), "is for a node with only probes, depths and a battery")
    settings["channel"] = channels
    return settings


def _check_uart(board: str, uart: "dict[str, int]") -> None:
    if board == "esp32" and uart["id"] == 0:
        raise SettingsError(("uart", "id"), "must be 1 or 2, since 0 is the USB port's")
    if board == "pico-w":
        sends, hears = _PICO_UARTS.get(uart["id"], ([], []))
        if uart["tx_pin"] not in sends or uart["rx_pin"] not in hears:
            cause = "must be id 0 with tx 0, 12 or 16 and rx 1, 13 or 17, or id 1 with tx 4, 8 or 20 and rx 5, 9 or 21"
            raise SettingsError(("uart",), cause)


def _channel(place: "tuple[Any, ...]", given: "Any", pins: "dict[str, list[int]]", taken: "list[int]") -> "Any":
    kind = given.get("kind") if isinstance(given, dict) else None
    _value(place + ("kind",), kind, sorted(_KINDS), pins, taken)
    channel = _table(place, given, [{"id": (_NEEDED, str), "kind": (_NEEDED, str)}] + _KINDS[str(kind)], pins, taken)
    if "position_pin" in channel and abs(channel.get("open_mv", 0) - channel.get("shut_mv", 9999)) > 3400:
        raise SettingsError(place + ("position_pin",), "needs shut_mv and open_mv")
    if "position_pin" in channel and abs(channel.get("open_mv", channel["shut_mv"]) - channel["shut_mv"]) < 100:
        raise SettingsError(place + ("open_mv",), "must be 100 mV or more from shut_mv")
    if kind == "flume" and ("rating" in channel) == ("coefficient" in channel and "exponent" in channel):
        raise SettingsError(place, "needs either a rating, or a coefficient and an exponent")
    if kind == "motor":
        rating = channel["rating"] = channel.get("rating", [[0, 0], [100, channel["max_l_s"]]])
        if rating[0][0] < 0 or rating[-1][0] > 100 or not _rises([row[1] for row in rating]):
            raise SettingsError(place + ("rating",), "must be [per cent open, l/s] rows, both rising, within 0 to 100")
    return channel


def _table(
    place: "tuple[Any, ...]", given: "Any", parts: "list[Any]", pins: "dict[str, list[int]]", taken: "list[int]"
) -> "dict[str, Any]":
    rules = {key: rule for part in parts for key, rule in part.items()}
    for key in given:
        if key not in rules:
            raise SettingsError(place + (key,), "is not a known key; expected one of " + ", ".join(sorted(rules)))
    table = {}
    for key in sorted(rules):
        default, rule = rules[key]
        if key in given:
            table[key] = _value(place + (key,), given[key], rule, pins, taken)
        elif default == _NEEDED:
            raise SettingsError(place + (key,), "is missing")
        elif default is not None:
            table[key] = default
    return table


def _value(place: "Any", value: "Any", rule: "Any", pins: "dict[str, list[int]]", taken: "list[int]") -> "Any":
    cause = ""
    if isinstance(rule, tuple):
        if not (_is_number(value) and rule[0] <= value <= rule[1]):
            cause = f"must be a number from {rule[0]} to {rule[1]}"
    elif isinstance(rule, list):
        if value not in rule or isinstance(value, bool):
            cause = "must be one of " + ", ".join(map(str, rule))
    elif rule == _TABLE:
        rows = isinstance(value, list) and 2 <= len(value) <= 20
        rows = rows and all(isinstance(row, list) and len(row) == 2 and all(map(_is_number, row)) for row in value)
        if not (rows and _rises([row[0] for row in value])):
            cause = "must be 2 to 20 pairs of numbers, such as [[150, 0], [2450, 300]], with the first of each rising"
    elif isinstance(rule, str):
        if type(value) is not int or value not in pins[rule]:
            cause = f"must be one of this board's {rule} pins: " + ", ".join(map(str, pins[rule]))
        elif value in taken:
            cause = f"is pin {value}, which is already used"
        taken.append(value)
    elif not isinstance(value, rule):
        cause = "must be " + {str: "text in quotes", list: "a list", dict: "a table"}[rule]
    if cause:
        raise SettingsError(place, cause)
    return value


def _is_number(value: "Any") -> bool:
    return type(value) in (int, float) and -1e9 < value < 1e9


def _rises(values: "list[float]") -> bool:
    return all(values[i] < values[i + 1] for i in range(len(values) - 1))
