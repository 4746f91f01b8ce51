"""Stream handling, live and offline, with each method behind it."""

from dataclasses import replace

import numpy as np
import pytest

from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.health import Level
from vitals_core.imu import ImuSamples
from vitals_core.inputs import Restart
from vitals_core.readings import Status
from vitals_core.records import vitals_record
from vitals_dsp.live import TICK_S, LivePipeline
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import METHODS, PipelineSettings

START_S = 1000.0
CLASSIC = PipelineSettings(method="classic")


def breathing(seconds, rate_hz=100, per_min=15.0):
    """A 24 GHz radar on 5 mm breaths."""
    waveform = Waveform(RadarKind.CW, 24e9, 1 / rate_hz, components=2, clip_low=-2, clip_high=2)
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    phase = 4 * np.pi * 2.5e-3 * np.sin(2 * np.pi * per_min / 60 * time_s) / waveform.wavelength_m
    iq = np.column_stack([np.cos(phase), np.sin(phase)])
    iq += np.random.default_rng(1).normal(0.2, 0.01, iq.shape)
    return FrameBatch(waveform, 0, START_S, iq.reshape(-1, 1, 1, 1, 2))


def split(batch, size):
    return [batch.part(start, start + size) for start in range(0, len(batch), size)]


def resting_imu(start_s, stop_s):
    stamps_s = START_S + np.arange(round(start_s * 100), round(stop_s * 100)) / 100
    rest = np.tile([0, 0, 9.81, 0, 0, 0, 0, 0, 0, 1], (len(stamps_s), 1))
    return ImuSamples(np.column_stack([stamps_s, rest]))


def statuses(updates):
    return {update.time_s: update.vitals.respiration.status for update in updates}


@pytest.fixture(params=METHODS)
def pipeline(request):
    return Pipeline(PipelineSettings(method=request.param))


def test_classic_reads_two_sines():
    time_s = np.arange(3000) / 100
    signal = 0.8 * np.sin(2 * np.pi * 0.25 * time_s) + 0.2 * np.sin(2 * np.pi * 1.2 * time_s)
    batch = FrameBatch(Waveform(RadarKind.CW, 24e9, 0.01), 0, 0.0, signal.reshape(-1, 1, 1, 1, 1))
    last = list(Pipeline(CLASSIC).run([batch]))[-1]
    assert last.time_s == 30
    assert last.vitals.respiration.rate_per_min == pytest.approx(15)
    assert last.vitals.heart.rate_per_min == pytest.approx(72)


@pytest.mark.parametrize("rate_hz", [10, 19.98, 36, 1000])
def test_any_input_rate_gives_one_update_a_second_and_the_same_rate(pipeline, rate_hz):
    updates = list(pipeline.run([breathing(25.2, rate_hz)]))
    assert [update.time_s for update in updates] == list(range(1, 26))
    assert all(update.vitals.stamp_s - START_S < update.time_s for update in updates)
    assert updates[-1].vitals.respiration.rate_per_min == pytest.approx(15, abs=0.3)


def test_batching_does_not_change_the_updates(pipeline):
    whole = breathing(20)
    small, large = (
        [vitals_record(u.vitals) for u in Pipeline(pipeline.settings).run(split(whole, size))]
        for size in (7, 730)
    )
    assert small == large


def test_a_block_waits_for_a_late_imu_but_not_for_a_dead_one():
    pipeline, frames = Pipeline(CLASSIC), breathing(3)
    pipeline.push_imu(resting_imu(0, 0.9))
    assert not pipeline.push_frames(frames.part(0, 110))
    assert [u.time_s for u in pipeline.push_imu(resting_imu(0.9, 1.1))] == [1]
    assert not pipeline.push_frames(frames.part(110, 220))
    assert [u.time_s for u in pipeline.push_frames(frames.part(220, 260))] == [2]


def test_a_fast_replay_waits_for_its_imu_however_far_the_frames_run_ahead():
    live, frames = LivePipeline(CLASSIC, lossless=True), breathing(8)
    live.push_imu(resting_imu(0, 0.9))
    assert not live.push_frames(frames.part(0, 200)) + live.push_frames(frames.part(200, 400))
    assert [u.time_s for u in live.push_imu(resting_imu(0.9, 3.5))] == [1, 2, 3]


