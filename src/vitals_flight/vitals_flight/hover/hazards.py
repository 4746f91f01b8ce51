"""The conditions that forbid a hover, the same before it starts and while it lasts."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from vitals_core.hover import Outcome
from vitals_flight.hover._sticks import Sticks
from vitals_flight.hover.ranging import Ranging
from vitals_flight.hover.signs import DspFeed
from vitals_flight.link.session import ANSWER_TIMEOUT_S
from vitals_flight.link.vehicle import NEVER, Vehicle
from vitals_flight.settings import HoverSettings

_HEARTBEAT_TIMEOUT_S = 2.5
_ESTIMATOR_TIMEOUT_S = 2.5
_JUMP_MEMORY_S = 2.0
_LINK_SILENCE_SHARE = 0.75  # Sooner than its streams time out, so that the link gets the blame.
_FIX_TIMEOUT_S = 1.5
_FIX_MEMORY_S = 30.0  # An estimate that outlives the fix by this long has another source.
_CLOCK_STEP_S = 0.5
_LOW_THROTTLE = -0.2  # Both autopilots start to descend at about this.
_LEAST_POSITION_HZ = 8.0
_ROUND_TRIP_SHARE = 0.5


@dataclass
class Situation:
    """All that a hover decides by."""

    settings: HoverSettings
    vehicle: Vehicle
    ranging: Ranging
    dsp: DspFeed
    now_s: float = 0.0  # A steady clock.
    stamp_s: float = 0.0  # The same moment on the clock of message stamps.
    clock_step_s: float = NEVER  # When that clock was last set.
    sticks: Sticks | None = None
    sticks_s: float = NEVER  # When they were last known.
    aim_m: complex | None = None  # Where a camera wants the aircraft: east, and north.

    def set_time(self, now_s: float, stamp_s: float) -> None:
        if self.stamp_s and abs(stamp_s - self.stamp_s - (now_s - self.now_s)) > _CLOCK_STEP_S:
            self.clock_step_s = now_s
        self.now_s, self.stamp_s = now_s, stamp_s

    @property
    def range_m(self) -> float:
        return self.ranging.range_m(self.now_s)

    def is_stale(self, heard_s: float) -> bool:
        return self.now_s - heard_s > self.settings.telemetry_timeout_s


class Hazard(NamedTuple):
    outcome: Outcome
    detail: str


def link_hazard(at: Situation) -> Hazard | None:
    vehicle = at.vehicle
    silent = at.now_s - vehicle.heard_s > _LINK_SILENCE_SHARE * at.settings.telemetry_timeout_s
    if silent or at.now_s - vehicle.heartbeat_s > _HEARTBEAT_TIMEOUT_S:
        cause = vehicle.link_error or "check its cable, connection and baud"
        return Hazard(Outcome.LINK_LOST, f"the autopilot is not heard: {cause}")
    if at.now_s - vehicle.answered_s > ANSWER_TIMEOUT_S:
        remedy = "check the wire to its RX pin, and signing_key_file"
        return Hazard(Outcome.LINK_LOST, f"the autopilot does not answer: {remedy}")
    return None


def slow_link_hazard(at: Situation) -> Hazard | None:
    vehicle = at.vehicle
    if vehicle.position_hz < _LEAST_POSITION_HZ:
        problem = f"the position comes only {vehicle.position_hz:.0f} times a second"
    elif vehicle.round_trip_s > _ROUND_TRIP_SHARE * at.settings.telemetry_timeout_s:
        problem = f"the autopilot takes {vehicle.round_trip_s:.1f} s to answer"
    else:
        return None
    return Hazard(Outcome.LINK_SLOW, f"{problem}: stop ground station downloads, and check baud")


def fix_hazard(at: Situation) -> Hazard | None:
    """The estimate coasts for several seconds on a lost fix, and calls itself healthy."""
    vehicle = at.vehicle
    # A receiver that dies may just fall silent. After a cut link, its next message is waited for.
    unheard = vehicle.heard_s - max(vehicle.fix_s, vehicle.link_back_s) > _FIX_TIMEOUT_S
    if at.now_s - vehicle.fix_s > _FIX_MEMORY_S or (vehicle.has_fix and not unheard):
        return None
    return Hazard(Outcome.BAD_POSITION, "the GPS fix is lost: centre the throttle, expect drift")


def position_hazard(at: Situation) -> Hazard | None:
    if hazard := fix_hazard(at):
        return hazard
    vehicle, fault = at.vehicle, at.vehicle.estimator_fault
    unreported = at.now_s - vehicle.estimator_s > _ESTIMATOR_TIMEOUT_S
    if unreported or at.is_stale(vehicle.position_s) or at.is_stale(vehicle.attitude_s):
        fault = fault or "is not being sent"
    elif at.now_s - vehicle.position_jump_s < _JUMP_MEMORY_S:
        fault = "jumped"
    if not fault:
        return None
    return Hazard(Outcome.BAD_POSITION, f"the position estimate {fault}: wait for a good GPS fix")


def range_hazard(at: Situation) -> Hazard | None:
    range_m, floor_m = at.range_m, at.settings.floor_m
    if at.is_stale(at.vehicle.rangefinder_s):
        return Hazard(Outcome.RANGE_LOST, "no downward rangefinder is heard: check its set-up")
    if math.isnan(range_m):
        return Hazard(Outcome.RANGE_LOST, "the rangefinder sees no surface within its limits")
    if range_m < floor_m:
        detail = f"something is {range_m:.2f} m away, inside the {floor_m:.2f} m floor"
        return Hazard(Outcome.FLOOR_BREACHED, f"{detail}: look before trying again")
    if doubt := at.ranging.implausibility():
        return Hazard(Outcome.RANGE_IMPLAUSIBLE, f"{doubt}: check it, and the ground below")
    return None


def battery_hazard(at: Situation) -> Hazard | None:
    percent, least = at.vehicle.battery_percent, at.settings.min_battery_percent
    if percent is None or percent >= least:
        return None
    return Hazard(Outcome.LOW_BATTERY, f"the battery is at {percent}%, under {least}%: change it")


def failsafe_hazard(at: Situation) -> Hazard | None:
    if not at.vehicle.in_failsafe:
        return None
    return Hazard(Outcome.MODE_CHANGED, "the autopilot is in a failsafe: see the ground station")


def throttle_hazard(at: Situation) -> Hazard | None:
    if at.sticks is None or at.sticks.up >= _LOW_THROTTLE:
        return None
    return Hazard(Outcome.THROTTLE_LOW, "a take-over would drop: centre the throttle stick")


def clock_hazard(at: Situation) -> Hazard | None:
    """Stamps from either side of a step cannot be told apart or put in order."""
    if at.now_s - at.clock_step_s > _JUMP_MEMORY_S:
        return None
    return Hazard(Outcome.CLOCK_STEPPED, "the computer's clock was set: ask for the reading again")


def radar_hazard(at: Situation) -> Hazard | None:
    if at.dsp.dsp_lost(at.now_s):
        return Hazard(Outcome.DSP_LOST, "no readings arrive: check that vitals_dsp is running")
    if at.dsp.radar_lost:
        return Hazard(Outcome.RADAR_LOST, "no radar frames arrive: check the radar and its driver")
    return None


# A cause comes before the hazards that follow from it.
_HAZARDS: tuple[Callable[[Situation], Hazard | None], ...] = (
    link_hazard,
    position_hazard,
    range_hazard,
    battery_hazard,
    failsafe_hazard,
    throttle_hazard,
    slow_link_hazard,
    clock_hazard,
    radar_hazard,
)


def first_hazard(at: Situation) -> Hazard | None:
    return next((hazard for find in _HAZARDS if (hazard := find(at))), None)
