"""Whole readings on simulated time: the ordinary ones, and the checks that refuse one."""

import itertools
import math

import numpy as np
import pytest
from flight_rig import CHEST_M, CONTROL_MODES, EPOCH_S, PARKING_MODES, Rig
from scipy import signal

from vitals_core.errors import InputError
from vitals_core.health import Level
from vitals_core.hover import Outcome, Phase
from vitals_core.readings import Status
from vitals_flight.health import findings_from
from vitals_sim.multicopter.telemetry import HOME_DEG

both_autopilots = pytest.mark.parametrize("autopilot", ["arducopter", "px4"])


def heights_while_measuring(rig, duration_s):
    rig.dsp.warm_up_s = math.inf
    start = len(rig.fly_to(Phase.MEASURING).heights_m)
    assert rig.run(duration_s).phase == Phase.MEASURING
    return np.array(rig.heights_m[start:])


@both_autopilots
def test_a_whole_reading(autopilot):
    rig = Rig(autopilot=autopilot)
    reading = rig.measure("Tent 3")
    assert (reading.outcome, reading.casualty_id) == (Outcome.COMPLETE, "Tent 3")
    assert (reading.vitals.respiration.rate_per_min, reading.vitals.heart.rate_per_min) == (15, 72)
    assert reading.position_m == pytest.approx((0, 0, CHEST_M), abs=0.15)
    assert (reading.latitude_deg, reading.longitude_deg) == pytest.approx(HOME_DEG, abs=1e-5)
    assert reading.stamp_s == EPOCH_S + rig.time_s
    assert reading.closest_range_m == pytest.approx(min(rig.heights_m) - CHEST_M, abs=0.04)
    assert reading.closest_range_m == pytest.approx(1.0, abs=0.05)
    phases = [phase for phase, _ in itertools.groupby(s.phase for s in rig.out.statuses)]
    assert phases == [*list(Phase)[1:], Phase.IDLE]
    progress = [status.progress for status in rig.out.statuses[:-1]]
    assert progress == sorted(progress) and progress[-1] > 0.95
    assert rig.modes_asked == [CONTROL_MODES[autopilot], PARKING_MODES[autopilot]]
    assert rig.height_m == pytest.approx(2.5, abs=0.2)
    assert "Vitals: Tent 3 complete: breathing 15/min, heart 72/min" in rig.texts
    values = [m for m in rig.copter.to_ground_station if m.get_type() == "NAMED_VALUE_FLOAT"]
    assert math.isnan(values[0].value)
    assert {m.name: m.value for m in values} == {"RESP_RATE": 15, "HEART_RATE": 72}


@both_autopilots
def test_it_stays_up_after_the_hand_back_with_the_throttle_stick_down(autopilot):
    rig = Rig(autopilot=autopilot).fly_to(Phase.CLIMBING)
    rig.autopilot.channels_us[3] = 1000
    rig.finish()
    assert rig.run(10).height_m > 2.2


def test_it_holds_the_range_and_its_place_in_wind():
    rig = Rig(wind_m_s=3.0)
    errors_m = heights_while_measuring(rig, 60) - CHEST_M - 1.0
    assert np.sqrt(np.mean(errors_m**2)) < 0.03
    assert math.hypot(*rig.copter.airframe.now.position_m[:2]) < 0.25


@pytest.mark.parametrize("radar_sees_chest", [True, False])
@pytest.mark.parametrize(
    "beam_share",
    [
        lambda t: float(t % 4 < 2),
        lambda t: float(t % 40 < 10),
        lambda t: min(max(0.5 + 1.5 * math.cos(t), 0), 1),
        lambda t: min(max(0.5 + math.cos(0.4 * t), 0), 1),
    ],
    ids=["edge", "long beside", "rounded", "rounded and slow"],
)
def test_a_beam_that_slides_off_the_body_does_not_pump_the_aircraft(beam_share, radar_sees_chest):
    rig = Rig(wind_m_s=0.0)
    rig.beam_share, rig.radar_sees_chest = beam_share, radar_sees_chest
    rig.fly_to(Phase.DESCENDING)
    clearances_m = heights_while_measuring(rig, 45) - CHEST_M
    assert clearances_m.min() > 0.92 and clearances_m.max() < 1.08


def test_the_radar_keeps_the_range_when_the_rangefinder_sees_only_ground():
    rig = Rig()
    rig.beam_share = lambda t: 0.0
    assert heights_while_measuring(rig, 20).mean() - CHEST_M == pytest.approx(1.0, abs=0.03)


