"""Everything that can go wrong over a casualty, one at a time."""

import pytest
from flight_faults import (
    AUTOPILOTS,
    FAULTS,
    companion_dies,
    failsafe_returns,
    pilot_takes_over,
    setting,
)
from flight_rig import CHEST_M, CONTROL_MODES, FLOOR_M, PARKING_MODES, Rig, flying

from vitals_core.hover import Outcome, Phase

both_autopilots = pytest.mark.parametrize("autopilot", AUTOPILOTS)


def in_turn(name, values):
    """The autopilots take the values in turn. A full run gives each all of them."""
    cases = [
        pytest.param(value, autopilot, marks=[pytest.mark.full] * ((index + turn) % 2))
        for index, value in enumerate(values)
        for turn, autopilot in enumerate(AUTOPILOTS)
    ]
    return pytest.mark.parametrize(
        (name, "autopilot"), cases, ids=lambda v: getattr(v, "label", None)
    )


@in_turn("phase", [Phase.MEASURING, Phase.DESCENDING])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_ends_in_a_climb_and_a_named_outcome(fault, phase, autopilot):
    inject, outcome = FAULTS[fault]
    rig = flying(autopilot, phase).run(1.5)
    inject(rig)
    reading = rig.finish()
    assert reading.outcome == outcome and reading.detail
    assert min(rig.heights_m) - CHEST_M > 0.85
    assert rig.coast(3).height_m > 2.2
    modes = [CONTROL_MODES[autopilot], PARKING_MODES[autopilot]]
    px4_may_be_piloted = outcome in (Outcome.BAD_POSITION, Outcome.LINK_LOST)
    assert rig.autopilot.mode in modes + ["POSCTL"] * px4_may_be_piloted
    assert any(outcome.label in text for text in rig.texts)


@pytest.mark.parametrize("radar_sees_chest", [True, False])
def test_a_stuck_rangefinder_stops_the_descent(radar_sees_chest):
    rig = Rig().fly_to(Phase.DESCENDING)
    rig.faults.rangefinder_stuck, rig.radar_sees_chest = True, radar_sees_chest
    assert rig.finish().outcome == Outcome.RANGE_IMPLAUSIBLE
    assert min(rig.heights_m) > 2.0


def test_a_rangefinder_that_starts_to_read_long_during_the_checks_is_caught():
    rig = Rig(autopilot="px4").run(2).fly_to(Phase.CHECKING).run(0.5)
    rig.faults.rangefinder_error_m, rig.radar_sees_chest = 1.0, False
    assert rig.finish().outcome == Outcome.CHECK_FAILED
    assert min(rig.heights_m) > 2.4


def test_one_wild_range_is_ignored():
    rig = Rig().fly_to(Phase.MEASURING)
    rig.faults.rangefinder_error_m = -0.7
    rig.step()
    rig.faults.rangefinder_error_m = 0.0
    assert rig.finish().outcome == Outcome.COMPLETE


@both_autopilots
@pytest.mark.parametrize("seen_by", ["rangefinder", "radar"])
def test_it_climbs_at_once_when_the_casualty_sits_up(seen_by, autopilot):
    rig = flying(autopilot)
    rig.radar_sees_chest = seen_by == "radar"
    rig.beam_share = lambda t: float(seen_by == "rangefinder")
    before_m = rig.run(2).height_m
    rig.chest_m = 0.8
    assert rig.run(0.25).phase == Phase.CLIMBING
    assert rig.run(0.75).height_m > before_m + 0.3
    reading = rig.finish()
    assert reading.outcome == Outcome.FLOOR_BREACHED and reading.closest_range_m < 0.5
    assert rig.clearance_m > 1.8


def test_it_gives_way_to_a_surface_that_rises_slowly():
    rig = flying()
    for _ in range(20):
        rig.chest_m += 0.025
        assert rig.run(0.25).clearance_m > FLOOR_M
    assert rig.run(8).clearance_m == pytest.approx(1.0, abs=0.08)


