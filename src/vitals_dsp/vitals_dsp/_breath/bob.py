"""However well a regular bob was cancelled, a rhythm that keeps time with it cannot be trusted."""

from __future__ import annotations

import numpy as np

from vitals_dsp._body.factors import frequencies_hz, transformed
from vitals_dsp._body.seen import Platform

_HARMONICS = (1, 2, 3)  # A sideways bob lengthens the range twice in each cycle.
_NEAR_BINS, _BESIDE_BINS = 1.6, (3, 9)
_PROMINENCE = 25.0  # In power.
_LEAST_HZ = 0.14  # Any hover's own spectrum peaks under this.


def keeps_time_with_a_bob(platform: Platform, rate_per_min: float) -> bool:
    power = transformed(np.vstack([platform.climb_m_s, platform.sideways_m_s])) ** 2
    hz = frequencies_hz(power.shape[1])
    for bob_hz in (rate_per_min / 60 / harmonic for harmonic in _HARMONICS):
        bins = np.abs(hz - bob_hz) / hz[1]
        near, beside = bins < _NEAR_BINS, (bins > _BESIDE_BINS[0]) & (bins < _BESIDE_BINS[1])
        prominence = power[:, near].mean(axis=1) / (np.median(power[:, beside], axis=1) + 1e-12)
        if bob_hz > _LEAST_HZ and prominence.max() > _PROMINENCE:
            return True
    return False