def test_a_replay_goes_on_when_its_imu_ends():
    live, updates = LivePipeline(CLASSIC, lossless=True), []
    live.push_imu(resting_imu(0, 0.9))
    for batch in split(breathing(4), round(100 * TICK_S)):
        updates += live.push_frames(batch) + live.tick(batch.stamp_s)
    assert [update.time_s for update in updates] == [1, 2, 3, 4]


def test_a_short_gap_is_bridged(pipeline):
    frames = breathing(25)
    updates = list(pipeline.run([frames.part(0, 2010), frames.part(2030, 2500)]))
    assert pipeline.lost_frames == 20
    assert updates[-1].vitals.history_start_s == START_S
    assert updates[-1].vitals.respiration.rate_per_min == pytest.approx(15, abs=0.5)


@pytest.mark.parametrize(
    ("fault", "status"), [("gap", Status.NO_DATA), (np.nan, Status.NO_DATA), (2, Status.SATURATED)]
)
def test_a_long_fault_is_named_and_the_reading_starts_afresh(pipeline, fault, status):
    frames = breathing(45)
    if fault == "gap":
        inputs = [frames.part(0, 2000), frames.part(2500, 4500)]
    else:
        frames.samples[2000:2500] = fault
        inputs = [frames]
    seen = statuses(pipeline.run(inputs))
    expected = [Status.OK, *[status] * 5, Status.WARMING_UP]
    assert [seen[second] for second in range(20, 27)] == expected
    assert seen[45] == Status.OK


@pytest.mark.parametrize("change", ["loop", "stamps", "waveform"])
def test_a_broken_stream_forgets_the_old_rate(pipeline, change):
    second = breathing(40, per_min=30).part(2000, 4000)
    second = {
        "loop": replace(second, first_index=0, stamp_s=START_S),
        "stamps": replace(second, stamp_s=START_S - 500),
        "waveform": replace(second, waveform=replace(second.waveform, start_frequency_hz=24.1e9)),
    }[change]
    updates = list(pipeline.run([breathing(20), second]))
    assert [update.time_s for update in updates] == list(range(1, 41))
    assert updates[20].vitals.respiration.status == Status.WARMING_UP
    rates = [
        u.vitals.respiration.rate_per_min for u in updates[20:] if u.vitals.respiration.reliable
    ]
    assert rates
    assert rates == pytest.approx([30] * len(rates), abs=1.5)


def test_a_restart_drops_earlier_samples_once(pipeline):
    frames, restart = breathing(25), Restart(START_S + 20.3)
    parts = [
        frames.part(0, 2030),
        restart,
        frames.part(2030, 2300),
        restart,
        frames.part(2300, 2500),
    ]
    updates = list(pipeline.run(parts))
    assert [u.vitals.history_start_s - START_S for u in updates[20:]] == [0, 21, 21, 21, 21]
    assert updates[21].vitals.respiration.status == Status.WARMING_UP


def test_too_slow_a_frame_rate_is_refused():
    with pytest.raises(InputError, match="frame rate is 2 Hz"):
        Pipeline().push_frames(breathing(5, rate_hz=2))


def test_live_says_no_data_within_two_seconds_and_never_publishes_the_old_rate():
    live, frames = LivePipeline(CLASSIC), breathing(30)
    updates = [u for batch in split(frames.part(0, 2090), 5) for u in live.push_frames(batch)]
    assert updates[-1].vitals.respiration.reliable
    assert live.frames_health().level == Level.OK

    said = {tick * TICK_S: u.vitals for tick in range(1, 17) for u in live.tick(0.0)}
    assert list(said) == [1.25, 2.25, 3.25]
    assert {vitals.respiration.status for vitals in said.values()} == {Status.NO_DATA}
    assert live.frames_health().level == Level.ERROR
    assert not any(u.vitals.respiration.reliable for u in live.push_frames(frames.part(2500, 2505)))


def test_live_counts_frames_that_never_follow_on_as_silence():
    live, said = LivePipeline(CLASSIC), []
    for _ in range(6):
        live.push_frames(breathing(0.05))
        said.append(live.tick(0.0))
    assert any(said)
    assert "two drivers" in live.frames_health().message
