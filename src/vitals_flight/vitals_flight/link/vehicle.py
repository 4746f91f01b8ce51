"""What is known of the aircraft. Times are on the companion's steady clock; axes are ROS's."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from vitals_flight.link.axes import Quaternion, Vector
from vitals_flight.link.dialects import Dialect

NEVER = -math.inf
UNKNOWN_VECTOR = (math.nan, math.nan, math.nan)


class ImuSample(NamedTuple):
    time_s: float
    specific_force_m_s2: Vector
    angular_velocity_rad_s: Vector
    orientation: Quaternion


class RangeSample(NamedTuple):
    time_s: float
    range_m: float  # Along the beam. -inf is too near, +inf too far, NaN invalid (REP 117).
    min_m: float
    max_m: float
    beam_rad: float


@dataclass
class Vehicle:
    dialect: Dialect | None = None
    link_error: str = ""  # Why nothing is heard, if that is known.
    heard_s: float = NEVER
    answered_s: float = NEVER

    heartbeat_s: float = NEVER
    mode: str = ""
    mode_changes: int = 0
    armed: bool = False
    in_failsafe: bool = False
    in_air: bool | None = None

    position_s: float = NEVER
    position_m: Vector = UNKNOWN_VECTOR
    velocity_m_s: Vector = UNKNOWN_VECTOR
    position_jump_s: float = NEVER
    latitude_deg: float = math.nan
    longitude_deg: float = math.nan
    estimator_s: float = NEVER
    estimator_fault: str = ""

    attitude_s: float = NEVER
    orientation: Quaternion = (0.0, 0.0, 0.0, 1.0)
    tilt_cosine: float = 1.0
    imu_s: float = NEVER
    rangefinder_s: float = NEVER

    battery_percent: int | None = None
    channels_us: tuple[int, ...] = ()
    parameters: dict[str, float] = field(default_factory=dict)
    parameters_s: float = NEVER  # When the round of questions that gave them began.

    link_back_s: float = NEVER  # When the last silence ended.
    channels_s: float = NEVER
    heading_rad: float = 0.0  # Clockwise from north.
    firmware: tuple[int, ...] = ()  # Major, minor, patch and FIRMWARE_VERSION_TYPE.
    fix_s: float = NEVER  # When the GPS receiver last had a 3D fix.
    has_fix: bool = False
    fix_deg: tuple[float, float] = (math.nan, math.nan)  # Its own latitude and longitude.
    speed_accuracy_m_s: float = 0.0  # As it states it; 0 if it does not.
    imu_hz: float = math.nan
    position_hz: float = math.nan
    round_trip_s: float = 0.0
    imu_asked_hz: int = 0
    baud_share: float = 0.0  # How much of a serial port's capacity the streams need.

    @property
    def airborne(self) -> bool:
        return self.armed and bool(self.in_air)
