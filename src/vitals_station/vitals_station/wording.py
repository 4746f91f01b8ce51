"""The words for a reading, shared by the page, the markers, the report and the terminal."""

from __future__ import annotations

import math
from typing import NamedTuple

from vitals_core.alerts import GASPING, NO_BREATH_SEEN
from vitals_core.hover import Outcome, Phase
from vitals_core.readings import (
    HeartbeatPresence,
    Status,
    TriageCategory,
    TriageHint,
    VitalSign,
    VitalSigns,
)
from vitals_station._concerns import NO_BREATH, NO_HEARTBEAT, concerns_of, label_of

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
    Status.NO_TARGET: Words(
        "No chest in the beam",
        "Move over the chest, about 1 m above it. If it is there, send a medic now.",
    ),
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

# By label, so that an outcome which is not listed still gets `outcome_text`'s fallback.
_OUTCOME_WORDS = {
    "unknown": "Ended for an unknown reason",
    "complete": "Breathing and pulse were read",
    "breathing_only": "Breathing was read, the pulse was not",
    "no_breath_seen": "A pulse was found, but no breath",
    "timed_out": "Time ran out before both were read",
    "check_failed": "Not started: the drone failed a safety check",
    "control_refused": "Not started: the drone refused",
    "cancelled": "Cancelled",
    "mode_changed": "Cut short: the pilot or a safety system took over",
    "range_lost": "Cut short: the drone could not measure its height",
    "range_implausible": "Cut short: the drone doubted its height",
    "floor_breached": "Cut short: something came too close",
    "radar_lost": "Cut short: the radar stopped",
    "dsp_lost": "Cut short: the radar's readings stopped",
    "low_battery": "Cut short: low battery",
    "bad_position": "Cut short: the drone lost its position",
    "link_lost": "Cut short: a connection on the drone failed",
    "shutdown": "Cut short: the drone's computer was stopped",
    "hover_not_reached": "Cut short: the drone could not hold its height",
    "throttle_low": "Cut short: the pilot's throttle was too low",
    "link_slow": "Cut short: a connection on the drone was too slow",
    "clock_stepped": "Cut short: the drone's clock jumped",
}
_SEND_A_MEDIC = "Send a medic now."


def signs_of(vitals: VitalSigns) -> dict[str, VitalSign]:
    return {name: getattr(vitals, name) for name in SIGNS}


def sign_words(vitals: VitalSigns, name: str) -> Words:
    """Why the sign `name` has no rate, and what to do about it."""
    status = signs_of(vitals)[name].status
    words = STATUS_WORDS[status]
    if status == Status.OK:
        return words
    if name == "respiration" and NO_BREATH_SEEN in vitals.alerts:
        return Words("No breath seen" + _absence(vitals, name), _SEND_A_MEDIC)
    if name == "respiration" and GASPING in vitals.alerts:
        return Words("Gasping", _SEND_A_MEDIC)
    if {NO_BREATH_SEEN, GASPING} & set(vitals.alerts):  # No time to wait for a better signal.
        words = Words(words.reason, _SEND_A_MEDIC)
    if name == "heart" and vitals.heartbeat_presence == HeartbeatPresence.PRESENT:
        unhurried = status == Status.NO_RHYTHM and words.advice != _SEND_A_MEDIC
        advice = "Hold for longer." if unhurried else words.advice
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
    if name == "respiration" and NO_BREATH_SEEN in vitals.alerts:
        return "none_found"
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
    if name == "respiration" and not sign.reliable and NO_BREATH_SEEN in vitals.alerts:
        return "No breath seen", "A pulse, but no breath" + _absence(vitals, name)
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
    return _OUTCOME_WORDS.get(outcome.label, "Cut short to keep the drone and the casualty safe")


def triage_words(vitals: VitalSigns) -> str:
    """The hint's name, unless that would be calmer than the reading."""
    return label_of(vitals).words if concerns_of(vitals) else TRIAGE_WORDS[vitals.triage.category]


def triage_reason(vitals: VitalSigns) -> str:
    """Why `triage_words` says what it does."""
    concerns = concerns_of(vitals)
    if concerns and vitals.triage.category != TriageCategory.IMMEDIATE:
        return ", ".join(concern.title for concern in concerns).lower()
    return triage_basis(vitals.triage)


def alert_titles(vitals: VitalSigns) -> list[str]:
    """Worst first, without what the signs' own words already say."""
    return [c.title for c in concerns_of(vitals) if c not in (NO_BREATH, NO_HEARTBEAT)]


def reading_lines(vitals: VitalSigns) -> list[str]:
    """Both signs, the triage hint, and any alert or warning."""
    lines = [f"{sign.title}: {sign_text(vitals, name)}" for name, sign in SIGNS.items()]
    lines.append(f"Triage hint: {triage_words(vitals)}")
    lines += [f"ALERT: {title}" for title in alert_titles(vitals)]
    warning = method_warning(vitals.method)
    return [*lines, warning] if warning else lines


def reading_line(vitals: VitalSigns) -> str:
    return " | ".join(reading_lines(vitals))
