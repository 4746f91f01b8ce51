"""Inputs that invite a confident wrong pulse, each through the whole pipeline."""

import numpy as np
import pytest
from chest_signals import beats, breaths, clock, cycles
from point_echoes import frames, waveform

from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.readings import HeartbeatPresence, Status
from vitals_dsp.pipeline import Pipeline

WALL = (0.5, 1.45)


def readings(batch):
    return [update.vitals for update in Pipeline().run([batch])]


def doppler(rate_hz, rise_m, seed=0, second_m=None):
    shape = Waveform(RadarKind.CW, 24.125e9, 1 / rate_hz, components=2)
    echo = np.exp(4j * np.pi * rise_m / shape.wavelength_m)
    if second_m is not None:
        echo += 0.7 * np.exp(4j * np.pi * second_m / shape.wavelength_m)
    iq = np.column_stack([echo.real, echo.imag])
    iq += np.random.default_rng(seed).normal(0.3, 0.006, iq.shape)
    return readings(FrameBatch(shape, 0, 0.0, iq.reshape(-1, 1, 1, 1, 2)))


def rates(found):
    return [reading.heart.rate_per_min for reading in found if reading.heart.reliable]


def assert_no_pulse(found):
    assert not rates(found)
    assert HeartbeatPresence.PRESENT not in {reading.heartbeat_presence for reading in found}


@pytest.mark.parametrize("rate_hz", [5, 8, 10, 12, 20])
def test_noise_has_no_pulse_at_any_sample_rate(rate_hz):
    assert_no_pulse(doppler(rate_hz, 0 * clock(40, rate_hz), seed=rate_hz))


@pytest.mark.parametrize(
    ("rate_hz", "shake_hz"), [(50, 23.7), (200, 23.7), (50, 17.1), (25, 23.5), (100, 48.3)]
)
def test_a_shaking_fan_has_no_pulse(rate_hz, shake_hz):
    housing = (1.0, lambda t: 0.9 + 4e-5 * np.sin(2 * np.pi * shake_hz * t))
    blades = (lambda t: 0.2 * (1 + np.sin(6 * np.pi * shake_hz * t)), 0.92)
    assert_no_pulse(readings(frames(waveform(rate_hz), 25, [housing, blades, WALL])))


@pytest.mark.parametrize(
    ("per_min", "alert"),
    [(23, "heart_slow"), (25, "heart_slow"), (240, "heart_fast"), (265, "heart_fast")],
)
def test_a_pulse_beyond_the_range_gives_its_side_and_no_milder_number(per_min, alert):
    times_s = clock(35, 50)
    found = doppler(50, breaths(times_s, 14, 3e-3) + beats(times_s, per_min))
    assert not rates(found)
    assert found[-1].heart.status == Status.OUT_OF_RANGE
    assert alert in found[-1].alerts


@pytest.mark.parametrize(("per_min", "overtone"), [(60, 3), (55, 3), (47, 2), (71, 4), (96, 3)])
def test_an_overtone_that_outweighs_the_beat_is_not_the_rate(per_min, overtone):
    times_s = clock(30, 50)
    angle = 2 * np.pi * cycles(times_s, per_min, 0.015)
    beat_m = 1.2e-4 * (np.sin(angle) / overtone + np.sin(2 * angle + 1))
    found = doppler(50, breaths(times_s, 14, 5e-3) + beat_m)
    assert rates(found) == pytest.approx([per_min] * len(rates(found)), abs=4)
    assert found[-1].heart.status in (Status.OK, Status.AMBIGUOUS)


@pytest.mark.parametrize(("rate_hz", "per_min"), [(4, 150), (5, 190), (6, 70), (9, 180)])
def test_no_rate_is_given_that_the_sample_rate_cannot_carry(rate_hz, per_min):
    times_s = clock(30, rate_hz)
    found = doppler(rate_hz, breaths(times_s, 16, 3e-3) + beats(times_s, per_min))
    assert not rates(found)
    assert found[-1].heart.status == Status.UNDERSAMPLED


def test_a_pulse_in_a_doppler_beam_that_two_people_share_is_marked():
    times_s = clock(25, 50)
    near_m = breaths(times_s, 13, 5e-3) + beats(times_s, 66)
    far_m = breaths(times_s, 31, 4e-3) + beats(times_s, 115)
    found = doppler(50, near_m, second_m=far_m)[14:]
    assert rates(found)
    assert all("other_person" in reading.alerts for reading in found if reading.heart.reliable)
    chest_and_belly = doppler(50, near_m, second_m=0.4 * near_m + 2e-3)
    assert rates(chest_and_belly)
    assert not any("other_person" in reading.alerts for reading in chest_and_belly)


def test_ten_frames_a_second_carry_a_resting_pulse():
    times_s = clock(30, 10)
    found = doppler(10, breaths(times_s, 16, 3e-3) + beats(times_s, 72))
    assert found[-1].heart.rate_per_min == pytest.approx(72, abs=2)
