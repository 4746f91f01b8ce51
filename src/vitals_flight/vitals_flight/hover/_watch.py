"""Watches the aircraft from the end of a reading until the pilot has it again."""

from __future__ import annotations

import math

from vitals_flight.hover import hazards
from vitals_flight.hover.guidance import STAND_STILL, Climb, clear_range_m
from vitals_flight.hover.hazards import Situation
from vitals_flight.link.axes import Vector
from vitals_flight.link.dialects import Dialect

_AWAY_M = 5.0
_SUNK_M = 0.5
_LEAST_ALARM_MARGIN_M = 0.15
_STOPPING_S = 0.5


class Watch:
    """It asks for no mode, so it cannot overrule the pilot. Other modes ignore its setpoints."""

    def __init__(self, at: Situation, dialect: Dialect) -> None:
        self.alarm = ""
        self.is_over = False
        self._dialect, self._may_climb = dialect, True
        self._mode_changes, self._place_m = at.vehicle.mode_changes, at.vehicle.position_m[:2]
        self._climb: Climb | None = None
        self._climbed_s = math.inf
        # At a lower leaving height, the alarm moves down with it but stays over the hover.
        self._low_m = max(clear_range_m(at) - _SUNK_M, at.settings.range_m + _LEAST_ALARM_MARGIN_M)

    def step(self, at: Situation) -> Vector | None:
        """The velocity to send, if any."""
        vehicle = at.vehicle
        if vehicle.mode_changes != self._mode_changes:
            self._mode_changes, self._may_climb, self._climb = vehicle.mode_changes, False, None
            self.is_over = not vehicle.in_failsafe
        away = math.dist(vehicle.position_m[:2], self._place_m) > _AWAY_M
        self.is_over |= away or not vehicle.armed
        if self.is_over or hazards.link_hazard(at):
            self.alarm, self._climb = "", None
            return None
        self.alarm = self._alarm(at)
        return self._steer(at) if vehicle.mode == self._dialect.control_mode else None

    def _steer(self, at: Situation) -> Vector | None:
        """For a climb that a cut link swallowed. One that does not get clear is the last."""
        if self._climb is None:
            if not (self._may_climb and self._is_low(at)):
                return None
            self._climb, self._climbed_s = Climb(at, None), math.inf
        velocity_m_s = self._climb.steer(at)
        if self._climb.is_over(at):
            self._may_climb, self._climbed_s = not self._is_low(at), min(self._climbed_s, at.now_s)
        if at.now_s - self._climbed_s > _STOPPING_S:
            self._climb = None
        return velocity_m_s if at.now_s < self._climbed_s else STAND_STILL

    def _is_low(self, at: Situation) -> bool:
        return at.ranging.measured_m(at.now_s) < self._low_m

    def _alarm(self, at: Situation) -> str:
        vehicle = at.vehicle
        if self._is_low(at):
            cause = f"LOW, {at.ranging.measured_m(at.now_s):.1f} m"
        elif vehicle.in_failsafe:
            cause = "failsafe"
        elif hazards.fix_hazard(at) or vehicle.estimator_fault:
            cause = "position failing"
        else:
            return ""
        first = "centre throttle, " if hazards.throttle_hazard(at) else ""
        return f"{cause} in {vehicle.mode}: {first}TAKE OVER"
