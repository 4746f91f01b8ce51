"""The spot to hover over, which the pilot's sticks or a camera may move a little.

Places and speeds are complex numbers: east, and north.
"""

from __future__ import annotations

import cmath
import math

from vitals_flight.hover.hazards import Situation

_SPEED_M_S = 0.2
_DEAD_ZONE = 0.2
_CAMERA_JITTER_M = 0.15  # A smaller correction is not worth starting the reading again for.
_MAX_STEP_S = 0.2


class Aim:
    def __init__(self, at: Situation) -> None:
        self.place_m = self._origin_m = self._goal_m = complex(*at.vehicle.position_m[:2])
        self.velocity_m_s = 0j
        self.notice = ""  # For the pilot.
        self._now_s = at.now_s
        self._was_centred = self._by_hand = False

    @property
    def moving(self) -> bool:
        return bool(self.velocity_m_s)

    def update(self, at: Situation) -> None:
        step_s, self._now_s = min(at.now_s - self._now_s, _MAX_STEP_S), at.now_s
        if step_s <= 0:
            return
        if push := self._push(at):
            self._by_hand = True
            self._goal_m = self._within_reach(self.place_m + push * _SPEED_M_S * step_s, at)
        elif at.aim_m is not None and not self._by_hand:  # The pilot outranks the camera.
            self._follow(at.aim_m, at)
        way_m, most_m = self._goal_m - self.place_m, _SPEED_M_S * step_s
        before_m = self.place_m
        self.place_m = self._goal_m if abs(way_m) <= most_m else before_m + _scaled(way_m, most_m)
        self.velocity_m_s = (self.place_m - before_m) / step_s

    def _push(self, at: Situation) -> complex:
        """Only a movement counts, so a stick that is off centre from the start does nothing."""
        if at.sticks is None or not at.settings.max_nudge_m:
            return 0j
        push = complex(at.sticks.right, at.sticks.forward)
        share = min((abs(push) - _DEAD_ZONE) / (1 - _DEAD_ZONE), 1.0)
        self._was_centred |= share <= 0
        if share <= 0 or not self._was_centred:
            return 0j
        return _scaled(push, share) * cmath.exp(-1j * at.vehicle.heading_rad)

    def _within_reach(self, place_m: complex, at: Situation) -> complex:
        way_m, reach_m = place_m - self._origin_m, at.settings.max_nudge_m
        if abs(way_m) <= reach_m:
            return place_m
        self.notice = f"nudged the full {reach_m:g} m"
        edge_m = self._origin_m + _scaled(way_m, reach_m)
        return self.place_m if math.isclose(abs(edge_m - self.place_m), 0, abs_tol=1e-4) else edge_m

    def _follow(self, asked_m: complex, at: Situation) -> None:
        if not abs(asked_m - self._origin_m) <= at.settings.max_nudge_m:  # It may be someone else.
            self.notice = f"point ignored: over {at.settings.max_nudge_m:g} m away"
        elif abs(asked_m - self._goal_m) > _CAMERA_JITTER_M:
            self._goal_m = asked_m


def _scaled(direction: complex, length: float) -> complex:
    return direction * length / abs(direction)
