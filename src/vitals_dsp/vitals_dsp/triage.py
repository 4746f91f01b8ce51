"""The breathing criteria of START and JumpSTART, as advice."""

from __future__ import annotations

import math

from vitals_core import alerts
from vitals_core.readings import Status, TriageCategory, TriageHint, VitalSigns

# Breaths a minute under and over which each protocol says immediate.
_LIMITS_PER_MIN = {"start": (0.0, 30.0), "jumpstart": (15.0, 45.0)}
PROTOCOLS = tuple(_LIMITS_PER_MIN)


def triage_hint(vitals: VitalSigns, protocol: str) -> TriageHint:
    """Never dead or minor: a drone cannot open an airway or ask someone to walk."""
    breathing = vitals.respiration
    if breathing.status == Status.NO_RHYTHM:
        duration = f" for {vitals.no_breath_s:.0f} s" if math.isfinite(vitals.no_breath_s) else ""
        return TriageHint(
            TriageCategory.IMMEDIATE, protocol, f"no breath{duration} in a clean signal"
        )
    if alerts.NO_BREATH_SEEN in vitals.alerts:
        return TriageHint(TriageCategory.IMMEDIATE, protocol, "a pulse, and no breath seen")
    if alerts.GASPING in vitals.alerts:
        return TriageHint(TriageCategory.IMMEDIATE, protocol, "gasping is not effective breathing")
    if not breathing.reliable:
        reason = f"no breathing rate: {breathing.status.label.replace('_', ' ')}"
        return TriageHint(TriageCategory.UNKNOWN, protocol, reason)
    low, high = _LIMITS_PER_MIN[protocol]
    rate = f"{breathing.rate_per_min:.1f} breaths/min"
    if breathing.rate_per_min > high:
        return TriageHint(TriageCategory.IMMEDIATE, protocol, f"{rate} is over {high:.0f}")
    if breathing.rate_per_min < low:
        return TriageHint(TriageCategory.IMMEDIATE, protocol, f"{rate} is under {low:.0f}")
    if alerts.BREATHING_SLOW in vitals.alerts:  # START has no lower limit, but many services do.
        return TriageHint(TriageCategory.IMMEDIATE, protocol, f"{rate} is dangerously slow")
    return TriageHint(
        TriageCategory.NO_CRITERION_MET, protocol, f"no radar criterion met at {rate}"
    )
