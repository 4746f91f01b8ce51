"""Adds up, view by view, a beat that is too faint to be seen in any few seconds.

No moment says which gate holds the heart: a still knee gives the cleanest echo of all.
"""

from __future__ import annotations

import numpy as np
from scipy.fft import rfft

from vitals_dsp._network import quick_arcsinh
from vitals_dsp._pulse.rates import BINS, FLOOR_BINS, SPECTRUM_SIZE, SPREADING, bins_of
from vitals_dsp.averaging import same_type_mean
from vitals_dsp.estimator.signals import Array, samples, taper

WAVE_SAMPLES = samples(10.0) // 2  # A real heart holds its rate for about this long.
_OVERTONES = bins_of((0.5, 1, 2, 3, 4)).T
_OVERTONE_SHARES = np.array([0, 0.9, 0.7, 0.45, 0.25], "f4")  # Successive spectra mostly overlap.
_NOISE_LINE = 1.33  # The mean of a line's measure where there is only noise.
_KEPT_ODDS, _KEPT_LINES = 0.93, 0.85  # The shares that outlast a step.


class FaintBeat:
    def __init__(self, views: int) -> None:
        # Two more views are mixtures: by the trust of each moment, and by the beat found so far.
        self._log_odds = np.zeros((views + 2, len(SPREADING)))
        self._lines = np.zeros((views + 2, *_OVERTONES.shape), np.float32)
        self._shares = np.full(views, 1 / views)

    def update(self, waves: Array) -> Array:
        """From (view, `WAVE_SAMPLES`), the last being the trusted mixture, to (feature, rate)."""
        waves = waves - waves.mean(axis=1, keepdims=True)
        waves = np.vstack([waves, self._shares @ waves[:-1]]) * taper(WAVE_SAMPLES, 0.4)
        sizes = np.abs(rfft(waves.astype(np.float32), SPECTRUM_SIZE // 2)[:, :BINS])
        lines = np.sqrt(1 + 0.8 * (sizes / (same_type_mean(sizes, FLOOR_BINS) + 1e-3)) ** 2)
        lines[:, -1] = _NOISE_LINE
        lines = lines[:, _OVERTONES] - _NOISE_LINE
        self._lines += (1 - _KEPT_LINES) * (lines - self._lines)

        kept = np.log(np.exp(_KEPT_ODDS * self._log_odds) @ SPREADING)
        self._log_odds = kept + _OVERTONE_SHARES @ lines
        odds = np.exp(self._log_odds)
        by_rate, by_view = odds.sum(axis=0), np.sqrt(odds[:-2].sum(axis=1))
        self._shares = by_view / by_view.sum()
        both = np.concatenate([lines, 2 * self._lines], axis=1)
        likely = np.einsum("vr,vor->or", (odds / by_rate).astype(np.float32), both)
        sums = np.log([by_rate / len(odds), by_rate / by_rate.mean()])
        sums = np.vstack([sums, self._log_odds.mean(axis=0), self._log_odds[-2:]])
        return np.vstack([quick_arcsinh(sums / 3), likely, lines[-2, 1:], lines[-1, 1:]])
