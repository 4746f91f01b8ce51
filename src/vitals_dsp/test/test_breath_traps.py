"""Small inputs that once drew a confident wrong answer about the breathing."""

from types import SimpleNamespace

import numpy as np
import pytest
from chest_signals import beats, breaths, clock
from point_echoes import frames, waveform

from vitals_core import alerts
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.health import Level
from vitals_core.readings import Status, TriageCategory, TrunkView
from vitals_dsp._breath.bob import keeps_time_with_a_bob
from vitals_dsp.live import LivePipeline
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import PipelineSettings

WALL = (0.6, 1.9)
FINE_S = clock(60, 200)


def body(range_m, rise_m):
    return lambda times_s: range_m - np.interp(times_s, FINE_S, rise_m)


def person(range_m, breaths_per_min, beats_per_min, depth_m=5e-3):
    return body(range_m, breaths(FINE_S, breaths_per_min, depth_m) + beats(FINE_S, beats_per_min))


def doppler(seconds, echoes, rate_hz=50, noise=0.005):
    shape, times_s = (
        Waveform(RadarKind.CW, 24.125e9, 1 / rate_hz, components=2),
        clock(seconds, rate_hz),
    )
    echo = sum(size * np.exp(4j * np.pi * at(times_s) / shape.wavelength_m) for size, at in echoes)
    samples = np.column_stack([echo.real, echo.imag]) + 0.4
    samples += np.random.default_rng(rate_hz).normal(0, noise, samples.shape)
    return FrameBatch(shape, 0, 0.0, samples[:, None, None, None, :])


def read(batch):
    return [update.vitals for update in Pipeline().run([batch])]


def statuses(readings):
    return {vitals.respiration.status for vitals in readings}


@pytest.mark.parametrize("rate_hz", [4, 7, 12, 50])
def test_noise_is_neither_breath_nor_apnoea_nor_a_moving_radar(rate_hz):
    said = read(doppler(40, [(0.3, body(1.1, 0 * FINE_S))], rate_hz))
    assert statuses(said) <= {Status.WARMING_UP, Status.WEAK_SIGNAL, Status.NO_TARGET}
    assert said[-1].respiration.status == Status.NO_TARGET
    assert not any(vitals.alerts for vitals in said)


@pytest.mark.parametrize(("rate_hz", "per_min", "depth_m"), [(6, 18, 9e-3), (12, 40, 9e-3)])
def test_too_few_frames_for_the_motion_are_named(rate_hz, per_min, depth_m):
    said = read(frames(waveform(rate_hz), 20, [(1.0, person(0.9, per_min, 90, depth_m)), WALL]))
    assert Status.OK not in statuses(said)
    assert said[-1].respiration.status == said[-1].heart.status == Status.UNDERSAMPLED


@pytest.mark.parametrize("living_m", [1.15, 1.5])
def test_rates_from_behind_a_still_body_come_with_an_alert(living_m):
    said = read(frames(waveform(40), 16, [(1.0, 0.9), (0.3, person(living_m, 16, 80)), WALL]))
    assert said[-1].respiration.rate_per_min == pytest.approx(16, abs=1.5)
    assert all(
        alerts.OTHER_PERSON in v.alerts for v in said if v.respiration.reliable or v.heart.reliable
    )


def test_a_second_breathing_echo_is_an_alert_and_a_first_alone_is_not():
    near, far = (1.0, person(0.9, 13, 70)), (0.5, person(1.4, 31, 110))
    both, alone = (
        read(frames(waveform(40), 24, [*who, WALL]))[-1] for who in ([near, far], [near])
    )
    assert both.respiration.rate_per_min == pytest.approx(13, abs=1.5)
    assert (both.alerts, alone.alerts) == ((alerts.OTHER_PERSON,), ())


@pytest.mark.parametrize(("near", "far"), [((11, 60), (32, 120)), ((27, 110), (15, 68))])
def test_one_breath_never_goes_unflagged_with_the_pulse_of_another(near, far):
    for vitals in read(doppler(36, [(1.0, person(0.9, *near)), (0.7, person(1.0, *far, 4e-3))])):
        said = np.array([vitals.respiration.rate_per_min, vitals.heart.rate_per_min])
        of_one = any(not (np.abs(said - true) >= (3, 5)).any() for true in (near, far))
        assert of_one or alerts.OTHER_PERSON in vitals.alerts


