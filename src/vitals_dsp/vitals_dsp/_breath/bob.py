"""However well a regular bob was cancelled, a rhythm that keeps time with it cannot be trusted."""

from __future__ import annotations

import numpy as np

from vitals_dsp._body.factors import frequencies_hz, transformed
from vitals_dsp._body.seen import Platform

_HARMONICS = (1, 2, 3)  # A sideways bob lengthens the range twice in each cycle.
_NEAR_BINS, _BESIDE_BINS = 1.6, (2.5, 9)
_PROMINENCE = 12.0  # In power.
_LEAST_HZ = 0.14  # Any hover's own spectrum peaks under this.


def keeps_time_with_a_bob(platform: Platform, rate_per_min: float) -> bool:
    power = transformed(np.vstack([platform.climb_m_s, platform.sideways_m_s])) ** 2
    hz = frequencies_hz(power.shape[1])
    for bob_hz in (rate_per_min / 60 / harmonic for harmonic in _HARMONICS):
        bins = (hz - bob_hz) / hz[1]
        beside = (np.abs(bins) > _BESIDE_BINS[0]) & (np.abs(bins) < _BESIDE_BINS[1])
        sides = [beside & (bins < 0), beside & (bins > 0)]
        if bob_hz < _LEAST_HZ or sides[0].sum() < 2:
            continue
        floor = np.maximum(*(power[:, side].mean(axis=1) for side in sides))
        if np.any(power[:, np.abs(bins) < _NEAR_BINS].mean(axis=1) > _PROMINENCE * floor):
            return True
    return False
