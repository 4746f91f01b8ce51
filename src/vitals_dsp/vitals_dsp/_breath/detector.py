"""The fitted network that marks, for each moment, whether the chest is drawing a breath."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

INHALING, BREATHING, GASPING, MOVING = range(4)
MARKS = 4
REACHES = (1, 1, 2, 4, 8, 16, 3, 1)  # Of each layer, in pairs of samples: 7 s each way in all.
WEIGHTS = Path(__file__).with_name("detector.npz")

Layers = tuple[tuple[NDArray[Any], NDArray[Any]], ...]


def neighbours(values: NDArray[Any], reach: int) -> NDArray[Any]:
    """(..., step, width) to (..., step, 3 width): before, here and after."""
    width = values.shape[-1]
    spread = np.zeros((*values.shape[:-1], 3 * width), values.dtype)
    spread[..., reach:, :width] = values[..., :-reach, :]
    spread[..., width : 2 * width] = values
    spread[..., :-reach, 2 * width :] = values[..., reach:, :]
    return spread


def forward(layers: Layers, inputs: NDArray[Any], kept: list[Any] | None = None) -> NDArray[Any]:
    """(window, sample, input) to log odds, (window, sample, mark). Training asks for `kept`.

    Each layer adds to the one before what it makes of three neighbours and of the window's mean.
    """
    windows, samples, _ = inputs.shape
    values = inputs.reshape(windows, samples // 2, -1)
    for depth, ((weights, biases), reach) in enumerate(zip(layers, REACHES, strict=False)):
        near, mean = neighbours(values, reach), values.mean(axis=1)
        split = near.shape[-1]
        change = (near.reshape(-1, split) @ weights[:split]).reshape(windows, samples // 2, -1)
        change += (mean @ weights[split:] + biases)[:, None]
        np.maximum(change, 0, out=change)
        values = values + change if depth else change
        if kept is not None:
            kept.append((near, mean, change > 0, values))
    weights, biases = layers[-1]
    return np.asarray((values @ weights + biases).reshape(windows, samples, MARKS))


def save_layers(layers: Layers, path: Path) -> None:
    np.savez(path, *(part.astype(np.float16) for layer in layers for part in layer))


@functools.cache
def load_layers(path: Path = WEIGHTS) -> Layers:
    with np.load(path) as file:
        parts = [file[f"arr_{k}"].astype(np.float32) for k in range(len(file.files))]
    return tuple(zip(parts[::2], parts[1::2], strict=True))
