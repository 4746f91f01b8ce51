"""How often a stream arrives."""

from __future__ import annotations

import math

_WINDOW_S = 2.0


class RateMeter:
    """By the autopilot's own stamps, so that a busy companion does not look like a slow link."""

    def __init__(self) -> None:
        self._rate_hz = math.nan
        self._start_s, self._count = math.inf, 0

    def count(self, boot_s: float) -> float:
        """Returns the rate over the last whole window; NaN until there is one."""
        self._count += 1
        span_s = boot_s - self._start_s
        if span_s >= _WINDOW_S:
            self._rate_hz = self._count / span_s
        if not 0 <= span_s < _WINDOW_S:
            self._start_s, self._count = boot_s, 0
        return self._rate_hz
