"""A casualty in words, the same on the board, on paper, in GeoJSON, in TAK and in rviz."""

from __future__ import annotations

from typing import Any

from vitals_core.readings import TriageCategory
from vitals_station import wording
from vitals_station._concerns import NO_HEARTBEAT, label_of
from vitals_station._incident.casualty import MEDIC_LABELS, Casualty, Rechecks
from vitals_station._incident.entries import Change, Entry
from vitals_station._incident.findings import WORSE
from vitals_station._incident.grouping import spread_m
from vitals_station.fleet import drone_name

Card = dict[str, Any]

SIGN_TITLES = {"respiration": "Breathing", "heart": "Pulse"}

_MOST_PIN_LETTERS = 4
_MOST_TREND_STEPS = 4
_MOST_OFFERS = 2
_FAR_M = 10.0  # More than a drone's position wanders.


def card_of(casualty: Casualty, rechecks: Rechecks) -> Card:
    """Times are seconds since 1970 by the station's clock, or None if unknown."""
    label, due_s = casualty.label, casualty.due_s(rechecks)
    read = casualty.findings.latest("respiration") or casualty.entries[-1]
    place = casualty.placed_by.place_deg if casualty.placed_by else None
    return {
        "key": casualty.key,
        "name": casualty.name,
        "ids": casualty.ids,
        "pin": pin_of(casualty),
        "label": label.words,
        "tone": label.tone,
        "rank": label.rank,
        "category": casualty.said("category"),
        "state": casualty.state,
        "simulated": casualty.simulated,
        "alerts": alerts_of(casualty),
        "worse": WORSE in casualty.findings.concerns,
        "signs": {sign: _sign_card(casualty, sign) for sign in SIGN_TITLES},
        "read_s": read.taken_s,
        "due_s": None if due_s is None else max(due_s, 0.0),
        "remarks": _remarks(casualty),
        "notes": [{"at_s": note.at_s, "text": note.value} for note in casualty.notes],
        "place": place and [round(degrees, 7) for degrees in place],
        "offers": [_offer(casualty, *near) for near in casualty.neighbours[:_MOST_OFFERS]],
    }


def pin_of(casualty: Casualty) -> str:
    """Short enough for a pin on the map."""
    short = (text for text in (casualty.name, *casualty.ids) if 0 < len(text) <= _MOST_PIN_LETTERS)
    return next(short, f"#{casualty.number}")


def alerts_of(casualty: Casualty) -> list[str]:
    """Every concern, and the radar's IMMEDIATE wherever nothing else would show it."""
    findings = casualty.findings
    titles = [concern.title for concern in findings.concerns]
    breathing = findings.latest("respiration")
    if breathing and breathing.vitals.triage.category == TriageCategory.IMMEDIATE:
        explained = any(concern.sign == "respiration" for concern in findings.concerns)
        titles = titles if explained else [wording.triage_basis(breathing.vitals.triage), *titles]
    return titles


def sign_line(sign: Card) -> str:
    return f"{sign['title']}: {sign['value']}" + (" /min" if sign["finding"] == "rate" else "")


def history_of(casualty: Casualty) -> list[Card]:
    """Every reading and change, newest first."""
    events = [(entry.taken_s, _reading_words(entry)) for entry in casualty.entries]
    events += [(change.at_s, _change_words(change)) for change in casualty.changes]
    events.sort(key=lambda event: event[0] or 0.0)
    return [{"at_s": at_s, "text": text} for at_s, text in reversed(events)]


def _sign_card(casualty: Casualty, sign: str) -> Card:
    told = casualty.findings.told[sign]
    entry = told[-1] if told else casualty.entries[-1]
    finding, value, why = _sign_words(entry, sign)
    trend = [_sign_words(one, sign)[1] for one in told[-_MOST_TREND_STEPS:]]
    return {
        "title": SIGN_TITLES[sign],
        "finding": finding,
        "value": value,
        "why": why,
        "per_min": round(getattr(entry.vitals, sign).rate_per_min, 1)
        if finding == "rate"
        else None,
        "at_s": entry.taken_s,
        "trend": trend if len(trend) > 1 else [],
        "alarming": any(concern.sign == sign for concern in casualty.findings.concerns),
    }


def _sign_words(entry: Entry, sign: str) -> tuple[str, str, str]:
    """The finding, what to set large, and why there is no rate."""
    vitals = entry.vitals
    if wording.method_warning(vitals.method):
        return "no_reading", "Not read", "Untrustworthy method"
    finding = wording.finding(vitals, sign)
    if finding == "rate":
        return finding, f"{getattr(vitals, sign).rate_per_min:.0f}", ""
    if finding == "none_found" or (sign == "heart" and NO_HEARTBEAT in entry.concerns):
        return "none_found", "None found", ""
    reason = wording.sign_words(vitals, sign).reason
    if reason.startswith("Beats seen"):
        return finding, "Beats seen", "Could not count them"
    return (
        finding,
        "Not counted" if any(c.sign == sign for c in entry.concerns) else "Not read",
        reason,
    )


def _remarks(casualty: Casualty) -> list[str]:
    remarks, last = [], casualty.entries[-1]
    if last is not casualty.findings.latest("respiration"):
        start = "Last try gave no breathing rate. " if len(casualty.entries) > 1 else ""
        remarks.append(f"{start}{wording.outcome_text(last.reading.outcome)}.")
    if casualty.state != casualty.said("state"):
        remarks.append("Read at the scene after being marked as evacuated.")
    if (far_m := spread_m(casualty)) > _FAR_M:
        remarks.append(f"Readings lie {far_m:.0f} m apart: moved, or two people with one name.")
    return remarks


def _offer(casualty: Casualty, gap_m: float, other: Casualty) -> Card:
    kept, absorbed = sorted((casualty, other), key=lambda one: one.number)
    text = f"{gap_m:.1f} m from {other.name}. Same person?"
    return {"text": text, "key": kept.key, "other": absorbed.key}


def _reading_words(entry: Entry) -> str:
    signs = [
        f"{title.lower()} {value.lower()}" + (f" ({why.lower()})" if why else "")
        for sign, title in SIGN_TITLES.items()
        for _, value, why in [_sign_words(entry, sign)]
    ]
    source = f"By {drone_name(entry.drone)}" if entry.drone else "From a drone's log"
    trusted = not wording.method_warning(entry.vitals.method)
    label = label_of(entry.vitals).words if trusted else "NOT ASSESSED"
    sentences = [f"{label}: {', '.join(signs)}", *wording.alert_titles(entry.vitals)]
    sentences += [wording.outcome_text(entry.reading.outcome), source]
    return ". ".join(sentences) + "."


def _change_words(change: Change) -> str:
    value, other = change.value, change.value.partition(":")[2]
    category = MEDIC_LABELS[value].words if value in MEDIC_LABELS else "the radar's"
    return {
        "name": f"Renamed to {value}" if value else "Name removed",
        "note": f"Note: {value}",
        "category": f"Category set to {category}",
        "state": f"Marked as {value or 'waiting'}",
        "merge": f"Merged with {other}",
        "apart": f"{change.key.partition(':')[2]} and {other} are two people",
        "split": "Merge undone",
    }.get(change.field, f"{change.field}: {value}")
