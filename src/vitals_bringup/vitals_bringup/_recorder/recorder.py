"""Starts, watches and stops the recording process. Call `tick` about once a second."""

from __future__ import annotations

import re
import shutil
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from vitals_bringup._children import start_child
from vitals_bringup._recorder.settings import NodeSettings
from vitals_bringup._recorder.shelf import Shelf, bag_bytes, free_bytes, write_through
from vitals_bringup.topics import RECORDED_REQUESTS, RECORDED_TOPICS, absolute
from vitals_core.health import Health, Level

_GB = 1e9
_USUAL_BYTES_PER_S = 0.9 * _GB / 3600  # With the default waveform.
_SORTIE_S = 1800
_HEADROOM_BYTES = 0.1 * _GB  # Over the reserve, so that recording does not stop and start.
_LEAST_FREE_BYTES = 0.05 * _GB
_BAG_SPLIT_S = 300
_STARTING_S = 30.0
_STALL_S = 10.0
_RETRY_S = (2.0, 300.0)  # At first, and at most: each try may leave an empty bag.
_CLOSING_S = 5.0
_REMEDY = "move bags off it, or set delete_old_bags"


def record_command(bag: Path, namespace: str) -> list[str]:
    names = (*RECORDED_TOPICS, *RECORDED_REQUESTS)
    topics = "|".join(re.escape(absolute(topic, namespace)) for topic in names)
    command = ["ros2", "bag", "record", "--output", str(bag), "--regex", f"^({topics})$"]
    # Unchunked MCAP with no cache: a file that is cut off anywhere is readable up to the cut.
    command += ["--storage", "mcap", "--storage-preset-profile", "fastwrite"]
    return [*command, "--max-cache-size", "0", "--max-bag-duration", str(_BAG_SPLIT_S)]


class Recorder:
    def __init__(
        self,
        settings: NodeSettings,
        namespace: str,
        log: Callable[[Health], None],
        command: Callable[[Path, str], list[str]] = record_command,
    ) -> None:
        self._settings, self._namespace = settings, namespace
        self._log, self._command = log, command
        self._shelf = Shelf(Path(settings.bag_dir).expanduser(), namespace)
        self._reserve_bytes = settings.reserve_gb * _GB
        self._process: subprocess.Popen[bytes] | None = None
        self._bag: Path | None = None
        self._bytes = 0
        self._started_s = self._grown_s = self._next_try_s = 0.0
        self._retry_s = _RETRY_S[0]
        self._fault = ""

    def tick(self) -> None:
        if not self._settings.record:
            return
        self._make_room()
        if self._room_bytes() < (0 if self._process else _HEADROOM_BYTES / 2):
            self.stop()
            self._fail(f"not recording, to keep {self._settings.reserve_gb:g} GB free: {_REMEDY}")
        elif self._process:
            self._watch()
        elif time.monotonic() >= self._next_try_s:
            self._start()

    def stop(self) -> None:
        if self._process is None or self._bag is None:
            return
        self._process.send_signal(signal.SIGINT)
        try:
            self._process.wait(_CLOSING_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        write_through(self._bag)
        self._process = self._bag = None

    def health(self) -> Health:
        if not self._settings.record:
            return Health(Level.OK, "recording is off")
        if self._fault:
            return Health(Level.ERROR, self._fault)
        if not self._bytes:
            return Health(Level.STALE, "starting")
        return Health(Level.OK, f"recording to {self._bag}", {"bag_bytes": self._bytes})

    def disk_health(self) -> Health:
        """The home folder has the logs, and may be on another disk than the bags."""
        home_bytes = free_bytes(Path.home())
        values = {"free_gb": round(home_bytes / _GB, 2)}
        free = f"{home_bytes / _GB:.2f} GB free"
        if home_bytes < _LEAST_FREE_BYTES:
            return Health(Level.ERROR, f"{free}: results may not be logged; make room", values)
        if self._settings.record:
            room_bytes = self._room_bytes() + sum(map(bag_bytes, self._deletable()))
            left_s = max(0.0, room_bytes) / self._bytes_per_s()
            free += f", room to record for {left_s / 60:.0f} min"
            if left_s < _SORTIE_S:
                return Health(Level.WARN, f"{free}: {_REMEDY}", values)
        if home_bytes < self._reserve_bytes:
            return Health(Level.WARN, f"{free}: make room", values)
        return Health(Level.OK, free, values)

    def _room_bytes(self) -> float:
        return free_bytes(self._shelf.folder) - self._reserve_bytes

    def _bytes_per_s(self) -> float:
        """The bag's own rate, if it is the higher: a larger waveform fills the disk sooner."""
        recorded_s = max(_STARTING_S, self._grown_s - self._started_s)
        return max(_USUAL_BYTES_PER_S, self._bytes / recorded_s)

    def _deletable(self) -> list[Path]:
        return self._shelf.old_bags(self._bag) if self._settings.delete_old_bags else []

    def _make_room(self) -> None:
        if self._room_bytes() >= _HEADROOM_BYTES:
            return
        bags = self._deletable()
        if self._room_bytes() + sum(map(bag_bytes, bags)) < _HEADROOM_BYTES:
            return  # They would be lost for nothing.
        for bag in bags:
            shutil.rmtree(bag, ignore_errors=True)
            if not bag.exists():
                self._log(Health(Level.WARN, f"deleted {bag} to make room"))
            if self._room_bytes() >= _HEADROOM_BYTES:
                return

    def _start(self) -> None:
        try:
            bag = self._shelf.new_bag()
            self._process = start_child(self._command(bag, self._namespace), signal.SIGINT)
        except OSError as error:
            self._try_later(f"cannot record: {error}")
            return
        self._bag, self._bytes = bag, 0
        self._started_s = self._grown_s = time.monotonic()

    def _watch(self) -> None:
        assert self._process is not None and self._bag is not None
        now_s, size = time.monotonic(), bag_bytes(self._bag)
        if (status := self._process.poll()) is not None:
            self._try_later(f"ros2 bag record ended with status {status}: see the launch's output")
        elif size > self._bytes:
            if not self._bytes:
                self._log(Health(Level.OK, f"recording to {self._bag}"))
            elif now_s - self._started_s > _STARTING_S:
                self._retry_s = _RETRY_S[0]
            self._bytes, self._grown_s, self._fault = size, now_s, ""
            write_through(self._bag)
        elif now_s - self._grown_s > _STALL_S and now_s - self._started_s > _STARTING_S:
            self._try_later("the bag has stopped growing: check the disk")

    def _try_later(self, cause: str) -> None:
        self.stop()
        self._fail(cause)
        self._next_try_s = time.monotonic() + self._retry_s
        self._retry_s = min(2 * self._retry_s, _RETRY_S[1])

    def _fail(self, cause: str) -> None:
        if cause != self._fault:
            self._fault = cause
            self._log(Health(Level.ERROR, cause))
