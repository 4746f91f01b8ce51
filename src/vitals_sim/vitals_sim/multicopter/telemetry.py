"""The messages that the autopilot streams, in MAVLink's north-east-down axes."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from typing import TypeAlias

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from vitals_core.imu import GRAVITY_M_S2
from vitals_sim.multicopter.autopilot import Autopilot
from vitals_sim.multicopter.settings import Faults

Message: TypeAlias = mavlink.MAVLink_message
SurfaceHeight = Callable[[float, float, float], float]

HOME_DEG = (47.0, 8.0)
BOOT_S = 1.0  # How long it had been switched on at time 0.
_METRES_PER_DEGREE = 111_320.0
_ACCELEROMETER_NOISE_M_S2 = 0.01
_ACCELEROMETER_BIAS_M_S2 = 0.05
_GYRO_NOISE_RAD_S = 0.001
_GYRO_BIAS_RAD_S = 0.001
_RANGEFINDER_NOISE_M = 0.008
_RANGEFINDER_DELAY_S = 0.05
_RANGEFINDER_LIMITS_CM = (10, 1200)
_HEALTHY_ESTIMATE = 0b0011_1111  # Attitude, both velocities and all three positions.
_LOST_ESTIMATE = mavlink.EKF_ATTITUDE | mavlink.EKF_CONST_POS_MODE
_RC_CHANNELS = 16
_SWITCH_LOW_US = 1000


class Telemetry:
    def __init__(
        self,
        autopilot: Autopilot,
        faults: Faults,
        surface_height_m: SurfaceHeight,
        imu_delay_s: float,
        chance: random.Random,
    ) -> None:
        self._autopilot, self._airframe, self._faults = autopilot, autopilot.airframe, faults
        self._surface_height_m, self._imu_delay_s = surface_height_m, imu_delay_s
        self._chance = chance
        self._imu_errors = [
            (chance.gauss(0, bias), noise)
            for bias, noise in [(_ACCELEROMETER_BIAS_M_S2, _ACCELEROMETER_NOISE_M_S2)] * 3
            + [(_GYRO_BIAS_RAD_S, _GYRO_NOISE_RAD_S)] * 3
        ]
        self._range_cm = 0
        self.boot_s = BOOT_S
        self.streams: dict[str, Callable[[], Message]] = {
            "HEARTBEAT": self._heartbeat,
            "SYS_STATUS": self._system_status,
            "EXTENDED_SYS_STATE": self._landed_state,
            "LOCAL_POSITION_NED": self._local_position,
            "GLOBAL_POSITION_INT": self._global_position,
            "GPS_RAW_INT": self._gps,
            "ATTITUDE": self._attitude,
            "HIGHRES_IMU": self._highres_imu,
            "RAW_IMU": self._raw_imu,
            "DISTANCE_SENSOR": self._distance,
            "RC_CHANNELS": self._rc_channels,
            "EKF_STATUS_REPORT": self._ekf_status,
            "ESTIMATOR_STATUS": self._estimator_status,
        }
        del self.streams[autopilot.firmware.missing_stream]

    @property
    def _boot_us(self) -> int:
        return round((self.boot_s + self._autopilot.time_s) * 1e6)

    def _heartbeat(self) -> Message:
        firmware, flying = self._autopilot.firmware, not self._airframe.landed
        armed = mavlink.MAV_MODE_FLAG_SAFETY_ARMED if flying else 0
        state = mavlink.MAV_STATE_ACTIVE if flying else mavlink.MAV_STATE_STANDBY
        return mavlink.MAVLink_heartbeat_message(
            mavlink.MAV_TYPE_QUADROTOR,
            firmware.autopilot_type,
            mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | armed,
            firmware.modes[self._autopilot.mode].number,
            mavlink.MAV_STATE_CRITICAL if self._autopilot.in_failsafe else state,
            mavlink_version=3,
        )

    def _system_status(self) -> Message:
        millivolts, percent = 23_500, self._autopilot.battery_percent
        return mavlink.MAVLink_sys_status_message(0, 0, 0, 0, millivolts, -1, percent, *[0] * 6)

    def _landed_state(self) -> Message:
        on_ground, in_air = mavlink.MAV_LANDED_STATE_ON_GROUND, mavlink.MAV_LANDED_STATE_IN_AIR
        state = on_ground if self._airframe.landed else in_air
        return mavlink.MAVLink_extended_sys_state_message(0, state)

    def _local_position(self) -> Message:
        east, north, up = self._autopilot.estimate_m
        east_m_s, north_m_s, up_m_s = self._airframe.now.velocity_m_s
        return mavlink.MAVLink_local_position_ned_message(
            self._boot_us // 1000, north, east, -up, north_m_s, east_m_s, -up_m_s
        )

    def _global_position(self) -> Message:
        east, north, up = self._autopilot.estimate_m
        place = (*_degrees_e7(east, north), round(up * 1e3), round(up * 1e3))
        heading_cdeg = 9000
        return mavlink.MAVLink_global_position_int_message(
            self._boot_us // 1000, *place, 0, 0, 0, heading_cdeg
        )

    def _gps(self) -> Message:
        east, north, up = self._airframe.now.position_m
        place = (*_degrees_e7(east + self._faults.gps_shift_east_m, north), round(up * 1e3))
        lost = self._faults.gps_lost
        kind = mavlink.GPS_FIX_TYPE_NO_FIX if lost else mavlink.GPS_FIX_TYPE_3D_FIX
        return mavlink.MAVLink_gps_raw_int_message(
            self._boot_us, kind, *place, 100, 100, 0, 0, satellites_visible=0 if lost else 14
        )

    def _attitude(self) -> Message:
        now = self._airframe.now
        (roll, pitch), (roll_rate, pitch_rate) = now.roll_pitch_rad, now.roll_pitch_rate_rad_s
        return mavlink.MAVLink_attitude_message(
            self._boot_us // 1000, roll, -pitch, math.pi / 2, roll_rate, -pitch_rate, 0.0
        )

    def _imu(self) -> list[float]:
        """Specific force, then angular velocity, in forward-right-down axes."""
        motion = self._airframe.earlier(self._imu_delay_s)
        (roll, pitch), (roll_rate, pitch_rate) = motion.roll_pitch_rad, motion.roll_pitch_rate_rad_s
        east, north, up = motion.acceleration_m_s2
        up += GRAVITY_M_S2
        cos_roll, sin_roll = math.cos(roll), math.sin(roll)
        unrolled_up = east * math.sin(pitch) + up * math.cos(pitch)
        true = (
            east * math.cos(pitch) - up * math.sin(pitch),
            -north * cos_roll - unrolled_up * sin_roll,
            north * sin_roll - unrolled_up * cos_roll,
            roll_rate,
            -pitch_rate * cos_roll,
            pitch_rate * sin_roll,
        )
        errors = (self._chance.gauss(bias, noise) for bias, noise in self._imu_errors)
        return [value + error for value, error in zip(true, errors, strict=True)]

    def _highres_imu(self) -> Message:
        unmeasured, updated = [0.0] * 7, 0b111111
        return mavlink.MAVLink_highres_imu_message(
            self._boot_us, *self._imu(), *unmeasured, updated
        )

    def _raw_imu(self) -> Message:
        imu = self._imu()
        milli_g = [round(1e3 * force / GRAVITY_M_S2) for force in imu[:3]]
        milli_rad_s = [round(1e3 * rate) for rate in imu[3:]]
        return mavlink.MAVLink_raw_imu_message(self._boot_us, *milli_g, *milli_rad_s, 0, 0, 0)

    def _distance(self) -> Message:
        """Whole centimetres along the beam, sent even when outside the sensor's limits."""
        if not self._faults.rangefinder_stuck:
            error_m = self._chance.gauss(self._faults.rangefinder_error_m, _RANGEFINDER_NOISE_M)
            self._range_cm = min(max(round(100 * (self._beam_length_m() + error_m)), 0), 0xFFFF)
        return mavlink.MAVLink_distance_sensor_message(
            self._boot_us // 1000,
            *_RANGEFINDER_LIMITS_CM,
            self._range_cm,
            mavlink.MAV_DISTANCE_SENSOR_LASER,
            id=0,
            orientation=mavlink.MAV_SENSOR_ROTATION_PITCH_270,
            covariance=0,
        )

    def _beam_length_m(self) -> float:
        motion = self._airframe.earlier(_RANGEFINDER_DELAY_S)
        (east, north, up), (roll, pitch) = motion.position_m, motion.roll_pitch_rad
        spot = (east - up * math.tan(pitch), north + up * math.tan(roll) / math.cos(pitch))
        surface_m = self._surface_height_m(*spot, self._autopilot.time_s)
        return (up - surface_m) / (math.cos(roll) * math.cos(pitch))

    def _rc_channels(self) -> Message:
        given = self._autopilot.channels_us
        pulses_us = [given.get(number, _SWITCH_LOW_US) for number in range(1, _RC_CHANNELS + 1)]
        count = 0 if self._faults.rc_lost else _RC_CHANNELS
        return mavlink.MAVLink_rc_channels_message(
            self._boot_us // 1000, count, *pulses_us, 0, 0, rssi=255
        )

    @property
    def _estimate_flags(self) -> int:
        return _HEALTHY_ESTIMATE if self._autopilot.estimator.healthy else _LOST_ESTIMATE

    def _ekf_status(self) -> Message:
        return mavlink.MAVLink_ekf_status_report_message(self._estimate_flags, *[0.05] * 5)

    def _estimator_status(self) -> Message:
        flags = self._estimate_flags
        return mavlink.MAVLink_estimator_status_message(self._boot_us, flags, *[0.05] * 8)


def _degrees_e7(east_m: float, north_m: float) -> tuple[int, int]:
    latitude = HOME_DEG[0] + north_m / _METRES_PER_DEGREE
    longitude = HOME_DEG[1] + east_m / _METRES_PER_DEGREE / math.cos(math.radians(latitude))
    return round(latitude * 1e7), round(longitude * 1e7)
