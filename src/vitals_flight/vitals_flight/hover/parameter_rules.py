"""The autopilot's own parameters that decide what happens over a casualty when things go wrong.

The rules follow the failsafe code of ArduCopter 4.3 to 4.7 and PX4 1.14 to 1.16.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from vitals_core.health import Level
from vitals_flight.link.dialects import ARDUCOPTER, PX4, Dialect
from vitals_flight.link.vehicle import Vehicle


class Rule(NamedTuple):
    parameter: str
    level: Level
    is_broken: Callable[[float], bool]
    consequence: str
    remedy: str
    applies: Callable[[Vehicle], bool] = lambda vehicle: True


def _among(*values: int) -> Callable[[float], bool]:
    return lambda value: value in values


def _other_than(*values: int) -> Callable[[float], bool]:
    """For failsafe actions, where an autopilot takes a number that it does not know as Land."""
    return lambda value: value not in values


def _has_bits(mask: int) -> Callable[[float], bool]:
    return lambda value: bool(int(value) & mask)


def _over(limit: float) -> Callable[[float], bool]:
    return lambda value: value > limit


def _under(limit: float) -> Callable[[float], bool]:
    return lambda value: value < limit


_REFUSE, _WARN = Level.ERROR, Level.WARN
_LANDS = "would come down on the casualty"
_MAY_LAND = "may land on the casualty"
_STAYS = "would leave it over the casualty"
_BODY_IS_HEIGHT = "a body under the rangefinder would look like a change of height"
_NO_CLIMB = "near home, RTL does not climb before it moves or lands"
_RTL, _ALT_HOLD, _RETURN = "1 (RTL)", "2 (AltHold)", "2 (Return)"
_NO_POSITION_HOLD_BITS = 0b11_0000
_CONTINUE_IN_GUIDED_BIT = 0b100
_HOLD_AND_OFFBOARD_BITS = 0b110
_STICKS_END_OFFBOARD_BIT = 0b10
_KNOWN_VERSIONS = {ARDUCOPTER.name: ((4, 3), (4, 7)), PX4.name: ((1, 14), (1, 16))}
_FIRST_4_7_BETA = (4, 7, 0, 128)  # Development builds of 4.7 go either way.
_NEW_NAMES = {"RTL_CLIMB_MIN": "RTL_CLIMB_MIN_M"}
# Some versions or builds lack these, and then also the danger.
_OPTIONAL = {
    ARDUCOPTER.name: (
        *("RTL_CLIMB_MIN", "RTL_CLIMB_MIN_M", "FS_DR_ENABLE"),
        *("FENCE_ENABLE", "FENCE_ACTION", "BATT_LOW_VOLT", "BATT_LOW_MAH"),
    ),
    PX4.name: ("COM_POSCTL_NAVL", "COM_RC_OVERRIDE", "EKF2_RNG_CTRL", "GF_ACTION"),
}


def _timeout_rules(dialect: Dialect) -> tuple[Rule, ...]:
    name = dialect.timeout_parameter
    return (
        Rule(name, _REFUSE, _over(3.0), "the last speed runs on if this computer dies", "1"),
        Rule(name, _WARN, _over(1.0), "descents are slow", "1"),
    )


def _zero_means_land(vehicle: Vehicle) -> bool:
    return vehicle.firmware < _FIRST_4_7_BETA  # Also while the version is unknown.


def _has_fence(vehicle: Vehicle) -> bool:
    return bool(vehicle.parameters.get("FENCE_ENABLE"))


def _counts_no_charge(vehicle: Vehicle) -> bool:
    return not vehicle.parameters.get("BATT_LOW_MAH")


# The first rule that a parameter breaks is the one reported.
_ARDUCOPTER_RULES = (
    *_timeout_rules(ARDUCOPTER),
    Rule("GUID_OPTIONS", _REFUSE, _has_bits(_NO_POSITION_HOLD_BITS), "it would drift", "0"),
    Rule("FS_EKF_ACTION", _REFUSE, _other_than(0, 2), f"a lost position {_LANDS}", _ALT_HOLD),
    Rule(
        "FS_EKF_ACTION", _REFUSE, _among(0), "before 4.7 that is Land", _ALT_HOLD, _zero_means_land
    ),
    Rule("FS_EKF_ACTION", _WARN, _among(0), "it would steer by a lost position", _ALT_HOLD),
    Rule("FS_EKF_THRESH", _REFUSE, _under(0.01), "a lost position would go unseen", "0.8"),
    Rule("FS_THR_ENABLE", _REFUSE, _among(0), f"a lost RC link {_STAYS}", _RTL),
    Rule("FS_THR_ENABLE", _REFUSE, _other_than(1, 2, 4, 5, 6, 7), f"a lost RC link {_LANDS}", _RTL),
    Rule("FS_THR_ENABLE", _WARN, _among(5, 7), f"a lost RC link {_MAY_LAND}", _RTL),
    Rule(
        "FS_OPTIONS", _REFUSE, _has_bits(_CONTINUE_IN_GUIDED_BIT), f"a lost RC link {_STAYS}", "16"
    ),
    Rule("FS_GCS_ENABLE", _REFUSE, _among(5), f"a lost ground station {_LANDS}", _RTL),
    Rule("FS_GCS_ENABLE", _WARN, _among(4, 7), f"a lost ground station {_MAY_LAND}", _RTL),
    Rule("FS_DR_ENABLE", _REFUSE, _among(1), f"dead reckoning {_LANDS}", "2 (RTL)"),
    Rule("BATT_FS_LOW_ACT", _REFUSE, _among(0), f"a low battery {_STAYS}", "2 (RTL)"),
    Rule("BATT_FS_LOW_ACT", _REFUSE, _among(1, 5), f"a low battery {_LANDS}", "2 (RTL)"),
    Rule("BATT_FS_LOW_ACT", _WARN, _among(4, 7), f"a low battery {_MAY_LAND}", "2 (RTL)"),
    Rule("BATT_FS_CRT_ACT", _WARN, _among(0), f"a flat battery {_STAYS}", "2 (RTL)"),
    Rule("BATT_FS_CRT_ACT", _WARN, _among(1, 4, 5, 7), f"a flat battery {_MAY_LAND}", "2 (RTL)"),
    Rule(
        "BATT_LOW_VOLT",
        _REFUSE,
        _among(0),
        "the battery failsafe is off",
        "3.5 a cell",
        _counts_no_charge,
    ),
    Rule("FENCE_ACTION", _REFUSE, _among(2), f"a fence breach {_LANDS}", _RTL, _has_fence),
    Rule("EK3_SRC1_POSZ", _REFUSE, _among(2), _BODY_IS_HEIGHT, "1 (Baro)"),
    Rule("EK3_RNG_USE_HGT", _REFUSE, _over(0), _BODY_IS_HEIGHT, "-1"),
    Rule("RTL_CLIMB_MIN", _WARN, _under(100), _NO_CLIMB, "300"),
    Rule("RTL_CLIMB_MIN_M", _WARN, _under(1), _NO_CLIMB, "3"),
)

_PX4_RULES = (
    *_timeout_rules(PX4),
    # Hold and Return need a position, and fall through to Descend without one.
    Rule("COM_OBL_RC_ACT", _REFUSE, _other_than(0, 1), f"a lost position {_LANDS}", "0 (Position)"),
    Rule("COM_POSCTL_NAVL", _REFUSE, _among(1), f"a lost position {_LANDS}", "0 (Altitude)"),
    Rule("NAV_RCL_ACT", _REFUSE, _among(0), f"a lost RC link {_STAYS}", _RETURN),
    Rule("NAV_RCL_ACT", _REFUSE, _among(3, 5, 6), f"a lost RC link {_LANDS}", _RETURN),
    Rule("NAV_RCL_ACT", _WARN, _among(1), f"a lost RC link {_STAYS}", _RETURN),
    Rule(
        "COM_RCL_EXCEPT",
        _REFUSE,
        _has_bits(_HOLD_AND_OFFBOARD_BITS),
        f"a lost RC link {_STAYS}",
        "0",
    ),
    Rule("NAV_DLL_ACT", _REFUSE, _among(3, 5, 6), f"a lost ground station {_LANDS}", _RETURN),
    Rule("COM_LOW_BAT_ACT", _REFUSE, _among(0), f"a low battery {_STAYS}", "3 (Return)"),
    Rule("COM_LOW_BAT_ACT", _REFUSE, _among(2), f"a low battery {_LANDS}", "3 (Return)"),
    Rule("GF_ACTION", _REFUSE, _among(4, 5), f"a fence breach {_LANDS}", "2 (Hold)"),
    Rule("EKF2_HGT_REF", _REFUSE, _among(2), _BODY_IS_HEIGHT, "0 (Baro)"),
    Rule("EKF2_RNG_CTRL", _REFUSE, _other_than(0), _BODY_IS_HEIGHT, "0"),
    Rule(
        "COM_RC_OVERRIDE", _WARN, _has_bits(_STICKS_END_OFFBOARD_BIT), "a nudge is a take-over", "1"
    ),
)

_RULES = {ARDUCOPTER.name: _ARDUCOPTER_RULES, PX4.name: _PX4_RULES}
_NAMES = {name: tuple({r.parameter: None for r in rules}) for name, rules in _RULES.items()}


def parameter_names(dialect: Dialect) -> tuple[str, ...]:
    return _NAMES[dialect.name]


def optional_parameter_names(dialect: Dialect) -> tuple[str, ...]:
    return _OPTIONAL[dialect.name]


def judge_parameter(
    dialect: Dialect, name: str, value: float | None, vehicle: Vehicle | None = None
) -> tuple[Level, str]:
    rules = [rule for rule in _RULES[dialect.name] if rule.parameter == name]
    if value is None:  # It may be as bad as the worst value.
        worst = rules[0]
        return worst.level, f"could not be read: check the link, and that it is {worst.remedy}"
    for rule in rules:
        if rule.is_broken(value) and rule.applies(vehicle or Vehicle()):
            return rule.level, f"is {value:g}: {rule.consequence}; set it to {rule.remedy}"
    return Level.OK, f"is {value:g}"


def judge_parameters(dialect: Dialect, vehicle: Vehicle) -> Iterator[tuple[str, Level, str]]:
    known = vehicle.parameters
    for name in parameter_names(dialect):
        under_neither_name = name in _NEW_NAMES and _NEW_NAMES[name] not in known
        if name in known or under_neither_name or name not in _OPTIONAL[dialect.name]:
            yield name, *judge_parameter(dialect, name, known.get(name), vehicle)


def judge_firmware(dialect: Dialect, firmware: tuple[int, ...]) -> tuple[Level, str]:
    oldest, newest = _KNOWN_VERSIONS[dialect.name]
    version = ".".join(map(str, firmware[:3])) or "an unknown version"
    if oldest <= firmware[:2] <= newest:
        return Level.OK, version
    known = "{}.{} to {}.{}".format(*oldest, *newest)
    return Level.WARN, f"{version} is outside {known}: check by hand that no failsafe lands"
