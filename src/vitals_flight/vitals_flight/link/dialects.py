"""What differs between ArduCopter and PX4."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from pymavlink.dialects.v20 import ardupilotmega as mavlink


@dataclass(frozen=True)
class Dialect:
    name: str
    modes: Mapping[int, str]  # By HEARTBEAT.custom_mode.
    start_modes: tuple[str, ...]  # Any other may be a failsafe or a mission, and is left alone.
    control_mode: str
    parking_mode: str  # Holds its height wherever the throttle stick is.
    estimator_stream: str
    timeout_parameter: str  # For how many seconds the last setpoint is followed.
    setpoints_before_control_s: float
    # To park in when the position may fail, if the parking mode would then descend.
    piloted_mode: str = ""

    def mode_name(self, custom_mode: int) -> str:
        return self.modes.get(custom_mode, f"mode {custom_mode}")

    def mode_arguments(self, name: str) -> tuple[int, int]:
        """The second and third parameters of DO_SET_MODE."""
        number = next(number for number, known in self.modes.items() if known == name)
        return (number >> 16 & 0xFF, number >> 24) if self is PX4 else (number, 0)


def _px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


ARDUCOPTER = Dialect(
    name="ArduCopter",
    modes={
        0: "STABILIZE",
        2: "ALT_HOLD",
        3: "AUTO",
        4: "GUIDED",
        5: "LOITER",
        6: "RTL",
        9: "LAND",
        16: "POSHOLD",
        17: "BRAKE",
        21: "SMART_RTL",
    },
    start_modes=("LOITER", "POSHOLD", "BRAKE", "GUIDED"),
    control_mode="GUIDED",
    parking_mode="BRAKE",
    estimator_stream="EKF_STATUS_REPORT",
    timeout_parameter="GUID_TIMEOUT",
    setpoints_before_control_s=0.0,
)

PX4 = Dialect(
    name="PX4",
    modes={
        _px4_mode(1): "MANUAL",
        _px4_mode(2): "ALTCTL",
        _px4_mode(3): "POSCTL",
        _px4_mode(4, 3): "HOLD",
        _px4_mode(4, 4): "MISSION",
        _px4_mode(4, 5): "RTL",
        _px4_mode(4, 6): "LAND",
        _px4_mode(6): "OFFBOARD",
        _px4_mode(7): "STABILIZED",
    },
    start_modes=("POSCTL", "HOLD"),
    control_mode="OFFBOARD",
    parking_mode="HOLD",
    estimator_stream="ESTIMATOR_STATUS",
    timeout_parameter="COM_OF_LOSS_T",
    setpoints_before_control_s=1.3,
    piloted_mode="POSCTL",
)

_BY_AUTOPILOT = {mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUCOPTER, mavlink.MAV_AUTOPILOT_PX4: PX4}
_MULTICOPTERS = {
    mavlink.MAV_TYPE_TRICOPTER,
    mavlink.MAV_TYPE_QUADROTOR,
    mavlink.MAV_TYPE_HEXAROTOR,
    mavlink.MAV_TYPE_OCTOROTOR,
    mavlink.MAV_TYPE_DECAROTOR,
    mavlink.MAV_TYPE_DODECAROTOR,
}


def dialect_of(autopilot: int, vehicle_type: int) -> Dialect | None:
    """None for anything else: on a plane, the same mode numbers mean other modes."""
    return _BY_AUTOPILOT.get(autopilot) if vehicle_type in _MULTICOPTERS else None
