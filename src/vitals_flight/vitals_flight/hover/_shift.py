"""Notices a position that moves by more than the aircraft's speed accounts for.

The autopilot follows a shifted GPS fix smoothly, and flies off while its estimate stands still.
"""

from __future__ import annotations

import math
from collections import deque
from statistics import median

from vitals_flight.hover.hazards import Situation
from vitals_flight.link.vehicle import NEVER

_METRES_PER_DEGREE = 111_320.0
_PERIOD_S = 0.19
_MAX_SHIFT_M = 0.8
_LAGS = (5, 12, 25, 45)  # In samples. The short one finds a step, and the long ones a slide.
_OLDER_SAMPLES = 5  # A receiver's own noise is some decimetres.
_NEWER_SAMPLES = 3
_WINDOW_SAMPLES = max(_LAGS) + _OLDER_SAMPLES
_SPEED_ERROR_SHARE = 0.7  # Of the accuracy that the receiver states.


class ShiftWatch:
    def __init__(self, at: Situation) -> None:
        self.shifted = False
        self._now_s, self._sampled_s = at.now_s, NEVER
        self._flown_m = 0j  # East and north, by speed alone.
        self._east_scale = math.nan
        self._estimates_m: deque[complex] = deque(maxlen=_WINDOW_SAMPLES)
        self._fixes_m: deque[complex] = deque(maxlen=_WINDOW_SAMPLES)

    def update(self, at: Situation) -> None:
        vehicle = at.vehicle
        self._flown_m += complex(*vehicle.velocity_m_s[:2]) * (at.now_s - self._now_s)
        self._now_s = at.now_s
        if at.now_s - self._sampled_s < _PERIOD_S:
            return
        self._sampled_s = at.now_s
        self._estimates_m.append(complex(*vehicle.position_m[:2]) - self._flown_m)
        if vehicle.has_fix:
            latitude_deg, longitude_deg = vehicle.fix_deg
            if math.isnan(self._east_scale):
                self._east_scale = math.cos(math.radians(latitude_deg))
            fix_m = complex(longitude_deg * self._east_scale, latitude_deg) * _METRES_PER_DEGREE
            self._fixes_m.append(fix_m - self._flown_m)
        error_m_s = _SPEED_ERROR_SHARE * vehicle.speed_accuracy_m_s
        self.shifted = any(_moved(list(m), error_m_s) for m in (self._estimates_m, self._fixes_m))


def _moved(places_m: list[complex], speed_error_m_s: float) -> bool:
    newer_m = _middle(places_m[-_NEWER_SAMPLES:]) if places_m else 0j
    return any(
        abs(newer_m - _middle(places_m[-lag - _OLDER_SAMPLES + 1 : -lag + 1]))
        > max(_MAX_SHIFT_M, speed_error_m_s * lag * _PERIOD_S)
        for lag in _LAGS
        if len(places_m) >= lag + _OLDER_SAMPLES - 1
    )


def _middle(places_m: list[complex]) -> complex:
    return complex(median([p.real for p in places_m]), median([p.imag for p in places_m]))
