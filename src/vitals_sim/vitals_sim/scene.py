"""A casualty, a radar and what carries it: pipeline inputs out, with the truth beside them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch
from vitals_core.imu import ImuSamples
from vitals_core.readings import HeartbeatPresence, Status, VitalSign, VitalSigns
from vitals_core.settings import flatten, with_values
from vitals_sim._found.physiology import FoundCasualty
from vitals_sim._found.radars import FoundCwRadar, FoundFmcwRadar
from vitals_sim._found.world import FoundWorld, Site
from vitals_sim.casualty import Casualty
from vitals_sim.imu import Imu
from vitals_sim.platforms import Hover, Platform, Stand
from vitals_sim.radars import CwRadar, FmcwRadar
from vitals_sim.settings import SceneSettings
from vitals_sim.world import CHEST_HEIGHT_M, World

_AIM_ERROR_M = 0.04  # The radar is never quite over the chest.
_FRAMES_AT_ONCE = 50  # More would spill out of the processor's cache.
# Each part draws from a stream of its own, so a change to one leaves the others as they were.
_CASUALTY, _PLATFORM, _WORLD, _RADAR, _IMU, _RADAR_NOISE, _IMU_NOISE = range(7)


def scene_settings(values: Mapping[str, Any]) -> SceneSettings:
    """From dotted names, such as `{"platform": "hover", "casualty.beats_per_min": 110}`."""
    known = flatten(SceneSettings())
    for name in values:
        if name not in known:
            raise InputError(f"{name} is not a setting of the simulator")
    return with_values(SceneSettings(), dict(values))


class Scene:
    """Times count from the scene's start; stamps are those times plus `start_stamp_s`."""

    def __init__(
        self,
        settings: SceneSettings | None = None,
        start_stamp_s: float = 0.0,
        platform: Platform | None = None,
    ) -> None:
        self.settings = s = settings or SceneSettings()
        self.start_stamp_s = start_stamp_s
        self.casualty: Casualty
        self.world: World | FoundWorld
        self._radar: FmcwRadar | CwRadar
        if s.is_found:
            self._build_found(platform)
        else:
            self._build_ideal(platform)
        self.waveform = self._radar.waveform
        self._imu = None
        if isinstance(self.platform, Hover) and s.imu.enabled:
            self._imu = Imu(s.imu, self.platform, self._rng(_IMU))

    @property
    def has_imu(self) -> bool:
        return self._imu is not None

    def inputs(self, duration_s: float) -> Iterator[FrameBatch | ImuSamples]:
        """What `Pipeline.run` takes, in batches as the driver sends them."""
        period_s, per_batch = self.waveform.frame_period_s, self.waveform.frames_per_batch
        total = round(duration_s / period_s)
        at_once = per_batch * max(1, _FRAMES_AT_ONCE // per_batch)
        for first in range(0, total, at_once):
            frames = self.frames(first, min(at_once, total - first))
            if len(imu := self.imu(first * period_s, frames.end_index * period_s)):
                yield imu
            for start in range(0, len(frames), per_batch):
                yield frames.part(start, start + per_batch)

    def frames(self, first_index: int, count: int) -> FrameBatch:
        times_s = (first_index + np.arange(count, dtype=np.float64)) * self.waveform.frame_period_s
        samples = self._radar.samples(times_s, self._rng(_RADAR_NOISE, first_index))
        stamp_s = self.start_stamp_s + float(times_s[0])
        return FrameBatch(self.waveform, first_index, stamp_s, samples)

    def imu(self, start_s: float, stop_s: float) -> ImuSamples:
        """The samples taken from `start_s` until just before `stop_s`; none without an IMU."""
        rate_hz = self.settings.imu.rate_hz
        first, stop = (math.ceil(round(time_s * rate_hz, 6)) for time_s in (start_s, stop_s))
        if self._imu is None or stop <= first:
            return ImuSamples()
        times_s = np.arange(first, stop) / rate_hz
        return self._imu.samples(times_s, self.start_stamp_s, self._rng(_IMU_NOISE, first))

    def true_rates(self, time_s: float) -> tuple[float, float]:
        """Breaths and beats a minute, 0 when absent: means if ideal, counts if as found."""
        return self.casualty.breaths_per_min(time_s), self.casualty.beats_per_min(time_s)

    def truth(self, time_s: float) -> VitalSigns:
        """What a perfect instrument would report."""
        nobody = self.settings.casualty.kind == "nobody"
        absent = VitalSign(Status.NO_TARGET if nobody else Status.NO_RHYTHM)
        respiration, heart = (
            VitalSign(Status.OK, rate, confidence=1.0, uncertainty_per_min=0.0) if rate else absent
            for rate in self.true_rates(time_s)
        )
        chest_range_m = self.world.echoes(np.array([time_s])).range_m[0, 0]
        return VitalSigns(
            stamp_s=self.start_stamp_s + time_s,
            history_start_s=self.start_stamp_s,
            respiration=respiration,
            heart=heart,
            heartbeat_presence=(
                HeartbeatPresence.PRESENT if heart.reliable else HeartbeatPresence.NOT_FOUND
            ),
            target_range_m=math.nan if nobody else float(chest_range_m),
            method="truth",
            mount_m=self.settings.mount_m,
        )

    def _build_ideal(self, platform: Platform | None) -> None:
        s = self.settings
        self.casualty = Casualty(s.casualty, self._rng(_CASUALTY))
        self.platform = platform or self._own_platform(CHEST_HEIGHT_M, _AIM_ERROR_M)
        self.world = World(s, self.casualty, self.platform, self._rng(_WORLD))
        if s.radar.kind == "fmcw":
            self._radar = FmcwRadar(s.radar, self.world)
        else:
            self._radar = CwRadar(s.radar, self.world, self._rng(_RADAR))

    def _build_found(self, platform: Platform | None) -> None:
        s, rng = self.settings, self._rng(_WORLD)
        self.casualty = FoundCasualty(s.casualty, s.found, self._rng(_CASUALTY))
        downwash = platform.is_aircraft if platform else s.platform != "stand"
        site = Site(s, self.casualty, downwash, rng)
        self.platform = platform or self._own_platform(site.figure.chest_top_m, 0.0)
        self.world = FoundWorld(s, site, self.platform, rng)
        radar = FoundFmcwRadar if s.radar.kind == "fmcw" else FoundCwRadar
        self._radar = radar(s.radar, self.world, self._rng(_RADAR))

    def _own_platform(self, chest_top_m: float, aim_error_m: float) -> Platform:
        s, rng = self.settings, self._rng(_PLATFORM)
        radar_m = np.append(rng.normal(0, aim_error_m, 2), chest_top_m + s.height_m)
        if s.platform == "stand":
            return Stand(radar_m, s.mount_m)
        return Hover(s.hover, radar_m, s.mount_m, rng)

    def _rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, *stream])
