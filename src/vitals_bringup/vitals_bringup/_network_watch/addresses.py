"""Says when starting again would help, and would disturb no reading."""

from __future__ import annotations

import math
import socket

import psutil

EXIT_NEW_ADDRESS = 75
QUIET_S = 5.0  # Five of the flight node's idle reports, so that a reading is not missed.


def addresses() -> set[str]:
    up = {name for name, link in psutil.net_if_stats().items() if link.isup}
    return {
        entry.address
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in up and entry.family == socket.AF_INET
    }


class Watch:
    def __init__(self, known: set[str]) -> None:
        self._known = known
        self._quiet_since_s = math.inf

    def reading_under_way(self) -> None:
        self._quiet_since_s = math.inf

    def due(self, present: set[str], now_s: float) -> set[str]:
        """The new addresses, once they have lasted for a while with no reading under way."""
        new = present - self._known
        self._quiet_since_s = min(self._quiet_since_s, now_s) if new else math.inf
        return new if now_s - self._quiet_since_s >= QUIET_S else set()
