"""Notices a frame rate that is too low for the motion: the phase then turns the wrong way."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NEAR_HALF_TURN_RAD = 2.4
_FADED = 0.5  # Of the usual power. In a fade the phase jumps at any frame rate.
_MOST_SHARE = 0.04
_WATCHED_S = 20


def wrapping_share(turns: NDArray[Any]) -> float:
    """Of an echo's products with the frame before, the strong ones that near half a turn."""
    if not len(turns):
        return 0.0
    sizes = np.abs(turns)
    strong = sizes > _FADED * sizes.mean()
    return float(np.mean(strong & (np.abs(np.angle(turns)) > _NEAR_HALF_TURN_RAD)))


class WrapWatch:
    def __init__(self) -> None:
        self._shares: deque[float] = deque(maxlen=_WATCHED_S)

    def is_undersampled(self, share: float) -> bool:
        """Call it once a second."""
        self._shares.append(share)
        return sum(self._shares) > _MOST_SHARE * max(len(self._shares), _WATCHED_S / 2)
