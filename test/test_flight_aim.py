"""Moving the hover onto the chest, by the sticks or by a camera."""

import math

import pytest
from flight_faults import AUTOPILOTS
from flight_rig import CHEST_M, Rig, flying

from vitals_core.hover import Outcome, Phase

ROLL, PITCH = 1, 2
FORWARD_US = {"arducopter": 1000, "px4": 2000}


def hovering(autopilot="arducopter", **more):
    return flying(autopilot, start_height_m=1.4, wind_m_s=1.0, **more)


def place_m(rig):
    return rig.copter.airframe.now.position_m[:2]


def push(rig, channel, pulse_us, duration_s):
    rig.autopilot.channels_us[channel] = pulse_us
    rig.run(duration_s).autopilot.channels_us[channel] = 1500
    return rig.run(0.3)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_the_sticks_nudge_it_and_the_reading_starts_afresh(autopilot):
    rig = hovering(autopilot, warm_up_s=2.0).run(4)
    push(rig, PITCH, FORWARD_US[autopilot], 2.0)
    assert push(rig, ROLL, 2000, 1.0).phase == Phase.SETTLING
    nudged_s = rig.stamp_s
    assert place_m(rig.fly_to(Phase.MEASURING)) == pytest.approx(
        (0.4, -0.2), abs=0.08
    )  # Nose east.
    reading = rig.finish()
    assert reading.outcome == Outcome.COMPLETE and reading.vitals.history_start_s > nudged_s
    assert reading.position_m[:2] == pytest.approx((0.4, -0.2), abs=0.1)


def test_a_reversed_channel_still_goes_the_way_that_the_stick_does():
    rig = Rig(start_height_m=1.4, warm_up_s=math.inf)
    rig.autopilot.parameters["RC1_REVERSED"] = 1
    assert place_m(push(rig.fly_to(Phase.MEASURING), ROLL, 1000, 2.0))[1] < -0.25


def test_a_nudge_is_slow_stops_at_a_metre_and_never_follows_the_ground_down():
    rig = hovering()
    rig.radar_sees_chest = False
    rig.beam_share = lambda time_s: 1 - 2 * abs(place_m(rig)[1])
    start = len(rig.heights_m)
    assert abs(place_m(push(rig, ROLL, 2000, 2.0))[1]) < 0.5
    push(rig, ROLL, 2000, 6.0).fly_to(Phase.MEASURING)
    assert abs(place_m(rig.run(3))[1]) == pytest.approx(1.0, abs=0.08)
    assert min(rig.heights_m[start:]) > CHEST_M + 0.92
    assert "Vitals: aim: nudged the full 1 m" in rig.texts


def test_a_nudge_onto_something_higher_keeps_the_range():
    rig = hovering()
    push(rig, ROLL, 2000, 1.0).chest_m += 0.2
    assert rig.fly_to(Phase.MEASURING).clearance_m == pytest.approx(1.0, abs=0.09)


@pytest.mark.parametrize(("settings", "early_us"), [({}, 1900), ({"hover.max_nudge_m": 0.0}, 1500)])
def test_a_stick_that_was_never_centred_or_is_switched_off_does_nothing(settings, early_us):
    rig = Rig(settings, start_height_m=1.4)
    rig.autopilot.channels_us[ROLL] = early_us
    rig.fly_to(Phase.MEASURING).autopilot.channels_us[ROLL] = 1900
    assert rig.finish().outcome == Outcome.COMPLETE and math.hypot(*place_m(rig)) < 0.15


def test_nudging_cannot_keep_it_down_for_ever():
    rig = hovering(settings={"hover.timeout_s": 8.0})
    for pulse_us in (2000, 1000) * 4:
        push(rig, ROLL, pulse_us, 1.0)
    assert rig.finish().outcome == Outcome.TIMED_OUT and rig.time_s < 20


@pytest.mark.parametrize("from_aircraft", [False, True])
def test_a_jittery_camera_puts_the_radar_over_the_chest(from_aircraft):
    rig = Rig(start_height_m=1.4, wind_m_s=1.0)
    rig.dsp.extras = lambda age_s: {"mount_m": (0.1, 0.0, -0.2)}
    rig.run(1.5).ask()
    while rig.companion.busy:
        east_m, north_m = place_m(rig) if from_aircraft else (0.0, 0.0)
        point_m = (0.5 - east_m + 0.04 * math.sin(9 * rig.time_s), 0.3 - north_m, -1.0)
        rig.companion.add_aim(point_m, rig.time_s, from_aircraft)
        rig.run(0.2)
    (reading,) = rig.out.results
    assert reading.outcome == Outcome.COMPLETE and len(set(rig.out.restarts)) == 1
    assert place_m(rig) == pytest.approx((0.4, 0.3), abs=0.12)


@pytest.mark.parametrize("east_m", [1.5, math.nan, math.inf])
def test_an_aim_point_out_of_reach_is_ignored_and_the_pilot_told(east_m):
    rig = hovering()
    rig.companion.add_aim((east_m, 0.0, 0.0), rig.time_s)
    assert rig.run(2).phase == Phase.MEASURING and math.hypot(*place_m(rig)) < 0.1
    assert "Vitals: aim: point ignored: over 1 m away" in rig.texts


def test_the_pilot_outranks_the_camera():
    rig = push(hovering(), ROLL, 2000, 1.0)
    rig.companion.add_aim((0.8, 0.0, 0.0), rig.time_s)
    assert place_m(rig.run(4)) == pytest.approx((0.0, -0.2), abs=0.08)
