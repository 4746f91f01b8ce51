"""Everything that can go wrong over a casualty, one at a time and then at random."""

import itertools
import math
import random
from collections import Counter

import pytest
from flight_rig import CHEST_M, CONTROL_MODES, FLOOR_M, PARKING_MODES, Rig

from vitals_core.hover import Outcome, Phase

AUTOPILOTS = ("arducopter", "px4")
both_autopilots = pytest.mark.parametrize("autopilot", AUTOPILOTS)
PILOT_MODES = {"arducopter": ("LOITER", "ALT_HOLD"), "px4": ("POSCTL", "ALTCTL")}
SEQUENCES = 500


def setting(part, name, value):
    return lambda rig: setattr(getattr(rig, part), name, value)


def pilot_takes_over(rig):
    rig.autopilot.channels_us[3] = 1500
    usual, other = PILOT_MODES[rig.aircraft.autopilot]
    rig.autopilot.set_mode(other if rig.autopilot.mode == usual else usual)


def failsafe_returns(rig):
    rig.autopilot.set_mode("RTL", by="failsafe")


def companion_dies(rig):
    rig.companion_alive = False


# Each of these must end in a climb.
FAULTS = {
    "cancel": (lambda rig: rig.request.stop(Outcome.CANCELLED, "by hand"), Outcome.CANCELLED),
    "shutdown": (lambda rig: rig.companion.shut_down(), Outcome.SHUTDOWN),
    "silent range": (setting("faults", "rangefinder_silent", True), Outcome.RANGE_LOST),
    "range of zero": (setting("faults", "rangefinder_error_m", -50.0), Outcome.RANGE_LOST),
    "range over its limit": (setting("faults", "rangefinder_error_m", 50.0), Outcome.RANGE_LOST),
    "long range": (setting("faults", "rangefinder_error_m", 1.0), Outcome.RANGE_IMPLAUSIBLE),
    "radar": (setting("dsp", "has_frames", False), Outcome.RADAR_LOST),
    "dsp": (setting("dsp", "alive", False), Outcome.DSP_LOST),
    "battery": (setting("autopilot", "battery_percent", 15), Outcome.LOW_BATTERY),
    "estimate": (setting("faults", "estimate_unhealthy", True), Outcome.BAD_POSITION),
    "height jumps up": (lambda rig: rig.autopilot.reset_height_estimate(2), Outcome.BAD_POSITION),
    "height drops": (lambda rig: rig.autopilot.reset_height_estimate(-2), Outcome.BAD_POSITION),
    "downlink": (setting("faults", "downlink_cut", True), Outcome.LINK_LOST),
}


@both_autopilots
@pytest.mark.parametrize("phase", [Phase.DESCENDING, Phase.MEASURING], ids=lambda p: p.label)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_ends_in_a_climb_and_a_named_outcome(fault, phase, autopilot):
    inject, outcome = FAULTS[fault]
    rig = Rig(autopilot=autopilot, warm_up_s=math.inf).fly_to(phase).run(1.5)
    inject(rig)
    reading = rig.finish()
    assert reading.outcome == outcome and reading.detail
    assert min(rig.heights_m) - CHEST_M > 0.85
    assert rig.coast(3).height_m > 2.2
    assert rig.autopilot.mode in (CONTROL_MODES[autopilot], PARKING_MODES[autopilot])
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
    rig = Rig(autopilot=autopilot, warm_up_s=math.inf).fly_to(Phase.MEASURING)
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
    rig = Rig(warm_up_s=math.inf).fly_to(Phase.MEASURING)
    for _ in range(20):
        rig.chest_m += 0.025
        assert rig.run(0.25).clearance_m > FLOOR_M
    assert rig.run(8).clearance_m == pytest.approx(1.0, abs=0.08)


@both_autopilots
@pytest.mark.parametrize("take", [pilot_takes_over, failsafe_returns])
@pytest.mark.parametrize("phase", list(Phase)[2:], ids=lambda p: p.label)
def test_a_mode_change_ends_it_at_once_and_for_good(phase, take, autopilot):
    rig = Rig(autopilot=autopilot).fly_to(phase)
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
    rig = Rig(warm_up_s=math.inf).fly_to(Phase.MEASURING)
    rig.faults.sideways_runaway_m_s = 2.0
    reading = rig.finish()
    assert reading.outcome == Outcome.HOVER_NOT_REACHED and "sideways" in reading.detail


@both_autopilots
@pytest.mark.parametrize("lose", [companion_dies, setting("faults", "uplink_cut", True)])
@pytest.mark.parametrize("after_s", [0.5, 2.0, 3.0, 4.0, 6.0])
def test_setpoints_that_stop_in_the_descent_leave_it_over_the_floor(after_s, lose, autopilot):
    rig = Rig(autopilot=autopilot)
    rig.autopilot.parameters[rig.autopilot.firmware.timeout_parameter] = 3.0
    rig.fly_to(Phase.DESCENDING).run(after_s).autopilot.channels_us[3] = 1000
    lose(rig)
    assert min(rig.run(8).coast(12).heights_m) - CHEST_M > 0.85


