"""The checks before a reading. `vitals preflight` shows the same ones on the ground."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from vitals_core.health import Level
from vitals_flight.hover import hazards
from vitals_flight.hover.hazards import Hazard, Situation
from vitals_flight.hover.parameter_rules import judge_firmware, judge_parameters
from vitals_flight.link.dialects import Dialect
from vitals_flight.link.vehicle import NEVER

_MAX_START_SPEED_M_S = 0.5
_LEAST_IMU_HZ = 40.0
_LEAST_IMU_SHARE = 0.6
_FAILSAFE_DUE_S = 5.0
_MAX_BAUD_SHARE = 0.8


class Finding(NamedTuple):
    """ERROR refuses a reading at once. STALE refuses it unless it clears within seconds."""

    name: str
    level: Level
    message: str

    def __str__(self) -> str:
        return f"{self.name}: {self.message}"


def preflight_checks(at: Situation, parameters_after_s: float = NEVER) -> list[Finding]:
    """Those that can pass on the ground."""
    vehicle, dialect = at.vehicle, at.vehicle.dialect
    radar = _finding("radar", hazards.radar_hazard(at), Level.STALE, "frames and readings arrive")
    if hazard := hazards.link_hazard(at):
        return [Finding("link", Level.STALE, hazard.detail), radar]
    if dialect is None:
        return [Finding("link", Level.ERROR, "this is no ArduCopter or PX4 multicopter"), radar]
    return [
        Finding("link", Level.OK, f"{dialect.name} in {vehicle.mode}"),
        Finding("firmware", *judge_firmware(dialect, vehicle.firmware)),
        _streams(at),
        _finding("clock", hazards.clock_hazard(at), Level.STALE, "it runs evenly"),
        _finding("failsafe", hazards.failsafe_hazard(at), Level.ERROR, "none is active"),
        _finding("position", hazards.position_hazard(at), Level.STALE, "the estimate is healthy"),
        _range(at),
        _battery(at),
        radar,
        imu_finding(at),
        _pilot(at),
        *_parameters(at, dialect, parameters_after_s),
    ]


def start_checks(at: Situation, asked_s: float) -> list[Finding]:
    """Parameters must have been read after the reading was asked for."""
    findings = preflight_checks(at, asked_s)
    if findings[0].level == Level.OK and at.vehicle.dialect:
        findings[1:1] = _flying(at, at.vehicle.dialect)
    return findings


def _finding(name: str, hazard: Hazard | None, level: Level, fine: str) -> Finding:
    return Finding(name, level, hazard.detail) if hazard else Finding(name, Level.OK, fine)


def _flying(at: Situation, dialect: Dialect) -> Iterator[Finding]:
    vehicle, highest_m = at.vehicle, at.settings.max_start_range_m
    if not vehicle.airborne:
        level = Level.STALE if vehicle.armed and vehicle.in_air is None else Level.ERROR
        yield Finding("airborne", level, "the aircraft is not flying: fly it over the casualty")
    if vehicle.mode not in dialect.start_modes:
        remedy = f"switch to {dialect.start_modes[0]}"
        yield Finding("mode", Level.ERROR, f"a reading does not interrupt {vehicle.mode}: {remedy}")
    if at.range_m > highest_m:
        remedy = f"come down under {highest_m:g} m"
        yield Finding("height", Level.ERROR, f"the range is {at.range_m:.1f} m: {remedy}")
    if math.hypot(*vehicle.velocity_m_s) > _MAX_START_SPEED_M_S:
        yield Finding("speed", Level.STALE, "the aircraft is moving: centre the sticks")


def _range(at: Situation) -> Finding:
    hazard = hazards.range_hazard(at)
    if hazard and not at.vehicle.airborne and not at.is_stale(at.vehicle.rangefinder_s):
        return Finding("range", Level.OK, "the rangefinder is heard; lift the aircraft to try it")
    return _finding("range", hazard, Level.STALE, f"{at.range_m:.2f} m")


def _battery(at: Situation) -> Finding:
    percent = at.vehicle.battery_percent
    if percent is None:
        return Finding("battery", Level.WARN, "its charge is unknown: set up the battery monitor")
    return _finding("battery", hazards.battery_hazard(at), Level.ERROR, f"{percent}%")


def _streams(at: Situation) -> Finding:
    hazard, share = hazards.slow_link_hazard(at), at.vehicle.baud_share
    if not hazard and share > _MAX_BAUD_SHARE:
        return Finding("streams", Level.WARN, f"they need {share:.0%} of the port: raise baud")
    return _finding("streams", hazard, Level.STALE, "they arrive in time")


def imu_finding(at: Situation) -> Finding:
    """Only ever a warning, since breathing can often be read without."""
    vehicle, remedy = at.vehicle, "check imu_rate_hz and baud"
    if at.is_stale(vehicle.imu_s):
        return Finding("imu", Level.WARN, f"no samples from this link: {remedy}")
    if vehicle.imu_hz < max(_LEAST_IMU_HZ, _LEAST_IMU_SHARE * vehicle.imu_asked_hz):
        problem = f"{vehicle.imu_hz:.0f} samples a second are too few for a pulse"
        return Finding("imu", Level.WARN, f"{problem}: {remedy}")
    return Finding("imu", Level.OK, "samples arrive")


def _pilot(at: Situation) -> Finding:
    if at.sticks is None:
        if at.now_s - at.sticks_s < _FAILSAFE_DUE_S:  # A request for control could overrule it.
            return Finding("pilot", Level.STALE, "RC input has just stopped: a failsafe is due")
        return Finding("pilot", Level.WARN, "no RC input to take over with: switch the radio on")
    hazard = hazards.throttle_hazard(at) if at.vehicle.airborne else None
    return _finding("pilot", hazard, Level.STALE, "RC input arrives")


def _parameters(at: Situation, dialect: Dialect, after_s: float) -> Iterator[Finding]:
    vehicle = at.vehicle
    if vehicle.parameters_s == NEVER or vehicle.parameters_s < after_s:
        yield Finding("parameters", Level.STALE, "the autopilot has not sent them yet")
        return
    yield from (Finding(*verdict) for verdict in judge_parameters(dialect, vehicle))
