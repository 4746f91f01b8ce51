"""Sensors that lie, on the real ArduCopter and the real PX4. See docs/flight.md."""

import math
import struct
from contextlib import closing

import pytest
from flight_firmware import ArduCopterRig, Px4Rig, folder_from
from flight_rig import FLOOR_M

from vitals_core.hover import Outcome, Phase

ROLL, PITCH, THROTTLE, MODE_SWITCH = 1, 2, 3, 5


@pytest.fixture
def arducopter(tmp_path):
    checkout = folder_from("VITALS_ARDUPILOT", "an ArduPilot checkout with its SITL copter built")
    with closing(ArduCopterRig(checkout, tmp_path)) as rig:
        yield rig.take_off()


@pytest.fixture
def px4(tmp_path):
    with closing(Px4Rig(folder_from("VITALS_PX4", "PX4's SITL build folder"), tmp_path)) as rig:
        yield rig.take_off()


@pytest.fixture(params=["arducopter", "px4"])
def either(request):
    return request.getfixturevalue(request.param)


def hover(rig):
    return rig.fly_to(Phase.MEASURING).run(3)


def alarms(rig):
    return [text for text in rig.texts if text.endswith("TAKE OVER")]


def closest_m(rig, remark=""):
    outcomes = [reading.outcome.label for reading in rig.out.results]
    heights = f"closest {min(rig.heights_m):.2f} m, now {rig.height_m:.2f} m in {rig.mode}"
    print(f"\n{outcomes}: {heights} {remark}")
    return min(rig.heights_m)


def test_a_whole_reading_with_a_nudge(either):
    rig = hover(either)
    before_m, forward_us = rig.place_m, 2000 if isinstance(rig, Px4Rig) else 1000
    heading_rad = rig.companion.session.vehicle.heading_rad
    rig.sticks_us[PITCH] = forward_us
    rig.run(3).sticks_us.update({PITCH: 1500, ROLL: 2000})
    rig.run(2).sticks_us[ROLL] = 1500
    rig.dsp.warm_up_s = 10.0
    reading = rig.finish()
    east_m, north_m = rig.place_m[0] - before_m[0], rig.place_m[1] - before_m[1]
    forward_m = north_m * math.cos(heading_rad) + east_m * math.sin(heading_rad)
    right_m = east_m * math.cos(heading_rad) - north_m * math.sin(heading_rad)
    assert closest_m(rig, f"{forward_m:.2f} m forward, {right_m:.2f} m right") > 0.8
    assert reading.outcome == Outcome.COMPLETE, reading.detail
    assert (forward_m, right_m) == pytest.approx((0.6, 0.4), abs=0.3)
    assert rig.mode in ("BRAKE", "HOLD") and rig.run(5).height_m > 1.9 and not alarms(rig)
    assert any("complete: breathing 15/min" in text for text in rig.texts)


def test_the_mode_switch_wins(either):
    rig = either.fly_to(Phase.DESCENDING).run_until(lambda: either.height_m < 1.6)
    rig.sticks_us[MODE_SWITCH] = 2000
    assert rig.finish().outcome == Outcome.MODE_CHANGED
    assert {rig.run(0.5).mode for _ in range(12)} in ({"POSHOLD"}, {"ALTCTL"})
    assert closest_m(rig) > 1.0 and not alarms(rig)


@pytest.mark.parametrize("step_m", [2, 3])
def test_a_barometer_step(arducopter, step_m):
    hover(rig := arducopter).set(SIM_BARO_GLITCH=step_m, SIM_BAR2_GLITCH=step_m)
    assert rig.finish().outcome in (Outcome.RANGE_IMPLAUSIBLE, Outcome.BAD_POSITION)
    assert closest_m(rig.run(20)) > FLOOR_M and rig.height_m > 1.5


def test_a_barometer_that_drifts(arducopter):
    hover(rig := arducopter).set(SIM_BARO_DRIFT=0.1, SIM_BAR2_DRIFT=0.1)
    rig.dsp.warm_up_s = 20.0
    rig.finish()
    rig.run_until(lambda: alarms(rig), 30)
    assert closest_m(rig, "at the alarm") > FLOOR_M and rig.height_m > 1.3


def test_a_barometer_that_reads_low_as_in_ground_effect(arducopter):
    hover(rig := arducopter).set(SIM_BARO_GLITCH=-1, SIM_BAR2_GLITCH=-1)
    left_at_m = rig.run_until(lambda: rig.phase != Phase.MEASURING, 30).height_m
    assert rig.finish().outcome == Outcome.RANGE_IMPLAUSIBLE
    assert closest_m(rig, f"left at {left_at_m:.2f} m") > FLOOR_M and left_at_m < 1.45


