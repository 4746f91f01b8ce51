"""Fits a `vitals_dsp._network.Network` to yes-or-no labels, with NumPy alone."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._network import Network

_BATCH = 256


class Adam:
    """With decoupled weight decay, and a step that falls to nothing by the last update."""

    def __init__(
        self, parameters: Sequence[NDArray[Any]], updates: int, step: float, decay: float
    ) -> None:
        self._parameters, self._updates, self._step, self._decay = parameters, updates, step, decay
        self._moments = [(np.zeros_like(p), np.zeros_like(p)) for p in parameters]
        self._done = 0

    def update(self, gradients: Sequence[NDArray[Any]]) -> None:
        self._done += 1
        step = self._step * float(np.cos(np.pi / 2 * self._done / self._updates) ** 2)
        unbiased = (1 - 0.99**self._done) ** 0.5 / (1 - 0.9**self._done)
        for value, gradient, (mean, square) in zip(
            self._parameters, gradients, self._moments, strict=True
        ):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            value -= step * (unbiased * mean / (np.sqrt(square) + 1e-8) + self._decay * value)


def fit_network(
    features: NDArray[Any],
    labels: NDArray[Any],
    weights: NDArray[Any] | None = None,
    hidden: Sequence[int] = (32, 16),
    updates: int = 4000,
    decay: float = 0.1,
    seed: int = 0,
) -> Network:
    """`labels` and `weights` are (example, output). A NaN label is left out."""
    rng = np.random.default_rng(seed)
    weights = np.isfinite(labels) * (1.0 if weights is None else weights)
    labels, sizes = np.nan_to_num(labels), [features.shape[1], *hidden, labels.shape[1]]
    layers = tuple(
        (rng.normal(0, (2 / inputs) ** 0.5, (inputs, outputs)), np.zeros(outputs))
        for inputs, outputs in itertools.pairwise(sizes)
    )
    network = Network(features.mean(axis=0), features.std(axis=0) + 1e-6, layers)
    standardised = network.standardised(features)
    optimiser = Adam([part for layer in layers for part in layer], updates, 5e-3, decay)
    for _ in range(updates):
        rows = rng.integers(len(labels), size=_BATCH)
        inputs = [standardised[rows]]
        for matrix, biases in layers[:-1]:
            inputs.append(np.maximum(inputs[-1] @ matrix + biases, 0))
        chances = 0.5 + 0.5 * np.tanh((inputs[-1] @ layers[-1][0] + layers[-1][1]) / 2)
        slope = (chances - labels[rows]) * weights[rows] / _BATCH
        gradients: list[NDArray[Any]] = []
        for values, (matrix, _) in zip(inputs[::-1], layers[::-1], strict=True):
            gradients = [values.T @ slope, slope.sum(axis=0), *gradients]
            slope = slope @ matrix.T * (values > 0)
        optimiser.update(gradients)
    return network
