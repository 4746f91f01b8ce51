"""What passes between a reading and the pilot: an RC switch in, ground station messages out."""

from __future__ import annotations

import math

from vitals_core.alerts import alert_title
from vitals_core.hover import Outcome, Phase
from vitals_core.readings import TriageCategory, VitalSigns
from vitals_flight.hover.machine import Reading
from vitals_flight.hover.signs import Measurement, is_trustworthy
from vitals_flight.link.session import Session
from vitals_flight.link.vehicle import NEVER

_SWITCH_LOW_US = range(800, 1300)
_SWITCH_HIGH_US = range(1700, 2200)
_VALUE_PERIOD_S = 1.0
_MAX_ID_LENGTH = 20
_ALARM_PERIOD_S = 2.0


class Switch:
    """Only a movement counts, so a switch left up at power-on starts nothing."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._is_up: bool | None = None

    def moved_up(self, channels_us: tuple[int, ...]) -> bool | None:
        """True when just raised, False when just lowered, else None."""
        pulse_us = channels_us[self._channel - 1] if 0 < self._channel <= len(channels_us) else 0
        before = self._is_up
        if pulse_us in _SWITCH_HIGH_US or pulse_us in _SWITCH_LOW_US:
            self._is_up = pulse_us in _SWITCH_HIGH_US
        elif not _SWITCH_LOW_US.start <= pulse_us < _SWITCH_HIGH_US.stop:
            self._is_up = None  # No signal. Its return is not the pilot's doing.
        return None if before in (None, self._is_up) else self._is_up


class Announcer:
    """Tells the ground station of one reading."""

    def __init__(self, session: Session, reading: Reading) -> None:
        self._session, self._reading = session, reading
        self._phase = reading.phase
        self._values_s = NEVER
        self._told_outcome = self._told_triage = False
        self._told: set[object] = set()
        self._judged: VitalSigns | None = None

    def update(self, now_s: float) -> None:
        reading = self._reading
        vitals = (reading.measurement and reading.measurement.latest) or VitalSigns()
        changed, self._phase = reading.phase != self._phase, reading.phase
        for warning in reading.warnings if reading.had_control else ():
            self._say_once(warning, str(warning), warning=True)
        if reading.measurement and reading.measurement.latest is not self._judged:
            self._judged = reading.measurement.latest
            self._announce_findings(reading.measurement)
        if changed:
            self._announce_phase()
        if vitals.triage.category == TriageCategory.IMMEDIATE and not self._told_triage:
            self._told_triage = True
            self._say(f"hint IMMEDIATE: {vitals.triage.reason}", warning=True)
        if changed or now_s - self._values_s >= _VALUE_PERIOD_S:
            self._values_s = now_s
            # NaN is sent too, or the last casualty's rate would stay on the screen.
            trusted = is_trustworthy(vitals)
            for name, sign in (("RESP_RATE", vitals.respiration), ("HEART_RATE", vitals.heart)):
                self._session.send_value(name, sign.rate_per_min if trusted else math.nan)

    def _announce_findings(self, measurement: Measurement) -> None:
        """As soon as each is steady: the pilot may decide that it is enough."""
        for alert in measurement.steady_alerts:
            self._say_once(alert, f"ALERT: {alert_title(alert)}", warning=True)
        vitals, aim = measurement.latest, measurement.restart_stamp_s
        if vitals and is_trustworthy(vitals) and measurement.is_steady("respiration"):
            rate = f"breathing {vitals.respiration.rate_per_min:.0f}/min"
            self._say_once(("breathing", aim), rate)
        if measurement.no_trunk_in_view:
            self._say_once(("trunk", aim), "no trunk in view: nudge over the chest", warning=True)

    def _say_once(self, subject: object, text: str, warning: bool = False) -> None:
        if subject not in self._told:
            self._told.add(subject)
            self._say(text, warning)

    def _announce_phase(self) -> None:
        reading, vehicle = self._reading, self._session.vehicle
        if reading.phase in (Phase.DESCENDING, Phase.MEASURING):
            self._say(reading.phase.label)
        if reading.outcome != Outcome.UNKNOWN and not self._told_outcome:
            self._told_outcome = True
            label = f"{reading.casualty_id[:_MAX_ID_LENGTH]} {reading.outcome.label}"
            self._say(f"{label}: {reading.detail}", warning=reading.outcome != Outcome.COMPLETE)
            if alerts := reading.result().vitals.alerts:
                self._say("ALERT: " + ", ".join(map(alert_title, alerts)), warning=True)
        dialect = vehicle.dialect
        ours = (dialect.control_mode, dialect.parking_mode) if dialect else ()
        if reading.phase == Phase.IDLE and vehicle.mode in ours:
            self._say(f"in {vehicle.mode}; centre throttle, take over")

    def _say(self, text: str, warning: bool = False) -> None:
        self._session.send_text(f"Vitals: {text}", warning)


class Alarm:
    """Repeats for as long as its cause lasts."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._cause, self._raised_s = "", NEVER

    def update(self, text: str, now_s: float) -> None:
        cause = text.partition(" ")[0]
        if text and (cause != self._cause or now_s - self._raised_s >= _ALARM_PERIOD_S):
            self._cause, self._raised_s = cause, now_s
            self._session.send_alarm(f"Vitals: {text}")
