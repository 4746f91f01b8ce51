"""The two things that an incident is made of: readings, and a medic's changes."""

from __future__ import annotations

import dataclasses
import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from vitals_core.alerts import NO_BREATH_SEEN
from vitals_core.errors import InputError
from vitals_core.hover import CasualtyReading, Outcome
from vitals_core.readings import Named, TrunkView, VitalSigns
from vitals_station._concerns import Concern, concerns_of, with_rate_alerts

SAME_STAMP_S = 0.01  # Messages and logs round a stamp differently.

CATEGORIES = ("immediate", "delayed", "minor", "dead", "no_casualty")
STATES = ("treated", "evacuated")
_CHOICES = {"category": ("", *CATEGORIES), "state": ("", *STATES), "split": ("",)}
_MOST_LETTERS = {"name": 80, "note": 2000}
PAIR_FIELDS = ("merge", "apart")  # Their value is another casualty's key.

_EARLIEST_S, _LATEST_S = 1.6e9, 4e9  # A clock outside 2020 to 2096 was never set.
_CLOCK_SLACK_S = 30.0
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")


@dataclass(frozen=True)
class Entry:
    """One reading, and how it reached the station."""

    reading: CasualtyReading
    drone: str = ""  # Its namespace; empty if the reading is known only from a log.
    taken_s: float | None = None  # By the station's clock; None if that cannot be told.
    has_alerts: bool = False  # They came with it, so that none means none.
    simulated: bool = False

    @property
    def key(self) -> str:
        """Of its casualty. A simulated one never joins a real one of the same id."""
        return f"{'simulated' if self.simulated else 'id'}:{self.reading.casualty_id}"

    @cached_property
    def vitals(self) -> VitalSigns:
        """With the alerts that it implies, if its own have not come."""
        vitals = self.reading.vitals
        if self.reading.outcome == Outcome.NO_BREATH_SEEN and NO_BREATH_SEEN not in vitals.alerts:
            vitals = replace(vitals, alerts=(NO_BREATH_SEEN, *vitals.alerts))
        return vitals if self.has_alerts else with_rate_alerts(vitals)

    @cached_property
    def concerns(self) -> list[Concern]:
        return concerns_of(self.vitals)

    @property
    def place_deg(self) -> tuple[float, float] | None:
        latitude, longitude = self.reading.latitude_deg, self.reading.longitude_deg
        return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None

    def joined(self, copy: Entry) -> Entry:
        """With whatever another copy of the same reading adds. An alert is never dropped."""
        ours, theirs = self.reading.vitals, copy.reading.vitals
        names = (*ours.alerts, *(name for name in theirs.alerts if name not in ours.alerts))
        view = theirs.trunk_view if ours.trunk_view == TrunkView.UNKNOWN else ours.trunk_view
        added = (names, view) != (ours.alerts, ours.trunk_view)
        vitals = replace(ours, alerts=names, trunk_view=view)
        return Entry(
            replace(self.reading, vitals=vitals) if added else self.reading,
            self.drone or copy.drone,
            copy.taken_s if self.taken_s is None else self.taken_s,
            self.has_alerts or copy.has_alerts,
            self.simulated or copy.simulated,
        )


@dataclass(frozen=True)
class Change:
    at_s: float
    key: str
    field: str
    value: str


def checked_value(field: str, value: str) -> str:
    value = _UNWRITABLE.sub("\ufffd", value)
    if field in _CHOICES:
        if value not in _CHOICES[field]:
            raise InputError(f"{field} must be one of: {', '.join(map(repr, _CHOICES[field]))}")
    elif field in _MOST_LETTERS:
        value = value.strip()
        if len(value) > _MOST_LETTERS[field]:
            raise InputError(f"a {field} holds at most {_MOST_LETTERS[field]} letters")
        if field == "note" and not value:
            raise InputError("the note is empty")
    elif field not in PAIR_FIELDS:
        raise InputError(f"{field!r} is nothing that can be changed")
    return value


def time_taken_s(reading: CasualtyReading, now_s: float, drone_behind_s: float) -> float | None:
    """An aircraft with no clock battery may not know the date, and nothing lies in the future."""
    shift_s = drone_behind_s if abs(drone_behind_s) > _CLOCK_SLACK_S else 0.0
    for stamp_s in (reading.stamp_s + shift_s, reading.stamp_s, reading.vitals.stamp_s):
        if _EARLIEST_S < stamp_s < _LATEST_S:
            return stamp_s if stamp_s < now_s + _CLOCK_SLACK_S else None
    return None


def encoded(value: Any) -> Any:
    """As JSON can hold it, with every digit. Constants go by name, and NaN as null."""
    if dataclasses.is_dataclass(value):
        return {f.name: encoded(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Named):
        return value.label
    if isinstance(value, tuple):
        return [encoded(item) for item in value]
    if isinstance(value, str):
        return _UNWRITABLE.sub("\ufffd", value)
    if isinstance(value, bool):
        return value
    return float(value) if math.isfinite(value) else None


def decoded_reading(record: dict[str, Any]) -> CasualtyReading:
    reading: CasualtyReading = _decoded(_BLANK, record)
    return reading


_BLANK = CasualtyReading(0.0, "", Outcome.UNKNOWN)


def _decoded(blank: Any, stored: Any) -> Any:
    """`blank` gives the type, and stands in for a field or constant that is not known."""
    if dataclasses.is_dataclass(blank):
        known = {n: _decoded(v, stored[n]) for n, v in vars(blank).items() if n in stored}
        return replace(blank, **known)  # type: ignore[type-var]
    if isinstance(blank, Named):
        return type(blank).__members__.get(stored.upper(), blank)
    if isinstance(blank, tuple):
        return tuple(math.nan if item is None else item for item in stored)
    return math.nan if stored is None else type(blank)(stored)
