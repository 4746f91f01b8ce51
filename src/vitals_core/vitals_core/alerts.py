"""The names of the alerts: what a medic must know beyond the rates."""

from __future__ import annotations

NO_BREATH_SEEN = "no_breath_seen"
GASPING = "gasping"
BREATHING_SLOW = "breathing_slow"
BREATHING_FAST = "breathing_fast"
HEART_SLOW = "heart_slow"
HEART_FAST = "heart_fast"
IRREGULAR_PULSE = "irregular_pulse"
OTHER_PERSON = "other_person"

# Gravest first, and short enough for a pilot's display.
ALERT_TITLES = {
    NO_BREATH_SEEN: "No breath seen",
    GASPING: "Gasping",
    BREATHING_SLOW: "Slow breathing",
    BREATHING_FAST: "Fast breathing",
    HEART_SLOW: "Slow pulse",
    HEART_FAST: "Fast pulse",
    IRREGULAR_PULSE: "Irregular pulse",
    OTHER_PERSON: "May be another person",
}


def alert_title(name: str) -> str:
    """An alert from a later release is still shown, under its own name."""
    return ALERT_TITLES.get(name) or name.replace("_", " ").capitalize()
