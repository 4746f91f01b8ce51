"""What the radar knows of one casualty, from all their readings."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from vitals_core.hover import Outcome
from vitals_core.readings import HeartbeatPresence, TriageCategory
from vitals_station import wording
from vitals_station._concerns import (
    IMMEDIATE_RANK,
    NO_HEARTBEAT,
    Concern,
    Label,
    radar_label,
    worst_first,
)
from vitals_station._incident.entries import Entry

WORSE = Concern("worse", "Getting worse", "", 21)
NOTHING_READ = Concern("nothing_read", "Radar could read neither breath nor pulse", "", 28)
UNTRUSTED = Concern("untrusted", "Read by a method that invents rates", "", 29)
UNDATED = Concern("undated", "A reading of unknown time was IMMEDIATE", "", IMMEDIATE_RANK)

# Usual resting rates a minute, and how far a rate must move away from them to be a worsening.
_ADULT = {"respiration": (12.0, 20.0), "heart": (51.0, 90.0)}
_CHILD = {"respiration": (20.0, 30.0), "heart": (80.0, 120.0)}
_WORSE_BY_PER_MIN = {"respiration": 4.0, "heart": 15.0}


@dataclass(frozen=True)
class Findings:
    told: dict[str, list[Entry]]  # By sign: the readings that say something of it, oldest first.
    concerns: list[Concern]
    label: Label

    def latest(self, sign: str) -> Entry | None:
        return self.told[sign][-1] if self.told[sign] else None


def findings_of(entries: Sequence[Entry]) -> Findings:
    """`entries` are oldest first. A reading that failed never clears what an earlier one found."""
    trusted = [entry for entry in entries if not wording.method_warning(entry.vitals.method)]
    told = {sign: _telling(trusted, sign) for sign in wording.SIGNS}
    concerns = [c for sign, some in told.items() for e in some[-1:] for c in _about(e, sign)]

    breathing = told["respiration"][-1] if told["respiration"] else None
    since = list(itertools.takewhile(lambda entry: entry is not breathing, reversed(entries)))
    concerns += [c for entry in (*since, *told["respiration"][-1:]) for c in _about(entry, "")]
    if any(wording.method_warning(entry.vitals.method) for entry in since):
        concerns.append(UNTRUSTED)
    if any(_read_nothing(entry) for entry in since):
        concerns.append(NOTHING_READ)
    if any(_worsens(some, sign) for sign, some in told.items()):
        concerns.append(WORSE)

    category = breathing.vitals.triage.category if breathing else TriageCategory.UNKNOWN
    for entry in trusted:  # One with no time may be the newest of all.
        if entry.taken_s is None and entries[-1].taken_s is not None:
            concerns += entry.concerns
            if category != entry.vitals.triage.category == TriageCategory.IMMEDIATE:
                concerns.append(UNDATED)
    return Findings(told, worst_first(concerns), radar_label(category, concerns))


def _about(entry: Entry, sign: str) -> list[Concern]:
    return [concern for concern in entry.concerns if concern.sign == sign]


def _telling(entries: Sequence[Entry], sign: str) -> list[Entry]:
    told: list[Entry] = []
    for entry in entries:
        vitals = entry.vitals
        if sign == "respiration":
            says_more = vitals.triage.category != TriageCategory.UNKNOWN
        else:  # Beats with no rate disprove a missing heartbeat, but not a fast one.
            unopposed = not told or NO_HEARTBEAT in told[-1].concerns
            says_more = unopposed and vitals.heartbeat_presence == HeartbeatPresence.PRESENT
        if says_more or getattr(vitals, sign).reliable or _about(entry, sign):
            told.append(entry)
    return told


def _read_nothing(entry: Entry) -> bool:
    """Though it stayed for as long as it may."""
    vitals = entry.vitals
    beats = vitals.heart.reliable or vitals.heartbeat_presence == HeartbeatPresence.PRESENT
    return entry.reading.outcome == Outcome.TIMED_OUT and not beats


def _worsens(told: Sequence[Entry], sign: str) -> bool:
    if len(told) < 2:
        return False
    before, now = (_rank(entry, sign) for entry in told[-2:])
    return now < before or _drift_per_min(told, sign) >= _WORSE_BY_PER_MIN[sign]


def _rank(entry: Entry, sign: str) -> int:
    """Of that sign alone."""
    category = entry.vitals.triage.category
    if sign != "respiration" or category != TriageCategory.IMMEDIATE:
        category = TriageCategory.NO_CRITERION_MET
    return radar_label(category, _about(entry, sign)).rank


def _drift_per_min(told: Sequence[Entry], sign: str) -> float:
    """How far the rate has left the usual, over the latest run of readings in which it did."""
    low, high = (_CHILD if told[-1].vitals.triage.protocol == "jumpstart" else _ADULT)[sign]
    signs = (getattr(entry.vitals, sign) for entry in reversed(told))
    rates = [s.rate_per_min for s in itertools.takewhile(lambda s: s.reliable, signs)]
    outside = [max(low - rate, rate - high, 0.0) for rate in rates]
    steps = (later - earlier for later, earlier in itertools.pairwise(outside))
    return float(sum(itertools.takewhile(lambda step: step > 0, steps)))
