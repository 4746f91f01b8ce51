"""How ArduCopter and PX4 differ: modes, parameters and default streams.

These are written apart from `vitals_flight`'s own tables, so that a slip in either one shows.
"""

from __future__ import annotations

import enum
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink


class Behaviour(enum.Enum):
    HOLD = enum.auto()
    STICKS = enum.auto()
    SETPOINTS = enum.auto()
    RETURN = enum.auto()
    LAND = enum.auto()


class Mode(NamedTuple):
    number: int
    behaviour: Behaviour


@dataclass(frozen=True)
class Firmware:
    autopilot_type: int
    modes: Mapping[str, Mode]
    pilot_mode: str
    parameters: Mapping[str, float]  # As set up for hovering over people; whole numbers are ints.
    timeout_parameter: str
    default_streams_hz: Mapping[str, float]
    missing_stream: str
    version: tuple[int, int, int] = (0, 0, 0)
    coasting_s: float = 7.1  # How long its estimate outlives the GPS fix.


_STICKS = {"ROLL": 1, "PITCH": 2, "THROTTLE": 3}


def _radio(map_prefix: str, **calibration: float) -> dict[str, float]:
    channels = {f"RC{n}_{end}": value for n in range(1, 5) for end, value in calibration.items()}
    return channels | {map_prefix + stick: channel for stick, channel in _STICKS.items()}


def px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


ARDUCOPTER = Firmware(
    autopilot_type=mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
    modes={
        "ALT_HOLD": Mode(2, Behaviour.STICKS),
        "GUIDED": Mode(4, Behaviour.SETPOINTS),
        "LOITER": Mode(5, Behaviour.STICKS),
        "RTL": Mode(6, Behaviour.RETURN),
        "LAND": Mode(9, Behaviour.LAND),
        "BRAKE": Mode(17, Behaviour.HOLD),
    },
    pilot_mode="LOITER",
    parameters={
        "GUID_TIMEOUT": 1.0,
        "GUID_OPTIONS": 0,
        "FS_THR_ENABLE": 1,
        "FS_GCS_ENABLE": 0,
        "FS_EKF_ACTION": 2,
        "BATT_FS_LOW_ACT": 2,
        "BATT_FS_CRT_ACT": 2,
        "RTL_CLIMB_MIN": 300,
        "FS_EKF_THRESH": 0.8,
        "FS_OPTIONS": 16,
        "BATT_LOW_VOLT": 21.0,
        "EK3_SRC1_POSZ": 1,
        "EK3_RNG_USE_HGT": -1,
        **_radio("RCMAP_", MIN=1000, MAX=2000, REVERSED=0),
    },
    timeout_parameter="GUID_TIMEOUT",
    default_streams_hz={"HEARTBEAT": 1},
    missing_stream="ESTIMATOR_STATUS",
    version=(4, 6, 0),
)

PX4 = Firmware(
    autopilot_type=mavlink.MAV_AUTOPILOT_PX4,
    modes={
        "ALTCTL": Mode(px4_mode(2), Behaviour.STICKS),
        "POSCTL": Mode(px4_mode(3), Behaviour.STICKS),
        "HOLD": Mode(px4_mode(4, 3), Behaviour.HOLD),
        "RTL": Mode(px4_mode(4, 5), Behaviour.RETURN),
        "LAND": Mode(px4_mode(4, 6), Behaviour.LAND),
        "OFFBOARD": Mode(px4_mode(6), Behaviour.SETPOINTS),
    },
    pilot_mode="POSCTL",
    parameters={
        "COM_OF_LOSS_T": 1.0,
        "COM_OBL_RC_ACT": 0,
        "NAV_RCL_ACT": 2,
        "NAV_DLL_ACT": 0,
        "COM_LOW_BAT_ACT": 3,
        "COM_POSCTL_NAVL": 0,
        "COM_RCL_EXCEPT": 0,
        "EKF2_HGT_REF": 1,
        "EKF2_RNG_CTRL": 0,
        **_radio("RC_MAP_", MIN=1000.0, MAX=2000.0, REV=1.0),
    },
    timeout_parameter="COM_OF_LOSS_T",
    default_streams_hz={
        "HEARTBEAT": 1,
        "LOCAL_POSITION_NED": 30,
        "HIGHRES_IMU": 50,
        "ATTITUDE": 100,
        "DISTANCE_SENSOR": 10,
    },
    missing_stream="EKF_STATUS_REPORT",
    version=(1, 16, 0),
    coasting_s=4.1,
)

FIRMWARES = {"arducopter": ARDUCOPTER, "px4": PX4}
