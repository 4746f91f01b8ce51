"""The words for a reading, shared by the page, the markers, the report and the terminal."""

from __future__ import annotations

import math
from typing import NamedTuple

from vitals_core.hover import Outcome, Phase
from vitals_core.readings import (
    HeartbeatPresence,
    Status,
    TriageCategory,
    TriageHint,
    VitalSign,
    VitalSigns,
)

DISCLAIMER = "Not a certified medical device. It advises a medic and never replaces one."


class SignName(NamedTuple):
    title: str
    unit: str
    not_found: str


class Words(NamedTuple):
    reason: str
    advice: str = ""


# By the name of the field in `VitalSigns`.
SIGNS = {
    "respiration": SignName("Breathing", "breaths/min", "No breath found"),
    "heart": SignName("Heart", "beats/min", "No heartbeat found"),
}

STATUS_WORDS = {
    Status.OK: Words("Reliable"),
    Status.NO_DATA: Words("No radar data", "Check the radar's cable and power."),
    Status.WARMING_UP: Words("Warming up", "Hold still over the chest."),
    Status.NO_TARGET: Words("No chest in the beam", "Move over the chest, about 1 m above it."),
    Status.NO_RHYTHM: Words(
        "None found in a clean signal",
        "If this is a person, send a medic now. It does not prove death.",
    ),
    Status.WEAK_SIGNAL: Words("Signal too weak", "Centre on the chest and hold for longer."),
    Status.BODY_MOTION: Words("Casualty is moving", "Wait until they lie still."),
    Status.PLATFORM_MOTION: Words("Radar is moving too much", "Steady it, or wait for less wind."),
    Status.AMBIGUOUS: Words("More than one rate fits", "Hold for longer, over one person only."),
    Status.SATURATED: Words("Receiver is overloaded", "Move farther away or lower the gain."),
    Status.UNDERSAMPLED: Words("Radar samples too slowly", "Raise the radar's frame rate."),
    Status.OUT_OF_RANGE: Words("Too fast or too slow to count", "Send a medic now."),
    Status.REPEATED_FRAMES: Words("Radar repeats itself", "Run the radar's bench check."),
}

TRIAGE_WORDS = {
    TriageCategory.IMMEDIATE: "IMMEDIATE",
    TriageCategory.UNKNOWN: "NOT ASSESSED",
    TriageCategory.NO_CRITERION_MET: "NO CRITERION MET",
}

PHASE_WORDS = {
    Phase.IDLE: "Pilot has control",
    Phase.CHECKING: "Checking",
    Phase.DESCENDING: "Descending",
    Phase.SETTLING: "Settling",
    Phase.MEASURING: "Measuring",
    Phase.CLIMBING: "Climbing",
    Phase.HANDING_BACK: "Handing back",
}


def signs_of(vitals: VitalSigns) -> dict[str, VitalSign]:
    return {name: getattr(vitals, name) for name in SIGNS}


def sign_words(vitals: VitalSigns, name: str) -> Words:
    """Why the sign `name` has no rate, and what to do about it."""
    status = signs_of(vitals)[name].status
    words = STATUS_WORDS[status]
    if status == Status.OK:
        return words
    if name == "heart" and vitals.heartbeat_presence == HeartbeatPresence.PRESENT:
        advice = "Hold for longer." if status == Status.NO_RHYTHM else words.advice
        cause = "no steady rate" if status == Status.NO_RHYTHM else words.reason.lower()
        return Words(f"Beats seen, but {cause}", advice)
    if status == Status.NO_RHYTHM:
        return Words(SIGNS[name].not_found + _absence(vitals, name), words.advice)
    return words


def _absence(vitals: VitalSigns, name: str) -> str:
    timed = name == "respiration" and math.isfinite(vitals.no_breath_s)
    return f" for {vitals.no_breath_s:.0f} s" if timed else ""


def finding(vitals: VitalSigns, name: str) -> str:
    """One of "rate", "none_found" (looked well) and "no_reading" (could not look)."""
    status = signs_of(vitals)[name].status
    if status == Status.OK:
        return "rate"
    beats_seen = name == "heart" and vitals.heartbeat_presence == HeartbeatPresence.PRESENT
    return "none_found" if status == Status.NO_RHYTHM and not beats_seen else "no_reading"


def rate_text(sign: VitalSign) -> str:
    """A reliable rate with its standard deviation, which is never rounded down to nothing."""
    known = math.isfinite(sign.uncertainty_per_min)
    spread = f" ± {max(sign.uncertainty_per_min, 0.1):.1f}" if known else ""
    return f"{sign.rate_per_min:.1f}{spread}"


def sign_text(vitals: VitalSigns, name: str) -> str:
    """Such as "15.2 ± 0.3 /min", "NO BREATH FOUND" or "no reading (warming up)"."""
    reason = sign_words(vitals, name).reason
    return {
        "rate": f"{rate_text(signs_of(vitals)[name])} /min",
        "none_found": reason.upper(),
        "no_reading": f"no reading ({reason.lower()})",
    }[finding(vitals, name)]


def sign_headline(vitals: VitalSigns, name: str) -> tuple[str, str]:
    """What to set large, where a number is only ever a rate, and the line under it."""
    sign = signs_of(vitals)[name]
    return {
        "rate": (f"{sign.rate_per_min:.0f}", f"{rate_text(sign)} {SIGNS[name].unit}"),
        "none_found": (SIGNS[name].not_found, f"In a clean signal{_absence(vitals, name)}"),
        "no_reading": (sign_words(vitals, name).reason, "Could not tell"),
    }[finding(vitals, name)]


def triage_basis(triage: TriageHint) -> str:
    protocol = {"start": "START", "jumpstart": "JumpSTART"}.get(triage.protocol, triage.protocol)
    return f"{triage.reason} ({protocol})" if protocol else triage.reason


def method_warning(method: str) -> str:
    """Empty for a method that can be trusted."""
    return "UNTRUSTWORTHY: the classic method invents rates" if method == "classic" else ""


def outcome_text(outcome: Outcome) -> str:
    return outcome.label.replace("_", " ").capitalize().replace("Dsp", "DSP")


def reading_lines(vitals: VitalSigns) -> list[str]:
    """Both signs, the triage hint and any warning."""
    lines = [f"{sign.title}: {sign_text(vitals, name)}" for name, sign in SIGNS.items()]
    lines.append(f"Triage hint: {TRIAGE_WORDS[vitals.triage.category]}")
    warning = method_warning(vitals.method)
    return [*lines, warning] if warning else lines


def reading_line(vitals: VitalSigns) -> str:
    return " | ".join(reading_lines(vitals))
