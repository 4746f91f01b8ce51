"""What speaks for and against a count of breaths, as numbers for the fitted judge."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.factors import frequencies_hz
from vitals_dsp._body.seen import BREATH_RATE_HZ
from vitals_dsp._breath.detector import BREATHING, GASPING, INHALING, MOVING

COUNTED_S = 30.0


def tolerance_per_min(rate_per_min: float) -> float:
    return min(max(rate_per_min / 4, 0.5), 3.0)


def per_min_of(periods_s: NDArray[Any]) -> float:
    return float(60 * len(periods_s) / periods_s.sum()) if len(periods_s) else math.nan


def miss_of(other_per_min: float, rate_per_min: float) -> float:
    miss = abs(other_per_min - rate_per_min) / tolerance_per_min(rate_per_min)
    return math.log1p(min(miss, 5.0) if math.isfinite(miss) else 5.0)


def rhythm_evidence(periods_s: NDArray[Any], since_s: float) -> list[float]:
    if not len(periods_s):
        return [0.0] * 8
    mean_s, rate = float(periods_s.mean()), per_min_of(periods_s)
    ratios = np.log(periods_s / mean_s)
    return [
        math.log1p(len(periods_s)),
        min(periods_s.sum() / COUNTED_S, 1.5),
        math.log(rate),
        ratios.std(),
        ratios.max(),
        ratios.min(),
        min(since_s / mean_s, 4.0),
        math.log1p(ratios.std() * rate / tolerance_per_min(rate) / len(ratios) ** 0.5),
    ]


def spectral_evidence(power: NDArray[Any], rate_per_min: float) -> list[float]:
    """The power's shares at the rate, half and twice it; the peak's miss; and the rate's swing."""
    if math.isnan(rate_per_min):
        return [0.0] * 5
    per_min = 60 * frequencies_hz(len(power))
    lines = np.array([[1.0], [0.5], [2.0]]) * rate_per_min
    near = np.abs(per_min - lines) < max(2.0, 0.1 * rate_per_min)
    swing_m = math.sqrt(8 * (near[0] @ power) / len(power)) / (2 * math.pi * rate_per_min / 60)
    peak_miss = miss_of(per_min[np.argmax(power)], rate_per_min)
    return [*(near @ power / power.sum()), peak_miss, math.log(1e3 * swing_m + 0.02)]


def mark_evidence(marks: NDArray[Any]) -> list[float]:
    inhaling, breathing = marks[INHALING], marks[BREATHING]
    chance = 0.5 + 0.5 * np.tanh(inhaling / 2)
    last_4_s, last_10_s = (slice(-round(s * BREATH_RATE_HZ), None) for s in (4, 10))
    doubt = chance * (1 - chance)
    return [
        chance.mean(),
        math.log(doubt.sum() / (chance.sum() + 1) + 0.01),
        math.log(doubt[last_10_s].sum() / (chance[last_10_s].sum() + 1) + 0.01),
        inhaling[last_10_s].max(),
        breathing.mean(),
        breathing.min(),
        breathing[last_4_s].mean(),
        marks[GASPING].mean(),
        np.mean(marks[MOVING] > 0),
        marks[MOVING].max(),
    ]
