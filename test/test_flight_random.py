"""Seeded sequences of faults, and what must hold whatever they are."""

import itertools
import random
from collections import Counter

import pytest
from flight_faults import (
    AUTOPILOTS,
    FAULTS,
    PILOT_MODES,
    clock_steps,
    companion_dies,
    cut_link,
    failsafe_returns,
    pilot_takes_over,
    setting,
)
from flight_rig import CONTROL_MODES, FLOOR_M, PARKING_MODES, Rig

from vitals_core.hover import Outcome

AFTERWARDS_S = 6.0
RADIO_LOST_AS_IT_ASKS = 347  # A seed.
# While these last, the node cannot see a false height or cannot answer it.
BLINDING = {"rangefinder_silent", "rangefinder_stuck", "rangefinder_error_m", "beam slides off"}
BLINDING |= {"downlink_cut", "uplink_cut", "link cut", "stream_slowdown", "death", "shutdown"}
FALSE_HEIGHTS = {"barometer steps", "barometer drifts"}


def random_events(chance):
    """Faults that strike, and often clear again, as (time, name, action)."""
    passing = {
        name: (setting(part, name, bad), setting(part, name, good))
        for part, name, bad, good in [
            ("faults", "rangefinder_silent", True, False),
            ("faults", "rangefinder_stuck", True, False),
            ("faults", "rangefinder_error_m", chance.uniform(-1.5, 1.5), 0.0),
            ("faults", "estimate_unhealthy", True, False),
            ("faults", "downlink_cut", True, False),
            ("faults", "uplink_cut", True, False),
            ("faults", "refuses_modes", True, False),
            ("faults", "stream_slowdown", 4, 1),
            ("faults", "gps_lost", True, False),
            ("dsp", "has_frames", False, True),
            ("dsp", "alive", False, True),
        ]
    }
    passing["link cut"] = (cut_link(True), cut_link(False))
    passing["nudge"] = (sticks(chance.randint(1000, 2000)), sticks(1500))
    jump_m = chance.uniform(-2, 2)
    lasting = {
        "cancel": FAULTS["cancel"][0],
        "shutdown": FAULTS["shutdown"][0],
        "battery": setting("autopilot", "battery_percent", chance.choice([15, 15, 5])),
        "pilot": pilot_takes_over,
        "failsafe": failsafe_returns,
        "death": companion_dies,
        "jump": lambda rig: rig.autopilot.reset_height_estimate(jump_m),
        "beam slides off": lambda rig: setattr(rig, "beam_share", lambda t: float(t % 3 > 2)),
        "low stick": lower_the_stick,
        "barometer steps": setting("faults", "barometer_error_m", chance.uniform(-2, 3)),
        "barometer drifts": setting("faults", "height_drift_m_s", chance.uniform(-0.1, 0.1)),
        "gps stays lost": setting("faults", "gps_lost", True),
        "fix shifts": setting("faults", "gps_shift_east_m", chance.uniform(-5, 5)),
        "rc lost": setting("faults", "rc_lost", True),
        "clock steps": clock_steps(chance.choice([-60, 60])),
    }
    events = []
    for _ in range(chance.randint(1, 4)):
        time_s, name = chance.uniform(1.0, 11.0), chance.choice([*lasting, *passing])
        if name in lasting:
            events.append((time_s, name, lasting[name]))
        else:
            events.append((time_s, name, passing[name][0]))
            events.append((time_s + chance.expovariate(0.5), "clears", passing[name][1]))
    return sorted(events, key=lambda event: event[0])


def sticks(pulse_us):
    return lambda rig: rig.autopilot.channels_us.update({1: pulse_us, 2: pulse_us})


def lower_the_stick(rig):
    """Only while it is ignored: a pilot may fly as low as they like."""
    if rig.autopilot.mode not in PILOT_MODES[rig.aircraft.autopilot]:
        rig.autopilot.channels_us[3] = 1000


class Sequence(Rig):
    def __init__(self, seed):
        chance = random.Random(seed)
        super().__init__(
            {"hover.steady_readings": 2},
            warm_up_s=1.0,
            autopilot=AUTOPILOTS[seed % 2],
            seed=seed,
            wind_m_s=chance.uniform(0, 5),
            start_height_m=chance.uniform(1.4, 2.6),
        )
        self.radar_sees_chest = chance.random() < 0.7
        self.faults.height_drift_m_s = chance.uniform(-0.005, 0.005)
        self.autopilot.parameters[self.autopilot.firmware.timeout_parameter] = chance.choice(
            [0.5, 3.0]
        )
        self.events = random_events(chance)
        self.breach = None  # The mode, and what the pilot had been told, on passing the floor.

    def fly(self):
        self.ask()
        for time_s, _, action in self.events:
            self.run_until(lambda due_s=time_s: self.time_s >= due_s or not self.companion.busy)
            action(self)
        self.run_until(lambda: not (self.companion.busy and self.companion_alive))
        return self.run(AFTERWARDS_S)

    def step(self):
        super().step()
        if self.clearance_m <= FLOOR_M and not self.breach:
            self.breach = (self.autopilot.mode, self.texts)


def check_clearance(rig, story):
    """Only a false height, or a failsafe that descends, may bring it under the floor."""
    if not rig.breach:
        return
    (mode, told), names = rig.breach, {name for _, name, _ in rig.events}
    changes = rig.autopilot.mode_changes
    followed_stick = "low stick" in names and any(change.by != "companion" for change in changes)
    px4_parked_on_stick = "low stick" in names and mode == "POSCTL"
    assert names & FALSE_HEIGHTS or mode == "LAND" or followed_stick or px4_parked_on_stick, story
    if names & BLINDING or "pilot" in names or not rig.modes_asked:
        return
    assert mode != CONTROL_MODES[rig.aircraft.autopilot], story
    assert any("TAKE OVER" in text or "mode_changed" in text for text in told), story


def check_sequences(seeds):
    outcomes = Counter()
    for seed in seeds:
        rig = Sequence(seed).fly()
        changes, autopilot = rig.autopilot.mode_changes, rig.aircraft.autopilot
        events = [(round(time_s, 2), name) for time_s, name, _ in rig.events]
        story = (seed, events, changes, rig.texts)
        check_clearance(rig, story)
        parked_in = [PARKING_MODES[autopilot]], ["POSCTL"], []
        assert rig.modes_asked[:1] in ([CONTROL_MODES[autopilot]], []), story
        assert rig.modes_asked[1:] in parked_in, story
        for before, after in itertools.pairwise(changes):
            assert not (after.by == "companion" and before.by != "companion"), story
        assert max(rig.heights_m) < 12 or "RTL" in [change.mode for change in changes], story
        assert len(rig.out.results) == (not rig.companion.busy), story
        outcomes.update(reading.outcome for reading in rig.out.results)
    return outcomes


def test_a_few_sequences_of_faults_keep_over_the_floor_and_take_no_mode_back():
    assert len(check_sequences([*range(24), RADIO_LOST_AS_IT_ASKS])) >= 7


@pytest.mark.full
def test_no_sequence_of_faults_descends_under_the_floor_or_takes_a_mode_back():
    outcomes = check_sequences(range(500))
    rare = {Outcome.UNKNOWN, Outcome.TIMED_OUT, Outcome.HOVER_NOT_REACHED, Outcome.CHECK_FAILED}
    findings = {Outcome.BREATHING_ONLY, Outcome.NO_BREATH_SEEN}
    assert set(outcomes) >= set(Outcome) - rare - findings, outcomes
