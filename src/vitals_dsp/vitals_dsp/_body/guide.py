"""The common motion of the echoes near the target, which the range gates travel with."""

from __future__ import annotations

import math
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import Waveform
from vitals_dsp._body.wrapping import wrapping_share
from vitals_dsp.averaging import running_mean
from vitals_dsp.blocks import Block
from vitals_dsp.fmcw.spectrum import RangeTransform

_SMOOTHING_S = 0.05  # Long enough to ride out a fade, short against the aircraft's dynamics.
_LEAST_BURST_SHARE = 0.08  # Of the frame period; chirps nearer together give too rough a speed.
_BURST_FRAMES = 16  # Of a block: enough to count whole wraps.
_WRAPPING_PERIOD_S = 0.03  # At a slower frame rate, only the chirps can vouch for a wrap.


class Guide:
    """The phase gives a step in range up to whole half wavelengths.

    Those come from the chirps within a frame where they span enough of it, and otherwise from the
    step before, as an aircraft cannot change its speed much in one frame.
    """

    def __init__(self, waveform: Waveform, transform: RangeTransform) -> None:
        self._transform = transform
        self._metres_per_rad = waveform.wavelength_m / (4 * math.pi)
        self._smoothing = round(_SMOOTHING_S / waveform.frame_period_s)
        self._is_continuous = waveform.frame_period_s < _WRAPPING_PERIOD_S
        self._half_burst = waveform.chirps_per_frame // 2
        self._burst_share = self._half_burst * waveform.chirp_period_s / waveform.frame_period_s
        self._last_chirp: NDArray[Any] | None = None
        self._turn_rad = 0.0
        self.wrapping_share = 0.0  # Of the last block's steps, those that may have wrapped unseen.

    def steps_m(
        self, block: Block, chirps: NDArray[Any], cells: slice, weights: NDArray[Any]
    ) -> NDArray[Any]:
        """How far the echoes in `cells`, each counted by its weight, recede up to each frame."""
        last = chirps[:1] if self._last_chirp is None else self._last_chirp
        self._last_chirp = chirps[-1:]
        echoes = self._transform(np.concatenate([last, chirps]), cells)
        turns = ((echoes[1:] * echoes[:-1].conj()) @ weights).sum(axis=1)
        heard = np.flatnonzero(turns)
        if not len(heard):
            return np.zeros(len(turns))
        turns_rad = np.angle(running_mean(turns, self._smoothing)[heard])
        if self._is_continuous:
            before_rad = np.concatenate([[self._turn_rad], turns_rad[:-1]])
            turns_rad -= 2 * np.pi * np.rint((turns_rad - before_rad) / (2 * np.pi)).cumsum()
        if self._burst_share >= _LEAST_BURST_SHARE:
            turns_rad += 2 * np.pi * self._missed_wraps(block, cells, weights, heard, turns_rad)
        elif not self._is_continuous:
            self.wrapping_share = wrapping_share(turns)
        self._turn_rad = float(turns_rad[-1])
        return self._metres_per_rad * np.interp(np.arange(len(turns)), heard, turns_rad)

    def _missed_wraps(
        self,
        block: Block,
        cells: slice,
        weights: NDArray[Any],
        heard: NDArray[Any],
        turns_rad: NDArray[Any],
    ) -> NDArray[Any]:
        """By the turn from the first half of a frame's chirps to the second."""
        stride = max(1, len(heard) // _BURST_FRAMES) if self._is_continuous else 1
        chirps = block.samples[heard[::stride], :, : 2 * self._half_burst]
        halves = chirps.reshape(*chirps.shape[:2], 2, self._half_burst, -1).sum(axis=3)
        echoes = self._transform(halves, cells)
        bursts = (echoes[:, :, 1] * echoes[:, :, 0].conj()).sum(axis=1) @ weights
        wraps = (np.angle(bursts) / self._burst_share - turns_rad[::stride]) / (2 * np.pi)
        return np.asarray(np.rint(median(wraps.tolist()) if self._is_continuous else wraps))
