"""The site's journal in SQLite; schema.sql has its tables."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

from sulco.files.text import InputError

FORMAT = 1
_APPLICATION = 0x53554C43  # "SULC"
_FULL_HOURS = 7 * 24  # telemetry older than this keeps one reading a day

Row: TypeAlias = dict[str, Any]


class JournalDamaged(InputError):
    pass


class Journal:
    """Any thread may call it, and any call may be slow. With no path it is kept in memory."""

    def __init__(self, path: Path | None, writable: bool = True) -> None:
        self.path = path
        self.is_lasting = True  # false for one that only stands in for a journal that cannot be opened
        self._lock = threading.Lock()
        if path and not path.exists():
            if not writable:
                raise InputError(path, "does not exist yet; `sulco run` starts the journal")
            _create(path)
        address = f"{path.resolve().as_uri()}?mode={'rw' if writable else 'ro'}" if path else ":memory:"
        try:
            self._base = sqlite3.connect(address, uri=True, check_same_thread=False)
        except sqlite3.Error as cause:
            raise InputError(path, f"cannot be opened: {cause}") from cause
        try:
            self._check(path) if path else _lay_out(self._base)
        except BaseException:
            self._base.close()
            raise
        self._base.row_factory = sqlite3.Row

    def close(self) -> None:
        with self._lock:
            self._base.close()

    def write(self, rows: Sequence[tuple[str, Row]]) -> None:
        """Puts whole rows into their tables, all or none, and returns once they would outlive a power cut."""
        with self._lock, self._base:
            for table, row in rows:
                marks = ", ".join("?" * len(row))
                self._base.execute(f"REPLACE INTO {table} ({', '.join(row)}) VALUES ({marks})", [*row.values()])

    def read(self, query: str, *values: Any) -> list[Row]:
        with self._lock:
            try:
                return [dict(row) for row in self._base.execute(query, values)]
            except sqlite3.DatabaseError as cause:
                raise InputError(self.path, f"cannot be read: {cause}") from cause

    def thin(self, hour: int) -> None:
        with self._lock, self._base:
            self._base.execute("DELETE FROM telemetry WHERE hour < ? AND hour % 24", [hour - _FULL_HOURS])

    def back_up(self, target: Path) -> None:
        """A whole, consistent copy, even while another process writes."""
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            with self._lock, closing(sqlite3.connect(draft)) as copy:
                self._base.backup(copy)
            draft.replace(target)
        except (sqlite3.Error, OSError) as cause:
            raise InputError(target, f"cannot be written: {cause}") from cause
        finally:
            draft.unlink(missing_ok=True)

    def _check(self, path: Path) -> None:
        try:
            kind, version, verdict = (
                self._base.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version", "quick_check(1)")
            )
            self._base.execute("PRAGMA synchronous = FULL")
        except sqlite3.OperationalError as cause:
            raise InputError(path, f"cannot be opened: {cause}") from cause
        except sqlite3.DatabaseError as cause:
            raise JournalDamaged(path, f"is damaged ({cause})") from cause
        if verdict != "ok" or path.stat().st_size == 0:
            raise JournalDamaged(path, "is damaged (it is cut short, or fails SQLite's check)")
        if kind != _APPLICATION:
            raise ValueError(f"{path}: is another program's database")
        if version != FORMAT:
            raise ValueError(f"{path}: is a journal in format {version}, and this Sulco reads format {FORMAT}")


def open_for_service(path: Path) -> tuple[Journal, str]:
    """Always gives a journal, so that water can be stopped, and says what is wrong with the stored one."""
    try:
        try:
            return Journal(path), ""
        except JournalDamaged as damage:
            kept = path.with_name(f"{path.name}.damaged-{time.time_ns()}")
            for suffix in ("", "-wal", "-shm"):
                if os.path.exists(f"{path}{suffix}"):
                    os.rename(f"{path}{suffix}", f"{kept}{suffix}")
            return Journal(path), f"{damage}. It is kept as {kept.name}, and a new journal is begun."
    except (InputError, OSError) as cause:
        journal = Journal(None)
        journal.is_lasting = False
        return journal, f"{cause}. Nothing is being stored."


@contextmanager
def sole_use(journal: Path) -> Iterator[None]:
    """Only one process may talk to a site's nodes. SQLite's lock is portable, and dies with its process."""
    try:
        guard = sqlite3.connect(f"{journal}.lock", timeout=0.5, isolation_level=None, check_same_thread=False)
    except sqlite3.Error:  # a read-only disk: the journal reports it, and the ports have locks of their own
        yield
        return
    with closing(guard):
        try:
            guard.execute("PRAGMA journal_mode = OFF")
            guard.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as cause:
            if cause.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise ValueError(f"another Sulco is already running this site (it holds {journal}.lock)") from None
        yield


def _create(path: Path) -> None:
    """Made aside and moved in, so that an empty file can only mean damage."""
    draft = path.with_name(f".{path.name}.new")
    try:
        for stale in (draft, Path(f"{path}-wal"), Path(f"{path}-shm")):
            stale.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as base:
            _lay_out(base)
            base.execute("PRAGMA journal_mode = WAL")
        draft.replace(path)
    except (sqlite3.Error, OSError) as cause:
        raise InputError(path, f"cannot be written: {getattr(cause, 'strerror', cause)}") from cause


def _lay_out(base: sqlite3.Connection) -> None:
    tables = (files("sulco.service") / "schema.sql").read_text(encoding="utf-8")
    base.executescript(
        f"BEGIN; PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT}; {tables} COMMIT;"
    )
