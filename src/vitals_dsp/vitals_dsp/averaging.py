"""The running mean that the canceller and the estimator share."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

_DIRECT_WIDTH = 12  # Under this, adding the neighbours is quicker than a running sum.


def running_mean(signal: NDArray[Any], width: int) -> NDArray[Any]:
    """Centred along the last axis; at the ends it averages the samples that there are."""
    count, half = signal.shape[-1], width // 2
    if signal.ndim == 1 and 2 * half < min(count, _DIRECT_WIDTH):
        return np.asarray(np.convolve(signal, _ones(2 * half + 1), "same") * _shares(count, half))
    sums = np.zeros((*signal.shape[:-1], count + 2 * half + 1), np.result_type(signal, float))
    np.cumsum(signal, axis=-1, out=sums[..., half + 1 : half + 1 + count])
    sums[..., half + 1 + count :] = sums[..., half + count, None]
    return np.asarray((sums[..., 2 * half + 1 :] - sums[..., :count]) * _shares(count, half))


@lru_cache(maxsize=16)
def _ones(count: int) -> NDArray[Any]:
    return np.ones(count)


@lru_cache(maxsize=64)
def _shares(count: int, half: int) -> NDArray[Any]:
    index = np.arange(count)
    return np.asarray(1 / (np.minimum(index, half) + np.minimum(index[::-1], half) + 1))
