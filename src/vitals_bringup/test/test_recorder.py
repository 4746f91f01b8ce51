"""The recorder's rules, with a small disk, a fast clock and a shell in place of rosbag2."""

import time
from types import SimpleNamespace

import pytest

from vitals_bringup._recorder import recorder as recorder_module
from vitals_bringup._recorder.recorder import Recorder
from vitals_bringup._recorder.settings import NodeSettings
from vitals_core.health import Level

GB = 10**9
WRITER = """trap 'touch "$0/metadata.yaml"; exit' INT; mkdir "$0"
echo >"$0/0.mcap"; while sleep 0.01; do :; done"""


class Rig:
    def __init__(self, folder, monkeypatch):
        self.folder, self.now_s, self.disk_bytes, self.events = folder, 0.0, 10 * GB, []
        self.command = lambda bag, _namespace: ["bash", "-c", WRITER, str(bag)]
        monkeypatch.setattr(recorder_module, "time", SimpleNamespace(monotonic=lambda: self.now_s))
        monkeypatch.setattr(recorder_module, "free_bytes", self.free_bytes)

    def free_bytes(self, _path):
        return self.disk_bytes - sum(file.stat().st_size for file in self.folder.glob("*/*"))

    def make(self, record=True, **settings):
        chosen = NodeSettings(record, str(self.folder), **settings)
        self.recorder = Recorder(chosen, "/", self.events.append, self.command)
        return self.recorder

    def until(self, level):
        deadline_s = time.monotonic() + 30
        self.recorder.tick()
        while self.recorder.health().level != level:
            assert time.monotonic() < deadline_s, self.recorder.health()
            time.sleep(0.01)
            self.recorder.tick()
        return self.recorder.health().message

    def fill(self, bag, size, name="0.mcap"):
        (self.folder / bag).mkdir(exist_ok=True)
        with (self.folder / bag / name).open("ab") as file:
            file.truncate(int(size))  # Sparse.

    def bags(self):
        return sorted(path.name for path in self.folder.iterdir() if path.is_dir())


@pytest.fixture
def rig(tmp_path, monkeypatch):
    rig = Rig(tmp_path, monkeypatch)
    yield rig
    rig.recorder.stop()


def test_recording_stops_loudly_at_the_reserve_and_goes_on_when_there_is_room(rig):
    rig.fill("vitals_20200101T000000Z", 8.7 * GB)
    recorder = rig.make()
    rig.until(Level.OK)
    assert recorder.disk_health().level == Level.WARN
    assert "room to record for 20 min" in recorder.disk_health().message
    current = rig.bags()[-1]
    rig.fill(current, 0.31 * GB)
    assert "not recording, to keep 1 GB free" in rig.until(Level.ERROR)
    assert rig.events[-1] == recorder.health()
    assert (rig.folder / current / "metadata.yaml").exists()
    recorder.tick()
    assert len(rig.bags()) == 2
    rig.disk_bytes += GB
    rig.until(Level.OK)
    assert len(rig.bags()) == 3
    assert recorder.disk_health().level == Level.OK


def test_only_the_oldest_of_its_own_untouched_bags_are_deleted_and_only_as_needed(rig):
    kept = [
        "crash",
        "drone2_20190101T000000Z",
        "vitals_20180101T000000Z",
        "vitals_20220101T000000Z",
    ]
    for bag in [*kept, "vitals_20200101T000000Z", "vitals_20210101T000000Z-2"]:
        rig.fill(bag, GB)
    rig.fill("vitals_20180101T000000Z", 1, "notes.txt")
    rig.disk_bytes = 5.5 * GB
    recorder = rig.make(delete_old_bags=True)
    rig.until(Level.OK)
    assert rig.bags()[:-1] == kept
    assert recorder.disk_health().level == Level.OK
    rig.disk_bytes = 3 * GB  # Deleting the last one would not be enough.
    rig.until(Level.ERROR)
    assert rig.bags()[:-1] == kept


def test_a_recorder_that_dies_or_stalls_is_named_and_started_again(rig):
    recorder = rig.make()
    rig.until(Level.OK)
    recorder._process.kill()
    assert "ended with status -9" in rig.until(Level.ERROR)
    rig.now_s += 3
    rig.until(Level.OK)
    assert len(rig.bags()) == 2
    rig.now_s += 31
    assert "stopped growing" in rig.until(Level.ERROR)


def test_a_missing_rosbag2_is_named(rig):
    rig.command = lambda *_: ["no-ros2-here"]
    rig.make()
    assert "no-ros2-here" in rig.until(Level.ERROR)


@pytest.mark.parametrize(("free_gb", "level"), [(5, Level.OK), (0.5, Level.WARN), (0, Level.ERROR)])
def test_the_disk_is_watched_with_recording_off(rig, free_gb, level):
    rig.disk_bytes = free_gb * GB
    recorder = rig.make(record=False)
    assert rig.until(Level.OK) == "recording is off"
    assert (recorder.disk_health().level, rig.bags()) == (level, [])
