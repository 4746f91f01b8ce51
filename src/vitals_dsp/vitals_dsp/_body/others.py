"""Looks for a second mover: at another range than the casualty's trunk, or at the same."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.factors import frequencies_hz, restored
from vitals_dsp._body.seen import Bands

_APART_M = 0.1
_BREATH_BAND_HZ = (0.12, 0.8)
_LEAST_PROMINENCE = 12.0  # Of a line's power over that of the faster noise.
_LEAST_BEATING = 0.3  # The power's spread over its mean: a second echo a fifth the size gives it.
_MOST_KURTOSIS = (
    2.2  # Two echoes give 1.5 about their true centre, and one chest's glints over 2.3.
)
_MOST_EXPLAINED = 0.4
_LEVELS = 12


def most_rhythmic(
    left: NDArray[Any], bands: Bands, trunk_offset_m: float, count: int
) -> NDArray[Any] | None:
    """The rise in the likeliest band, given the transform of what the trunk does not explain."""
    apart = np.flatnonzero(bands.usable & (np.abs(bands.offsets_m - trunk_offset_m) > _APART_M))
    low, high = np.searchsorted(frequencies_hz(count), _BREATH_BAND_HZ)
    if not len(apart) or high - low < 3:
        return None
    power = left[apart] ** 2
    lines = (power[:, low : high - 2] + power[:, low + 1 : high - 1] + power[:, low + 2 : high]) / 3
    prominence = lines.max(axis=1) / (power[:, high:].mean(axis=1) + 1e-7)
    best = int(np.argmax(prominence))
    return restored(-left[apart[best]], count) if prominence[best] > _LEAST_PROMINENCE else None


def two_echoes_beat(echo: NDArray[Any], rise_m: NDArray[Any]) -> bool:
    """Whether the echo's power swings as two reflectors' does, and not in step with the breath."""
    power = np.abs(echo) ** 2
    swing = power / (power.mean() + 1e-30) - 1
    variance = float(np.mean(swing**2))
    if variance < _LEAST_BEATING**2 or np.mean(swing**4) > _MOST_KURTOSIS * variance**2:
        return False
    by_level = np.array_split(swing[np.argsort(rise_m)], _LEVELS)
    return bool(np.mean([part.mean() ** 2 for part in by_level]) < _MOST_EXPLAINED * variance)
