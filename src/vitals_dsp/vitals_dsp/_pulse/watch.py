"""Notices that a beat has stopped, long before what was heard of it would fade.

A beat adds evidence every second, and a stopped heart adds about none. This is the
Shiryaev-Roberts test for that change. The fainter the beat was, the longer it takes.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

# In log odds, what a second must add to count for the beat: this, and a share of what is usual.
_LEAST_EVIDENCE, _USUAL_SHARE = 0.1, 0.5
_NEWS_SHARE, _MOST_EVIDENCE = 0.04, 3.0  # Of a second, in what is usual.
_HEARD_EVIDENCE = 0.06  # With less as the usual, there has been no beat to miss.
_MISSING_ODDS = 50.0
_MOST_ODDS = 20 * _MISSING_ODDS  # So that a beat which comes back soon counts again.


class BeatWatch:
    def __init__(self) -> None:
        self.is_missing = False
        self._odds = 0.0  # That the beat stopped, summed over each second at which it might have.
        self._usual, self._has_heard = 0.0, False

    def update(self, settled: Iterable[float], newest: Iterable[float]) -> None:
        """From the evidence of each new second. The `newest` will be given again, revised."""
        for evidence in settled:
            self._odds = self._after(self._odds, evidence)
            self._usual += _NEWS_SHARE * (min(evidence, _MOST_EVIDENCE) - self._usual)
            self._has_heard |= self._usual > _HEARD_EVIDENCE
        odds = self._odds
        for evidence in newest:
            odds = self._after(odds, evidence)
        self.is_missing = odds > _MISSING_ODDS

    def miss(self) -> None:
        """Another sign shows that the beat is gone. Only new evidence can undo that."""
        self._odds, self.is_missing = max(self._odds, _MISSING_ODDS), True

    def _after(self, odds: float, evidence: float) -> float:
        needed = _LEAST_EVIDENCE + _USUAL_SHARE * max(self._usual, 0.0)
        return min((odds + self._has_heard) * math.exp(needed - evidence), _MOST_ODDS)
