"""Takes readings and changes from any thread, and keeps them in memory and on the disk."""

from __future__ import annotations

import contextlib
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from vitals_core.errors import InputError
from vitals_core.health import Health, Level
from vitals_core.hover import CasualtyReading
from vitals_station._incident.casualty import Casualty, Rechecks
from vitals_station._incident.entries import (
    PAIR_FIELDS,
    SAME_STAMP_S,
    Change,
    Entry,
    checked_value,
    decoded_reading,
    encoded,
    time_taken_s,
)
from vitals_station._incident.grouping import casualties_of
from vitals_station._incident.store import Store

_LOW_DISK_BYTES = 1_000_000


class Incident:
    """What cannot be written stays on the board, is said to be unsaved, and is tried again."""

    def __init__(
        self,
        path: Path | None = None,
        simulated: bool = False,
        rechecks: Rechecks | None = None,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.path, self.simulated, self.clock = path, simulated, clock
        self.rechecks = rechecks or Rechecks()
        self.revision = time.monotonic_ns() // 1000  # Never that of a station before a restart.
        self._lock = threading.RLock()
        self._entries: list[Entry] = []
        self._indices_by_id: dict[str, list[int]] = {}
        self._saved_changes: list[Change] = []
        self._unsaved_changes: list[Change] = []
        self._unsaved_indices: set[int] = set()
        self._casualties: tuple[int, list[Casualty]] | None = None
        self.failure = ""  # Why the last write failed.
        self._store = Store(path, simulated) if path else None
        try:
            self._take_news()
        except sqlite3.Error as error:
            self.close()
            raise InputError(f"cannot read the incident {path}: {error}") from None
        self._claim_spare_room()

    def close(self) -> None:
        with self._lock:
            if self._store:
                self.sync()
                self._store.close()
                self._store = None

    def entry(
        self,
        reading: CasualtyReading,
        drone: str = "",
        *,
        has_alerts: bool = False,
        simulated: bool = False,
        drone_behind_s: float = 0.0,
    ) -> Entry:
        """The reading as it would be kept: dated, and just as it would come back from the file."""
        taken_s = time_taken_s(reading, self.clock(), drone_behind_s)
        kept = decoded_reading(encoded(reading))
        return Entry(kept, drone, taken_s, has_alerts, simulated or self.simulated)

    def add(self, entries: Iterable[Entry]) -> int:
        """Returns how many were new."""
        with self._lock:
            known = len(self._entries)
            self._unsaved_indices |= {i for i in map(self._take, entries) if i is not None}
            added = len(self._entries) - known
            self.sync()
            return added

    def change(self, key: str, field: str, value: str) -> None:
        value = checked_value(field, value)
        with self._lock:
            known = {entry.key: entry.simulated for entry in self._entries}
            if key not in known or (field in PAIR_FIELDS and value not in known):
                raise InputError("there is no such casualty")
            if field in PAIR_FIELDS and (value == key or known[value] != known[key]):
                raise InputError("those two cannot be one person")
            self._unsaved_changes.append(Change(self.clock(), key, field, value))
            self.revision += 1
            self.sync()

    def casualties(self) -> list[Casualty]:
        """Worst first."""
        if (cached := self._casualties) and cached[0] == self.revision:
            return cached[1]
        with self._lock:
            revision, entries = self.revision, list(self._entries)
            changes = self._saved_changes + self._unsaved_changes
        casualties = casualties_of(entries, changes)
        self._casualties = (revision, casualties)
        return casualties

    def sync(self) -> None:
        """Writes what is unsaved, and reads what another process has added. Never raises."""
        with self._lock:
            try:
                if self._store and (self._unsaved_indices or self._unsaved_changes):
                    with self._store.writing():
                        self._take_news()  # First, so that its alerts are not written over.
                        unsaved = [self._entries[i] for i in sorted(self._unsaved_indices)]
                        self._store.save(unsaved, self._unsaved_changes)
                    self._claim_spare_room()
                else:
                    self._take_news()
            except sqlite3.Error as error:
                self.failure = str(error)
                return
            self._saved_changes += self._unsaved_changes
            self._unsaved_indices, self._unsaved_changes, self.failure = set(), [], ""

    def health(self) -> Health:
        if self.path is None:
            return Health(Level.OK, "kept in memory only")
        if self.failure:
            unsaved = len(self._unsaved_indices) + len(self._unsaved_changes)
            return Health(
                Level.ERROR,
                f"{unsaved} NOT SAVED ({self.failure}). Keep the station running and free some "
                "disk space, or download the table.",
            )
        if self._disk_is_low():
            return Health(
                Level.WARN, "The station's disk is full. Saving goes on, but not for long."
            )
        return Health(Level.OK, f"all saved in {self.path}")

    def _take(self, entry: Entry) -> int | None:
        """Its index, if it told anything new."""
        indices = self._indices_by_id.setdefault(entry.reading.casualty_id, [])
        for index in indices:
            known = self._entries[index]
            if abs(known.reading.stamp_s - entry.reading.stamp_s) < SAME_STAMP_S:
                joined = known.joined(entry)
                # NaN equals nothing, so readings are compared by identity.
                if joined.reading is known.reading and _source(joined) == _source(known):
                    return None
                self._entries[index] = joined
                break
        else:
            index = len(self._entries)
            indices.append(index)
            self._entries.append(entry)
        self.revision += 1
        return index

    def _take_news(self) -> None:
        if self._store and (news := self._store.news()):
            entries, self._saved_changes = news
            for entry in entries:
                self._take(entry)
            self.revision += 1

    def _claim_spare_room(self) -> None:
        if self._store and not self._disk_is_low():
            with contextlib.suppress(sqlite3.Error):  # A write that matters will report it.
                self._store.claim_spare_room()

    def _disk_is_low(self) -> bool:
        try:
            return shutil.disk_usage(self.path or "/").free < _LOW_DISK_BYTES
        except OSError:
            return False


def _source(entry: Entry) -> tuple[object, ...]:
    return (entry.drone, entry.taken_s, entry.has_alerts, entry.simulated)
