"""A serial line through pyserial: a device, a pty or a `socket://` address."""

import select
import time
from contextlib import suppress
from typing import Self

import serial

from sulco.link.base import LinkError


class SerialLink:
    """After a failure the port is closed, and the next `send` opens it again."""

    def __init__(self, url: str, baud: int = 115200) -> None:
        self._url, self._baud = url, baud
        self._port: serial.SerialBase | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._port is not None:
            with suppress(OSError):
                self._port.close()
            self._port = None

    def send(self, data: bytes) -> None:
        try:
            if self._port is None:
                self._port = serial.serial_for_url(self._url, self._baud, timeout=0, write_timeout=2, exclusive=True)
            self._port.write(data)
        except OSError as cause:  # SerialException is one
            raise self._failure(cause) from cause

    def receive(self, timeout_s: float) -> bytes:
        if self._port is None:
            raise LinkError(f"{self._url} is not open")
        try:
            # Waiting here, and reading without a time-out, returns a short frame at once and in one piece.
            try:
                select.select([self._port.fileno()], [], [], timeout_s)
            except OSError:  # a Windows COM port has no descriptor
                time.sleep(min(timeout_s, 0.005))
            return self._port.read(4096)
        except OSError as cause:
            raise self._failure(cause) from cause

    def _failure(self, cause: OSError) -> LinkError:
        self.close()
        return LinkError(f"{self._url}: {cause}")
