"""The rules for the autopilot's parameters, and the files that meet them."""

from pathlib import Path

import pytest

from vitals_core.health import Level
from vitals_flight.hover.parameter_rules import judge_firmware, judge_parameters, parameter_names
from vitals_flight.link.dialects import ARDUCOPTER, PX4
from vitals_flight.link.vehicle import Vehicle

CONFIG = Path(__file__).resolve().parents[1] / "config"
OFFICIAL, DEVELOPMENT = 255, 0


def shipped(dialect):
    name, columns = (
        ("px4.params", slice(2, 4)) if dialect is PX4 else ("arducopter.param", slice(2))
    )
    lines = [line for line in (CONFIG / name).read_text().splitlines() if line[0] != "#"]
    rows = (line.replace(",", "\t").split("\t")[columns] for line in lines)
    return {name: float(value) for name, value in rows}


def faults(dialect, firmware=(), **changes):
    values = {name: v for name, v in (shipped(dialect) | changes).items() if v is not None}
    verdicts = judge_parameters(dialect, Vehicle(firmware=firmware, parameters=values))
    return {name: level for name, level, _ in verdicts if level != Level.OK}


@pytest.mark.parametrize("dialect", [ARDUCOPTER, PX4], ids=lambda dialect: dialect.name)
def test_the_shipped_file_sets_all_that_is_judged_and_passes(dialect):
    assert faults(dialect) == {}
    own_to_the_aircraft = {"BATT_LOW_VOLT"} if dialect is ARDUCOPTER else set()
    assert set(parameter_names(dialect)) - set(shipped(dialect)) == own_to_the_aircraft


@pytest.mark.parametrize(
    ("dialect", "name", "value"),
    [
        *((ARDUCOPTER, name, 0) for name in ("FS_THR_ENABLE", "BATT_FS_LOW_ACT", "BATT_LOW_VOLT")),
        (ARDUCOPTER, "FS_THR_ENABLE", 9),
        (ARDUCOPTER, "FS_EKF_THRESH", 0),
        (ARDUCOPTER, "FS_OPTIONS", 4),
        (ARDUCOPTER, "FS_DR_ENABLE", 1),
        (ARDUCOPTER, "EK3_SRC1_POSZ", 2),
        (ARDUCOPTER, "EK3_RNG_USE_HGT", 70),
        *((PX4, "COM_OBL_RC_ACT", action) for action in range(2, 8)),
        *((PX4, name, 0) for name in ("NAV_RCL_ACT", "COM_LOW_BAT_ACT")),
        *((PX4, name, 1) for name in ("COM_POSCTL_NAVL", "EKF2_RNG_CTRL")),
        *((PX4, name, 2) for name in ("COM_RCL_EXCEPT", "COM_LOW_BAT_ACT", "EKF2_HGT_REF")),
        (PX4, "GF_ACTION", 5),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_a_setting_that_lands_or_stays_overhead_is_refused(dialect, name, value):
    assert faults(dialect, **{name: value}) == {name: Level.ERROR}


@pytest.mark.parametrize(
    ("firmware", "level"),
    [
        ((), Level.ERROR),
        ((4, 6, 3, OFFICIAL), Level.ERROR),
        ((4, 7, 0, DEVELOPMENT), Level.ERROR),
        ((4, 7, 0, OFFICIAL), Level.WARN),
    ],
)
def test_an_ekf_action_of_0_is_judged_by_the_version(firmware, level):
    assert faults(ARDUCOPTER, firmware, FS_EKF_ACTION=0) == {"FS_EKF_ACTION": level}


def test_a_renamed_parameter_counts_under_either_name_and_in_its_own_unit():
    assert faults(ARDUCOPTER, RTL_CLIMB_MIN=None) == faults(ARDUCOPTER, RTL_CLIMB_MIN_M=None) == {}
    assert set(faults(ARDUCOPTER, RTL_CLIMB_MIN=3, RTL_CLIMB_MIN_M=None)) == {"RTL_CLIMB_MIN"}
    assert set(faults(ARDUCOPTER, RTL_CLIMB_MIN=None, RTL_CLIMB_MIN_M=0)) == {"RTL_CLIMB_MIN_M"}
    assert set(faults(ARDUCOPTER, RTL_CLIMB_MIN=None, RTL_CLIMB_MIN_M=None)) == {"RTL_CLIMB_MIN"}


def test_a_rule_can_depend_on_another_parameter():
    assert faults(ARDUCOPTER, FENCE_ACTION=2) == {}
    assert faults(ARDUCOPTER, FENCE_ACTION=2, FENCE_ENABLE=1) == {"FENCE_ACTION": Level.ERROR}
    assert faults(ARDUCOPTER, BATT_LOW_VOLT=0, BATT_LOW_MAH=2000) == {}


def test_a_version_that_the_rules_were_not_written_for_is_warned_of():
    assert judge_firmware(PX4, (1, 15, 4, OFFICIAL)) == (Level.OK, "1.15.4")
    assert {judge_firmware(PX4, v)[0] for v in [(), (1, 13, 3), (1, 17, 0)]} == {Level.WARN}
