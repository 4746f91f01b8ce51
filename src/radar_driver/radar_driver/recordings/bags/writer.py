"""Writes MCAP bags that rosbag2 reads, from Humble on."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from radar_driver.recordings.bags import codec, names
from vitals_core import messages
from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch
from vitals_core.imu import ImuSamples
from vitals_core.inputs import PipelineInput
from vitals_core.messages import Fields

_METADATA_VERSION = 5  # Humble's. Later releases read it, but Humble cannot read theirs.
_CHUNK_BYTES = 2**16  # About the most that a crash can lose.
_LATEST_STAMP_S = 2**31 - 1

# In the numbers of that version: keep the last 200, reliable, transient local. Without it, a
# station would not hear the results in a bag that is played. Other topics take the defaults.
_RESULTS_QOS = """\
- history: 1
  depth: 200
  reliability: 1
  durability: 1
  deadline: {sec: 0, nsec: 0}
  lifespan: {sec: 0, nsec: 0}
  liveliness: 1
  liveliness_lease_duration: {sec: 0, nsec: 0}
  avoid_ros_namespace_conventions: false
"""


class BagWriter:
    """Makes the bag's folder, and never overwrites. Use it in `with`, or call `close`."""

    def __init__(self, folder: Path | str) -> None:
        from mcap.writer import CompressionType, Writer  # Slow to import.

        self.folder = Path(folder)
        self.path = self.folder / f"{self.folder.resolve().name}_0.mcap"
        try:
            if self.folder.exists() and (not self.folder.is_dir() or any(self.folder.iterdir())):
                raise InputError(f"{self.folder} exists already; choose a new folder for the bag")
            self.folder.mkdir(parents=True, exist_ok=True)
            self._file = self.path.open("xb")
        except OSError as error:
            raise InputError(f"cannot write the bag {self.folder}: {error.strerror}") from None
        self._schemas: dict[str, int] = {}
        self._channels: dict[tuple[str, str], int] = {}
        self._counts: Counter[tuple[str, str]] = Counter()
        self._span_ns: tuple[int, int] | None = None
        self._shift_s: int | None = None
        self._mcap = Writer(self._file, _CHUNK_BYTES, CompressionType.NONE)
        self._mcap.start("ros2", "triage-vitals")
        self._embed_metadata()

    def __enter__(self) -> BagWriter:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def write_serialized(self, topic: str, type_name: str, receive_ns: int, data: bytes) -> None:
        """`data` is CDR, as rclpy gives it to a raw subscription."""
        key = ("/" + topic.lstrip("/"), type_name)
        if key not in self._channels:
            self._channels[key] = self._add_channel(*key)
        self._mcap.add_message(self._channels[key], receive_ns, data, receive_ns, self._counts[key])
        self._counts[key] += 1
        first_ns, last_ns = self._span_ns or (receive_ns, receive_ns)
        self._span_ns = (min(first_ns, receive_ns), max(last_ns, receive_ns))

    def write_fields(self, topic: str, type_name: str, receive_ns: int, fields: Fields) -> None:
        """From a dictionary of `vitals_core.messages`."""
        self.write_serialized(topic, type_name, receive_ns, codec.encode(type_name, fields))

    def write_inputs(
        self, inputs: Iterable[PipelineInput], hardware_id: str = "", namespace: str = ""
    ) -> None:
        """As the live topics would have carried them, with frames in batches of about 50 ms."""
        prefix = f"{namespace.strip('/')}/".lstrip("/")
        for item in inputs:
            if isinstance(item, FrameBatch):
                size = item.waveform.frames_per_batch
                for start in range(0, len(item), size):
                    part = item.part(start, start + size)
                    at_ns = self.receive_ns(part.last_stamp_s)
                    fields = messages.frames_fields(part, prefix + "radar", hardware_id)
                    self.write_fields(prefix + names.FRAMES_TOPIC, names.FRAMES_TYPE, at_ns, fields)
            elif isinstance(item, ImuSamples):
                for row in item.rows.tolist():
                    at_ns = self.receive_ns(row[0])
                    fields = messages.imu_fields(row, prefix + "base_link")
                    self.write_fields(prefix + names.IMU_TOPIC, names.IMU_TYPE, at_ns, fields)
            else:
                at_ns, fields = self.receive_ns(item.stamp_s), messages.header_fields(item.stamp_s)
                self.write_fields(prefix + names.RESTART_TOPIC, names.RESTART_TYPE, at_ns, fields)

    def receive_ns(self, stamp_s: float) -> int:
        """The stamp, moved up if the clock starts below zero, as an oscilloscope's does."""
        if not abs(stamp_s) < _LATEST_STAMP_S:
            raise InputError(f"the time {stamp_s:g} s does not fit a ROS stamp; check --time-unit")
        if self._shift_s is None:
            self._shift_s = max(0, math.ceil(-stamp_s))
        return max(0, round((stamp_s + self._shift_s) * 1e9))

    def close(self) -> None:
        if self._file.closed:
            return
        with self._file:
            self._embed_metadata()
            self._mcap.finish()
        metadata = _as_yaml({names.METADATA_KEY: self._metadata()})
        (self.folder / names.METADATA_NAME).write_text(metadata, "utf-8")

    def _add_channel(self, topic: str, type_name: str) -> int:
        if type_name not in self._schemas:
            text = codec.definition(type_name).encode()
            self._schemas[type_name] = self._mcap.register_schema(type_name, "ros2msg", text)
        qos = {"offered_qos_profiles": _offered_qos(type_name)}
        return self._mcap.register_channel(topic, "cdr", self._schemas[type_name], qos)

    def _embed_metadata(self) -> None:
        """Jazzy looks here for the version, which says how the QoS is written."""
        self._mcap.add_metadata("rosbag2", {"serialized_metadata": _as_yaml(self._metadata())})

    def _metadata(self) -> dict[str, Any]:
        first_ns, last_ns = self._span_ns or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first_ns},
                "duration": {"nanoseconds": last_ns - first_ns},
                "message_count": self._counts.total(),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": topic,
                    "type": type_name,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": _offered_qos(type_name),
                },
                "message_count": count,
            }
            for (topic, type_name), count in self._counts.items()
        ]
        return {
            "version": _METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self.path.name],
            "files": [{"path": self.path.name, **extent()}],
        }


def _offered_qos(type_name: str) -> str:
    return _RESULTS_QOS if type_name in (names.CASUALTY_TYPE, names.REPORT_TYPE) else ""


def _as_yaml(content: dict[str, Any]) -> str:
    import yaml

    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
