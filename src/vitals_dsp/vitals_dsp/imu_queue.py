"""Holds IMU samples until the radar block that they belong to is processed."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from vitals_core.imu import IMU_COLUMNS, ImuSamples

_CAPACITY = 30_000  # Half a minute at 1 kHz, for when no radar frames come to use them.
_CLOCK_JUMP_S = 1.0
STAMP_ROUNDING_S = 2e-6  # Stamps this near are equal, however a bag or a replay rounded them.


class ImuQueue:
    def __init__(self) -> None:
        self._rows: deque[Sequence[float]] = deque(maxlen=_CAPACITY)
        self.newest_s = -math.inf

    def extend(self, rows: Iterable[Sequence[float]]) -> None:
        """Keeps finite samples in rising time order, and starts afresh when time jumps back."""
        for row in rows:
            if not math.isfinite(sum(row)):
                continue
            if row[0] < self.newest_s - _CLOCK_JUMP_S:
                self._rows.clear()
            elif row[0] <= self.newest_s:
                continue
            self._rows.append(row)
            self.newest_s = row[0]

    def take(self, after_s: float, until_s: float) -> ImuSamples:
        """Remove the samples up to `until_s`, and return those of them later than `after_s`."""
        taken = []
        while self._rows and self._rows[0][0] <= until_s:
            row = self._rows.popleft()
            if row[0] > after_s + STAMP_ROUNDING_S:
                taken.append(row)
        return ImuSamples(np.array(taken, float).reshape(-1, len(IMU_COLUMNS)))
