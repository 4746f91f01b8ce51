"""A last look at the likeliest rate, by a network that was fitted on the belief's mistakes.

The belief grows surer with every step, even of a half or a double, and is slow to let a stopped
heart go. The review never changes a rate, nor makes one likelier.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitals_core._tolerance import HEART_PER_MIN
from vitals_dsp._network import load_network
from vitals_dsp._pulse.confidence import NEARBY_OCTAVES, Verdict
from vitals_dsp._pulse.evidence import (
    COUNTED_S,
    DRIFT,
    PACE,
    TWICE,
    VELOCITY,
    Evidence,
    advances_rad,
    counted_hz,
    counted_phasor,
    phasor,
)
from vitals_dsp._pulse.rates import RATES_PER_MIN
from vitals_dsp.estimator.signals import Array, samples
from vitals_dsp.trace import TRACE_RATE_HZ

WEIGHTS = Path(__file__).with_name("review.npz")
LIKELY_LOG_ODDS, _LIKELY_PRESENT = -0.85, 0.99  # Under both, nothing is said that needs a review.
_KIN = np.array([1, 1 / 2, 2, 1 / 3, 3])  # Multiples of a rate.
_NEWS_SHARES = np.array([[0.35], [0.12]])  # Of a step, in two memories of the belief.
_REMEMBERED_STEPS = 10
_LATEST, _LEAST_VALUES = np.array([1, 2, 3, 5, 7]), 8  # Of a series, in means of its newest.
_SECOND = samples(1.0)
_LEAST_M_S = np.array([[1e-5], [1e-4], [3e-3]])  # Of the chest's unrest, its speed, and the drift.
_MOST_FEATURES = 126  # Of range gates. One view lacks the last, which are the tracker's.


@dataclass(frozen=True)
class Doubts:
    """Chances among the review's lessons, in which such faults are far commoner than in life."""

    half: float = 0.0  # That the true rate is half of this one.
    double: float = 0.0
    absent: float = 1.0  # That there is no heartbeat now.


def is_near(per_min: Array, other_per_min: Array) -> Array:
    return np.asarray(np.abs(np.log2(np.maximum(per_min, 1) / other_per_min)) < NEARBY_OCTAVES)


def is_due(verdict: Verdict) -> bool:
    return verdict.log_odds >= LIKELY_LOG_ODDS or verdict.present >= _LIKELY_PRESENT


class RateReview:
    def __init__(self) -> None:
        self._past = np.zeros((len(_NEWS_SHARES), len(RATES_PER_MIN)))
        self._gains = np.zeros(_REMEMBERED_STEPS + 1)

    def remember(self, chances: Array, gains: Array) -> None:
        """At every step: the belief, and the follower's gains, of which the last is revised."""
        self._past += _NEWS_SHARES * (chances - self._past)
        self._gains = np.append(self._gains[1:-1], np.arcsinh(gains / 4))

    def doubts(self, verdict: Verdict, chances: Array, evidence: Evidence, kept: Array) -> Doubts:
        if not is_due(verdict):
            return Doubts()
        features = self.features(verdict, chances, evidence, kept)
        return Doubts(*load_network(WEIGHTS).chances(features).tolist())

    def features(self, verdict: Verdict, chances: Array, evidence: Evidence, kept: Array) -> Array:
        rate, beliefs = verdict.rate_per_min, np.vstack([chances, self._past])
        off_per_min, kin = RATES_PER_MIN - rate, is_near(RATES_PER_MIN, rate * _KIN[:, None])
        masses = beliefs @ np.vstack([np.abs(off_per_min) < HEART_PER_MIN, kin]).T
        absence = math.log(1.001 - verdict.present)
        heard = evidence.features[chances.argmax()]
        return np.concatenate(
            [
                [verdict.log_odds, verdict.uncertainty_per_min, math.log(rate), absence],
                np.log(masses.ravel() + 2e-3),
                np.abs(beliefs * kin[0] @ off_per_min / (masses[:, 1] + 1e-3)),
                _counts(kept, rate / 60),
                _lately(self._gains[None]),
                _lately(_by_second(kept, rate / 60)),
                heard,
                np.zeros(_MOST_FEATURES - len(heard)),
            ],
            dtype=np.float32,
        )


def _counts(kept: Array, rate_hz: float) -> Array:
    """How far the finder's own counts are from this rate, and how unevenly its phasor turns."""
    once = counted_phasor(kept)
    counts_hz = np.append(counted_hz(once), kept[PACE, -samples(COUNTED_S) :].mean())
    misses = np.arcsinh(20 * (counts_hz - rate_hz))
    paces = advances_rad(once) * TRACE_RATE_HZ / (4 * np.pi * rate_hz)
    weights = np.abs(once[1:] * once[:-1]) + 1e-6
    spread = math.sqrt(weights @ (paces - 1) ** 2 / weights.sum())
    return np.hstack([misses, np.abs(misses), np.log(np.abs(counts_hz) / rate_hz + 0.1), spread])


def _by_second(kept: Array, rate_hz: float) -> Array:
    """(signal, second); how well the beat kept this rate, and how much there was to hide it."""
    kept = kept[:, kept.shape[1] % _SECOND :]
    once, twice = phasor(kept), phasor(kept, TWICE)
    pace = np.exp(-4j * np.pi * rate_hz / TRACE_RATE_HZ * np.arange(len(once)))
    paced = np.array([once * pace, once * pace**2, twice * pace, twice * pace**2, np.abs(once)])
    means = paced.reshape(len(paced), -1, _SECOND // 2).mean(axis=-1)
    sizes = np.abs(means[:, 1:] + means[:, :-1]) / 2
    velocity, drift = kept[[VELOCITY, DRIFT], _SECOND:].reshape(2, -1, _SECOND)
    noises_m_s = [np.abs(each).mean(axis=1) for each in (np.diff(velocity), velocity, drift)]
    logs = np.log(noises_m_s + _LEAST_M_S)
    return np.vstack([sizes[:2].max(axis=0), sizes[2:4].max(axis=0), sizes[4], logs])


def _lately(series: Array) -> Array:
    """Of (row, time): what was usual in each row, and how its newest values differ from that."""
    series = series[:, np.arange(min(series.shape[1] - _LEAST_VALUES, 0), series.shape[1]).clip(0)]
    before = series[:, : -_LEAST_VALUES // 2]
    usual = before.mean(axis=1, keepdims=True)
    newest = np.cumsum(series[:, ::-1], axis=1)[:, _LATEST - 1] / _LATEST
    changes = np.column_stack([series.max(axis=1), newest]) - usual
    return np.column_stack([usual, before.std(axis=1), changes]).ravel()
