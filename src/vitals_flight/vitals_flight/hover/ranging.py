"""The range to the nearest surface, from the rangefinder, the radar and the aircraft's height.

Each range is turned into the height of a surface in the autopilot's frame. The aircraft's own
motion drops out of that height, so following it closes no fast loop.
"""

from __future__ import annotations

import math
from collections import deque
from statistics import median

from vitals_flight.link.vehicle import NEVER, Vehicle
from vitals_flight.settings import HoverSettings

_SPIKE_SAMPLES = 3
_RADAR_WINDOW_S = 1.0
_RADAR_SAMPLES = 5
_STEP_M = 0.08  # A larger change is another surface; a smaller one is drift of the estimate.
_LEVEL_TIME_S = 1.0
_NEW_LEVEL_TIME_S = 0.2
_NEW_LEVEL_S = 0.7
_MAX_DRIFT_M_S = 0.025  # Faster than this, the beam is taken to be sliding over a slope.
_RATE_TIME_S = 0.5
_FORGETTING_M_S = 0.01
_MAX_GAP_S = 0.2
_STUCK_TRAVEL_M = 0.25
_EDGE_M = 0.12  # From one sample to the next, a larger change is the edge of something.
_CREEP_TIME_S = 20.0
_SINKING_SHARE = 0.5
_CLOSING_WINDOW_S = 0.5


