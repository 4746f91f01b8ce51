"""Follows the pulse from second to second, working only on the newest samples."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from vitals_dsp._pulse.beats import Beats, time_beats
from vitals_dsp._pulse.belief import RateBelief
from vitals_dsp._pulse.channels import Views, channels
from vitals_dsp._pulse.evidence import (
    COUNTED_S,
    KEPT,
    RATES_PER_MIN,
    SEEN,
    SIGNALS,
    Evidence,
    evidence,
    phasor,
    signals,
)
from vitals_dsp._pulse.finder import STRIDE, find
from vitals_dsp.estimator.signals import TINY, Array, block_means, samples
from vitals_dsp.trace import TRACE_RATE_HZ

FIRST = samples(3.0)  # Of a trace, before which there is nothing to weigh.
SPAN = samples(6.4)  # What each update reads. Its older half is only context.
TOLERANCE_PER_MIN = 5.0
_NEAR = np.abs(RATES_PER_MIN - RATES_PER_MIN[:, None]) < np.maximum(
    4, 0.045 * RATES_PER_MIN[:, None]
)
_RECALLED_S = 8
_CLEAR, _FADED = 0.85, 0.2  # Sizes of the phasor.


@dataclass(frozen=True)
class Candidate:
    """The likeliest pulse, whether or not there is one."""

    rate_per_min: float
    spread_per_min: float
    chance: float  # Of the rates near it.
    octave_chance: float  # Of those near its half or its double.
    has_faded: bool  # Beats were clear, and the newest seconds have none.
    beats: Beats
    features: Array  # For the fitted confidence.


class PulseFollower:
    def __init__(self) -> None:
        self.kept = np.zeros((SIGNALS, KEPT), np.float32)
        self._filled = 0
        self._belief = RateBelief()
        self._chances: deque[Array] = deque(maxlen=_RECALLED_S)
        self.evidence = Evidence(np.zeros(0), np.zeros(0), np.zeros(0), False)
        self._gated = self._has_faded = False

    @property
    def recent(self) -> Array:
        """The part of `kept` that has been filled."""
        return self.kept[:, KEPT - self._filled // 2 * 2 :]

    def advance(self, views: Views, new_samples: int) -> None:
        """Take about a second more. `views` hold the newest `SPAN`, or all that there is."""
        views = views.last(len(views.valid) // STRIDE * STRIDE)
        inputs = channels(views)
        fresh = signals(views, inputs, find(inputs))
        if self._filled and len(views.valid) == SPAN:
            fresh = fresh[:, -max(SPAN // 2, new_samples) :]
        self.kept = np.roll(self.kept, -new_samples, axis=1)
        self.kept[:, -fresh.shape[1] :] = fresh
        self._filled = min(KEPT, self._filled + new_samples)
        self.evidence = evidence(self.kept, views.to_scale)
        clarity = block_means(np.abs(phasor(self.kept)), samples(0.5))
        self._has_faded = clarity[-4:].mean() < _FADED and np.sort(clarity)[-4:].mean() > _CLEAR
        if self._has_faded:
            self._belief.forget()
        self._chances.append(self._belief.update(self.evidence.features))
        self._gated = len(views.echo) > 1

    def candidate(self) -> Candidate:
        chances = self._chances[-1]
        peak = int(np.argmax(chances * _NEAR[np.argmax(_NEAR @ chances)]))
        near = chances * _NEAR[peak] + TINY * _NEAR[peak]
        chance = float(near.sum())
        rate = float(near @ RATES_PER_MIN / chance)
        spread = math.sqrt(near @ (RATES_PER_MIN - rate) ** 2 / chance)
        octaves = np.abs(np.log2(RATES_PER_MIN / rate))
        octave_chance = float(chances @ (np.abs(octaves - 1) < 0.1))
        beats = time_beats(self.recent, rate)

        earlier = np.array(self._chances) @ _NEAR[peak]
        shares = [chance, chances.sum(), chances @ (octaves < 0.2), octave_chance]
        shares += [chance / (chances.sum() + TINY), earlier.mean(), earlier[-3:].min()]
        clarity = block_means(np.abs(phasor(self.recent)), samples(0.5))[-round(COUNTED_S) :]
        gap = np.nan_to_num(abs(beats.rate_per_min - rate), nan=rate)
        changes = beats.changes
        sizes = [clarity.mean(), clarity.min(), clarity[-3:].mean(), clarity.max()]
        sizes += [gap / 50, spread / 50, changes[len(changes) // 2], changes.mean()]
        sizes += [changes[len(changes) * 5 // 6], changes[-1]]
        plain = [clarity.mean(), beats.likeness, self._filled / KEPT, self._gated]
        plain += [self.recent[SEEN].mean()]
        clipped = np.clip(shares, 1e-4, 1 - 1e-4)
        features = np.concatenate(
            [np.log(clipped / (1 - clipped)), np.log(np.add(sizes, 0.005)), plain]
        )
        features = np.append(features, self.evidence.features[peak, -16:])
        return Candidate(rate, spread, chance, octave_chance, self._has_faded, beats, features)

    @property
    def window_s(self) -> float:
        return self._filled / TRACE_RATE_HZ