@pytest.mark.parametrize("drift_m_s", [-0.012, 0.012])
@pytest.mark.parametrize("beside", [False, True])
def test_a_drifting_barometer_does_not_move_the_hover(drift_m_s, beside):
    rig = Rig(wind_m_s=0.0).fly_to(Phase.DESCENDING)
    rig.faults.height_drift_m_s, rig.radar_sees_chest = drift_m_s, False
    rig.beam_share = lambda t: float(not beside or t < 3)
    assert heights_while_measuring(rig, 60)[-1] - CHEST_M == pytest.approx(1.0, abs=0.12)


def test_the_aircraft_does_not_breathe_with_the_casualty():
    def in_step_with_breath_m(depth_m):
        rig = Rig(wind_m_s=0.0)
        rig.radar_sees_chest = False
        rig.beam_share = lambda t: 1 + depth_m / CHEST_M * math.sin(math.tau * 0.25 * t)
        heights_m = signal.detrend(heights_while_measuring(rig, 60))
        times_s = rig.time_s - 0.05 * np.arange(len(heights_m))[::-1]
        return 2 * np.mean(heights_m * np.exp(-1j * math.tau * 0.25 * times_s))

    assert abs(in_step_with_breath_m(0.01) - in_step_with_breath_m(0.0)) < 0.15 * 0.01


def test_the_range_and_the_mounting_are_settings():
    rig = Rig({"hover.range_m": 1.4, "hover.floor_m": 1.0, "hover.rangefinder_above_radar_m": 0.1})
    rig.radar_sees_chest = False
    assert heights_while_measuring(rig, 10).mean() - CHEST_M == pytest.approx(1.5, abs=0.04)


def test_a_floor_too_near_the_hover_range_is_refused():
    assert Rig({"hover.range_m": 1.2, "hover.floor_m": 1.0}).measure().closest_range_m > 1.0
    with pytest.raises(InputError, match=r"hover\.floor_m is 1"):
        Rig({"hover.floor_m": 1.0})


def test_nothing_carries_over_from_the_last_casualty():
    rig = Rig()
    first = rig.measure()
    rig.dsp.obeys_restarts = False
    second = rig.measure(timeout_s=8)
    assert (first.outcome, second.outcome) == (Outcome.COMPLETE, Outcome.TIMED_OUT)
    assert second.vitals.heart.status == second.vitals.respiration.status == Status.NO_DATA
    assert first.casualty_id != second.casualty_id
    assert len(rig.out.restarts) > 2 and len(set(rig.out.restarts)) == 2


def test_the_surface_of_the_last_casualty_is_forgotten():
    rig = Rig()
    rig.chest_m = 0.6
    rig.measure()
    rig.chest_m = 0.1
    assert heights_while_measuring(rig.run(2), 5).mean() == pytest.approx(1.1, abs=0.05)


def test_a_time_out_gives_what_there_is_and_why_not_more():
    rig = Rig()
    rig.dsp.rates = lambda stamp_s: (9.0, None)
    reading = rig.measure(timeout_s=10)
    assert (reading.outcome, reading.vitals.respiration.rate_per_min) == (Outcome.TIMED_OUT, 9)
    assert reading.detail == "after 10 s: breathing 9/min, pulse not read (weak signal)"
    assert rig.height_m > 2.3


def test_a_rate_that_was_lost_again_is_told_with_its_age_but_not_as_the_reading():
    rig = Rig()
    rig.dsp.rates = lambda stamp_s: (9.0 if stamp_s < rig.dsp.history_start_s + 5 else None, None)
    reading = rig.measure(timeout_s=10)
    assert math.isnan(reading.vitals.respiration.rate_per_min)
    assert "breathing not read (weak signal; was 9/min 5 s before)" in reading.detail


def test_rates_that_jump_about_do_not_complete_a_reading():
    rig = Rig()
    rig.dsp.rates = lambda stamp_s: (15.0, 60.0 + 20 * (round(stamp_s) % 2))
    reading = rig.measure(timeout_s=15)
    assert reading.outcome == Outcome.TIMED_OUT and "not steady" in reading.detail


def test_a_second_request_is_rejected_and_harms_nothing():
    rig = Rig()
    rig.ask("first")
    assert not rig.fly_to(Phase.DESCENDING).ask("second")
    reading = rig.finish()
    assert (reading.casualty_id, reading.outcome) == ("first", Outcome.COMPLETE)


def test_the_rc_switch_starts_and_cancels_but_not_by_being_left_up():
    rig = Rig({"rc_channel": 7})
    for pulse_us, busy in [(2000, False), (0, False), (2000, False), (1000, False), (2000, True)]:
        rig.autopilot.channels_us[7] = pulse_us
        assert rig.run(1).companion.busy == busy
    assert rig.finish().outcome == Outcome.COMPLETE
    assert not rig.run(3).companion.busy
    for pulse_us in (1000, 2000, 1000):
        rig.autopilot.channels_us[7] = pulse_us
        rig.run(2)
    assert rig.finish().outcome == Outcome.CANCELLED


