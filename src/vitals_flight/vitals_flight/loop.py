"""The thread that runs the companion, so that no ROS callback can hold up a setpoint."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable

from vitals_core.health import Health, Level
from vitals_flight.companion import TICK_S, Companion
from vitals_flight.link.transport import Transport

_HEALTH_PERIOD_S = 1.0
_HUNG_S = 3.0
_LATE_S = 0.3
_CLOCK_READING_S = 0.0002


class FlightLoop:
    """`poll_inputs` runs on this thread before each tick. `stamp_clock` gives message stamps."""

    def __init__(
        self,
        companion: Companion,
        transport: Transport,
        poll_inputs: Callable[[], None],
        stamp_clock: Callable[[], float],
    ) -> None:
        self._companion, self._transport = companion, transport
        self._poll_inputs, self._stamp_clock = poll_inputs, stamp_clock
        self._health: dict[str, Health] = {}
        self._health_s = time.monotonic()
        self._stamp_offset_s = math.nan
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="flight", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._thread.join(_HUNG_S)

    @property
    def crashed(self) -> bool:
        return not self._thread.is_alive() and not self._stopping

    @property
    def hung(self) -> bool:
        return time.monotonic() - self._health_s > _HUNG_S

    def health(self, check: str) -> Health:
        if self.hung:
            return Health(Level.ERROR, "the flight loop has stopped: take over, then restart it")
        return self._health.get(check, Health(Level.WARN, "starting"))

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._turn()
        finally:
            self._transport.close()

    def _turn(self) -> None:
        companion, transport = self._companion, self._transport
        wait_s = min(max(companion.next_tick_s - time.monotonic(), 0.0), TICK_S)
        if not companion.wants_bytes_at_once:
            time.sleep(wait_s)
            wait_s = 0.0
        received = transport.read(wait_s)
        now_s = time.monotonic()
        if now_s >= companion.next_tick_s:
            self._compare_clocks()
            self._poll_inputs()
        stamp_s = now_s + self._stamp_offset_s
        to_send = companion.step(received, now_s, stamp_s, transport.error)
        if time.monotonic() - now_s < _LATE_S:  # Or the pilot may have stepped in meanwhile.
            transport.write(to_send)
        if now_s - self._health_s > _HEALTH_PERIOD_S:
            self._health, self._health_s = companion.health(), now_s

    def _compare_clocks(self) -> None:
        """A comparison that the scheduler interrupted would put jitter in the IMU's stamps."""
        before_s, stamp_s, after_s = time.monotonic(), self._stamp_clock(), time.monotonic()
        if after_s - before_s < _CLOCK_READING_S or math.isnan(self._stamp_offset_s):
            self._stamp_offset_s = stamp_s - (before_s + after_s) / 2
