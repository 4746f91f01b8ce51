"""What speaks for and against a count of breaths, as numbers for the fitted judge."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core._tolerance import BREATH_LIMITS_PER_MIN, TOLERATED_SHARE
from vitals_dsp._body.factors import frequencies_hz
from vitals_dsp._body.seen import BREATH_RATE_HZ
from vitals_dsp._breath.detector import BREATHING, GASPING, INHALING, MOVING

COUNTED_S = 30.0


def tolerance_per_min(rate_per_min: float) -> float:
    return min(
        max(TOLERATED_SHARE * rate_per_min, BREATH_LIMITS_PER_MIN[0]), BREATH_LIMITS_PER_MIN[1]
    )


def per_min_of(periods_s: Sequence[float]) -> float:
    return 60 * len(periods_s) / sum(periods_s) if periods_s else math.nan


def miss_of(other_per_min: float, rate_per_min: float) -> float:
    miss = abs(other_per_min - rate_per_min) / tolerance_per_min(rate_per_min)
    return math.log1p(min(miss, 5.0) if math.isfinite(miss) else 5.0)


def spread_of(values: Sequence[float]) -> float:
    """The standard deviation. On so few values, NumPy's takes ten times as long."""
    mean = sum(values) / len(values)
    return math.sqrt(sum((value - mean) ** 2 for value in values) / len(values))


def rhythm_evidence(periods_s: Sequence[float], since_s: float) -> list[float]:
    if not periods_s:
        return [0.0] * 8
    rate = per_min_of(periods_s)
    ratios = [math.log(period_s * rate / 60) for period_s in periods_s]
    spread = spread_of(ratios)
    return [
        math.log1p(len(periods_s)),
        min(sum(periods_s) / COUNTED_S, 1.5),
        math.log(rate),
        spread,
        max(ratios),
        min(ratios),
        min(since_s * rate / 60, 4.0),
        math.log1p(spread * rate / tolerance_per_min(rate) / len(ratios) ** 0.5),
    ]


class Spectrum:
    def __init__(self, power: NDArray[Any]) -> None:
        self._step_per_min = 60 * float(frequencies_hz(len(power))[1])
        self._sums = [0.0, *power.cumsum().tolist()]
        self._peak_per_min = int(power.argmax()) * self._step_per_min

    def evidence(self, rate_per_min: float) -> list[float]:
        """The power's shares at the rate, half and twice it; the peak's miss; and the swing."""
        if math.isnan(rate_per_min):
            return [0.0] * 5
        reach = max(2.0, 0.1 * rate_per_min)
        lines = [
            self._below(line + reach) - self._below(line - reach)
            for line in (rate_per_min, rate_per_min / 2, 2 * rate_per_min)
        ]
        swing_m = math.sqrt(8 * lines[0] / len(self._sums)) / (2 * math.pi * rate_per_min / 60)
        shares = [line / self._sums[-1] for line in lines]
        return [*shares, miss_of(self._peak_per_min, rate_per_min), math.log(1e3 * swing_m + 0.02)]

    def _below(self, per_min: float) -> float:
        place = min(max(per_min / self._step_per_min + 0.5, 0), len(self._sums) - 2)
        lower, upper = self._sums[int(place) : int(place) + 2]
        return lower + place % 1 * (upper - lower)


def mark_evidence(marks: NDArray[Any]) -> list[float]:
    inhaling, breathing = marks[INHALING], marks[BREATHING]
    chance = 0.5 + 0.5 * np.tanh(inhaling / 2)
    last_4_s, last_10_s = (slice(-round(s * BREATH_RATE_HZ), None) for s in (4, 10))
    doubt = chance * (1 - chance)
    rows = np.array([chance, doubt, breathing, marks[GASPING], marks[MOVING] > 0])
    sums, count = rows.sum(axis=1).tolist(), len(chance)
    lately = rows[:2, last_10_s].sum(axis=1).tolist()
    return [
        math.log(sums[1] / (sums[0] + 1) + 0.01),
        math.log(lately[1] / (lately[0] + 1) + 0.01),
        *(sums[row] / count for row in (0, 2, 3, 4)),
        inhaling[last_10_s].max(),
        breathing.min(),
        breathing[last_4_s].mean(),
        marks[MOVING].max(),
    ]
