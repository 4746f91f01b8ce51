"""Finds the nearest surface that moves, and keeps the gates on it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import Waveform
from vitals_dsp._body.gates import DEPTH_M, Gates
from vitals_dsp._body.guide import Guide
from vitals_dsp._body.seen import BODY_DEPTH_M, WINDOW_S
from vitals_dsp.blocks import Block
from vitals_dsp.fmcw._scene import Background
from vitals_dsp.fmcw.detection import Detector, Surface
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.fmcw.spectrum import (
    CELLS_PER_BIN,
    ClutterFilter,
    RangeTransform,
    cells_of,
    power_of,
)

_LOOKS = 25  # Frames of a second that detection sees.
_FIRST_LOOKS = 4
_GUIDE_REACH_M = (-0.25, 0.4)  # From the surface.
_SAME_SURFACE_BINS = 1.5
_LEAST_CORRECTION = 0.1  # The share of a second's range error that an old track takes up.
_YOUNG_S = 3  # A track with fewer detections gives way to any other surface.
_RIVAL_SECONDS = 2  # An older one, to a nearer surface seen this often in a row,
_RIVAL_SHARE = 0.25  # with at least this share of the body's power.
_VANISHED_SHARE = 0.05  # Of the body's usual power.


class BodyFinder:
    """A track outlives a breath-hold and a fade of the nearest glint, but not the body's echo."""

    def __init__(self, waveform: Waveform, settings: FmcwSettings) -> None:
        self.transform = RangeTransform(waveform, settings.max_range_m + DEPTH_M)
        self.gates: Gates | None = None
        self.range_m = np.nan  # Of the surface that the gates start from.
        self.power = np.zeros(len(self.transform.ranges_m))  # The last block's range profile.
        self.noise_power = 0.0
        self.nearest: Surface | None = None  # Moving or not.
        self._waveform = waveform
        self._settings = settings
        self._detector = Detector(self.transform, settings)
        self._stride = max(1, round(1 / waveform.frame_period_s / _LOOKS))
        self._clutter = ClutterFilter(self._stride * waveform.frame_period_s)
        self._guide = Guide(waveform, self.transform)
        self._moving_share = np.zeros(len(self.power), np.float32)
        self._background = Background(self.transform, WINDOW_S)
        self._detections = 0
        self._rival_seconds = 0
        self._usual_power = 0.0

    @property
    def radar_is_still(self) -> bool:
        return self._background.is_still

    @property
    def wrapping_share(self) -> float:
        return self._guide.wrapping_share

    def process(self, block: Block) -> None:
        count = block.samples.shape[2]
        chirps = np.full(count, 1 / count, np.float32) @ block.samples
        looks = np.flatnonzero(block.valid)[:: self._stride]
        if len(looks) < 2:
            if self.gates:
                self._extend(self.gates, block, chirps, self._steps_m(block, chirps), 0.0)
            return
        seen = self.transform(chirps[looks])
        power, moving = (power_of(p).mean(axis=1) for p in (seen, self._clutter(seen)))
        self.power = power.mean(axis=0)
        moving_power = moving.mean(axis=0)
        self.noise_power = float(self._detector.noise(moving_power).min())
        self._moving_share = np.minimum(moving_power / (self.power + 1e-30), 1).astype(np.float32)
        if not (self.gates and self._continue(block, chirps, looks, power, moving)):
            self._acquire(power, moving)
            if self.gates and not self._continue(block, chirps, looks, power, moving):
                self.gates = None
        if self.gates:
            self._background.watch(seen, self.power, self.noise_power, self.range_m)
            if self.radar_is_still:
                self.nearest = self._detector.nearest(self.power, moving_power, len(looks))

    def _acquire(self, power: NDArray[Any], moving: NDArray[Any]) -> None:
        """Where the block begins if possible, as a moving target smears over the whole of it."""
        self.gates, self.nearest = None, None
        for frames in (min(_FIRST_LOOKS, len(power)), len(power)):
            early_power, early_moving = (p[:frames].mean(axis=0) for p in (power, moving))
            if surface := self._detector.nearest_moving(early_power, early_moving, frames):
                self.gates, self.range_m = Gates(self._waveform, self.transform), surface.range_m
                self._guide = Guide(self._waveform, self.transform)
                break
        self._detections, self._rival_seconds, self._usual_power = 0, 0, 0.0
        self._background.forget()

    def _cells(self, start_m: float, end_m: float, step: int = 1) -> slice:
        first, last = (round((self.range_m + m) / self.transform.cell_m) for m in (start_m, end_m))
        first = min(max(first, 0), len(self.power) - 1)
        return slice(first, max(last, first) + 1, step)

    def _steps_m(self, block: Block, chirps: NDArray[Any]) -> NDArray[Any]:
        """Echoes count by how much they move, so neither a wall nor the airframe holds it back."""
        cells = self._cells(*_GUIDE_REACH_M, CELLS_PER_BIN // 2)
        return self._guide.steps_m(block, chirps, cells, self._moving_share[cells])

    def _continue(
        self,
        block: Block,
        chirps: NDArray[Any],
        looks: NDArray[Any],
        power: NDArray[Any],
        moving: NDArray[Any],
    ) -> bool:
        """Extend the gates by this block, unless the block shows that the body is lost."""
        assert self.gates is not None
        steps_m = self._steps_m(block, chirps)
        shifts = np.round(np.cumsum(steps_m)[looks] / self.transform.cell_m).astype(int)
        cells = np.clip(np.arange(power.shape[1]) + shifts[:, None], 0, power.shape[1] - 1)
        power, moving = (cells_of(p, cells).mean(axis=0) for p in (power, moving))
        surface = self._detector.nearest_moving(power, moving, looks=len(looks))
        error_m = surface.range_m - self.range_m if surface else np.inf
        # Behind a still radar's target there may be a wall, which does not leave with it.
        depth_m = self.transform.bin_m if self.radar_is_still else BODY_DEPTH_M
        body_power = float(power[self._cells(0, depth_m)].max())
        if abs(error_m) < _SAME_SURFACE_BINS * self.transform.bin_m:
            self._detections, self._rival_seconds = self._detections + 1, 0
            gain = max(1 / self._detections, _LEAST_CORRECTION)
            self._usual_power += gain * (body_power - self._usual_power)
            self._usual_power = min(self._usual_power, body_power / _VANISHED_SHARE**0.5)
            self._extend(self.gates, block, chirps, steps_m, gain * error_m)
        elif self._is_lost(body_power, surface):
            return False
        else:
            self._extend(self.gates, block, chirps, steps_m, 0.0)
        return True

    def _extend(
        self,
        gates: Gates,
        block: Block,
        chirps: NDArray[Any],
        steps_m: NDArray[Any],
        correction_m: float,
    ) -> None:
        ramp = np.linspace(0, 1, len(steps_m)) if gates.valid.total else 1.0
        ranges_m = self.range_m + np.cumsum(steps_m) + correction_m * ramp
        self.range_m = float(ranges_m[-1])
        gates.extend(block, chirps, steps_m, ranges_m)

    def _is_lost(self, body_power: float, other: Surface | None) -> bool:
        behind_m = other.range_m - self.range_m if other else 0.0
        rival = other and behind_m < 0 and other.power > _RIVAL_SHARE * body_power
        self._rival_seconds = self._rival_seconds + 1 if rival else 0
        young = self._detections < _YOUNG_S
        return (
            self._rival_seconds >= _RIVAL_SECONDS
            or (other is not None and young and (behind_m > 0 or bool(rival)))
            or not self._detections
            or body_power < _VANISHED_SHARE * self._usual_power
            or not self._settings.min_range_m / 2 < self.range_m <= self.transform.ranges_m[-1]
        )
