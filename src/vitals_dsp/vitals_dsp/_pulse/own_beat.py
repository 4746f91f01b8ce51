"""Learns the person's own beat, and looks for it well before and after each expected one.

The finder leans toward an even pace, so this is what shows an early beat.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vitals_dsp._pulse.beats import LEAST_BEATS, Beats
from vitals_dsp._pulse.evidence import JOLTS
from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ

_SHAPE = np.arange(-6, 8)  # Samples round a beat.
_REACH = 0.42  # Of an interval, each way.
_INDEPENDENT_SHARE = 0.25  # Neighbouring samples and channels say much the same.
_USUAL_SHIFT = 2.0  # Samples.
_EARLY_COST = 3.0  # In log odds; of a beat at any other moment.
_LEAST_INTERVAL = 0.4  # Of the mean.
_LEAST_UNEVEN = 5  # One mistimed beat makes three.
_CLEAR_CONTRAST = 14.0  # Lining up mere noise gives about half of this.
_UNEVEN_CHANGE, _UNEVEN_SHARE = 0.25, 0.15  # Breathing sways a pulse by far less from beat to beat.


@dataclass(frozen=True)
class OwnBeats:
    beats: Beats
    contrast: float  # Of the mean beat over what differs from beat to beat, in power.

    @property
    def are_clear(self) -> bool:
        return self.contrast > _CLEAR_CONTRAST

    @property
    def are_irregular(self) -> bool:
        uneven = self.beats.changes > _UNEVEN_CHANGE
        return self.are_clear and bool(
            uneven.sum() >= max(_LEAST_UNEVEN, _UNEVEN_SHARE * len(uneven))
        )


def own_beats(kept: Array, expected: Beats) -> OwnBeats:
    count, newest = len(expected.times_s), kept.shape[1] - 1
    if count < LEAST_BEATS:
        return OwnBeats(expected, 0.0)
    interval = TRACE_RATE_HZ * 60 / expected.rate_per_min
    shifts = np.arange(-round(_REACH * interval) - 1, round(_REACH * interval) + 2)
    costs = np.minimum((shifts / _USUAL_SHIFT) ** 2 / 2, _EARLY_COST)
    margin = shifts[-1] + _SHAPE[-1] + 1
    waves = np.pad(kept[: JOLTS + 1], ((0, 0), (margin, margin)))
    windows = np.lib.stride_tricks.sliding_window_view(waves, len(_SHAPE), axis=1)
    first = np.round(newest + expected.times_s * TRACE_RATE_HZ).astype(int)
    tried, rows = first[:, None] + shifts + margin + _SHAPE[0], np.arange(count)
    best = np.full(count, len(shifts) // 2)
    for _ in range(2):
        shapes = windows[:, tried[rows, best]]  # (channel, beat, sample)
        mean, noise = shapes.mean(axis=1), shapes.var(axis=1).mean(axis=1) + 1e-3
        real = np.maximum(1 - noise / count / ((mean**2).mean(axis=1) + 1e-9), 0)
        matched = _INDEPENDENT_SHARE * mean * (real / noise)[:, None]
        fits = np.sum([np.correlate(*pair) for pair in zip(waves, matched, strict=True)], 0)[tried]
        best = 1 + (fits - costs)[:, 1:-1].argmax(axis=1)
    before, at, after = (fits[rows, best + k] for k in (-1, 0, 1))
    within = (after - before) / (2 * np.maximum(2 * at - before - after, 0) + 1e-9)
    places = first + shifts[best] + np.clip(within, -0.5, 0.5)
    crowded = np.diff(places) < _LEAST_INTERVAL * interval
    places = np.where(np.append(crowded, False) | np.append(False, crowded), first, places)
    times_s = np.minimum(np.unique(places) - newest, 0) / TRACE_RATE_HZ
    return OwnBeats(Beats(times_s, expected.likeness), float((mean * matched).sum()))
