"""Times single beats: roughly by the finder's phasor, then by the person's own mean beat."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vitals_dsp._pulse.evidence import (
    COUNTED_S,
    JOLTS,
    advances_rad,
    counted_hz,
    counted_phasor,
    phasor,
)
from vitals_dsp.averaging import running_mean
from vitals_dsp.estimator.signals import TINY, Array, samples
from vitals_dsp.trace import TRACE_RATE_HZ

LEAST_BEATS = 4
_PACED_S = 3.0  # Where the phasor fades, the pace of this long a stretch carries it on.
_PACED_SHARE = 0.5
_CLEAR = (0.8, 0.7)  # The size of the phasor, from one view and from range gates.
_CLOSE_PER_MIN = 2.5
_MANY_MORE = 1.15
_SHAPE = np.arange(-7, 10)  # Samples round a beat.
_SHIFTS = np.arange(-3, 4)
_SHIFT_COST = 0.02 * _SHIFTS**2  # In correlation.


@dataclass(frozen=True)
class Beats:
    times_s: Array  # From the newest sample; those that bound the cycles of the last 15 s.
    likeness: float = 0.0  # Each beat's correlation with the mean of the others, on average.

    @property
    def rate_per_min(self) -> float:
        if len(self.times_s) < LEAST_BEATS:
            return math.nan
        return float(60 * (len(self.times_s) - 1) / (self.times_s[-1] - self.times_s[0]))

    @property
    def changes(self) -> Array:
        """From each interval to the next, as shares of the mean interval, smallest first."""
        if len(self.times_s) < LEAST_BEATS:
            return np.zeros(1)
        return np.asarray(np.sort(np.abs(np.diff(self.times_s, 2))) * self.rate_per_min / 60)


def time_beats(kept: Array, rate_per_min: float) -> Beats:
    """`kept` is (signal, sample), an even number of them, and the rate is only a guide."""
    once = phasor(kept)
    pace = np.exp(4j * np.pi * rate_per_min / 60 / TRACE_RATE_HZ * np.arange(len(once)))
    once = once + _PACED_SHARE * pace * running_mean(once / pace, samples(_PACED_S / 2))
    # A beat is marked at the moment of the cycle at which the chest is shaken most.
    shaking = (kept[1:JOLTS, ::2] ** 2).sum(axis=0)
    mark = (shaking - shaking.mean()) @ once
    turns = np.cumsum(np.append(np.angle(once[0] * mark.conj()), advances_rad(once))) / (2 * np.pi)
    turns = np.maximum.accumulate(turns)
    whole = np.arange(math.ceil(turns[0]), turns[-1])
    places = np.interp(whole, turns, 2.0 * np.arange(len(once)))
    margin = _SHAPE[-1] + _SHIFTS[-1] + 1
    places = places[(places >= margin) & (places < kept.shape[1] - margin)]
    if len(places) < LEAST_BEATS:
        return Beats(np.zeros(0))
    places, likeness = _matched(kept[: JOLTS + 1], places)
    times_s = np.unique(places - (kept.shape[1] - 1)) / TRACE_RATE_HZ
    first = min(int(np.searchsorted(times_s, -COUNTED_S)) - 1, len(times_s) - LEAST_BEATS)
    return Beats(times_s[max(first, 0) :], likeness)


def are_counted_at(kept: Array, rate_per_min: float, gated: bool) -> bool:
    """Whether the beats are clear, and their count bears this rate out closely."""
    if np.abs(counted_phasor(kept)).mean() < _CLEAR[gated]:
        return False
    return abs(time_beats(kept, rate_per_min).rate_per_min - rate_per_min) < _CLOSE_PER_MIN


def are_more_than(kept: Array, rate_per_min: float) -> bool:
    """Whether the finder, with no rate to guide it, counts many more beats than this."""
    return bool(60 * counted_hz(counted_phasor(kept))[0] > _MANY_MORE * rate_per_min)


def _matched(waves: Array, places: Array) -> tuple[Array, float]:
    """Each beat moved toward where it best fits the mean of the others, and how well they fit."""
    nearest = np.round(places).astype(int)
    shapes = waves.T[nearest[:, None, None] + _SHIFTS[:, None] + _SHAPE]
    shapes = shapes.reshape(len(places), len(_SHIFTS), -1)  # (beat, shift, value)
    shapes /= np.sqrt(np.einsum("bsv,bsv->bs", shapes, shapes))[..., None] + 1e-6
    beats, best = np.arange(len(places)), np.full(len(places), len(_SHIFTS) // 2)
    for _ in range(2):
        others = shapes[beats, best].sum(axis=0) - shapes[beats, best]
        others /= np.linalg.norm(others, axis=1, keepdims=True) + 1e-6
        fits = np.einsum("bsv,bv->bs", shapes, others)
        best = 1 + (fits - _SHIFT_COST)[:, 1:-1].argmax(axis=1)
    before, at, after = (fits[beats, best + k] for k in (-1, 0, 1))
    within = (after - before) / (2 * np.maximum(2 * at - before - after, 0) + TINY)
    matched = nearest + _SHIFTS[best] + np.clip(within, -0.5, 0.5)
    return places + np.clip(2 * at - 0.4, 0, 1) * (matched - places), float(at.mean())
