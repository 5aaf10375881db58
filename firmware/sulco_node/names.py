"""Looks a name up without waiting, which getaddrinfo cannot do (RFC 1035; RFC 6762 for .local)."""

import os
import socket

_MULTICAST = ("224.0.0.251", 5353)


def is_address(host: str) -> bool:
    parts = host.split(".")
    return len(parts) == 4 and all(part.isdigit() for part in parts)


class Lookup:
    def __init__(self, name: str, server: "tuple[str, int]") -> None:
        self._id = os.urandom(2)
        labels = b"".join(bytes([len(label)]) + label.encode() for label in name.split(".") if label)
        query = self._id + b"\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00" + labels + b"\x00\x00\x01\x00\x01"
        host, port = _MULTICAST if name.endswith(".local") else server
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setblocking(False)
        try:
            self.socket.sendto(query, socket.getaddrinfo(host, port)[0][-1])
        except OSError:
            self.socket.close()
            raise

    def answer(self) -> "str | None":
        """The first IPv4 address, once it has come."""
        try:
            data = self.socket.recv(512)
            at = 12
            for _ in range(data[5]):
                at = _past_name(data, at) + 4
            for _ in range(data[7] if data[:2] == self._id else 0):
                at = _past_name(data, at) + 10
                size = data[at - 2] << 8 | data[at - 1]
                if data[at - 10 : at - 8] == b"\x00\x01" and size == len(data[at : at + 4]) == 4:
                    return ".".join(str(byte) for byte in data[at : at + 4])
                at += size
        except (OSError, IndexError):
            pass
        return None


def _past_name(data: bytes, at: int) -> int:
    while 0 < data[at] < 0xC0:
        at += data[at] + 1
    return at + (2 if data[at] else 1)
