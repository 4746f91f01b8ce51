"""However well a regular bob was cancelled, a rhythm that keeps time with it cannot be trusted."""

from __future__ import annotations

import numpy as np

from vitals_dsp._body.factors import frequencies_hz
from vitals_dsp._body.seen import Platform
from vitals_dsp.estimator.signals import line_power, taper

_HARMONICS = np.array([[1], [2], [3]])  # A sideways bob lengthens the range twice in each cycle.
_NEAR_BINS, _BESIDE_BINS = 1.6, (3.5, 10)
_EDGES = np.array([-_BESIDE_BINS[1], -_BESIDE_BINS[0], -_NEAR_BINS, _NEAR_BINS, *_BESIDE_BINS])
# In power, by harmonic, without and with an IMU to show the sideways part. A half or a third of a
# breath's rate lies near a hover's own peak, which must not pass for a line.
_PROMINENCE = (np.array([[10.0], [25.0], [25.0]]), 25.0)
_RULING_SHARE = 0.24  # A pure line has 0.27 of its power in each bin of its middle.
_LEAST_HZ = 0.14  # Any hover's own spectrum peaks under this.


def keeps_time_with_a_bob(platform: Platform, rate_per_min: float) -> bool:
    velocities = np.concatenate([platform.climb_m_s[None], platform.sideways_m_s])
    count, bobs_hz = velocities.shape[1], rate_per_min / 60 / _HARMONICS
    sums = np.zeros((len(velocities), count + 1))
    sums[:, 1:] = line_power(velocities, taper(count), 2 * count)[:, :count].cumsum(axis=1)
    edges = np.ceil(bobs_hz / frequencies_hz(count)[1] + _EDGES).clip(0, count).astype(int)
    widths = edges[:, 1::2] - edges[:, ::2]
    means = (sums[:, edges[:, 1::2]] - sums[:, edges[:, ::2]]) / np.maximum(widths, 1)
    below, line, above = means.transpose(2, 1, 0)  # Each (harmonic, axis).
    stands_out = (line > _PROMINENCE[platform.imu_used] * np.maximum(below, above)).any(axis=1)
    # A short window shows nothing beside the line, so there it must rule the whole motion.
    rules = line.sum(axis=1) > _RULING_SHARE * sums[:, -1].sum()
    is_bob = np.where(
        widths[:, 0] >= 4,
        stands_out & (bobs_hz[:, 0] > _LEAST_HZ),
        rules & (bobs_hz[:, 0] > 2 * _LEAST_HZ),
    )
    return bool(is_bob.any())
