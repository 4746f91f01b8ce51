"""Reads the autopilot's messages into a `Vehicle` and into sensor samples."""

from __future__ import annotations

import math
from collections.abc import Callable
from operator import attrgetter

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from vitals_core.imu import GRAVITY_M_S2
from vitals_flight.link import axes
from vitals_flight.link._rate import RateMeter
from vitals_flight.link.clock import BootClock
from vitals_flight.link.codec import Message
from vitals_flight.link.dialects import ARDUCOPTER, dialect_of
from vitals_flight.link.vehicle import NEVER, ImuSample, RangeSample, Vehicle

_MAX_SAMPLE_AGE_S = 2.0
_SILENCE_S = 0.5
_WORST_SPEED_ACCURACY_M_S = 0.5  # So that no stated value can switch the shift check off.
_MAX_ATTITUDE_AGE_S = 0.5
_PASSIVE_SYNC_PERIOD_S = 0.25
_JUMP_UP_M = 0.15
_JUMP_SIDEWAYS_M = 0.4
_JUMP_ALLOWANCE_M_S = 0.2  # For the manoeuvres that a gap between two positions hides.
_MAX_JUMP_TEST_GAP_S = 4.0
_MAX_INNOVATION_RATIO = 0.8  # Where ArduCopter's own EKF failsafe starts counting.
_INVALID_SIGNAL_QUALITY = 1
_RC_CHANNELS = attrgetter(*(f"chan{number}_raw" for number in range(1, 19)))
_FAILSAFE_STATES = (mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_EMERGENCY)

# These bits are the same in both autopilots' reports.
_NEEDED_FLAGS = {
    "attitude": mavlink.EKF_ATTITUDE,
    "horizontal speed": mavlink.EKF_VELOCITY_HORIZ,
    "vertical speed": mavlink.EKF_VELOCITY_VERT,
    "horizontal position": mavlink.EKF_POS_HORIZ_REL | mavlink.EKF_POS_HORIZ_ABS,
    "height": mavlink.EKF_POS_VERT_ABS,
}
_ARDUPILOT_GPS_GLITCH = 1 << 15
_ARDUPILOT_BAD_FLAGS = (
    mavlink.EKF_CONST_POS_MODE | mavlink.EKF_UNINITIALIZED | _ARDUPILOT_GPS_GLITCH
)
_PX4_BAD_FLAGS = (
    mavlink.ESTIMATOR_CONST_POS_MODE | mavlink.ESTIMATOR_GPS_GLITCH | mavlink.ESTIMATOR_ACCEL_ERROR
)


