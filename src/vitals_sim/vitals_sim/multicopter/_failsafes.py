"""The mode that each failsafe asks for, by the autopilot's parameters."""

from __future__ import annotations

from collections.abc import Mapping

from vitals_sim.multicopter.firmware import PX4, Firmware

POSITION, RC, BATTERY = "position", "rc", "battery"
_PX4_OFFBOARD_LOSS = {1: "ALTCTL", 3: "RTL", 4: "LAND", 5: "HOLD"}
_PX4_ACTIONS = {
    RC: ("NAV_RCL_ACT", {0: "", 1: "HOLD", 2: "RTL"}),
    BATTERY: ("COM_LOW_BAT_ACT", {0: "", 1: "RTL", 3: "RTL"}),
}
_ARDUCOPTER_ACTIONS = {
    RC: ("FS_THR_ENABLE", {0: "", 1: "RTL"}),
    BATTERY: ("BATT_FS_LOW_ACT", {0: "", 2: "RTL"}),
}
_NEEDS_NO_POSITION = ("ALT_HOLD", "ALTCTL", "LAND")


def offboard_loss_mode(parameters: Mapping[str, float]) -> str:
    return _PX4_OFFBOARD_LOSS.get(int(parameters["COM_OBL_RC_ACT"]), "POSCTL")


def failsafe_mode(
    firmware: Firmware, parameters: Mapping[str, float], mode: str, new: str, active: set[str]
) -> str:
    """Empty if it stays in `mode`. Whatever needs a position that it has not got becomes LAND."""
    if new == POSITION:
        if mode in _NEEDS_NO_POSITION:
            return ""
        if firmware is PX4:
            wanted = offboard_loss_mode(parameters) if mode == "OFFBOARD" else mode
            falls_back = wanted in ("POSCTL", "ALTCTL") and RC not in active
            return "ALTCTL" if falls_back else "LAND"
        return "ALT_HOLD" if parameters["FS_EKF_ACTION"] == 2 and RC not in active else "LAND"
    name, modes = (_PX4_ACTIONS if firmware is PX4 else _ARDUCOPTER_ACTIONS)[new]
    wanted = modes.get(int(parameters[name]), "LAND")
    return "LAND" if wanted and POSITION in active else wanted
