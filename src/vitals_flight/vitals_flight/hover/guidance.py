"""Velocities for the way down, the hold and the way up.

Positions are never sent. ArduCopter keeps one for ever, and when its height estimate resets it
flies to where that position then seems to be.
"""

from __future__ import annotations

import math

from vitals_flight.hover._aim import Aim
from vitals_flight.hover._shift import ShiftWatch
from vitals_flight.hover.hazards import Situation
from vitals_flight.link.axes import Vector
from vitals_flight.link.dialects import Dialect
from vitals_flight.link.vehicle import NEVER

STAND_STILL = (0.0, 0.0, 0.0)
_STOPPING_LAG_S = 0.8
_TRIM_TIME_S = 3.5  # A loop of 0.05 Hz, below the breathing band.
_URGENT_RISE_M = 0.1
_URGENT_TIME_S = 0.4
_MAX_SIDEWAYS_M_S = 0.3
_FRESH_S = 0.3
_LEAST_RISE_M = 0.3
_CLIMB_LAG_M = 0.7
_EXTRA_CLIMB_S = 4.0
_ESCAPE_M_S = 1.5
_MAX_CLIMB_M_S = 2.5
_SINK_NOISE_M_S = 0.1
_SINK_GAIN = 1.5  # The aircraft takes a second to answer, and has that to make up.
_CLEAR_TIME_S = 1.0
_CLEAR_WITHIN_M = 0.1
_MAX_EXTRA_RISE_M = 5.0  # A rangefinder that sees a strap or spray never reads clear.
_MAX_OVERTIME_S = 20.0


class Approach:
    """When setpoints stop, the last velocity runs on until the autopilot's time-out.

    So it never sinks faster than would bring it, in that time, just to the hover height.
    """

    def __init__(self, at: Situation, dialect: Dialect) -> None:
        self.aim, self.shift = Aim(at), ShiftWatch(at)
        self.start_height_m = at.vehicle.position_m[2]
        self.height_m = self.start_height_m  # The last that was free of hazards.
        self._timeout_parameter = dialect.timeout_parameter
        self._timeout_s = 0.0

    def velocity_m_s(self, at: Situation, measuring: bool) -> Vector:
        timeout_s = at.vehicle.parameters.get(self._timeout_parameter, 0.0)
        self._timeout_s = max(self._timeout_s, timeout_s)
        if at.now_s - min(at.ranging.valid_s, at.vehicle.position_s) > _FRESH_S:
            return STAND_STILL
        east_m, north_m, self.height_m = at.vehicle.position_m
        rise_m = at.ranging.top_m + at.settings.range_m - self.height_m
        time_s = max(self._timeout_s + _STOPPING_LAG_S, _TRIM_TIME_S if measuring else 0.0)
        urgent_m = max(rise_m, at.settings.range_m - at.range_m) - _URGENT_RISE_M
        up_m_s = rise_m / time_s + max(urgent_m, 0.0) / _URGENT_TIME_S
        up_m_s = min(min(up_m_s, at.settings.climb_m_s) + _sink_m_s(at), _MAX_CLIMB_M_S)
        aim = self.aim
        error_m = aim.place_m - complex(east_m, north_m)
        return (
            _sideways_m_s(error_m.real, aim.velocity_m_s.real),
            _sideways_m_s(error_m.imag, aim.velocity_m_s.imag),
            max(up_m_s, 0.0 if aim.moving else -at.settings.descent_m_s),
        )

    def sideways_error_m(self, at: Situation) -> float:
        return abs(complex(*at.vehicle.position_m[:2]) - self.aim.place_m)


def _sideways_m_s(error_m: float, aim_m_s: float) -> float:
    return max(-_MAX_SIDEWAYS_M_S, min(aim_m_s + error_m / _TRIM_TIME_S, _MAX_SIDEWAYS_M_S))


def _sink_m_s(at: Situation) -> float:
    """What a false height takes away from any speed that is asked for."""
    return _SINK_GAIN * max(at.ranging.unexplained_sink_m_s - _SINK_NOISE_M_S, 0.0)


class Climb:
    """First a speed for a time, which needs no sensor; then on until the measured range is clear.

    The autopilot flies a speed by its height estimate, so only the rangefinder shows that it rose.
    """

    def __init__(self, at: Situation, approach: Approach | None, escape: bool = False) -> None:
        settings = at.settings
        range_m = settings.range_m if math.isnan(at.range_m) else max(at.range_m, 0.0)
        back_m = approach.start_height_m - approach.height_m if approach else 0.0
        self.escape = escape
        self._clear_m = max(clear_range_m(at), settings.escape_range_m if escape else 0.0)
        self._speed_m_s = max(settings.climb_m_s, _ESCAPE_M_S if escape else 0.0)
        rise_m = max(back_m, self._clear_m - range_m, 0.0)
        self.velocity_m_s = (0.0, 0.0, self._speed_m_s)
        self._start_s, self._duration_s = at.now_s, rise_m / self._speed_m_s
        self._goal_m = at.vehicle.position_m[2] + rise_m
        self._spare_m = rise_m + _MAX_EXTRA_RISE_M
        self._now_s, self._unclear_s = at.now_s, NEVER

    def steer(self, at: Situation) -> Vector:
        """Call at each step, before `is_over`."""
        self._spare_m -= self.velocity_m_s[2] * (at.now_s - self._now_s)
        self._now_s = at.now_s
        range_m, up_m_s = at.ranging.measured_m(at.now_s), self._speed_m_s
        if math.isfinite(range_m):
            sink_m_s = _sink_m_s(at)
            if self._overtime_s(at) >= 0:
                up_m_s = max(min(self._clear_m - range_m, up_m_s), 0.0)
                if self.is_low(at) or sink_m_s:
                    self._unclear_s = at.now_s
            if range_m < self._clear_m:
                up_m_s += sink_m_s + max(at.settings.range_m - range_m, 0.0) / _URGENT_TIME_S
        self.velocity_m_s = (0.0, 0.0, min(up_m_s, _MAX_CLIMB_M_S))
        return self.velocity_m_s

    def progress(self, at: Situation) -> float:
        return min((at.now_s - self._start_s) / self._duration_s, 1.0) if self._duration_s else 1.0

    def is_low(self, at: Situation) -> bool:
        return at.ranging.measured_m(at.now_s) < self._clear_m - _CLEAR_WITHIN_M

    def is_over(self, at: Situation) -> bool:
        overtime_s = self._overtime_s(at)
        if self._spare_m <= 0 or overtime_s >= _MAX_OVERTIME_S:
            return True
        if math.isfinite(at.ranging.measured_m(at.now_s)):
            return overtime_s >= 0 and at.now_s - self._unclear_s >= _CLEAR_TIME_S
        heard = not at.is_stale(at.vehicle.position_s)
        lagging = heard and at.vehicle.position_m[2] < self._goal_m - _CLIMB_LAG_M
        return overtime_s >= (_EXTRA_CLIMB_S if lagging else 0.0)

    def _overtime_s(self, at: Situation) -> float:
        return at.now_s - self._start_s - self._duration_s


def clear_range_m(at: Situation) -> float:
    return max(at.settings.leave_range_m, at.settings.range_m + _LEAST_RISE_M)