class Telemetry:
    def __init__(
        self,
        vehicle: Vehicle,
        on_imu: Callable[[ImuSample], None],
        on_range: Callable[[RangeSample], None],
        passive: bool,
    ) -> None:
        self.clock = BootClock()
        self._vehicle, self._on_imu, self._on_range = vehicle, on_imu, on_range
        self._passive = passive
        self._now_s = self._synced_s = self._highres_s = self._imu_time_s = NEVER
        self._attitude_boot_s = self._position_boot_s = NEVER
        self._rangefinder_id = math.inf
        self._imu_rate, self._position_rate = RateMeter(), RateMeter()
        self._readers: dict[str, Callable[[Message], None]] = {
            "HEARTBEAT": self._heartbeat,
            "EXTENDED_SYS_STATE": self._landed_state,
            "SYS_STATUS": self._battery,
            "RC_CHANNELS": self._channels,
            "LOCAL_POSITION_NED": self._local_position,
            "GLOBAL_POSITION_INT": self._global_position,
            "GPS_RAW_INT": self._gps,
            "AUTOPILOT_VERSION": self._version,
            "EKF_STATUS_REPORT": self._ardupilot_estimator,
            "ESTIMATOR_STATUS": self._px4_estimator,
            "ATTITUDE": self._attitude,
            "HIGHRES_IMU": self._highres_imu,
            "RAW_IMU": self._raw_imu,
            "DISTANCE_SENSOR": self._distance,
        }

    def read(self, message: Message, now_s: float) -> None:
        if now_s - self._now_s > _SILENCE_S:
            self._vehicle.link_back_s = now_s
        self._now_s = self._vehicle.heard_s = now_s
        if reader := self._readers.get(message.get_type()):
            reader(message)

    def _heartbeat(self, message: Message) -> None:
        vehicle = self._vehicle
        vehicle.heartbeat_s = self._now_s
        vehicle.dialect = dialect_of(message.autopilot, message.type)
        vehicle.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        vehicle.in_failsafe = message.system_status in _FAILSAFE_STATES
        mode = vehicle.dialect.mode_name(message.custom_mode) if vehicle.dialect else ""
        if vehicle.mode and mode != vehicle.mode:
            vehicle.mode_changes += 1
        vehicle.mode = mode

    def _landed_state(self, message: Message) -> None:
        self._vehicle.in_air = message.landed_state == mavlink.MAV_LANDED_STATE_IN_AIR

    def _battery(self, message: Message) -> None:
        percent = message.battery_remaining
        self._vehicle.battery_percent = percent if percent >= 0 else None

    def _channels(self, message: Message) -> None:
        self._vehicle.channels_us = _RC_CHANNELS(message)[: message.chancount]
        self._vehicle.channels_s = self._now_s

    def _version(self, message: Message) -> None:
        self._vehicle.firmware = tuple(message.flight_sw_version.to_bytes(4, "big"))

    def _gps(self, message: Message) -> None:
        vehicle = self._vehicle
        vehicle.has_fix = message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX
        if vehicle.has_fix:
            vehicle.fix_s, vehicle.fix_deg = self._now_s, (message.lat * 1e-7, message.lon * 1e-7)
            vehicle.speed_accuracy_m_s = min(message.vel_acc * 1e-3, _WORST_SPEED_ACCURACY_M_S)

    def _local_position(self, message: Message) -> None:
        position = axes.swap_world(message.x, message.y, message.z)
        velocity = axes.swap_world(message.vx, message.vy, message.vz)
        if not math.isfinite(sum(position + velocity)):
            return
        vehicle, boot_s = self._vehicle, message.time_boot_ms * 1e-3
        if 0 <= (gap_s := boot_s - self._position_boot_s) < _MAX_JUMP_TEST_GAP_S:
            pairs = zip(position, vehicle.position_m, velocity, vehicle.velocity_m_s, strict=True)
            east, north, up = (new - old - (v + u) / 2 * gap_s for new, old, v, u in pairs)
            excess_m = max(abs(up) - _JUMP_UP_M, math.hypot(east, north) - _JUMP_SIDEWAYS_M)
            if excess_m > _JUMP_ALLOWANCE_M_S * gap_s:
                vehicle.position_jump_s = self._now_s
        vehicle.position_m, vehicle.velocity_m_s = position, velocity
        vehicle.position_s, self._position_boot_s = self._now_s, boot_s
        vehicle.position_hz = self._position_rate.count(boot_s)

    def _global_position(self, message: Message) -> None:
        scale = 1e-7 if message.lat or message.lon else math.nan  # Both are 0 without a fix.
        self._vehicle.latitude_deg = message.lat * scale
        self._vehicle.longitude_deg = message.lon * scale

    def _ardupilot_estimator(self, message: Message) -> None:
        ratios = (message.velocity_variance, message.pos_horiz_variance, message.pos_vert_variance)
        self._estimator(message.flags, _ARDUPILOT_BAD_FLAGS, ratios)

    def _px4_estimator(self, message: Message) -> None:
        ratios = (message.vel_ratio, message.pos_horiz_ratio, message.pos_vert_ratio)
        at_rest = 0 if self._vehicle.airborne else mavlink.ESTIMATOR_CONST_POS_MODE  # From 1.16.
        self._estimator(message.flags, _PX4_BAD_FLAGS & ~at_rest, ratios)

    def _estimator(self, flags: int, bad_flags: int, ratios: tuple[float, ...]) -> None:
        fault = ""
        if missing := [name for name, bits in _NEEDED_FLAGS.items() if not flags & bits]:
            fault = f"has no {missing[0]}"
        elif flags & bad_flags:
            fault = "reports a glitch"
        elif any(ratio > _MAX_INNOVATION_RATIO for ratio in ratios):
            fault = "disagrees with its sensors"
        self._vehicle.estimator_fault, self._vehicle.estimator_s = fault, self._now_s

    def _attitude(self, message: Message) -> None:
        if not math.isfinite(message.roll + message.pitch + message.yaw):
            return
        vehicle = self._vehicle
        vehicle.orientation = axes.ros_orientation(message.roll, message.pitch, message.yaw)
        vehicle.heading_rad = message.yaw
        vehicle.tilt_cosine = math.cos(message.roll) * math.cos(message.pitch)
        vehicle.attitude_s, self._attitude_boot_s = self._now_s, message.time_boot_ms * 1e-3
        if self._passive and self._now_s - self._synced_s >= _PASSIVE_SYNC_PERIOD_S:
            self._synced_s = self._now_s
            self.clock.observe(self._attitude_boot_s, self._now_s)

    def _highres_imu(self, message: Message) -> None:
        self._highres_s = self._now_s
        self._imu(message, force_scale=1.0, rate_scale=1.0)

    def _raw_imu(self, message: Message) -> None:
        """Only ArduCopter scales it, and whole milli-g are a last resort."""
        if (
            self._vehicle.dialect is ARDUCOPTER
            and self._now_s - self._highres_s > _MAX_SAMPLE_AGE_S
        ):
            self._imu(message, force_scale=GRAVITY_M_S2 * 1e-3, rate_scale=1e-3)

    def _imu(self, message: Message, force_scale: float, rate_scale: float) -> None:
        boot_s = message.time_usec * 1e-6
        time_s, since_attitude_s = self.clock.local_s(boot_s), boot_s - self._attitude_boot_s
        force = axes.ros_body(
            force_scale * message.xacc, force_scale * message.yacc, force_scale * message.zacc
        )
        rate = axes.ros_body(
            rate_scale * message.xgyro, rate_scale * message.ygyro, rate_scale * message.zgyro
        )
        if (
            time_s > self._imu_time_s
            and abs(self._now_s - time_s) < _MAX_SAMPLE_AGE_S
            and abs(since_attitude_s) < _MAX_ATTITUDE_AGE_S
            and math.isfinite(sum(force + rate))
        ):
            self._imu_time_s, self._vehicle.imu_s = time_s, self._now_s
            self._vehicle.imu_hz = self._imu_rate.count(boot_s)
            orientation = axes.turned(self._vehicle.orientation, rate, since_attitude_s)
            self._on_imu(ImuSample(time_s, force, rate, orientation))

    def _distance(self, message: Message) -> None:
        downward = message.orientation == mavlink.MAV_SENSOR_ROTATION_PITCH_270
        if not downward or message.id > self._rangefinder_id:
            return
        self._rangefinder_id, self._vehicle.rangefinder_s = message.id, self._now_s
        min_m, max_m = message.min_distance / 100, message.max_distance / 100
        range_m = message.current_distance / 100
        if message.signal_quality == _INVALID_SIGNAL_QUALITY:
            range_m = math.nan
        elif not min_m < range_m < max_m:  # Many sensors give a limit when they see nothing.
            range_m = -math.inf if range_m <= min_m else math.inf
        time_s = self.clock.local_s(message.time_boot_ms * 1e-3)
        if not abs(self._now_s - time_s) < _MAX_SAMPLE_AGE_S:
            time_s = self._now_s
        self._on_range(RangeSample(time_s, range_m, min_m, max_m, message.horizontal_fov))
