"""What in a reading needs a medic's eyes, and the label that follows from it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from vitals_core import alerts
from vitals_core.readings import HeartbeatPresence, Status, TriageCategory, VitalSigns

# NEWS2's highest bands. They stand in only where the aircraft sent no alerts of its own.
_SLOW_BREATHS_PER_MIN, _FAST_BREATHS_PER_MIN = 8, 25
_SLOW_BEATS_PER_MIN, _FAST_BEATS_PER_MIN = 40, 131


class Concern(NamedTuple):
    name: str
    title: str
    sign: str  # The sign that must be read again to clear it, if there is one.
    rank: int  # The lower, the worse.


class Label(NamedTuple):
    words: str
    tone: str  # How it is coloured.
    rank: int


NO_BREATH_RANK, IMMEDIATE_RANK, ALERT_RANK, UNKNOWN_RANK, CALM_RANK = 0, 10, 20, 40, 60

NO_BREATH = Concern("no_breath", "No breath found", "respiration", NO_BREATH_RANK)
UNCOUNTABLE_BREATHING = Concern(
    "breathing_out_of_range", "Breathing too fast or too slow to count", "respiration", 3
)
NO_HEARTBEAT = Concern("no_heartbeat", "No heartbeat found", "heart", ALERT_RANK)
UNCOUNTABLE_PULSE = Concern(
    "heart_out_of_range", "Pulse too fast or too slow to count", "heart", 23
)

_SIGNS_AND_RANKS = {
    alerts.NO_BREATH_SEEN: ("respiration", NO_BREATH_RANK),
    alerts.GASPING: ("respiration", 1),
    alerts.BREATHING_SLOW: ("respiration", 2),
    alerts.HEART_SLOW: ("heart", 22),
    alerts.BREATHING_FAST: ("respiration", 24),
    alerts.HEART_FAST: ("heart", 25),
    alerts.IRREGULAR_PULSE: ("heart", 26),
}
_OTHER_ALERT = ("", 27)


def with_rate_alerts(vitals: VitalSigns) -> VitalSigns:
    """For a reading that came without its alerts: from an older aircraft, or from a log."""
    breaths, beats = vitals.respiration.rate_per_min, vitals.heart.rate_per_min
    adult = vitals.triage.protocol != "jumpstart"  # An adult's fast rate is a child's usual one.
    found = {
        alerts.BREATHING_SLOW: breaths < _SLOW_BREATHS_PER_MIN + 0.5,
        alerts.BREATHING_FAST: adult and breaths >= _FAST_BREATHS_PER_MIN - 0.5,
        alerts.HEART_SLOW: beats < _SLOW_BEATS_PER_MIN + 0.5,
        alerts.HEART_FAST: adult and beats >= _FAST_BEATS_PER_MIN - 0.5,
    }
    added = [name for name, met in found.items() if met and name not in vitals.alerts]
    return replace(vitals, alerts=(*vitals.alerts, *added)) if added else vitals


def concerns_of(vitals: VitalSigns) -> list[Concern]:
    """Worst first."""
    names = set(vitals.alerts)
    if vitals.respiration.rate_per_min <= _SLOW_BREATHS_PER_MIN:  # Whatever the aircraft's limits.
        names.add(alerts.BREATHING_SLOW)
    found = [
        Concern(name, alerts.alert_title(name), *_SIGNS_AND_RANKS.get(name, _OTHER_ALERT))
        for name in names
    ]
    if vitals.respiration.status == Status.NO_RHYTHM and alerts.NO_BREATH_SEEN not in names:
        found.append(NO_BREATH)
    if vitals.respiration.status == Status.OUT_OF_RANGE:
        found.append(UNCOUNTABLE_BREATHING)
    if vitals.heart.status == Status.OUT_OF_RANGE:
        found.append(UNCOUNTABLE_PULSE)
    if lacks_heartbeat(vitals):
        found.append(NO_HEARTBEAT)
    return worst_first(found)


def worst_first(concerns: Iterable[Concern]) -> list[Concern]:
    return sorted(set(concerns), key=lambda concern: (concern.rank, concern.name))


def lacks_heartbeat(vitals: VitalSigns) -> bool:
    if vitals.heart.reliable or vitals.heartbeat_presence == HeartbeatPresence.PRESENT:
        return False
    not_found = vitals.heartbeat_presence == HeartbeatPresence.NOT_FOUND
    return not_found or vitals.heart.status == Status.NO_RHYTHM


def radar_label(category: TriageCategory, concerns: Iterable[Concern]) -> Label:
    """Calm only if breathing was read and nothing at all is of concern."""
    rank = min((concern.rank for concern in concerns), default=CALM_RANK)
    if category == TriageCategory.IMMEDIATE:
        return Label("IMMEDIATE", "immediate", min(rank, IMMEDIATE_RANK))
    if rank < CALM_RANK:
        return Label("CHECK NOW", "immediate" if rank < IMMEDIATE_RANK else "alert", rank)
    if category == TriageCategory.UNKNOWN:
        return Label("NOT ASSESSED", "unknown", UNKNOWN_RANK)
    return Label("NO RADAR ALERT", "calm", CALM_RANK)


def label_of(vitals: VitalSigns) -> Label:
    return radar_label(vitals.triage.category, concerns_of(vitals))
