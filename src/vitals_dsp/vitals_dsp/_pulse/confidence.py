"""The fitted chance that a rate is right, that there is a pulse, and that it is irregular."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

from vitals_dsp._network import load_network
from vitals_dsp._pulse.follower import Candidate
from vitals_dsp.estimator.signals import logistic

WEIGHTS = Path(__file__).with_name("confidence.npz")

# The network knows only simulated chests. `tools/calibrate_pulse.py` gives these, which carry
# its log odds over to real ones.
REAL_SLOPE, REAL_OFFSET = 0.64, 0.97
_UNLIKELY_SLOPE = 2.0  # They were fitted on likely rates alone, and must not lift the others.
MODEL_DOUBT = 0.005  # The chance that a clear rhythm is still not the heart's.
_LEAST_SPREAD = 0.007  # Of the rate.


@dataclass(frozen=True)
class Verdict:
    rate_per_min: float
    uncertainty_per_min: float
    log_odds: float  # That the rate is right, on a simulated chest.
    confidence: float
    support: float  # The chance that the tracking alone gives it.
    present: float
    irregular: float


def judge(candidate: Candidate) -> Verdict:
    """Takes the count of single beats or the tracked rate, whichever is likelier to be right."""
    tracked, counted, present, irregular = load_network(WEIGHTS).log_odds(candidate.features)
    rate, count = candidate.rate_per_min, candidate.beats.rate_per_min
    gap = count - rate if abs(count - rate) < 0.15 * rate else math.nan
    log_odds, spread = tracked, 0.6 * candidate.spread_per_min
    if math.isfinite(gap):
        rate += gap * logistic(2 * (counted - tracked) + 1)
        log_odds, spread = max(tracked, counted), math.hypot(spread, gap / 3)
    slope = REAL_SLOPE if log_odds > 0 else _UNLIKELY_SLOPE
    return Verdict(
        float(rate),
        max(spread, _LEAST_SPREAD * rate),
        float(log_odds),
        (1 - MODEL_DOUBT) * logistic(slope * log_odds + REAL_OFFSET),
        candidate.chance,
        logistic(present),
        logistic(irregular),
    )
