"""Reads a source on a thread of its own, reopens it after a fault, and keeps its health."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable

from radar_driver._frame_faults import clipped_frames, repeated_frames
from radar_driver.source import FrameSource, SourceError
from vitals_core.frames import FrameBatch
from vitals_core.health import Health, Level
from vitals_core.inputs import PipelineInput

STALL_S = 1.0
SHOWN_S = 5.0  # A passing fault stays in the diagnostics this long, so that people see it.
RETRY_S = 0.5
_POLL_S = 0.05


class Recent:
    """Counts a passing fault, and is true for a few seconds after each."""

    def __init__(self) -> None:
        self.total = 0
        self._latest_s = -math.inf

    def add(self, count: int = 1) -> None:
        if count > 0:
            self.total += count
            self.renew()

    def renew(self) -> None:
        self._latest_s = time.monotonic()

    def __bool__(self) -> bool:
        return time.monotonic() - self._latest_s < SHOWN_S


class Reader:
    """Runs once, from `start` to `stop`. `deliver`, `log` and `may_begin` run on its thread."""

    def __init__(
        self,
        source: FrameSource,
        deliver: Callable[[PipelineInput], None],
        log: Callable[[Health], None] = lambda _health: None,
        may_begin: Callable[[], bool] = lambda: True,
    ) -> None:
        self.failure: Exception | None = None  # What ended the thread, if reopening cannot help.
        self.finished = False
        self._source, self._deliver, self._log, self._may_begin = source, deliver, log, may_begin
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="radar reader", daemon=True)
        self._previous: FrameBatch | None = None
        self._frames = 0
        self._frames_s = time.monotonic()
        self._begun = False
        self._flowing = False
        self._fault = ""
        self._faults, self._lost, self._clipped = Recent(), Recent(), Recent()
        self._repeated = Recent()

    def start(self) -> None:
        self._thread.start()

    def stop(self, patience_s: float = 5.0) -> bool:
        """False if the thread is stuck in the source, which must then not be used again."""
        self._stopping.set()
        self._thread.join(patience_s)
        return not self._thread.is_alive()

    def health(self) -> Health:
        own = self._source.health()
        values = {
            "device": self._source.hardware_id,
            "frames": self._frames,
            "lost_frames": self._lost.total,
            "repeated_frames": self._repeated.total,
            "clipped_frames": self._clipped.total,
            "faults": self._faults.total,
            "last_fault": self._fault,
            "finished": self.finished,
        }
        return Health(*self._summary(own), {**values, **own.values})

    def _summary(self, own: Health) -> tuple[Level, str]:
        if self.failure is not None:
            return Level.ERROR, str(self.failure)
        if self.finished:
            return Level.OK, "the recording has ended"
        if not self._begun:
            return Level.OK, "waiting for subscribers"
        if self._fault and not self._flowing:
            return Level.ERROR, self._fault
        if time.monotonic() - self._frames_s > STALL_S:
            cause = "" if own.level == Level.OK else f": {own.message}"
            return Level.ERROR, f"no frames are arriving{cause}"
        if self._repeated:
            return Level.ERROR, "repeated frames, which count as lost: run `vitals radarcheck`"
        warnings = [
            (self._faults, f"recovered from: {self._fault}"),
            (own.level != Level.OK, own.message),
            (self._lost, "frames are being lost"),
            (self._clipped, "the receiver is clipping: lower its gain"),
        ]
        if shown := [message for applies, message in warnings if applies]:
            return Level.WARN, "; ".join(shown)
        return Level.OK, own.message

    def _run(self) -> None:
        try:
            while not (self._may_begin() or self._stopping.wait(_POLL_S)):
                self._frames_s = time.monotonic()
            self._begun = True
            while not (self._stopping.is_set() or self.finished):
                self._open_and_read()
        except Exception as error:
            self.failure = error

    def _open_and_read(self) -> None:
        try:
            try:
                self._source.open()
                self._read_to_end()
            finally:
                self._source.close()
        except SourceError as error:
            was_flowing, self._flowing = self._flowing, False
            if was_flowing or str(error) != self._fault:
                self._faults.add()
                self._fault = str(error)
                self._log(Health(Level.ERROR, self._fault))
            if not was_flowing:  # The first try comes at once, to keep the gap short.
                self._stopping.wait(RETRY_S)

    def _read_to_end(self) -> None:
        while not self._stopping.is_set():
            items = self._source.read()
            if items is None:
                self.finished = True
                self._log(Health(Level.OK, "the recording has ended"))
                return
            for item in items:
                self._deliver(item)
                if isinstance(item, FrameBatch):
                    self._count(item)

    def _count(self, batch: FrameBatch) -> None:
        if self._previous is not None and self._previous.waveform == batch.waveform:
            self._lost.add(batch.first_index - self._previous.end_index)
        self._clipped.add(clipped_frames(batch))
        self._repeated.add(repeated_frames(batch, self._previous))
        self._previous, self._frames_s = batch, time.monotonic()
        self._frames += len(batch)
        if not self._flowing:
            self._flowing = True
            if self._fault:
                self._faults.renew()
            own = self._source.health()
            self._log(Health(own.level, f"{self._source.hardware_id}: {own.message}"))