@in_turn("take", [pilot_takes_over, failsafe_returns])
@pytest.mark.parametrize("phase", list(Phase)[2:], ids=lambda p: p.label)
def test_a_mode_change_ends_it_at_once_and_for_good(phase, take, autopilot):
    rig = flying(autopilot, phase, warm_up_s=2.0)
    take(rig)
    mode, taken_s = rig.autopilot.mode, rig.time_s
    reading = rig.finish()
    assert rig.time_s - taken_s < 0.3
    had_finished = phase in (Phase.CLIMBING, Phase.HANDING_BACK)
    assert reading.outcome == (Outcome.COMPLETE if had_finished else Outcome.MODE_CHANGED)
    assert reading.detail.endswith(f"changed to {mode}")
    assert rig.run(8).autopilot.mode == mode and rig.autopilot.setpoint_s < taken_s + 0.3
    assert rig.modes_asked == [CONTROL_MODES[autopilot]]


@both_autopilots
def test_a_pilot_who_takes_the_mode_back_unseen_is_not_overruled_by_a_retry(autopilot):
    rig = Rig(autopilot=autopilot)
    rig.ask()
    rig.run_until(lambda: rig.modes_asked)
    pilot_takes_over(rig)
    assert rig.finish().outcome in (Outcome.CONTROL_REFUSED, Outcome.MODE_CHANGED)
    assert rig.modes_asked == [CONTROL_MODES[autopilot]]


@both_autopilots
def test_an_autopilot_that_refuses_control(autopilot):
    rig = Rig(autopilot=autopilot)
    rig.faults.refuses_modes = True
    assert rig.measure().outcome == Outcome.CONTROL_REFUSED
    assert min(rig.heights_m) > 2.4


def test_a_refused_hand_back_is_reported_and_the_aircraft_holds():
    rig = Rig().fly_to(Phase.MEASURING)
    rig.faults.refuses_modes = True
    reading = rig.finish()
    assert reading.outcome == Outcome.COMPLETE and "BRAKE was not confirmed" in reading.detail
    assert rig.run(10).height_m == pytest.approx(2.5, abs=0.2)


def test_an_aircraft_that_will_not_come_down_is_given_up_on(monkeypatch):
    rig = Rig()
    monkeypatch.setattr(rig.autopilot, "follow", lambda setpoint: None)
    reading = rig.measure()
    assert reading.outcome == Outcome.HOVER_NOT_REACHED and "descending" in reading.detail
    assert not rig.out.restarts


def test_a_drift_sideways_ends_the_reading():
    rig = flying()
    rig.faults.sideways_runaway_m_s = 2.0
    reading = rig.finish()
    assert reading.outcome == Outcome.HOVER_NOT_REACHED and "sideways" in reading.detail


@in_turn("lose", [companion_dies, setting("faults", "uplink_cut", True)])
@pytest.mark.parametrize("after_s", [0.5, 2.0, 3.0, 4.0, 6.0])
def test_setpoints_that_stop_in_the_descent_leave_it_over_the_floor(after_s, lose, autopilot):
    rig = Rig(autopilot=autopilot)
    rig.autopilot.parameters[rig.autopilot.firmware.timeout_parameter] = 3.0
    rig.fly_to(Phase.DESCENDING).run(after_s)
    if autopilot == "arducopter":  # PX4 falls back on the sticks.
        rig.autopilot.channels_us[3] = 1000
    lose(rig)
    assert min(rig.run(8).coast(12).heights_m) - CHEST_M > 0.85


@both_autopilots
@pytest.mark.parametrize("blindness", ["death", "downlink", "short gap"])
def test_a_height_reset_that_the_companion_cannot_see_does_not_bring_it_down(blindness, autopilot):
    rig = flying(autopilot)
    rig.companion_alive, rig.faults.downlink_cut = blindness != "death", True
    rig.run(0.1).autopilot.reset_height_estimate(1.5)
    rig.run(0.5).faults.downlink_cut = blindness != "short gap"
    assert min(rig.run(5).heights_m) - CHEST_M > 0.9


def test_a_restarted_node_leaves_the_aircraft_alone_until_it_is_asked():
    rig = Rig().fly_to(Phase.SETTLING)
    companion_dies(rig)
    last_setpoint_s = rig.run(3).autopilot.setpoint_s
    rig.restart_node()
    assert rig.run(5).autopilot.setpoint_s == last_setpoint_s
    assert rig.measure().outcome == Outcome.COMPLETE
    assert rig.clearance_m > 1.8
