"""The alerts that follow from a rate alone."""

from __future__ import annotations

from dataclasses import dataclass

from vitals_core import alerts
from vitals_core.errors import InputError
from vitals_core.readings import VitalSigns
from vitals_core.settings import Settings, setting


@dataclass(frozen=True)
class AlertSettings(Settings):
    """Each pair is the fastest rate that is slow, and the slowest that is fast."""

    adult_breaths_per_min: tuple[float, float] = setting(
        (8.0, 25.0), "Slow up to, and fast from; NEWS2's highest bands.", (0.0, 120.0)
    )
    adult_beats_per_min: tuple[float, float] = setting(
        (40.0, 131.0), "The same for the pulse.", (0.0, 300.0)
    )
    child_breaths_per_min: tuple[float, float] = setting(
        (14.0, 46.0), "Used under jumpstart, whose limits these are.", (0.0, 120.0)
    )
    child_beats_per_min: tuple[float, float] = setting(
        (59.0, 161.0), "Used under jumpstart. Set them for the age.", (0.0, 300.0)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, (slow, fast) in vars(self).items():
            if slow >= fast:
                raise InputError(f"{name} is {(slow, fast)}; slow must be under fast")


def all_alerts(vitals: VitalSigns, settings: AlertSettings, protocol: str) -> tuple[str, ...]:
    """The reading's own and those of its rates, gravest first. Rates count as they are shown."""
    child = protocol == "jumpstart"
    breaths = settings.child_breaths_per_min if child else settings.adult_breaths_per_min
    beats = settings.child_beats_per_min if child else settings.adult_beats_per_min
    found = set(vitals.alerts)
    for sign, (slow, fast), names in (
        (vitals.respiration, breaths, (alerts.BREATHING_SLOW, alerts.BREATHING_FAST)),
        (vitals.heart, beats, (alerts.HEART_SLOW, alerts.HEART_FAST)),
    ):
        if sign.reliable and not slow < round(sign.rate_per_min) < fast:
            found.add(names[round(sign.rate_per_min) >= fast])
    return tuple(name for name in alerts.ALERT_TITLES if name in found)
