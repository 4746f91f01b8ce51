"""Flight modes and setpoints, with the traps that the real autopilots have."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from vitals_sim.multicopter import _failsafes
from vitals_sim.multicopter._estimator import Estimator
from vitals_sim.multicopter.airframe import STEP_S, Airframe, Vector, clamp
from vitals_sim.multicopter.firmware import PX4, Behaviour, Firmware
from vitals_sim.multicopter.settings import Faults

THROTTLE_CHANNEL = 3
_STICK_CENTRE_US = 1500
_STICK_DEAD_ZONE_US = 100
_STICK_SPEED_M_S_PER_US = 2.5 / 400
_POSITION_GAIN_PER_S = 1.0
_MAX_SPEED_M_S = 1.5
_LAND_SPEED_M_S = 0.5
_POSITION_FAILSAFE_S = 0.9
_FAILSAFE_BATTERY_PERCENT = 10
_FAILSAFE_STEPS = 10
_IGNORE_POSITION = 0b000111
_IGNORE_VELOCITY = 0b111000
_PX4_STREAM_BEFORE_OFFBOARD_S = 1.0
_PX4_STREAM_GAP_S = 0.5
_PX4_RETURN_CLIMB_M = 10.0
_STILL = (0.0, 0.0, 0.0)


class ModeChange(NamedTuple):
    time_s: float
    mode: str
    by: str  # "pilot", "failsafe" or "companion".


class Autopilot:
    """It flies by its estimate of the height, which wanders from the truth like a barometer."""

    def __init__(
        self, firmware: Firmware, airframe: Airframe, faults: Faults, chance: random.Random
    ) -> None:
        self.firmware, self.airframe = firmware, airframe
        self.parameters = dict(firmware.parameters)
        self.channels_us = dict.fromkeys(range(1, 5), _STICK_CENTRE_US)
        self.battery_percent = 90
        self.mode = firmware.pilot_mode
        self.mode_changes: list[ModeChange] = []
        self.setpoint_s = -math.inf
        self.estimator = Estimator(faults, firmware.coasting_s, chance)
        self._faults = faults
        self._failsafes: set[str] = set()
        self._behaviour = firmware.modes[self.mode].behaviour
        self._target_m = self.estimate_m
        self._target_is_given = False
        self._velocity_m_s: Vector | None = None
        self._stream_start_s = math.inf

    @property
    def time_s(self) -> float:
        return self.airframe.steps * STEP_S

    @property
    def estimate_m(self) -> Vector:
        east, north, up = self.airframe.now.position_m
        return east + self.estimator.east_error_m, north, up + self.estimator.up_error_m

    @property
    def in_failsafe(self) -> bool:
        lost_setpoints = (
            self.firmware is PX4
            and self.mode_changes[-1:]
            and self.mode_changes[-1].by == "failsafe"
        )
        return bool(self._failsafes or lost_setpoints)

    def set_mode(self, mode: str, by: str = "pilot") -> None:
        self.mode, self._behaviour = mode, self.firmware.modes[mode].behaviour
        self.mode_changes.append(ModeChange(self.time_s, mode, by))
        self._hold()
        if self._behaviour is Behaviour.RETURN:
            climb_cm = self.parameters.get("RTL_CLIMB_MIN", 100 * _PX4_RETURN_CLIMB_M)
            self._target_m = (*self._target_m[:2], self._target_m[2] + climb_cm / 100)
            if not climb_cm:  # Near home, ArduCopter lands on the spot.
                self._behaviour = Behaviour.LAND

    def request_mode(self, number: int) -> int:
        """Returns a MAV_RESULT. As in the real ones, a companion can overrule the pilot."""
        named = [name for name, mode in self.firmware.modes.items() if mode.number == number]
        streamed_s = self.setpoint_s - self._stream_start_s
        streaming = self.time_s - self.setpoint_s < _PX4_STREAM_GAP_S
        ready = named != ["OFFBOARD"] or (streaming and streamed_s >= _PX4_STREAM_BEFORE_OFFBOARD_S)
        if not named or not ready or self._faults.refuses_modes or not self.estimator.healthy:
            if self.firmware is PX4:
                return mavlink.MAV_RESULT_TEMPORARILY_REJECTED
            return mavlink.MAV_RESULT_FAILED
        self.set_mode(named[0], by="companion")
        return mavlink.MAV_RESULT_ACCEPTED

    def pilot_flies_to(self, east_m: float, north_m: float) -> None:
        """Level, with the sticks, and so only in a mode that follows them."""
        if self._behaviour is Behaviour.STICKS:
            self._target_m = (east_m, north_m, self._target_m[2])

    def reset_height_estimate(self, jump_m: float) -> None:
        """Its own target moves with the estimate, but a companion's position setpoint does not."""
        self.estimator.reset_height(jump_m)
        if not self._target_is_given:
            self._target_m = (*self._target_m[:2], self._target_m[2] + jump_m)

    def follow(self, setpoint: mavlink.MAVLink_set_position_target_local_ned_message) -> None:
        """A frame or mask that it does not support gives a hover, and no complaint."""
        if self.time_s - self.setpoint_s > _PX4_STREAM_GAP_S:
            self._stream_start_s = self.time_s
        self.setpoint_s = self.time_s
        if self._behaviour is not Behaviour.SETPOINTS:
            return
        local = setpoint.coordinate_frame == mavlink.MAV_FRAME_LOCAL_NED
        if local and not setpoint.type_mask & _IGNORE_POSITION:
            self._target_m, self._velocity_m_s = (setpoint.y, setpoint.x, -setpoint.z), None
            self._target_is_given = True
            return
        if self._velocity_m_s is None:
            self._hold()
        has_velocity = local and not setpoint.type_mask & _IGNORE_VELOCITY
        self._velocity_m_s = (setpoint.vy, setpoint.vx, -setpoint.vz) if has_velocity else _STILL

    def step(self) -> None:
        self.estimator.step()
        if self.airframe.steps % _FAILSAFE_STEPS == 0:
            self._notice_failsafes()
        self._notice_lost_setpoints()
        if self.firmware is PX4 and self._velocity_m_s:  # Given a velocity, it holds no position.
            self._target_m = self.estimate_m
        (east, north, up), estimate = self._target_m, self.estimate_m
        east_m_s, north_m_s, up_m_s = self._asked_velocity_m_s()
        self._target_m = (
            east + east_m_s * STEP_S,
            north + north_m_s * STEP_S,
            up + up_m_s * STEP_S,
        )
        east_m_s += self._faults.sideways_runaway_m_s
        self.airframe.step(
            (
                east_m_s + clamp(_POSITION_GAIN_PER_S * (east - estimate[0]), _MAX_SPEED_M_S),
                north_m_s + clamp(_POSITION_GAIN_PER_S * (north - estimate[1]), _MAX_SPEED_M_S),
                up_m_s + clamp(_POSITION_GAIN_PER_S * (up - estimate[2]), _MAX_SPEED_M_S),
            )
        )

    def _hold(self) -> None:
        self._target_m, self._velocity_m_s, self._target_is_given = self.estimate_m, None, False

    def _notice_lost_setpoints(self) -> None:
        """The last velocity runs on until the time-out. ArduCopter keeps a position for ever."""
        if self._behaviour is not Behaviour.SETPOINTS:
            return
        if self.time_s - self.setpoint_s > self.parameters[self.firmware.timeout_parameter]:
            self._velocity_m_s = None
            if self.firmware is PX4:
                self.set_mode(_failsafes.offboard_loss_mode(self.parameters), by="failsafe")

    def _notice_failsafes(self) -> None:
        causes = {
            _failsafes.POSITION: self.estimator.lost_for_s > _POSITION_FAILSAFE_S,
            _failsafes.RC: self._faults.rc_lost,
            _failsafes.BATTERY: 0 <= self.battery_percent < _FAILSAFE_BATTERY_PERCENT,
        }
        before, self._failsafes = self._failsafes, {name for name in causes if causes[name]}
        for new in sorted(self._failsafes - before):
            state = (self.firmware, self.parameters, self.mode, new, self._failsafes)
            if mode := _failsafes.failsafe_mode(*state):
                self.set_mode(mode, by="failsafe")

    def _asked_velocity_m_s(self) -> Vector:
        if self._behaviour is Behaviour.LAND:
            return 0.0, 0.0, -_LAND_SPEED_M_S
        if self._behaviour is Behaviour.STICKS:
            stick_us = self.channels_us[THROTTLE_CHANNEL] - _STICK_CENTRE_US
            beyond_us = stick_us - clamp(stick_us, _STICK_DEAD_ZONE_US)
            return 0.0, 0.0, beyond_us * _STICK_SPEED_M_S_PER_US
        return self._velocity_m_s or _STILL
