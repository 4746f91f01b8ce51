"""What the DSP says: whether it and the radar are alive, and whether a reading is finished."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace

from vitals_core.alerts import ALERT_TITLES, NO_BREATH_SEEN, alert_title
from vitals_core.hover import Outcome
from vitals_core.readings import HeartbeatPresence, Status, TrunkView, VitalSigns
from vitals_flight.link.vehicle import NEVER

_RADAR_SILENCE_S = 0.9  # Just under the silence after which the DSP says "no data".
_STAMP_ROUNDING_S = 1e-6
_MAX_SPREAD_PER_MIN = {"respiration": 2.0, "heart": 5.0}
_WORDS = {  # With a rate, when it could not look, and when it looked well.
    "respiration": ("breathing", "breathing not read", "no breath found"),
    "heart": ("heart", "pulse not read", "no heartbeat found"),
}
_USUAL_WARM_UP_S = 25.0
_WARM_UP_SHARE = 0.8
_STEADY_ALERT_READINGS = 3
_PROMISING_CONFIDENCE = 0.5
_ALERT_ORDER = {name: place for place, name in enumerate(ALERT_TITLES)}


@dataclass
class DspFeed:
    """The DSP gives a range for each batch of frames, and a reading each second regardless."""

    timeout_s: float
    range_s: float = NEVER
    vitals_s: float = NEVER

    def dsp_lost(self, now_s: float) -> bool:
        return now_s - self.vitals_s > self.timeout_s

    @property
    def radar_lost(self) -> bool:
        """Both fall silent when the DSP dies, so only a live DSP can show this."""
        return self.vitals_s - self.range_s > _RADAR_SILENCE_S


class Measurement:
    """The readings of one hover. Any that older samples could have touched are left out."""

    def __init__(self, restart_stamp_s: float, steady_readings: int) -> None:
        self.restart_stamp_s = restart_stamp_s
        self.latest: VitalSigns | None = None
        self.steady_alerts: dict[str, float] = {}  # With the stamp at which each was last seen.
        self._needed, self._breathing_known_s = steady_readings, math.inf
        self._last_with_rate: dict[str, VitalSigns] = {}
        self._recent: deque[VitalSigns] = deque(maxlen=steady_readings)

    def start_afresh(self, restart_stamp_s: float) -> None:
        """For a new aim. What was found at the old one is still told, with its age."""
        self.restart_stamp_s, self.latest = restart_stamp_s, None
        self._breathing_known_s = math.inf
        self._recent.clear()

    def add(self, vitals: VitalSigns) -> None:
        if vitals.history_start_s < self.restart_stamp_s - _STAMP_ROUNDING_S:
            return
        if self.latest and vitals.stamp_s == self.latest.stamp_s:
            return
        self.latest = vitals
        self._recent.append(vitals)
        for name in _MAX_SPREAD_PER_MIN:
            if getattr(vitals, name).reliable:
                self._last_with_rate[name] = vitals
        for alert in vitals.alerts:
            if alert in self.steady_alerts or self._alert_holds(alert):
                self.steady_alerts[alert] = vitals.stamp_s

    @property
    def complete(self) -> bool:
        return all(map(self.is_steady, _MAX_SPREAD_PER_MIN))

    @property
    def no_trunk_in_view(self) -> bool:
        views = [vitals.trunk_view for vitals in self._recent]
        return views.count(TrunkView.NOT_SEEN) == self._needed

    @property
    def pulse_shows_promise(self) -> bool:
        return any(
            vitals.heart.reliable
            or vitals.heart.confidence >= _PROMISING_CONFIDENCE
            or vitals.heartbeat_presence == HeartbeatPresence.PRESENT
            for vitals in self._recent
        )

    def is_steady(self, name: str) -> bool:
        """Whether the sign of that name has had much the same rate in enough readings in a row."""
        signs = [getattr(vitals, name) for vitals in self._recent]
        rates = [sign.rate_per_min for sign in signs if sign.reliable]
        return len(rates) == self._needed and max(rates) - min(rates) <= _MAX_SPREAD_PER_MIN[name]

    def finding(self, now_s: float, pulse_wait_s: float) -> Outcome | None:
        """The outcome, once staying would add little. The wait runs from the breathing result."""
        if self.complete:
            return Outcome.COMPLETE
        breathing = self.is_steady("respiration")
        if not (breathing or self._alert_holds(NO_BREATH_SEEN)):
            return None
        self._breathing_known_s = min(self._breathing_known_s, now_s)
        waited = now_s - self._breathing_known_s >= pulse_wait_s
        if not breathing:
            return Outcome.NO_BREATH_SEEN if waited or self.is_steady("heart") else None
        return Outcome.BREATHING_ONLY if waited and not self.pulse_shows_promise else None

    def progress(self, elapsed_s: float) -> float:
        warm_up = min(elapsed_s / _USUAL_WARM_UP_S, 1.0)
        return _WARM_UP_SHARE * warm_up + (1 - _WARM_UP_SHARE) * self._with_both() / self._needed

    def result(self, stamp_s: float) -> VitalSigns:
        """The last reading, with every alert that was steady at any time in the hover."""
        vitals = self.latest or VitalSigns(stamp_s, history_start_s=stamp_s)
        names = dict.fromkeys((*vitals.alerts, *self.steady_alerts))
        alerts = sorted(names, key=lambda name: _ALERT_ORDER.get(name, len(_ALERT_ORDER)))
        return replace(vitals, alerts=tuple(alerts))

    def summary(self) -> str:
        """Each sign's rate, or why it has none."""
        if self.latest is None:
            return "no reading of this hover has come yet"
        breathing, heart = (self._sign_text(name, self.latest) for name in _MAX_SPREAD_PER_MIN)
        unsteady = ", not steady yet" if self._with_both() and not self.complete else ""
        caveat = "" if is_trustworthy(self.latest) else "UNTRUSTWORTHY classic method: "
        aim = "; no trunk in view" if self.no_trunk_in_view else ""
        return f"{caveat}{breathing}, {heart}{unsteady}{aim}"

    def alerts_text(self, stamp_s: float) -> str:
        """Empty if there are none. One that has passed is told with its age."""
        vitals, titles = self.result(stamp_s), []
        for name in vitals.alerts:
            passed = not (self.latest and name in self.latest.alerts)
            age = f" ({vitals.stamp_s - self.steady_alerts[name]:.0f} s before)" if passed else ""
            titles.append(alert_title(name) + age)
        return "ALERT: " + ", ".join(titles) if titles else ""

    def _alert_holds(self, alert: str) -> bool:
        needed = min(self._needed, _STEADY_ALERT_READINGS)
        return sum(alert in vitals.alerts for vitals in list(self._recent)[-needed:]) == needed

    def _with_both(self) -> int:
        """How many readings in a row, up to now, have had both rates."""
        both = [vitals.respiration.reliable and vitals.heart.reliable for vitals in self._recent]
        return [*reversed(both), False].index(False)

    def _sign_text(self, name: str, latest: VitalSigns) -> str:
        """An earlier rate is told with its age, and never passed off as the present one."""
        sign, earlier = getattr(latest, name), self._last_with_rate.get(name)
        title, not_read, not_found = _WORDS[name]
        if sign.reliable:
            return f"{title} {sign.rate_per_min:.0f}/min"
        why = sign.status.label.replace("_", " ")
        if earlier:
            age_s = latest.stamp_s - earlier.stamp_s
            why += f"; was {getattr(earlier, name).rate_per_min:.0f}/min {age_s:.0f} s before"
        beats_seen = name == "heart" and latest.heartbeat_presence == HeartbeatPresence.PRESENT
        looked_well = sign.status == Status.NO_RHYTHM and not beats_seen
        return f"{not_found if looked_well else not_read} ({why})"


def is_trustworthy(vitals: VitalSigns) -> bool:
    return vitals.method != "classic"  # That baseline invents rates.
