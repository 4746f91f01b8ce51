"""Gives rosbag2 a whole copy of a bag that was cut off, which it would refuse."""

from __future__ import annotations

from pathlib import Path

from radar_driver.recordings.bags import BagWriter
from radar_driver.recordings.bags.files import BagFiles
from vitals_bringup.topics import RECORDED_TOPICS, REPLAYED_TOPICS, absolute


def playable(bag: Path, namespace: str, scratch: Path) -> tuple[Path, list[str]]:
    """The bag itself, or its inputs copied into `scratch`; and what was wrong with it."""
    files = BagFiles(bag)
    for _ in files.messages():  # Damage shows only in reading.
        pass
    if not (faults := files.warnings()):
        return bag, []
    wanted = {(absolute(topic, namespace), RECORDED_TOPICS[topic]) for topic in REPLAYED_TOPICS}
    with BagWriter(scratch / "rescued") as copy:
        for stored in files.messages():
            if (key := (stored.topic.name, stored.topic.type_name)) in wanted:
                copy.write_serialized(*key, stored.receive_ns, stored.data)
    return copy.folder, faults
