"""Counts the frames of a batch that cannot be trusted."""

from __future__ import annotations

import numpy as np

from vitals_core.frames import FrameBatch

_LEAST_VALUES = 16  # With fewer, as from a CW radar, two true frames can well be equal.


def clipped_frames(batch: FrameBatch) -> int:
    samples, waveform = batch.samples, batch.waveform
    clipped = (samples <= waveform.clip_low) | (samples >= waveform.clip_high)
    return int(np.count_nonzero(clipped.any(axis=(1, 2, 3, 4))))


def can_show_repeats(batch: FrameBatch) -> bool:
    return int(np.prod(batch.waveform.frame_shape)) >= _LEAST_VALUES


def repeated_frames(batch: FrameBatch, previous: FrameBatch | None) -> int:
    """Those equal to the one before, which receiver noise rules out for a true frame."""
    if not can_show_repeats(batch):
        return 0
    samples = batch.samples
    if previous is not None and previous.waveform == batch.waveform:
        samples = np.concatenate([previous.samples[-1:], samples])
    return int(np.count_nonzero((samples[1:] == samples[:-1]).all(axis=(1, 2, 3, 4))))
