"""One person: the radar's findings, and the medic's word, which outranks them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

from vitals_station._concerns import ALERT_RANK, IMMEDIATE_RANK, UNKNOWN_RANK, Label
from vitals_station._incident.entries import Change, Entry
from vitals_station._incident.findings import WORSE, Findings, findings_of

MEDIC_LABELS = {
    "immediate": Label("IMMEDIATE", "immediate", IMMEDIATE_RANK),
    "delayed": Label("DELAYED", "delayed", 50),
    "minor": Label("MINOR", "minor", 70),
    "dead": Label("DEAD", "dead", 80),
    "no_casualty": Label("NOT A CASUALTY", "dead", 90),
}
_BEYOND_HELP = ("dead", "no_casualty")
_URGENT_TONES = ("immediate", "alert", "unknown")
_EVACUATED_RANK = 100


@dataclass(frozen=True)
class Rechecks:
    """How long a casualty may go without a look."""

    urgent_s: float = 300.0
    other_s: float = 900.0


@dataclass
class Casualty:
    key: str
    number: int  # In the order in which the station heard of them.
    entries: list[Entry]  # Oldest first.
    changes: list[Change] = field(default_factory=list)  # Oldest first.
    neighbours: list[tuple[float, Casualty]] = field(
        default_factory=list, repr=False, compare=False
    )

    @cached_property
    def findings(self) -> Findings:
        return findings_of(self.entries)

    @cached_property
    def ids(self) -> list[str]:
        """Its own first, then those that were merged into it."""
        own_first = sorted(self.entries, key=lambda entry: entry.key != self.key)
        return list(dict.fromkeys(entry.reading.casualty_id for entry in own_first))

    @property
    def name(self) -> str:
        return self.said("name") or self.ids[0] or f"No. {self.number}"

    @property
    def simulated(self) -> bool:
        return self.entries[0].simulated

    @property
    def notes(self) -> list[Change]:
        return [change for change in self.changes if change.field == "note"]

    def last_change(self, field: str) -> Change | None:
        return next((change for change in reversed(self.changes) if change.field == field), None)

    def said(self, field: str) -> str:
        change = self.last_change(field)
        return change.value if change else ""

    @cached_property
    def placed_by(self) -> Entry | None:
        """The latest reading with a place. One that failed may have been anywhere."""
        told = [entry for entry in self.entries if self.tells_something(entry)]
        return next((e for e in reversed(self.entries + told) if e.place_deg), None)

    def tells_something(self, entry: Entry) -> bool:
        return any(entry is one for some in self.findings.told.values() for one in some)

    @cached_property
    def disputed(self) -> bool:
        """Whether the radar has found something against the medic's category since it was set."""
        change = self.last_change("category")
        if not change or change.value in ("", "immediate"):
            return False
        newer = self._read_since(change)
        if change.value in _BEYOND_HELP:
            return any(e.vitals.respiration.reliable or _shows_life(e) for e in newer)
        alarmed = self.findings.label.rank < UNKNOWN_RANK
        return alarmed and any(self.tells_something(e) or e.concerns for e in newer)

    @cached_property
    def label(self) -> Label:
        radar, category = self.findings.label, self.said("category")
        if category not in MEDIC_LABELS:
            return radar
        medic = MEDIC_LABELS[category]
        if category == "immediate":
            return medic._replace(rank=min(medic.rank, radar.rank))
        if self.disputed:
            tone = "immediate" if radar.tone == "immediate" else "alert"
            return Label(f"{medic.words}: CHECK AGAIN", tone, min(radar.rank, ALERT_RANK))
        if radar.rank < UNKNOWN_RANK and category not in _BEYOND_HELP:
            return Label(f"{medic.words}, WITH RADAR ALERT", "alert", medic.rank - 1)
        return medic

    @cached_property
    def state(self) -> str:
        """Whoever is found at the scene again is not evacuated, whatever was marked."""
        change = self.last_change("state")
        if change and change.value == "evacuated":
            found = any(map(self.tells_something, self._read_since(change)))
            return "" if found else change.value
        return self.said("state")

    @property
    def evacuated(self) -> bool:
        return self.state == "evacuated"

    def _read_since(self, change: Change) -> list[Entry]:
        return [e for e in self.entries if e.taken_s is not None and e.taken_s > change.at_s]

    @property
    def urgency(self) -> tuple[int, bool, bool, int]:
        """The least comes first. Among equals the worsening lead and the treated wait."""
        rank = self.label.rank + (_EVACUATED_RANK if self.evacuated else 0)
        return rank, WORSE not in self.findings.concerns, self.state == "treated", self.number

    def due_s(self, rechecks: Rechecks) -> float | None:
        """When the next look is due: minus infinity if the last has no time, None if none is."""
        if self.evacuated or (self.said("category") in _BEYOND_HELP and not self.disputed):
            return None
        read = self.findings.latest("respiration") or self.entries[0]
        looks = [c.at_s for c in self.changes if c.field in ("category", "state") and c.value]
        last_s = max([-math.inf if read.taken_s is None else read.taken_s, *looks])
        return last_s + (
            rechecks.urgent_s if self.label.tone in _URGENT_TONES else rechecks.other_s
        )

    def overdue(self, rechecks: Rechecks, now_s: float) -> bool:
        due_s = self.due_s(rechecks)
        return due_s is not None and now_s > due_s


def _shows_life(entry: Entry) -> bool:
    return entry.vitals.heart.reliable or bool(entry.vitals.alerts)
