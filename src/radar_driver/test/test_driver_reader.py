import queue
import threading
import time

import numpy as np
import pytest
from fake_time import FakeTime

from radar_driver import reader as reader_module
from radar_driver.reader import Reader
from radar_driver.source import SourceError
from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.health import Health, Level

WAVEFORM = Waveform(RadarKind.CW, 24e9, 0.01, clip_low=0, clip_high=1023)


def frames(first_index, value=500):
    return [FrameBatch(WAVEFORM, first_index, 0.0, np.full((5, 1, 1, 1, 1), value))]


class ScriptedSource:
    hardware_id = "scripted"

    def __init__(self):
        self.script = queue.Queue()
        self.calls = []
        self.taken = False

    def play(self, *steps):
        """Returns when the reader has dealt with every step."""
        for step in steps:
            self.script.put(step)
        self.script.join()

    def open(self):
        self.calls.append("open")

    def read(self):
        if self.taken:
            self.script.task_done()
        try:
            step, self.taken = self.script.get(timeout=0.01), True
        except queue.Empty:
            step, self.taken = [], False
        if isinstance(step, Exception):
            raise step
        return step

    def close(self):
        self.calls.append("close")

    def health(self):
        return Health(Level.OK, "fine")


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(reader_module, "RETRY_S", 0.001)
    return FakeTime(monkeypatch)


@pytest.fixture
def running(clock):
    source, log = ScriptedSource(), []
    reader = Reader(source, lambda _item: None, log.append)
    reader.start()
    yield source, reader, log
    assert reader.stop()
    assert source.calls[-1] == "close"


def summary(reader):
    return reader.health().level, reader.health().message


def test_a_fault_is_shown_logged_once_and_recovered_from(running, clock):
    source, reader, log = running
    source.play(frames(0), *[SourceError("unplugged")] * 3)
    assert summary(reader) == (Level.ERROR, "unplugged")
    assert source.calls == ["open", "close"] * 3 + ["open"]
    clock.sleep(60)
    source.play(frames(25))
    assert summary(reader) == (Level.WARN, "recovered from: unplugged; frames are being lost")
    assert [event.message for event in log] == ["scripted: fine", "unplugged", "scripted: fine"]
    clock.sleep(6)
    source.play(frames(30))
    assert summary(reader) == (Level.OK, "fine")
    values = reader.health().values
    assert (values["frames"], values["lost_frames"], values["faults"]) == (15, 20, 1)


def test_loss_clipping_and_a_stall_are_shown(running, clock):
    source, reader, _ = running
    source.play(frames(0), frames(6))
    assert summary(reader) == (Level.WARN, "frames are being lost")
    source.play(frames(11, value=1023))
    assert "clipping" in reader.health().message
    clock.sleep(1.5)
    assert summary(reader) == (Level.ERROR, "no frames are arriving")


@pytest.mark.parametrize(
    ("last_step", "level"), [(None, Level.OK), (InputError("cut off"), Level.ERROR)]
)
def test_the_end_of_a_recording_or_a_lasting_error_is_not_retried(running, last_step, level):
    source, reader, _ = running
    source.script.put(last_step)
    while not (reader.finished or reader.failure):
        time.sleep(0.005)
    assert reader.stop()
    assert source.calls == ["open", "close"]
    assert reader.health().level == level
    assert reader.health().values["finished"] == (last_step is None)


def test_stopping_gives_up_on_a_source_that_hangs():
    source, entered, release = ScriptedSource(), threading.Event(), threading.Event()
    source.open = lambda: (entered.set(), release.wait())
    reader = Reader(source, lambda _item: None)
    reader.start()
    entered.wait()
    assert not reader.stop(patience_s=0.01)
    release.set()
    assert reader.stop()


def test_repeated_frames_are_named_even_across_batches(running, clock):
    source, reader, _ = running
    waveform = Waveform(RadarKind.FMCW, 60e9, 0.005, 3e9, samples_per_chirp=16)

    def chirps(first_index, *values):
        samples = np.repeat(values, 16).reshape(-1, *waveform.frame_shape)
        return [FrameBatch(waveform, first_index, 0.0, samples)]

    source.play(chirps(0, 0, 1, 1), chirps(3, 1, 4, 5))
    health = reader.health()
    assert (health.level, health.values["repeated_frames"]) == (Level.ERROR, 2)
    assert health.message.startswith("repeated frames")
    clock.sleep(6.0)
    source.play(chirps(6, 6, 7, 8))
    assert reader.health().level == Level.OK
