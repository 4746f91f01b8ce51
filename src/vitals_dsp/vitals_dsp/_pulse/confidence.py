"""The likeliest rate, and the chance that it is right."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from vitals_core._tolerance import HEART_PER_MIN
from vitals_dsp._pulse.rates import RATES_AN_OCTAVE, RATES_PER_MIN
from vitals_dsp.estimator.signals import TINY, Array, logistic

# The belief knows only simulated chests. `tools/calibrate_pulse.py` gives these, which carry
# its log odds over to real ones.
REAL_SLOPE, REAL_OFFSET = 0.89, 0.84
_UNLIKELY_SLOPE = 2.0  # They were fitted on likely rates alone, and must not lift the others.
MODEL_DOUBT = 0.005  # The chance that a clear rhythm is still not the heart's.
_SECONDED_ODDS = 50.0  # How much likelier the comb is to be sure of the true rate than of another.
NEARBY_OCTAVES = 0.14  # A tenth.
_LEAST_SPREAD = 0.007  # Of the rate.
_STEPS_PER_MIN = RATES_PER_MIN * math.log(2) / RATES_AN_OCTAVE


def _within(rate_per_min: Array) -> Array:
    """The share of each weighed rate's span for which this one would be right."""
    margin = HEART_PER_MIN - np.abs(RATES_PER_MIN - rate_per_min)
    return np.asarray(np.clip(margin / _STEPS_PER_MIN + 0.5, 0, 1))


_WITHIN = _within(RATES_PER_MIN[:, None])


@dataclass(frozen=True)
class Verdict:
    """The likeliest pulse, whether or not there is one."""

    rate_per_min: float
    uncertainty_per_min: float
    log_odds: float  # That the rate is right, on a simulated chest.
    confidence: float
    nearby: float  # The chance of a rate within a tenth of it,
    octave: float  # of one near its half or its double,
    present: float  # and of any.


def judge(chances: Array, in_flight: bool) -> Verdict:
    """From the chance of each rate. No real chest has been heard in flight, to calibrate on."""
    near = (chances + TINY) * _WITHIN[np.argmax(_WITHIN @ chances)]
    for _ in range(2):
        rate = float(near @ RATES_PER_MIN / near.sum())
        near = (chances + TINY) * _within(np.array(rate))
    spread = math.sqrt(near @ (RATES_PER_MIN - rate) ** 2 / near.sum())
    log_odds = math.log(near.sum() / max(1 - near.sum(), 1e-4))
    octaves = np.abs(np.log2(RATES_PER_MIN / rate))
    slope = REAL_SLOPE if log_odds > 0 else _UNLIKELY_SLOPE
    return Verdict(
        rate,
        max(spread, _LEAST_SPREAD * rate),
        log_odds,
        (1 - MODEL_DOUBT) * logistic(log_odds if in_flight else slope * log_odds + REAL_OFFSET),
        float(chances @ (octaves < NEARBY_OCTAVES)),
        float(chances @ (np.abs(octaves - 1) < 0.1)),
        float(chances.sum()),
    )


def seconded(chances: Array, rate_per_min: float) -> Array:
    """With a rate that the comb is sure of made likelier."""
    raised = chances * (1 + _SECONDED_ODDS * _within(np.array(rate_per_min)))
    return np.asarray(raised / (raised.sum() + max(1 - chances.sum(), 0)))
