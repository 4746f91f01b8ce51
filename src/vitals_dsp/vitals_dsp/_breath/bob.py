"""However well a regular bob was cancelled, a rhythm that keeps time with it cannot be trusted."""

from __future__ import annotations

import numpy as np

from vitals_dsp._body.factors import frequencies_hz
from vitals_dsp._body.seen import Platform

_HARMONICS = (1, 2, 3)  # A sideways bob lengthens the range twice in each cycle.
_NEAR_BINS, _BESIDE_BINS = 1.6, (3.5, 10)
_PROMINENCE = (10.0, 25.0)  # In power, without and with an IMU to show the sideways part.
_RULING_SHARE = 0.24  # A pure line has 0.27 of its power in each bin of its middle.
_LEAST_HZ = 0.14  # Any hover's own spectrum peaks under this.


def keeps_time_with_a_bob(platform: Platform, rate_per_min: float) -> bool:
    velocities = np.vstack([platform.climb_m_s, platform.sideways_m_s])
    count = velocities.shape[1]
    power = np.abs(np.fft.rfft(velocities * np.hanning(count), 2 * count)[:, :count]) ** 2
    hz = frequencies_hz(count)
    for bob_hz in (rate_per_min / 60 / harmonic for harmonic in _HARMONICS):
        bins = (hz - bob_hz) / hz[1]
        beside = (np.abs(bins) > _BESIDE_BINS[0]) & (np.abs(bins) < _BESIDE_BINS[1])
        sides = [beside & (bins < 0), beside & (bins > 0)]
        line = power[:, np.abs(bins) < _NEAR_BINS].mean(axis=1)
        if sides[0].sum() >= 4:
            floor = np.maximum(*(power[:, side].mean(axis=1) for side in sides))
            if bob_hz > _LEAST_HZ and np.any(line > _PROMINENCE[platform.imu_used] * floor):
                return True
        # A short window shows nothing beside the line, so there it must rule the whole motion.
        elif bob_hz > 2 * _LEAST_HZ and line.sum() > _RULING_SHARE * power.sum():
            return True
    return False
