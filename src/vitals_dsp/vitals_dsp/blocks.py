"""Cuts a stream of batches into whole seconds, so that results do not depend on batching."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import FrameBatch, Waveform

_LEAST_TELLING_SAMPLES = 16


@dataclass(frozen=True)
class Block:
    """One second of evenly spaced frames. The first block of a stream may be shorter."""

    waveform: Waveform
    stamp_s: float  # Of the first frame.
    samples: NDArray[Any]  # (frame, antenna, chirp, sample); complex if the radar gives I and Q.
    valid: NDArray[np.bool_]  # (frame,); False where lost or not finite, and samples are then 0.
    clipped: NDArray[np.floating]  # (frame,); the share of the frame's samples at an ADC limit.
    repeated_frames: int = 0  # Copies of the frame before. They are not valid.

    @property
    def stamps_s(self) -> NDArray[np.floating]:
        return self.stamp_s + self.waveform.frame_period_s * np.arange(len(self.valid))

    @property
    def last_stamp_s(self) -> float:
        return self.stamp_s + self.waveform.frame_period_s * (len(self.valid) - 1)


def as_signal(samples: NDArray[Any]) -> NDArray[Any]:
    """Drop a batch's component axis, giving real or complex values that lose no precision."""
    real = np.ascontiguousarray(samples, np.result_type(samples.dtype, np.float32))
    if real.shape[-1] == 2:
        real = real.view(np.result_type(real.dtype, np.complex64))
    return real[..., 0]


class BlockCutter:
    """Seconds are counted from frame index 0, so a late subscriber cuts where a bag replay does."""

    def __init__(self, first: FrameBatch) -> None:
        self.waveform = first.waveform
        self.second = math.floor(first.first_index * self.waveform.frame_period_s + 1e-6)
        self._start_index = first.first_index
        self._stamp_s = first.stamp_s
        self._parts: list[FrameBatch] = []
        self._last_row: NDArray[Any] | None = None

    def push(self, batch: FrameBatch) -> list[tuple[int, Block]]:
        """The blocks that this batch completes, each with the second of the stream it ends at."""
        finished: list[tuple[int, Block]] = []
        while True:
            end_index = math.ceil((self.second + 1) / self.waveform.frame_period_s - 1e-6)
            if batch.end_index < end_index:
                self._parts += [batch] * bool(len(batch))
                return finished
            inside = batch.part(0, max(0, end_index - batch.first_index))
            if len(inside):
                self._parts.append(inside)
            self.second += 1
            if end_index > self._start_index:
                finished.append((self.second, self._assemble(end_index)))
            batch = batch.part(len(inside), len(batch))

    def _assemble(self, end_index: int) -> Block:
        period_s, count = self.waveform.frame_period_s, end_index - self._start_index
        if self._parts:
            # A device's clock drifts against its nominal period, so follow the stamps.
            lost = self._parts[0].first_index - self._start_index
            self._stamp_s = self._parts[0].stamp_s - lost * period_s
            block = self._received_block(count)
        else:
            block = self._lost_block(count)
        self._stamp_s += count * period_s
        self._start_index, self._parts = end_index, []
        return block

    def _received_block(self, count: int) -> Block:
        raw = np.zeros((count, *self.waveform.frame_shape), self._parts[0].samples.dtype)
        valid = np.zeros(count, bool)
        for part in self._parts:
            slots = slice(part.first_index - self._start_index, part.end_index - self._start_index)
            raw[slots], valid[slots] = part.samples, True
        rows = raw.reshape(count, -1)
        if rows.dtype.kind == "f":
            valid &= np.isfinite(rows).all(axis=1)
        repeated = valid & self._repeats(rows)
        valid &= ~repeated
        rows[~valid] = 0
        low, high = self.waveform.clip_low, self.waveform.clip_high
        clipped = np.zeros(count)
        if rows.min() <= low or rows.max() >= high:
            clipped = valid * ((rows <= low) | (rows >= high)).mean(axis=1)
        return Block(
            self.waveform, self._stamp_s, as_signal(raw), valid, clipped, int(repeated.sum())
        )

    def _repeats(self, rows: NDArray[Any]) -> NDArray[np.bool_]:
        """Noise tells any two real chirps apart. A CW sample may well equal the last."""
        repeated = np.zeros(len(rows), bool)
        if rows.shape[1] >= _LEAST_TELLING_SAMPLES:
            repeated[0] = self._last_row is not None and np.array_equal(rows[0], self._last_row)
            # A quick look first.
            alike = np.flatnonzero((rows[1:, :4] == rows[:-1, :4]).all(axis=1))
            repeated[alike + 1] = (rows[alike + 1] == rows[alike]).all(axis=1)
            self._last_row = rows[-1].copy()
        # A frame of one value throughout is a dead or pinned input, which has its own status.
        if repeated.any():
            repeated[repeated] = np.ptp(rows[repeated], axis=1) > 0
        return repeated

    def _lost_block(self, count: int) -> Block:
        """Its frames share their memory, so that a long gap costs none."""
        frame = as_signal(np.zeros(self.waveform.frame_shape, np.float32))
        samples = np.broadcast_to(frame, (count, *frame.shape))
        return Block(self.waveform, self._stamp_s, samples, np.zeros(count, bool), np.zeros(count))
