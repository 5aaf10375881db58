"""The pins, flash and radio of an ESP32 or a Pico W."""

import os
import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_STATE, _DATE = "events.json", "installed.txt"
_SAMPLES = 9
_time: "Any" = time  # MicroPython's has the ticks


class Board:
    def digital(self, pin: int) -> "Callable[[], int]":
        read: Callable[[], int] = machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP).value
        return read

    def output(self, pin: int, level: int) -> "Callable[[int], None]":
        write: Callable[[int], None] = machine.Pin(pin, machine.Pin.OUT, value=level).value
        return write

    def analogue(self, pin: int) -> "Callable[[], int]":
        if hasattr(machine.ADC, "ATTN_11DB"):  # the ESP32, which knows its own calibration
            converter = machine.ADC(machine.Pin(pin), atten=machine.ADC.ATTN_11DB)
            return lambda: _median([converter.read_uv() // 1000 for _ in range(_SAMPLES)])
        converter = machine.ADC(machine.Pin(pin))
        return lambda: _median([converter.read_u16() * 3300 >> 16 for _ in range(_SAMPLES)])

    def counter(self, pin: int, debounce_ms: int) -> "Callable[[], int]":
        state = [0, self.ticks_ms()]  # pulses, and the time of the last

        def pulse(_: object) -> None:
            ticks = _time.ticks_ms()
            if not 0 <= _time.ticks_diff(ticks, state[1]) < debounce_ms:
                state[0], state[1] = state[0] + 1, ticks

        machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP).irq(pulse, machine.Pin.IRQ_FALLING)
        return lambda: state[0]

    def ticks_ms(self) -> int:
        return int(_time.ticks_ms()) & 0x3FFFFFFF

    def load(self) -> str:
        try:
            with open(_STATE) as file:
                return file.read()
        except OSError:
            return ""

    def save(self, text: str) -> None:
        with open(_STATE + ".new", "w") as file:
            file.write(text)
        os.rename(_STATE + ".new", _STATE)  # littlefs replaces the old file in one move


class Radio:
    """Joins the Wi-Fi, and joins it again, without waiting."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        import network

        self._wlan = network.WLAN(network.STA_IF)
        self._settings = settings
        self._retry_at_ms = 0

    def name_server(self, now_ms: int, may_stall: bool) -> "tuple[str, int] | None":
        """None until the network is up."""
        wlan = self._wlan
        if wlan.active() and wlan.isconnected():
            return wlan.ifconfig()[3], 53
        if may_stall and now_ms >= self._retry_at_ms:  # starting the radio takes a second or two
            self._retry_at_ms = now_ms + 30_000
            try:
                wlan.active(True)
                wlan.disconnect()
                wlan.connect(self._settings.get("ssid", ""), self._settings.get("wifi_password", ""))
            except OSError:
                pass
        return None

    def rest(self) -> None:
        self._wlan.active(False)
        self._retry_at_ms = 0


def reset_cause() -> str:
    """A Pico W reports every restart but a power-up as the watchdog's."""
    names = {"PWRON_RESET": "power", "WDT_RESET": "watchdog", "HARD_RESET": "reset", "SOFT_RESET": "reset"}
    for name, cause in names.items():
        if getattr(machine, name, None) == machine.reset_cause():
            return cause
    return "other"


def set_date() -> None:
    """A board wakes years in the past, when no certificate is valid yet. The day of its install will do."""
    try:
        with open(_DATE) as file:
            date = [int(part) for part in file.read().split("-")]
    except (OSError, ValueError):
        return
    if list(time.localtime()[:3]) < date:
        machine.RTC().datetime((date[0], date[1], date[2], 0, 23, 59, 0, 0))


def _median(values: "list[int]") -> int:
    return sorted(values)[len(values) // 2]