def test_a_pulse_without_a_breath_is_an_emergency():
    said = read(doppler(26, [(1.0, body(0.9, beats(FINE_S, 75)))], noise=0.002))
    assert Status.OK not in statuses(said)
    assert (said[-1].alerts, said[-1].trunk_view) == ((alerts.NO_BREATH_SEEN,), TrunkView.IN_VIEW)
    assert said[-1].triage.category == TriageCategory.IMMEDIATE
    assert not any(vitals.alerts for vitals in said[:19])


def test_four_breaths_a_minute_never_look_reassuring():
    said = read(doppler(58, [(1.0, person(0.9, 4, 55, 8e-3))]))
    assert said[-1].respiration.rate_per_min == pytest.approx(4, abs=0.5)
    assert said[-1].alerts == (alerts.BREATHING_SLOW,)
    assert TriageCategory.NO_CRITERION_MET not in {vitals.triage.category for vitals in said}


def test_a_lurch_on_a_stand_is_the_casualty_moving_and_is_counted_around():
    lurch_m = 0.03 * np.sin(2 * np.pi * 0.9 * FINE_S) * np.exp(-((FINE_S - 20) ** 2))
    said = read(doppler(30, [(1.0, body(0.9, breaths(FINE_S, 16) + lurch_m))], 200))
    assert Status.BODY_MOTION in statuses(said[19:22])
    assert Status.PLATFORM_MOTION not in statuses(said)
    assert said[-1].respiration.rate_per_min == pytest.approx(16, abs=2)


def test_repeated_frames_count_as_lost_and_are_named():
    batch = frames(waveform(40), 3, [(1.0, person(0.9, 15, 70)), WALL])
    batch.samples[:] = batch.samples[[4 * (k // 4) + min(k % 4, 1) for k in range(len(batch))]]
    live = LivePipeline(PipelineSettings())
    said = [
        u.vitals
        for start in range(0, 120, 2)
        for u in live.push_frames(batch.part(start, start + 2))
    ]
    assert statuses(said) == {Status.REPEATED_FRAMES}
    assert live.pipeline.lost_frames == live.pipeline.repeated_frames == 60
    assert live.frames_health().level == Level.ERROR
    assert "repeats frames" in live.frames_health().message


@pytest.mark.parametrize("per_min", [11, 19])
def test_a_hand_held_radar_s_sway_is_too_large_to_be_a_breath(per_min):
    sway_m = 0.04 * np.sin(2 * np.pi * per_min / 60 * FINE_S)
    said = read(doppler(22, [(1.0, body(0.9, sway_m))], 200))
    assert not statuses(said) & {Status.OK, Status.NO_RHYTHM}


def test_a_long_wait_for_the_first_gasp_is_not_left_out_of_the_count():
    starts_s = np.array([14.0, 20.0, 25.5, 31.0, 41.0, 49.0])
    age_s = np.maximum(FINE_S - starts_s[:, None], 0) / 0.4
    rise_m = 7e-3 * ((age_s * np.exp(1 - age_s)) ** 3).sum(axis=0)
    said = read(doppler(52, [(1.0, body(0.9, rise_m + beats(FINE_S, 70)))]))
    assert alerts.GASPING in said[35].alerts
    # Four gasps in the first 36 s are under 8 a minute, though 5.7 s apart.
    assert not any(vitals.respiration.reliable for vitals in said[:40])
    assert said[-1].respiration.rate_per_min == pytest.approx(8.3, abs=0.5)


@pytest.mark.parametrize(
    ("size", "per_min", "is_bob"), [(0.06, 10, True), (0.06, 20, False), (0.3, 20, True)]
)
def test_without_an_imu_a_mild_sway_at_half_the_rate_is_no_bob(size, per_min, is_bob):
    times_s = clock(30, 10)
    lurch = 1.0 * (times_s == 15)  # As strong at every frequency.
    sway = lurch + size * np.sin(2 * np.pi * (times_s - 15) / 6)
    hover = SimpleNamespace(climb_m_s=lurch, sideways_m_s=np.array([sway, lurch]), imu_used=False)
    assert keeps_time_with_a_bob(hover, per_min) == is_bob