@both_autopilots
@pytest.mark.parametrize("blindness", ["death", "downlink", "short gap"])
def test_a_height_reset_that_the_companion_cannot_see_does_not_bring_it_down(blindness, autopilot):
    rig = Rig(autopilot=autopilot, warm_up_s=math.inf).fly_to(Phase.MEASURING)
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


def random_events(chance):
    """Faults that strike, and often clear again, as (time, name, action)."""
    passing = [
        ("faults", "rangefinder_silent", True, False),
        ("faults", "rangefinder_stuck", True, False),
        ("faults", "rangefinder_error_m", chance.uniform(-1.5, 1.5), 0.0),
        ("faults", "estimate_unhealthy", True, False),
        ("faults", "downlink_cut", True, False),
        ("faults", "uplink_cut", True, False),
        ("faults", "refuses_modes", True, False),
        ("dsp", "has_frames", False, True),
        ("dsp", "alive", False, True),
    ]
    jump_m = chance.uniform(-2, 2)
    lasting = {
        "cancel": FAULTS["cancel"][0],
        "shutdown": FAULTS["shutdown"][0],
        "battery": FAULTS["battery"][0],
        "pilot": pilot_takes_over,
        "failsafe": failsafe_returns,
        "death": companion_dies,
        "jump": lambda rig: rig.autopilot.reset_height_estimate(jump_m),
        "beam slides off": lambda rig: setattr(rig, "beam_share", lambda t: float(t % 3 > 2)),
        "low stick": lower_the_stick,
    }
    events = []
    for _ in range(chance.randint(1, 4)):
        time_s = chance.uniform(1.0, 13.0)
        if chance.random() < 0.5:
            name = chance.choice(sorted(lasting))
            events.append((time_s, name, lasting[name]))
        else:
            part, name, bad, good = chance.choice(passing)
            events.append((time_s, name, setting(part, name, bad)))
            events.append((time_s + chance.expovariate(0.5), "clears", setting(part, name, good)))
    return sorted(events, key=lambda event: event[0])


def lower_the_stick(rig):
    """Only while it is ignored: a pilot may fly as low as they like."""
    if rig.autopilot.mode not in PILOT_MODES[rig.aircraft.autopilot]:
        rig.autopilot.channels_us[3] = 1000


def fly_sequence(seed):
    chance = random.Random(seed)
    rig = Rig(
        {"hover.steady_readings": 2},
        warm_up_s=1.0,
        autopilot=AUTOPILOTS[seed % 2],
        seed=seed,
        wind_m_s=chance.uniform(0, 5),
        start_height_m=chance.uniform(1.4, 2.6),
    )
    rig.radar_sees_chest = chance.random() < 0.7
    rig.faults.height_drift_m_s = chance.uniform(-0.005, 0.005)
    rig.autopilot.parameters[rig.autopilot.firmware.timeout_parameter] = chance.choice([0.5, 3.0])
    events = random_events(chance)
    rig.ask()
    for time_s, _, action in events:
        rig.run_until(lambda due_s=time_s: rig.time_s >= due_s or not rig.companion.busy)
        action(rig)
    rig.run_until(lambda: not (rig.companion.busy and rig.companion_alive))
    return rig.coast(5), [(round(time_s, 2), name) for time_s, name, _ in events]


def test_no_sequence_of_faults_descends_under_the_floor_or_takes_a_mode_back():
    outcomes = Counter()
    for seed in range(SEQUENCES):
        rig, events = fly_sequence(seed)
        story = (seed, events, rig.out.results, rig.autopilot.mode_changes)
        assert min(rig.heights_m) - CHEST_M > FLOOR_M, story
        autopilot = rig.aircraft.autopilot
        allowed = [CONTROL_MODES[autopilot], PARKING_MODES[autopilot]]
        assert rig.modes_asked == allowed[: len(rig.modes_asked)], story
        changes = rig.autopilot.mode_changes
        for before, after in itertools.pairwise(changes):
            assert not (after.by == "companion" and before.by != "companion"), story
        assert len(rig.out.results) == (not rig.companion.busy), story
        outcomes.update(reading.outcome for reading in rig.out.results)
    rare = {Outcome.UNKNOWN, Outcome.TIMED_OUT, Outcome.HOVER_NOT_REACHED, Outcome.CHECK_FAILED}
    rare |= set(list(Outcome)[Outcome.BREATHING_ONLY :])
    assert set(outcomes) >= set(Outcome) - rare, outcomes
