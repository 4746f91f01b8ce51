"""Runs the small fitted networks. The scripts in `tools/` make their weights."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FARTHEST_SIGMAS = 5.0  # A feature unlike any in training must not buy more confidence.


@dataclass(frozen=True)
class Network:
    """Standardised features, then dense layers with a ReLU between them."""

    mean: NDArray[Any]
    spread: NDArray[Any]
    layers: tuple[tuple[NDArray[Any], NDArray[Any]], ...]  # Weights (in, out), and biases.

    def standardised(self, features: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(
            np.clip((features - self.mean) / self.spread, -_FARTHEST_SIGMAS, _FARTHEST_SIGMAS)
        )

    def log_odds(self, features: NDArray[Any]) -> NDArray[Any]:
        """(..., feature) to (..., output)."""
        values = self.standardised(features)
        for weights, biases in self.layers[:-1]:
            values = np.maximum(values @ weights + biases, 0)
        weights, biases = self.layers[-1]
        return np.asarray(values @ weights + biases)

    def chances(self, features: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(0.5 + 0.5 * np.tanh(self.log_odds(features) / 2))

    def save(self, path: Path) -> None:
        arrays = [self.mean, self.spread, *(part for layer in self.layers for part in layer)]
        np.savez(path, *(array.astype(np.float32) for array in arrays))


@functools.cache
def load_network(path: Path) -> Network:
    with np.load(path) as file:
        mean, spread, *parts = (file[f"arr_{k}"].astype(np.float32) for k in range(len(file.files)))
    return Network(mean, spread, tuple(zip(parts[::2], parts[1::2], strict=True)))


def quick_arcsinh(values: NDArray[Any]) -> NDArray[Any]:
    """Squeezes a network's inputs. NumPy's own takes eight times as long."""
    return np.asarray(np.copysign(np.log(np.abs(values) + np.sqrt(values * values + 1)), values))