@pytest.mark.parametrize("throttle_us", [1500, 1350, 1000])
def test_a_lost_fix(arducopter, throttle_us):
    hover(rig := arducopter).set(SIM_GPS1_ENABLE=0)
    rig.sticks_us[THROTTLE] = throttle_us
    rig.run_until(lambda: rig.mode == "ALT_HOLD", 15)
    assert closest_m(rig) > FLOOR_M and rig.height_m > 3.5
    assert rig.run(0.3).out.results and "failsafe in ALT_HOLD" in " ".join(alarms(rig))
    assert ("centre throttle" in alarms(rig)[-1]) == (throttle_us < 1500)
    assert throttle_us < 1500 or rig.run(10).height_m > 3.0


def test_a_lost_fix_and_then_a_battery_failsafe(arducopter):
    hover(rig := arducopter).set(SIM_GPS1_ENABLE=0)
    rig.run(10).set(BATT_LOW_TIMER=1, BATT_LOW_VOLT=13)
    rig.run_until(lambda: "in LAND" in " ".join(alarms(rig)), 15)
    assert closest_m(rig, "at the alarm") > FLOOR_M and rig.height_m > 3.0


@pytest.mark.parametrize("shift_m", [1, 2, 5, 20])
def test_a_fix_that_shifts(arducopter, shift_m):
    before_m = hover(rig := arducopter).place_m
    rig.set(SIM_GPS1_GLTCH_X=shift_m * 0.9e-5)
    assert rig.run(1.2).phase == Phase.CLIMBING
    rig.run_until(lambda: rig.height_m > 2.0, 3)
    moved_m = math.dist(rig.place_m[:2], before_m[:2])
    assert rig.finish().outcome == Outcome.BAD_POSITION
    assert closest_m(rig, f"{moved_m:.2f} m aside on passing 2 m") > FLOOR_M


def test_disabled_failsafes_are_refused(arducopter):
    arducopter.set(FS_THR_ENABLE=0, BATT_FS_LOW_ACT=0, BATT_FS_CRT_ACT=0)
    detail = arducopter.run(1).measure().detail
    assert "FS_THR_ENABLE: is 0" in detail and "BATT_FS_LOW_ACT: is 0" in detail
    assert closest_m(arducopter) > 2.0 and arducopter.mode == "LOITER"


@pytest.mark.parametrize("still_heard", [False, True], ids=["both ways", "reception"])
def test_a_link_cut_for_12_s(arducopter, still_heard):
    rig = hover(arducopter)
    rig.link_down, rig.link_up = False, still_heard
    rig.run(12).link_down = rig.link_up = True
    assert closest_m(rig.run(8)) > FLOOR_M and 1.8 < rig.height_m < 3.0
    assert rig.out.results[0].outcome == Outcome.LINK_LOST


def test_a_ground_station_that_uses_mavftp(arducopter):
    rig, list_directory = hover(arducopter), 3
    for number in range(12):
        request = struct.pack("<HBBBBBBI", 2 * number, 0, list_directory, 1, 0, 0, 0, 0) + b"."
        rig.station.file_transfer_protocol_send(0, 1, 1, request.ljust(251, b"\0"))
        rig.run(0.5)
    assert rig.finish().outcome == Outcome.LINK_SLOW and closest_m(rig) > FLOOR_M


def test_a_clock_that_steps_back(arducopter):
    rig = hover(arducopter)
    rig.clock_step_s = -60.0
    assert rig.run(0.5).phase == Phase.CLIMBING
    assert rig.finish().outcome == Outcome.CLOCK_STEPPED and closest_m(rig) > FLOOR_M


def test_px4_loses_its_position(px4):
    hover(px4).set(SIM_GPS_USED=0)
    assert px4.finish().outcome == Outcome.BAD_POSITION
    px4.run_until(lambda: px4.mode == "ALTCTL", 30).run(10)
    assert closest_m(px4) > FLOOR_M and px4.height_m > 3.0 and alarms(px4)


def test_px4_parked_in_hold_descends_without_a_position_and_the_pilot_is_told_first(px4):
    px4.dsp.warm_up_s = 0.0
    assert px4.measure().outcome == Outcome.COMPLETE
    px4.set(SIM_GPS_USED=0)
    told_s = px4.run_until(lambda: alarms(px4), 2).time_s
    px4.run_until(lambda: px4.height_m < 1.5, 30)
    assert closest_m(px4, f"{px4.time_s - told_s:.0f} s after the alarm") > FLOOR_M
