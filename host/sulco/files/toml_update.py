"""Writes back a TOML file that Sulco has edited."""

from collections.abc import Callable
from pathlib import Path

import tomlkit

from sulco.files.text import InputError, write_whole


def write_if_valid(path: Path, document: tomlkit.TOMLDocument, read: Callable[[Path, str], object]) -> None:
    """`read` is the file's own reader. What it refuses is not written."""
    text = tomlkit.dumps(document)
    try:
        read(path, text)
    except InputError as cause:
        raise InputError(path, f"is not written, since the result would not be valid ({cause})") from cause
    write_whole(path, text)
