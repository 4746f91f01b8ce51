"""The running mean that the canceller and the estimator share."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

_DIRECT_WIDTH = 12  # Under this, adding the neighbours is quicker than a running sum.


def running_mean(signal: NDArray[Any], width: int) -> NDArray[Any]:
    """Centred along the last axis; at the ends it averages the samples that there are."""
    return same_type_mean(np.asarray(signal, np.result_type(signal, float)), width)


def same_type_mean(signal: NDArray[Any], width: int) -> NDArray[Any]:
    """As `running_mean`, of floating-point values, which may stay in single precision."""
    count, half = signal.shape[-1], width // 2
    if signal.ndim == 1 and 2 * half < min(count, _DIRECT_WIDTH):
        means = np.convolve(signal, _evenly(2 * half + 1), "same")
    else:
        means = uniform_filter1d(signal, 2 * half + 1, mode="constant")
    means *= _gains(count, half, means.real.dtype)
    return np.asarray(means)


@lru_cache(maxsize=16)
def _evenly(count: int) -> NDArray[Any]:
    return np.full(count, 1 / count)


@lru_cache(maxsize=64)
def _gains(count: int, half: int, kind: np.dtype[Any]) -> NDArray[Any]:
    index = np.arange(count)
    return np.asarray(
        (2 * half + 1) / (np.minimum(index, half) + np.minimum(index[::-1], half) + 1), kind
    )
