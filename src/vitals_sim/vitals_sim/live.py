"""Runs a scene in real time."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

from vitals_core.errors import InputError
from vitals_core.health import Health, Level
from vitals_core.imu import ImuSamples
from vitals_core.readings import VitalSigns
from vitals_sim._sortie import PLACES, Pilot, Place, nearest, scenes_of
from vitals_sim.frame_server import FrameServer
from vitals_sim.multicopter import LoopbackServer, Multicopter
from vitals_sim.platforms import Flown
from vitals_sim.scene import Scene
from vitals_sim.settings import NodeSettings
from vitals_sim.wander import Floats

LONGEST_BACKLOG_S = 5.0  # Frames that are overdue by more are lost, as in a device's queue.
_WORK_PER_TICK_S = 0.5  # Of frames, so that catching up leaves time for other duties.
_CLOCK_SLACK_S = 0.002
_LATE_S = 0.5


class LiveScene:
    """Radar, IMU and MAVLink follow one steady clock, so a stall delays but never parts them."""

    def __init__(
        self,
        settings: NodeSettings,
        system_clock: Callable[[], float] = time.time,
        steady_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._system_clock = system_clock
        self._next_index = 0
        self._skipped_frames = 0
        self._autopilot: LoopbackServer | None = None
        self.server = FrameServer(settings.radar_port)
        if settings.platform == "multicopter":
            self._autopilot = self._serve_autopilot(settings)
            self._scenes = [
                Scene(own, platform=Flown(_about(place, self._autopilot)))
                for own, place in zip(scenes_of(settings), PLACES, strict=False)
            ]
            self._pilot = Pilot(self._autopilot.copter, settings.casualties)
            self._autopilot.start()
            self._now_s: Callable[[], float] = self._autopilot.now_s
        else:
            self._scenes = [Scene(settings)]
            start_s = steady_clock()
            self._now_s = lambda: steady_clock() - start_s
        self.scene = self._scenes[0]
        self.scene.start_stamp_s = system_clock() - self._now_s()

    @property
    def batch_period_s(self) -> float:
        return self.scene.waveform.frames_per_batch * self.scene.waveform.frame_period_s

    def tick(self) -> ImuSamples:
        """Send the frames that are due, and return the IMU samples taken meanwhile."""
        self._follow_system_clock()
        self._fly_sortie()
        waveform, now_s = self.scene.waveform, self._now_s()
        period_s, per_batch = waveform.frame_period_s, waveform.frames_per_batch
        due_index = math.floor(now_s / period_s)
        if (due_index - self._next_index) * period_s > LONGEST_BACKLOG_S:
            self._skipped_frames += due_index - per_batch - self._next_index
            self._next_index = due_index - per_batch
        first = self._next_index
        stop = min(due_index, first + math.ceil(_WORK_PER_TICK_S / period_s))
        while self._next_index < stop:
            # A timer's jitter must not leave a frame or two to travel alone, or a tick idle.
            left = stop - self._next_index
            count = left if left < 2 * per_batch else per_batch
            self.server.send(self.scene.frames(self._next_index, count))
            self._next_index += count
        return self.scene.imu(first * period_s, self._next_index * period_s)

    def truth(self) -> VitalSigns:
        return self.scene.truth(self._now_s())

    def health(self) -> Health:
        behind_s = self._now_s() - self._next_index * self.scene.waveform.frame_period_s
        values = {
            "radar_port": self.server.port,
            "readers": self.server.readers,
            "frames": self._next_index,
            "lost_frames": self._skipped_frames + self.server.dropped_frames,
            "behind_s": round(behind_s, 3),
        }
        if behind_s > _LATE_S:
            return Health(Level.WARN, f"{behind_s:.1f} s behind real time", values)
        if not self.server.readers:
            return Health(Level.WARN, "no driver reads the simulated radar", values)
        return Health(Level.OK, "streaming simulated frames", values)

    def close(self) -> None:
        self.server.close()
        if self._autopilot:
            self._autopilot.close()

    def _serve_autopilot(self, settings: NodeSettings) -> LoopbackServer:
        # A scene on a stand has the same body, and exists before the aircraft does.
        worlds = [
            Scene(replace(own, platform="stand", casualties=1)).world for own in scenes_of(settings)
        ]

        def surface_height_m(east_m: float, north_m: float, time_s: float) -> float:
            index = nearest(len(worlds), east_m, north_m)
            at = PLACES[index]
            return worlds[index].surface_height_m(east_m - at.east_m, north_m - at.north_m, time_s)

        copter = Multicopter(settings.multicopter, surface_height_m=surface_height_m)
        try:
            return LoopbackServer(copter, settings.mavlink_port)
        except InputError as error:
            self.server.close()
            raise InputError(f"{error}; each simulator needs a mavlink_port of its own") from None

    def _fly_sortie(self) -> None:
        """The radar sees the scene of whichever casualty is nearest."""
        if not self._autopilot or len(self._scenes) == 1:
            return
        with self._autopilot.lock:
            self._pilot.fly()
            east_m, north_m, _ = self._autopilot.copter.airframe.now.position_m
        below = self._scenes[nearest(len(self._scenes), east_m, north_m)]
        below.start_stamp_s, self.scene = self.scene.start_stamp_s, below

    def _follow_system_clock(self) -> None:
        """Follow when the system clock is set, but not when a stall falls between two readings."""
        before_s, stamp_s, after_s = self._now_s(), self._system_clock(), self._now_s()
        earliest_s, latest_s = stamp_s - after_s, stamp_s - before_s
        if not earliest_s - _CLOCK_SLACK_S <= self.scene.start_stamp_s <= latest_s + _CLOCK_SLACK_S:
            self.scene.start_stamp_s = (earliest_s + latest_s) / 2


def _about(place: Place, aircraft: LoopbackServer) -> Callable[[Floats], tuple[Floats, Floats]]:
    """The aircraft's path, with its origin at the place."""

    def path(times_s: Floats) -> tuple[Floats, Floats]:
        position_m, attitude_xyzw = aircraft.poses(times_s)
        return position_m - (place.east_m, place.north_m, 0.0), attitude_xyzw

    return path
