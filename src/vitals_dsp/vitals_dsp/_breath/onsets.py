"""Three ways to find where each breath begins. All give sample numbers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.factors import frequencies_hz, restored, transformed
from vitals_dsp._body.seen import BREATH_RATE_HZ
from vitals_dsp._breath.views import Views
from vitals_dsp.averaging import running_mean

_LINE_BAND_HZ = (0.1, 1.25)
_LINE_SHAPE = np.array([1, 2, 3, 3, 3, 2, 1]) / 15
_FOLDED_SHARE = 0.5
_LINE_WIDTH = 0.18  # Of its frequency.
LEAST_SWING_M = 0.6e-3  # More than a heartbeat moves the chest.
_SWING_SHARE, _LEAST_RISE_SHARE = 0.2, 0.08  # Of the whole trace's span.


def rises(log_odds: NDArray[Any], high: float, low: float) -> NDArray[Any]:
    """Where the odds rise over `high` from under `low`."""
    decided = np.flatnonzero((log_odds > high) | (log_odds < low))
    inhaling = log_odds[decided] > high
    after = decided[1:][inhaling[1:] & ~inhaling[:-1]]
    # Between samples, so that the least change in the input cannot move a rate by a whole step.
    return np.asarray(after - (log_odds[after] - high) / (log_odds[after] - log_odds[after - 1]))


def real_rises(
    inhaling: NDArray[Any], rise_m_s: NDArray[Any], level: float, span_m: float
) -> NDArray[Any]:
    """The log odds, cleared where they pass `level` although a clean trace hardly rises."""
    edges = np.flatnonzero(np.diff(inhaling > level, prepend=False, append=False)).reshape(-1, 2)
    rise_m = np.append(0, np.cumsum(rise_m_s)) / BREATH_RATE_HZ
    cleared = inhaling.copy()
    for start, end in edges.tolist():
        if rise_m[start : end + 1].max() - rise_m[start] < _LEAST_RISE_SHARE * span_m:
            cleared[start:end] = level
    return cleared


def along_the_line(views: Views, inhaling: NDArray[Any]) -> tuple[NDArray[Any], list[float]]:
    """Where each cycle of the strongest rhythm begins, and how well that rhythm stands out."""
    seen, count = views.plainest, len(inhaling)
    hz, coefficients = frequencies_hz(count), transformed(np.array([seen, np.tanh(inhaling / 2)]))
    coefficients[:, 0] = 0
    coefficients[1] /= math.sqrt(coefficients[1] @ coefficients[1] / count) + 0.1
    joint = coefficients[0] + coefficients[1]
    low, high = hz.searchsorted(_LINE_BAND_HZ).tolist()
    power = np.convolve(joint * joint, _LINE_SHAPE, "same")
    if not views.is_signed:  # A CW echo that turns far folds each breath into two.
        power += _FOLDED_SHARE * np.minimum(2 * power, np.interp(2 * hz, hz, power))
    power = power[low:high]
    peak = int(power.argmax())
    line_hz = float(hz[low + peak])
    gain = np.exp(-0.5 * ((hz - line_hz) / max(_LINE_WIDTH * line_hz, 1.5 * hz[1])) ** 2)
    wave = restored(joint * gain, count)
    strength = running_mean(wave * wave, round(2 * BREATH_RATE_HZ / line_hz))
    strength = np.sqrt(np.abs(strength) / (wave @ wave / count + 1e-12))
    squares, is_apart = coefficients**2, gain < 0.2
    in_line = (squares @ gain**2).tolist()
    beside = (is_apart & (np.abs(hz - line_hz) < 0.6))[low:]
    floor = squares[0, low:] @ beside / np.count_nonzero(beside)
    evidence = [
        *(each / count for each in in_line),
        math.log((in_line[0] / (gain @ gain) + 1e-9) / (floor + 1e-9)),
        (power * is_apart[low:high]).max() / (power[peak] + 1e-12),
        strength.min(),
        strength[-1],
    ]
    return rises(wave, 0.0, 0.0), evidence


def by_swings(rise_m_s: NDArray[Any]) -> tuple[NDArray[Any], list[float]]:
    """Wherever the chest rises well over its last trough; and the size of those swings.

    It needs a clean trace, but then holds for breaths of any length.
    """
    rise_m = running_mean(np.cumsum(rise_m_s - rise_m_s.mean()) / BREATH_RATE_HZ, 3)
    span_m = float(np.ptp(rise_m - running_mean(rise_m, round(40 * BREATH_RATE_HZ))))
    least_m = max(LEAST_SWING_M, _SWING_SHARE * span_m)
    slopes = np.diff(rise_m) > 0
    turns = [0, *(np.flatnonzero(slopes[1:] != slopes[:-1]) + 1).tolist(), len(rise_m) - 1]
    starts, rising, extreme_m, before = [], False, float(rise_m[0]), 0
    for at, level_m in zip(turns, rise_m[turns].tolist(), strict=True):
        if (level_m > extreme_m) == rising:
            extreme_m = level_m
        elif abs(level_m - extreme_m) > least_m:
            if not rising and extreme_m != rise_m[0]:  # The first rise may have begun unseen.
                starts.append(before + np.searchsorted(rise_m[before:at], extreme_m + least_m))
            rising, extreme_m = not rising, level_m
        before = at
    return np.array(starts, int), [math.log(span_m / LEAST_SWING_M + 0.1)]
