"""Decides which echo is the chest, and keeps a track on it.

Kept for programs that call it. The pipeline uses `_body.finder`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import Waveform
from vitals_dsp.blocks import Block
from vitals_dsp.fmcw._scene import Background
from vitals_dsp.fmcw.detection import Detector, Surface
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.fmcw.spectrum import (
    ClutterFilter,
    RangeTransform,
    cells_of,
    power_of,
)
from vitals_dsp.fmcw.track import GROUND_DEPTH_M, Track
from vitals_dsp.motion.filters import WINDOW_S

_FIRST_LOOK_SHARE = 0.125  # Of a block.
_GATE_BINS = 1.5  # A detection this near to the track is the same surface.
_LEAST_CORRECTION = 0.15  # The share of a second's range error that an old track takes up.
_YOUNG_S = 3  # A track with fewer detections gives way to any other surface.
_RIVAL_SECONDS = 2  # An older one, to a nearer surface seen this often in a row,
_RIVAL_SHARE = 0.1  # with at least this share of its power.
_VANISHED_SHARE = 0.05  # Of the track's usual power.


class Tracker:
    """The chest is the nearest echo that moves. A track outlives a breath-hold, not its echo."""

    def __init__(self, waveform: Waveform, settings: FmcwSettings) -> None:
        self.transform = RangeTransform(waveform, settings.max_range_m + GROUND_DEPTH_M)
        self.track: Track | None = None
        self.power = np.zeros(len(self.transform.ranges_m))  # The last block's range profile.
        self.noise_power = 0.0
        self._waveform = waveform
        self._settings = settings
        self._detector = Detector(self.transform, settings)
        self._clutter = ClutterFilter(waveform.frame_period_s)
        self._background = Background(self.transform, WINDOW_S)
        self._detections = 0
        self._rival_seconds = 0
        self._usual_power = 0.0

    @property
    def radar_is_still(self) -> bool:
        return self._background.is_still

    def process(self, block: Block) -> None:
        profiles = self.transform(block.samples.mean(axis=2))
        seen = profiles[block.valid]
        if len(seen) < 2:
            if self.track:
                self.track.extend(block, profiles, *self._followed(self.track, block, profiles))
            return
        power, moving = (power_of(p).mean(axis=1) for p in (seen, self._clutter(seen)))
        self.power = power.mean(axis=0)
        self.noise_power = float(self._detector.noise(moving.mean(axis=0)).min())
        if not (self.track and self._continue(self.track, block, profiles, power, moving)):
            self._acquire(power, moving)
            if self.track and not self._continue(self.track, block, profiles, power, moving):
                self.track = None
        if self.track:
            self._background.watch(seen, self.power, self.noise_power, self.track.range_m)

    def _acquire(self, power: NDArray[Any], moving: NDArray[Any]) -> None:
        """Where the block begins if possible, as a moving target smears over the whole of it."""
        self.track = None
        for frames in (max(2, round(_FIRST_LOOK_SHARE * len(power))), len(power)):
            early_power, early_moving = (p[:frames].mean(axis=0) for p in (power, moving))
            if surface := self._detector.nearest_moving(early_power, early_moving, frames):
                self.track = Track(self._waveform, self.transform, surface.range_m)
                break
        self._detections, self._rival_seconds, self._usual_power = 0, 0, 0.0
        self._background.forget()

    def _followed(
        self, track: Track, block: Block, profiles: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        steps_m = track.follower.steps_m(block, profiles, track.range_m)
        return steps_m, track.range_m + np.cumsum(steps_m)

    def _continue(
        self,
        track: Track,
        block: Block,
        profiles: NDArray[Any],
        power: NDArray[Any],
        moving: NDArray[Any],
    ) -> bool:
        """Extend the track by this block, unless the block shows that it is lost."""
        steps_m, ranges_m = self._followed(track, block, profiles)
        middle_m = float(ranges_m[block.valid].mean())
        shifts = np.round((ranges_m[block.valid] - middle_m) / self.transform.cell_m).astype(int)
        cells = np.clip(np.arange(power.shape[1]) + shifts[:, None], 0, power.shape[1] - 1)
        power, moving = (cells_of(p, cells).mean(axis=0) for p in (power, moving))
        surface = self._detector.nearest_moving(power, moving, looks=len(shifts))
        here = Surface(middle_m, float(np.interp(middle_m, self.transform.ranges_m, power)))
        if surface and abs(surface.range_m - middle_m) < _GATE_BINS * self.transform.bin_m:
            self._detections, self._rival_seconds = self._detections + 1, 0
            gain = max(1 / self._detections, _LEAST_CORRECTION)
            ramp = np.linspace(0, 1, len(ranges_m)) if track.samples else 1.0
            ranges_m = ranges_m + gain * (surface.range_m - middle_m) * ramp
            self._usual_power += gain * (here.power - self._usual_power)
        elif self._is_lost(here, surface):
            return False
        track.extend(block, profiles, steps_m, ranges_m)
        return True

    def _is_lost(self, here: Surface, other: Surface | None) -> bool:
        rival = other and other.range_m < here.range_m and other.power > _RIVAL_SHARE * here.power
        self._rival_seconds = self._rival_seconds + 1 if rival else 0
        return (
            self._rival_seconds >= _RIVAL_SECONDS
            or (other is not None and self._detections < _YOUNG_S)
            or not self._detections
            or here.power < _VANISHED_SHARE * self._usual_power
            or not self._settings.min_range_m / 2 < here.range_m <= self.transform.ranges_m[-1]
        )
