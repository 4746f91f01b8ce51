"""Weighs the evidence for every heart rate over time, with "no heartbeat" as a rival."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from vitals_dsp._network import Layer, dense, load_network
from vitals_dsp._pulse.rates import RATES_AN_OCTAVE, RATES_PER_MIN, SPREADING
from vitals_dsp.estimator.signals import Array, logistic

WEIGHTS = tuple(Path(__file__).with_name(name) for name in ("belief.npz", "gated_belief.npz"))
KEEPING = np.array([0.5, 0.88], np.float32)  # The shares of two memories that outlast a step.
# For one view and for range gates. Their tracker has heard the past, so it must not count twice.
_NEWS_WEIGHTS, _PAST_WEIGHT, _JUMP_CHANCE = (0.65, 0.5), 0.5, 0.002
_THRICE = round(RATES_AN_OCTAVE * np.log2(3))
KIN = np.array([-_THRICE, -RATES_AN_OCTAVE, -1, 1, RATES_AN_OCTAVE, _THRICE])
_RATES = len(RATES_PER_MIN)
_KIN_ROWS = np.clip(np.arange(_RATES)[:, None] + KIN, -1, _RATES)  # Beyond either end, zeros.


class RateBelief:
    """One small network, the same at every rate. Its memories fade, so it cannot stay locked.

    Each rate also hears from its halves, doubles and neighbours, and from the strongest of all.
    """

    def __init__(self, gated: bool) -> None:
        self._layers = load_network(WEIGHTS[gated]).layers
        self._news_weight = _NEWS_WEIGHTS[gated]
        width = len(self._layers[0][1])
        self._memory = np.zeros((_RATES, len(KEEPING) * width), np.float32)
        self._keeping = np.repeat(KEEPING, width)
        self._shares: Array | None = None  # Of each rate, if there is a heartbeat.

    def forget(self) -> None:
        self._memory *= 0.4
        self._shares = None

    def update(self, evidence: Array, keeps_its_rate: bool) -> Array:
        """From a step's (rate, feature), each rate's chance. The rest is that of no heartbeat."""
        reading, weighing, telling, hearing, overall, summing = self._layers
        news = _rectified(evidence, reading)
        twice = np.tile(news, len(KEEPING))
        self._memory = twice + self._keeping * (SPREADING @ self._memory - twice)
        own = _rectified(np.hstack([news, self._memory]), weighing)
        told = np.vstack([_rectified(own, telling), 0 * telling[1]])
        heard = dense(np.hstack([own, told[_KIN_ROWS].reshape(_RATES, -1)]), hearing)
        heard += dense(np.append(own.max(axis=0), own.mean(axis=0)), overall)
        log_odds = dense(np.maximum(heard, 0), summing)[:, 0].astype(float)
        top = float(log_odds.max())
        present = logistic(top + math.log(np.exp(log_odds - top).sum()))
        # One poor step must not undo many good ones.
        if keeps_its_rate and self._shares is not None:
            before = np.log(self._shares @ SPREADING + _JUMP_CHANCE)
            log_odds = self._news_weight * log_odds + _PAST_WEIGHT * before
        odds = np.exp(log_odds - log_odds.max())
        self._shares = odds / odds.sum()
        return np.asarray(present * self._shares)


def _rectified(values: Array, layer: Layer) -> Array:
    return np.asarray(np.maximum(dense(values, layer), 0))
