"""The incident's SQLite file."""

from __future__ import annotations

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

from vitals_core.errors import InputError
from vitals_station._incident.entries import Change, Entry, decoded_reading, encoded

FORMAT_VERSION = 1
REAL_PATH = "~/.ros/vitals/incident.sqlite"

_APPLICATION_ID = int.from_bytes(b"TrVi", "big")
_TABLES = (
    "CREATE TABLE incident (simulated INTEGER NOT NULL)",
    """CREATE TABLE readings (
        casualty_id TEXT NOT NULL, stamp_s REAL NOT NULL, drone TEXT NOT NULL, taken_s REAL,
        has_alerts INTEGER NOT NULL, simulated INTEGER NOT NULL, reading TEXT NOT NULL,
        UNIQUE (casualty_id, stamp_s))""",
    """CREATE TABLE changes (
        at_s REAL NOT NULL, casualty TEXT NOT NULL, field TEXT NOT NULL, value TEXT NOT NULL)""",
    "CREATE TABLE spare (room BLOB)",
)
_SAVE_READING = """INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (casualty_id, stamp_s) DO UPDATE SET drone = excluded.drone,
        taken_s = excluded.taken_s, has_alerts = excluded.has_alerts,
        simulated = excluded.simulated, reading = excluded.reading"""

# Claimed in advance, in the file and in its journal, so that writing goes on when the disk is full.
_SPARE_BYTES, _SPARE_JOURNAL_BYTES = 4_000_000, 400_000
_OPENING_PATIENCE_S = 10.0
_LOCK_PATIENCE_MS = 500  # Once running, another process's lock must not stall the live readings.


class Store:
    """Refuses a file that is not its to use. Any other failure raises `sqlite3.Error`."""

    def __init__(self, path: Path, simulated: bool) -> None:
        self.path, self._simulated = path, simulated
        self._seen_version: int | None = None
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if not path.exists():  # Names and places are for the owner's eyes.
                os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
            if not (path.is_file() and os.access(path, os.R_OK | os.W_OK)):
                raise InputError(f"the incident {path} is not a file that can be written")
        except OSError as error:
            raise InputError(f"cannot keep the incident in {path}: {error.strerror}") from None
        self._database = sqlite3.connect(
            path, _OPENING_PATIENCE_S, isolation_level=None, check_same_thread=False
        )
        try:
            self._check_format()
        except InputError:
            self.close()
            raise
        self._database.execute("PRAGMA journal_mode = PERSIST")
        self._database.execute("PRAGMA synchronous = FULL")

    def close(self) -> None:
        self._database.close()

    def news(self) -> tuple[list[Entry], list[Change]] | None:
        """Everything, if this is the first look or another process has written since the last."""
        version = self._pragma("data_version")
        if version == self._seen_version or not self._pragma("user_version"):
            return None
        query = self._database.execute
        rows = query(
            "SELECT reading, drone, taken_s, has_alerts, simulated FROM readings ORDER BY rowid"
        )
        try:
            entries = [
                Entry(
                    decoded_reading(json.loads(text)), drone, taken_s, bool(told), bool(simulated)
                )
                for text, drone, taken_s, told, simulated in rows
            ]
        except (ValueError, TypeError, AttributeError) as error:
            raise sqlite3.DatabaseError(f"a reading is damaged: {error}") from None
        changes = [Change(*row) for row in query("SELECT * FROM changes ORDER BY rowid")]
        self._seen_version = version
        query(f"PRAGMA busy_timeout = {_LOCK_PATIENCE_MS}")
        return entries, changes

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """All of it is on the disk when the block ends, or none."""
        self._database.execute("BEGIN IMMEDIATE")
        try:
            if not self._pragma("user_version"):
                self._create_tables()
            yield
            self._database.execute("COMMIT")
        finally:
            self._database.rollback()

    def save(self, entries: Iterable[Entry], changes: Iterable[Change]) -> None:
        self._database.executemany(_SAVE_READING, map(_reading_row, entries))
        rows = [(change.at_s, change.key, change.field, change.value) for change in changes]
        self._database.executemany("INSERT INTO changes VALUES (?, ?, ?, ?)", rows)

    def claim_spare_room(self) -> None:
        if self._pragma("freelist_count") * self._pragma("page_size") > _SPARE_BYTES / 2:
            return
        for statement in (
            f"INSERT INTO spare VALUES (zeroblob({_SPARE_BYTES}))",
            f"INSERT INTO spare VALUES (zeroblob({_SPARE_JOURNAL_BYTES}))",
            # Overwriting pages in place is what makes the journal grow.
            f"UPDATE spare SET room = randomblob(length(room)) WHERE length(room) < {_SPARE_BYTES}",
            "DELETE FROM spare",
        ):
            with self.writing():
                self._database.execute(statement)

    def _check_format(self) -> None:
        try:
            version = self._pragma("user_version")
            if not self._database.execute("SELECT 1 FROM sqlite_master").fetchall():
                return
            if self._pragma("application_id") != _APPLICATION_ID:
                raise InputError(f"{self.path} is another program's database, not an incident")
            if version > FORMAT_VERSION:
                raise InputError(
                    f"the incident {self.path} has format {version}; this release reads up to "
                    f"{FORMAT_VERSION}, so upgrade the station"
                )
            ((simulated,),) = self._database.execute("SELECT simulated FROM incident").fetchall()
        except (sqlite3.Error, ValueError) as error:
            raise InputError(f"cannot open the incident {self.path}: {error}") from None
        if simulated != self._simulated:
            kinds = ("real", "simulated")
            raise InputError(
                f"the incident {self.path} is {kinds[simulated]}, and {kinds[self._simulated]} "
                "casualties are kept apart from it: name another file"
            )

    def _create_tables(self) -> None:
        for statement in _TABLES:
            self._database.execute(statement)
        self._database.execute("INSERT INTO incident VALUES (?)", (self._simulated,))
        self._database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        self._database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _pragma(self, name: str) -> int:
        return int(self._database.execute(f"PRAGMA {name}").fetchall()[0][0])


def _reading_row(entry: Entry) -> tuple[object, ...]:
    reading = entry.reading
    source = (entry.drone, entry.taken_s, entry.has_alerts, entry.simulated)
    return (reading.casualty_id, reading.stamp_s, *source, json.dumps(encoded(reading)))
