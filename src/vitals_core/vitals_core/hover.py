"""The state and result of a hover. The messages of the same names document the fields."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from vitals_core.readings import Named, VitalSigns


class Phase(Named):
    IDLE = 0
    CHECKING = 1
    DESCENDING = 2
    SETTLING = 3
    MEASURING = 4
    CLIMBING = 5
    HANDING_BACK = 6


class Outcome(Named):
    UNKNOWN = 0
    COMPLETE = 1
    TIMED_OUT = 2
    CHECK_FAILED = 3
    CONTROL_REFUSED = 4
    CANCELLED = 5
    MODE_CHANGED = 6
    RANGE_LOST = 7
    RANGE_IMPLAUSIBLE = 8
    FLOOR_BREACHED = 9
    RADAR_LOST = 10
    DSP_LOST = 11
    LOW_BATTERY = 12
    BAD_POSITION = 13
    LINK_LOST = 14
    SHUTDOWN = 15
    HOVER_NOT_REACHED = 16
    BREATHING_ONLY = 17
    NO_BREATH_SEEN = 18
    THROTTLE_LOW = 19
    LINK_SLOW = 20
    CLOCK_STEPPED = 21


@dataclass(frozen=True)
class HoverStatus:
    stamp_s: float = 0.0
    phase: Phase = Phase.IDLE
    casualty_id: str = ""
    range_m: float = math.nan
    hover_range_m: float = math.nan
    progress: float = 0.0
    elapsed_s: float = 0.0
    detail: str = ""


@dataclass(frozen=True)
class CasualtyReading:
    stamp_s: float
    casualty_id: str
    outcome: Outcome
    detail: str = ""
    vitals: VitalSigns = field(default_factory=VitalSigns)
    position_m: tuple[float, float, float] = (math.nan, math.nan, math.nan)
    latitude_deg: float = math.nan
    longitude_deg: float = math.nan
    duration_s: float = 0.0
    closest_range_m: float = math.nan