class Ranging:
    """`top_m` is the highest surface seen. It is remembered while the beam falls beside it."""

    def __init__(self, vehicle: Vehicle, settings: HoverSettings) -> None:
        self.top_m = math.nan
        self.valid_s = NEVER
        self._vehicle, self._settings = vehicle, settings
        self._ranges_m: deque[float] = deque(maxlen=_SPIKE_SAMPLES)
        self._surfaces_m: deque[float] = deque(maxlen=_SPIKE_SAMPLES)
        self._radar: deque[tuple[float, float, float]] = deque()  # Time, range and surface.
        self._radar_m = -math.inf  # The surface that the radar sees.
        self._level_m = math.nan  # The surface under the rangefinder.
        self._level_rate_m_s = 0.0
        self._new_level_s = NEVER
        self._beam_m = self._height_at_change_m = math.nan
        self._stuck = False
        self._seen: deque[tuple[float, float]] = deque()  # Time, and the highest surface by then.
        self._nearest_m = math.nan
        self._creep_m = 0.0  # How far the nearest surface has lately moved, edges apart.

    def add_rangefinder(self, beam_m: float, now_s: float) -> None:
        self._expire_radar(now_s)
        height_m = self._vehicle.position_m[2]
        if not math.isfinite(beam_m + height_m):
            return
        if beam_m != self._beam_m:
            self._beam_m, self._height_at_change_m = beam_m, height_m
        self._stuck = abs(height_m - self._height_at_change_m) > _STUCK_TRAVEL_M
        range_m = beam_m * self._vehicle.tilt_cosine - self._settings.rangefinder_above_radar_m
        self._ranges_m.append(range_m)
        self._surfaces_m.append(height_m - range_m)
        if len(self._surfaces_m) == _SPIKE_SAMPLES:
            gap_s, self.valid_s = min(now_s - self.valid_s, _MAX_GAP_S), now_s
            surface_m = median(self._surfaces_m)
            drift_m = self._follow_level(surface_m, gap_s)
            self._follow_top(drift_m, gap_s)
            self._follow_creep(surface_m, drift_m, gap_s)

    def add_radar(self, range_m: float, now_s: float) -> None:
        height_m = self._vehicle.position_m[2]
        if math.isfinite(range_m + height_m):
            self._radar.append((now_s, range_m, height_m - range_m))
        self._expire_radar(now_s)

    def forget(self) -> None:
        """What was flown over before says nothing of what is below now."""
        self.top_m, self._creep_m = self._nearest_surface_m(), 0.0

    def expect_new_surface(self) -> None:
        """While the aircraft is moved on purpose, a slope is no sign of a false height."""
        self._creep_m = 0.0

    def measured_m(self, now_s: float) -> float:
        """By the rangefinder alone, and so free of the height estimate. NaN if it is out."""
        if self._stuck or now_s - self.valid_s > self._settings.telemetry_timeout_s:
            return math.nan
        return median(self._ranges_m)

    @property
    def unexplained_sink_m_s(self) -> float:
        """How fast the highest surface seems to rise: the aircraft may be sinking unawares."""
        if len(self._seen) < _SPIKE_SAMPLES:
            return 0.0
        return (self._seen[-1][1] - self._seen[0][1]) / _CLOSING_WINDOW_S

    def range_m(self, now_s: float) -> float:
        """The least of what is measured and what is remembered; NaN if the rangefinder is out."""
        if now_s - self.valid_s > self._settings.telemetry_timeout_s:
            return math.nan
        ranges_m = [median(self._ranges_m), self._vehicle.position_m[2] - self.top_m]
        if len(self._radar) >= _RADAR_SAMPLES:
            ranges_m.append(median(self._radar[-1 - i][1] for i in range(_RADAR_SAMPLES)))
        return min(ranges_m)

    def implausibility(self) -> str:
        """Empty while the ranges agree with each other and with the aircraft's motion."""
        if self._stuck:
            return f"the rangefinder stayed at {self._beam_m:.2f} m while the aircraft moved"
        if (relief_m := self.top_m - self._level_m) > self._settings.max_relief_m:
            return f"the rangefinder reads {relief_m:.1f} m beyond the nearest surface seen"
        # Half as much will do when it rises, since nothing else would end a hover that is too high.
        limit_m = self._settings.max_relief_m
        risen_m = min(-self._creep_m, self.top_m - self._nearest_m)
        if self._creep_m > limit_m or risen_m > _SINKING_SHARE * limit_m:
            return f"the height estimate and the rangefinder differ by {abs(self._creep_m):.1f} m"
        return ""

    def _expire_radar(self, now_s: float) -> None:
        while self._radar and now_s - self._radar[0][0] > _RADAR_WINDOW_S:
            self._radar.popleft()
        enough = len(self._radar) >= _RADAR_SAMPLES
        self._radar_m = (
            median([surface_m for _, _, surface_m in self._radar]) if enough else -math.inf
        )

    def _follow_level(self, surface_m: float, gap_s: float) -> float:
        """Returns the part of the level's change that is drift, and so moves every surface."""
        change_m = surface_m - self._level_m
        if not abs(change_m) <= _STEP_M:
            self._level_m, self._new_level_s = surface_m, self.valid_s
            return 0.0
        is_new = self.valid_s - self._new_level_s < _NEW_LEVEL_S
        change_m *= gap_s / (_NEW_LEVEL_TIME_S if is_new else _LEVEL_TIME_S)
        self._level_m += change_m
        self._level_rate_m_s += (change_m - self._level_rate_m_s * gap_s) / _RATE_TIME_S
        return 0.0 if is_new or abs(self._level_rate_m_s) > _MAX_DRIFT_M_S else change_m

    def _follow_top(self, drift_m: float, gap_s: float) -> None:
        nearest_m = self._nearest_surface_m()
        self.top_m += drift_m
        if nearest_m > self.top_m - _STEP_M:  # The top is in view, so it need not be remembered.
            self.top_m -= _FORGETTING_M_S * gap_s
        if not nearest_m <= self.top_m:
            self.top_m = nearest_m

    def _follow_creep(self, surface_m: float, drift_m: float, gap_s: float) -> None:
        """A false height moves every surface smoothly, and by more than a body is deep."""
        self._seen.append((self.valid_s, max(surface_m, self.top_m)))
        while self.valid_s - self._seen[0][0] > _CLOSING_WINDOW_S:
            self._seen.popleft()
        before_m, self._nearest_m = self._nearest_m, max(surface_m, self._radar_m)
        if abs(change_m := self._nearest_m - before_m) < _EDGE_M:
            self._creep_m += change_m - drift_m - self._creep_m * gap_s / _CREEP_TIME_S

    def _nearest_surface_m(self) -> float:
        return max(self._level_m, self._radar_m)
