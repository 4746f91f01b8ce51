"""Sensors that lie: the aircraft keeps clear while it can, and the pilot is told when it cannot."""

import pytest
from flight_faults import AUTOPILOTS, cut_link, pilot_takes_over
from flight_rig import CHEST_M, FLOOR_M, Rig, flying

from vitals_core.health import Level
from vitals_core.hover import Outcome, Phase

both_autopilots = pytest.mark.parametrize("autopilot", AUTOPILOTS)


def alarms(rig):
    return [text for text in rig.texts if text.endswith("TAKE OVER")]


@both_autopilots
@pytest.mark.parametrize("step_m", [2.0, 3.0])
def test_after_a_barometer_step_it_climbs_until_the_measured_range_is_clear(step_m, autopilot):
    rig = flying(autopilot)
    rig.faults.barometer_error_m = step_m
    assert rig.finish().outcome == Outcome.RANGE_IMPLAUSIBLE
    assert min(rig.heights_m) - CHEST_M > FLOOR_M and rig.clearance_m > 1.85
    assert rig.coast(15).clearance_m > 1.2


@pytest.mark.parametrize("radar_sees_chest", [True, False])
def test_a_hover_that_a_false_height_lifts_is_not_reported_as_one_metre(radar_sees_chest):
    rig = flying()
    rig.faults.barometer_error_m, rig.radar_sees_chest = -0.5, radar_sees_chest
    rig.run_until(lambda: rig.phase != Phase.MEASURING, 20)
    assert rig.clearance_m < 1.45 and "height estimate" in rig.finish().detail


def test_a_rangefinder_that_never_reads_clear_gets_a_bounded_climb():
    rig = flying()
    rig.beam_share = lambda time_s: (rig.height_m - 0.4) / CHEST_M  # A strap hangs in the beam.
    assert rig.finish().outcome == Outcome.FLOOR_BREACHED
    assert 2.5 < rig.run(10).height_m < 9 and rig.autopilot.mode == "BRAKE"


def test_with_only_reception_cut_it_climbs_no_further_than_it_meant_to():
    rig = flying()
    rig.faults.downlink_cut = True
    rig.finish()
    assert rig.height_m == pytest.approx(2.5, abs=0.25)


@pytest.mark.parametrize("cut_s", [2.0, 4.0, 12.0])
def test_when_a_cut_link_returns_it_climbs(cut_s):
    rig = flying()
    cut_link(True)(rig)
    assert rig.run(cut_s).clearance_m < 1.1
    cut_link(False)(rig)
    assert 1.85 < rig.run(8).clearance_m < 2.8 and not rig.companion.busy
    assert rig.out.results[0].outcome == Outcome.LINK_LOST
    assert rig.modes_asked in (["GUIDED"], ["GUIDED", "BRAKE"])


def test_a_pilot_who_took_over_while_the_link_was_cut_is_left_alone():
    rig = flying()
    cut_link(True)(rig)
    pilot_takes_over(rig.run(12))
    cut_link(False)(rig)
    setpoint_s = rig.autopilot.setpoint_s
    assert rig.run(5).autopilot.setpoint_s == setpoint_s and not alarms(rig)


@both_autopilots
def test_a_parked_aircraft_that_sinks_raises_an_alarm_until_the_pilot_has_it(autopilot):
    rig = flying(autopilot, warm_up_s=0.0)
    rig.finish()
    assert not alarms(rig.run(2))
    rig.faults.height_drift_m_s = 0.1
    assert rig.run_until(lambda: alarms(rig), 15).clearance_m > 1.4
    assert len(alarms(rig.run(4.5))) == 3 and rig.out.statuses[-1].detail.startswith("LOW, 1.")
    assert rig.companion.health()["parked"].level == Level.ERROR
    pilot_takes_over(rig)
    assert len(alarms(rig.run(3))) == 3 and rig.out.statuses[-1].detail == ""
    assert len(rig.modes_asked) == 2


@pytest.mark.parametrize(("autopilot", "mode"), [("arducopter", "ALT_HOLD"), ("px4", "ALTCTL")])
def test_on_a_lost_fix_it_is_high_before_the_failsafe_and_no_mode_descends(autopilot, mode):
    rig = flying(autopilot)
    rig.faults.gps_lost = True
    assert rig.run(0.5).phase == Phase.CLIMBING
    assert rig.run_until(lambda: rig.autopilot.mode == mode, 10).clearance_m > 3.7
    assert rig.run(3).clearance_m > 3.7 and f"failsafe in {mode}" in alarms(rig)[-1]
    assert "GPS fix is lost" in rig.out.results[0].detail


def test_a_fix_lost_on_the_way_up_raises_the_climb():
    rig = flying(phase=Phase.CLIMBING, warm_up_s=0.0)
    rig.faults.gps_lost = True
    assert rig.finish().outcome == Outcome.COMPLETE and rig.clearance_m > 3.7


def test_a_failsafe_that_lands_for_want_of_a_position_is_called_out():
    rig = flying()
    rig.faults.gps_lost = True
    rig.run(10).autopilot.battery_percent = 5
    assert "failsafe in LAND" in alarms(rig.run(2.5))[-1] and rig.clearance_m > 2.5


def test_the_throttle_is_found_by_the_autopilots_own_map_and_calibration():
    rig = Rig()
    rig.autopilot.parameters.update(RCMAP_THROTTLE=4, RC4_REVERSED=1)
    rig.autopilot.channels_us[4] = 1200
    rig.run(1).fly_to(Phase.DESCENDING).autopilot.channels_us[4] = 1800
    assert rig.finish().outcome == Outcome.THROTTLE_LOW


def test_an_imu_stream_too_slow_to_cancel_with_is_told_to_the_pilot_and_in_the_result():
    rig = Rig({"imu_rate_hz": 100}, warm_up_s=4.0, start_height_m=1.4).fly_to(Phase.MEASURING)
    rig.faults.stream_slowdown = 2
    assert rig.companion.health()["preflight"].level == Level.OK
    assert "too few for a pulse" in rig.finish().detail
    assert sum(text.startswith("Vitals: imu: ") for text in rig.texts) == 1


@pytest.mark.parametrize(("baud", "level"), [(115200, "warn"), (921600, "ok")])
def test_a_serial_port_too_slow_for_the_streams_is_named(baud, level):
    rig = Rig({"imu_rate_hz": 100, "baud": baud}).run(1)
    assert rig.companion.health()["preflight"].values["streams"].startswith(level)
