"""Weighs the evidence for every heart rate over time, with "no heartbeat" as a rival."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from vitals_dsp._network import load_network
from vitals_dsp._pulse.evidence import RATES_PER_MIN
from vitals_dsp.estimator.signals import Array

WEIGHTS = Path(__file__).with_name("belief.npz")
KEEPING = np.array([0.65, 0.94], np.float32)  # The shares of two memories that outlast a second.
_WANDER = 0.1  # The share of a memory that moves to each neighbouring rate in that time.
_STEPS = np.abs(np.subtract.outer(*2 * [np.arange(len(RATES_PER_MIN))]))
SPREADING = ((_STEPS == 0) * (1 - 2 * _WANDER) + (_STEPS == 1) * _WANDER).astype(np.float32)


class RateBelief:
    """One small network, the same at every rate. Its memories fade, so it cannot stay locked."""

    def __init__(self) -> None:
        self._layers = load_network(WEIGHTS).layers
        width = len(self._layers[0][1])
        self._memory = np.zeros((len(RATES_PER_MIN), len(KEEPING) * width), np.float32)
        self._keeping = np.repeat(KEEPING, width)

    def forget(self) -> None:
        self._memory *= 0.6

    def update(self, evidence: Array) -> Array:
        """From a second's (rate, feature), each rate's chance. The rest is that of no heartbeat."""
        (reading, offsets), (weighing, biases), (summing, bias) = self._layers
        news = np.tile(np.maximum(evidence @ reading + offsets, 0), len(KEEPING))
        self._memory = news + self._keeping * (SPREADING @ self._memory - news)
        log_odds = (np.maximum(self._memory @ weighing + biases, 0) @ summing + bias)[:, 0]
        top = max(float(log_odds.max()), 0.0)
        odds = np.exp(log_odds.astype(float) - top)
        return np.asarray(odds / (odds.sum() + np.exp(-top)))