def parameter(name, value):
    return lambda rig: rig.autopilot.parameters.update({name: value})


def brake_with_a_low_throttle(rig):
    rig.autopilot.set_mode("BRAKE")
    rig.autopilot.channels_us[3] = 1300


REFUSALS = {
    "airborne": ({"start_height_m": 0.0}, lambda rig: None),
    "height": ({"start_height_m": 9.0}, lambda rig: None),
    "range: something is": ({"start_height_m": 0.8}, lambda rig: None),
    "range: no downward": ({}, lambda rig: setattr(rig.faults, "rangefinder_silent", True)),
    "position": ({}, lambda rig: setattr(rig.faults, "estimate_unhealthy", True)),
    "battery": ({}, lambda rig: setattr(rig.autopilot, "battery_percent", 20)),
    "radar: no radar frames": ({}, lambda rig: setattr(rig.dsp, "has_frames", False)),
    "radar: no readings": ({}, lambda rig: setattr(rig.dsp, "alive", False)),
    "link: the autopilot is not": ({}, lambda rig: setattr(rig.faults, "downlink_cut", True)),
    "link: the autopilot does not": ({}, lambda rig: setattr(rig.faults, "uplink_cut", True)),
    "mode: a reading does not interrupt RTL": ({}, lambda rig: rig.autopilot.set_mode("RTL")),
    "FS_EKF_ACTION: is 1": ({}, parameter("FS_EKF_ACTION", 1)),
    "FS_THR_ENABLE: is 3": ({}, parameter("FS_THR_ENABLE", 3)),
    "FS_GCS_ENABLE: is 5": ({}, parameter("FS_GCS_ENABLE", 5)),
    "BATT_FS_LOW_ACT: is 1": ({}, parameter("BATT_FS_LOW_ACT", 1)),
    "GUID_TIMEOUT: is 10": ({}, parameter("GUID_TIMEOUT", 10.0)),
    "GUID_OPTIONS: is 16": ({}, parameter("GUID_OPTIONS", 16)),
    "FS_EKF_ACTION: could not": ({}, lambda rig: rig.autopilot.parameters.pop("FS_EKF_ACTION")),
    "COM_OBL_RC_ACT: is 5": ({"autopilot": "px4"}, parameter("COM_OBL_RC_ACT", 5)),
    "pilot: a take-over would drop": ({}, brake_with_a_low_throttle),
    "streams: the position": ({}, lambda rig: setattr(rig.faults, "stream_slowdown", 4)),
    "NAV_RCL_ACT: is 3": ({"autopilot": "px4"}, parameter("NAV_RCL_ACT", 3)),
}


@pytest.mark.parametrize("named", REFUSALS)
def test_a_failed_check_is_named_and_the_aircraft_is_left_alone(named):
    aircraft, spoil = REFUSALS[named]
    rig = Rig(**aircraft).run(2)
    spoil(rig)
    reading = rig.run(3.5).measure()
    assert reading.outcome == Outcome.CHECK_FAILED
    assert reading.detail.startswith(named)
    assert rig.modes_asked == [] and rig.autopilot.setpoint_s < 0


@pytest.mark.parametrize("timeout_s", [-1.0, math.nan, math.inf])
def test_a_senseless_time_out_is_refused(timeout_s):
    reading = Rig().run(2).measure(timeout_s=timeout_s)
    assert reading.outcome == Outcome.CHECK_FAILED and "timeout_s" in reading.detail


def test_warnings_reach_the_pilot_and_do_not_stop_the_reading():
    rig = Rig()
    rig.autopilot.parameters.update(GUID_TIMEOUT=3.0, RTL_CLIMB_MIN=0)
    rig.autopilot.battery_percent = -1
    assert rig.measure().outcome == Outcome.COMPLETE
    for warning in ("GUID_TIMEOUT: is 3", "RTL_CLIMB_MIN: is 0", "battery: its charge is unknown"):
        assert any(text.startswith(f"Vitals: {warning}") for text in rig.texts)


@both_autopilots
def test_a_sound_aircraft_passes_preflight_on_the_ground(autopilot):
    rig = Rig({"imu_rate_hz": 100}, autopilot=autopilot, start_height_m=0.0).run(3)
    health = rig.companion.health()
    assert {check.level for check in health.values()} == {Level.OK}
    names = {finding.name for finding in findings_from(health["preflight"].values)}
    assert names > {"link", "position", "range", "battery", "radar", "imu", "pilot"}
