"""Runs the small fitted networks. The scripts in `tools/` make their weights."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FARTHEST_SIGMAS = 5.0  # A feature unlike any in training must not buy more confidence.

Layer = tuple[NDArray[Any], NDArray[Any]]  # Weights (in, out), and biases.


@dataclass(frozen=True)
class Network:
    """Standardised features, then dense layers with a ReLU between them."""

    mean: NDArray[Any]
    spread: NDArray[Any]
    layers: tuple[Layer, ...]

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
        np.savez_compressed(path, *(array.astype(np.float16) for array in arrays))


@functools.cache
def load_network(path: Path) -> Network:
    """Weights may be stored as whole numbers, of a step for each output."""
    with np.load(path) as file:
        count = sum(name.startswith("arr_") for name in file.files)
        mean, spread, *parts = (
            file[f"arr_{k}"].astype(np.float32) * file.get(f"step_{k}", np.float32(1))
            for k in range(count)
        )
    return Network(mean, spread, tuple(zip(parts[::2], parts[1::2], strict=True)))


def dense(values: NDArray[Any], layer: Layer) -> NDArray[Any]:
    rows = values.reshape(-1, values.shape[-1]) @ layer[0]  # One product is quicker than a stack.
    rows += layer[1]
    return np.asarray(rows.reshape(*values.shape[:-1], -1))


def convolved(values: NDArray[Any], layer: Layer, reach: int) -> NDArray[Any]:
    """Of (..., step, width), from each step and those `reach` either side, or zeros past an end."""
    width = values.shape[-1]
    joined = np.empty((*values.shape[:-1], 3 * width + 1), np.float32)
    joined[..., :reach, :width] = joined[..., -reach:, 2 * width :] = 0
    joined[..., reach:, :width] = values[..., :-reach, :]
    joined[..., width : 2 * width] = values
    joined[..., :-reach, 2 * width : -1] = values[..., reach:, :]
    joined[..., -1] = 1  # Adding the biases in the product is quicker than after it.
    rows = joined.reshape(-1, 3 * width + 1) @ np.concatenate([layer[0], layer[1][None]])
    return np.asarray(rows.reshape(*values.shape[:-1], -1))


def quick_arcsinh(values: NDArray[Any]) -> NDArray[Any]:
    """Squeezes a network's inputs. NumPy's own takes eight times as long."""
    return np.asarray(np.copysign(np.log(np.abs(values) + np.sqrt(values * values + 1)), values))
