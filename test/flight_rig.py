"""The flight software against the simulated multicopter, in MAVLink bytes, on simulated time."""

import math
import random
from dataclasses import replace

from vitals_core.hover import Phase
from vitals_core.readings import Status, VitalSign, VitalSigns
from vitals_core.settings import with_values
from vitals_flight.companion import Companion
from vitals_flight.hover.machine import Request
from vitals_flight.settings import NodeSettings
from vitals_sim.multicopter import Multicopter, MulticopterSettings
from vitals_sim.multicopter.airframe import STEP_S

EPOCH_S = 1.8e9
CHEST_M = 0.22
FLOOR_M = 0.7
CONTROL_MODES = {"arducopter": "GUIDED", "px4": "OFFBOARD"}
PARKING_MODES = {"arducopter": "BRAKE", "px4": "HOLD"}


class Recorder:
    """Takes the place of the node's publishers."""

    def __init__(self):
        self.imus, self.ranges, self.poses = [], [], []
        self.statuses, self.restarts, self.results = [], [], []

    def imu(self, sample):
        self.imus.append(sample)

    def range(self, sample):
        self.ranges.append(sample)

    def pose(self, *pose):
        self.poses.append(pose)

    def status(self, status, request):
        self.statuses.append(status)

    def restart(self, stamp_s):
        self.restarts.append(stamp_s)

    def result(self, reading, request):
        self.results.append(reading)


class ScriptedDsp:
    """Says what the DSP's topics say, without a radar's samples."""

    def __init__(self, warm_up_s):
        self.warm_up_s = warm_up_s
        self.alive = self.has_frames = self.obeys_restarts = True
        self.rates = lambda stamp_s: (15.0, 72.0)
        self.extras = lambda age_s: {}  # Further fields of the reading, by the age of its history.
        self.history_start_s = 0.0

    def vitals(self, stamp_s):
        if not self.has_frames:
            return VitalSigns(stamp_s, stamp_s, method="default")
        signs = [VitalSign(Status.WARMING_UP)] * 2
        if stamp_s - self.history_start_s >= self.warm_up_s:
            signs = [
                VitalSign(Status.OK, rate) if rate else VitalSign(Status.WEAK_SIGNAL)
                for rate in self.rates(stamp_s)
            ]
        vitals = VitalSigns(stamp_s, self.history_start_s, *signs, method="default")
        return replace(vitals, **self.extras(stamp_s - self.history_start_s))


class Rig:
    """A casualty lies under the aircraft. `settings` are the node's, by dotted name."""

    def __init__(self, settings=None, key=None, warm_up_s=2.0, step_s=0.05, **aircraft):
        self.aircraft = MulticopterSettings(**aircraft)
        self.chest_m = CHEST_M
        self.beam_share = lambda time_s: 1.0  # Of the chest's height, under the rangefinder.
        self.radar_sees_chest = self.companion_alive = True
        self.copter = Multicopter(self.aircraft, self._surface_m, key)
        self.autopilot, self.faults = self.copter.autopilot, self.copter.faults
        self.out = Recorder()
        self.settings = with_values(NodeSettings(imu_rate_hz=0), settings or {})
        self.companion = Companion(self.settings, self.out)
        self.dsp = ScriptedDsp(warm_up_s)
        self.clock_step_s = 0.0
        self.heights_m, self.sent = [], bytearray()
        self._step_s, self._steps = step_s, 0
        self._chance = random.Random(self.aircraft.seed)

    @property
    def time_s(self):
        return self._steps * self._step_s

    @property
    def stamp_s(self):
        return EPOCH_S + self.time_s + self.clock_step_s

    @property
    def height_m(self):
        return self.copter.airframe.now.position_m[2]

    @property
    def clearance_m(self):
        return self.height_m - self.chest_m

    @property
    def phase(self):
        return self.out.statuses[-1].phase if self.out.statuses else Phase.IDLE

    @property
    def modes_asked(self):
        return [change.mode for change in self.autopilot.mode_changes if change.by == "companion"]

    @property
    def texts(self):
        """What the ground station shows, with long texts joined again."""
        texts = []
        for message in self.copter.to_ground_station:
            if message.get_type() == "STATUSTEXT":
                texts.append(texts.pop() + message.text if message.chunk_seq else message.text)
        return texts

    def ask(self, casualty_id="", timeout_s=0.0):
        self.request = Request(casualty_id, timeout_s)
        return self.companion.ask(self.request)

    def step(self):
        self._steps += 1
        received = self.copter.advance_to(self.time_s)
        self.heights_m.append(self.height_m)
        if self.companion_alive:
            self._feed_dsp()
            sent = self.companion.step(received, self.time_s, self.stamp_s)
            self.sent += sent
            self.copter.receive(sent)

    def run(self, duration_s):
        for _ in range(round(duration_s / self._step_s)):
            self.step()
        return self

    def coast(self, duration_s):
        """Fly on with no companion and no MAVLink, which is much quicker."""
        for _ in range(round(duration_s / STEP_S)):
            self.autopilot.step()
            self.heights_m.append(self.height_m)
        return self

    def run_until(self, condition, limit_s=150.0):
        deadline_s = self.time_s + limit_s
        while not condition():
            assert self.time_s < deadline_s, self.out.statuses[-1]
            self.step()
        return self

    def fly_to(self, phase):
        if not self.companion.busy:
            self.ask()
        self.run_until(lambda: self.phase == phase or not self.companion.busy)
        assert self.phase == phase, self.out.results[-1]
        return self

    def finish(self):
        self.run_until(lambda: not self.companion.busy)
        return self.out.results[-1]

    def measure(self, casualty_id="", timeout_s=0.0):
        assert self.ask(casualty_id, timeout_s)
        return self.finish()

    def restart_node(self, **changes):
        self.companion = Companion(replace(self.settings, **changes), self.out)
        self.companion_alive = True

    def _surface_m(self, east_m, north_m, time_s):
        return self.chest_m * self.beam_share(time_s)

    def _feed_dsp(self):
        dsp, now_s = self.dsp, self.time_s
        if dsp.alive and dsp.has_frames:
            range_m = self._chance.gauss(self.clearance_m, 0.01)
            self.companion.add_radar_range(range_m if self.radar_sees_chest else math.nan, now_s)
        if dsp.alive and self._steps % round(1 / self._step_s) == 0:
            if self.out.restarts and dsp.obeys_restarts:
                dsp.history_start_s = math.ceil(self.out.restarts[-1])
            self.companion.add_vitals(dsp.vitals(self.stamp_s), now_s)


def flying(autopilot="arducopter", phase=Phase.MEASURING, warm_up_s=math.inf, **more):
    return Rig(autopilot=autopilot, warm_up_s=warm_up_s, **more).fly_to(phase)
