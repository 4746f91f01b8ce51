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
_WINDOW_SAMPLES = 50
_OLDER_SAMPLES = 5  # A receiver's own noise is some decimetres.
_NEWER_SAMPLES = 3


class ShiftWatch:
    def __init__(self, at: Situation) -> None:
        self.shift_m = 0.0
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
        self.shift_m = max(_moved_m(list(self._estimates_m)), _moved_m(list(self._fixes_m)))


def _moved_m(places_m: list[complex]) -> float:
    if len(places_m) < _OLDER_SAMPLES + _NEWER_SAMPLES:
        return 0.0
    older_m = places_m[: max(_OLDER_SAMPLES, len(places_m) // 3)]
    return abs(_middle(places_m[-_NEWER_SAMPLES:]) - _middle(older_m))


def _middle(places_m: list[complex]) -> complex:
    return complex(median([p.real for p in places_m]), median([p.imag for p in places_m]))
