"""Casualties as found: the truth matches the motion, and the quick synthesis the plain one."""

import numpy as np
import pytest

from vitals_core.frames import FrameBatch
from vitals_core.imu import ImuSamples
from vitals_sim._found import random_scene
from vitals_sim._found.sampling import random_settings
from vitals_sim._found.settings import POSES
from vitals_sim.radars import FmcwRadar
from vitals_sim.scene import Scene, scene_settings

TIMES_S = np.arange(0, 120, 0.005)


def found(**values):
    named = {name.replace("__", "."): value for name, value in values.items()}
    return Scene(scene_settings({"found.enabled": True} | named))


def beat_signal(scene, first=0, count=20):
    """The ADC's codes less what it reads with no echo."""
    empty = found(casualty__kind="nobody", found__ground="none", radar__noise=0.0)
    return (
        scene.frames(first, count).samples[..., 0].astype(float)
        - empty.frames(0, 1).samples[0, 0, 0, :, 0]
    )


def test_the_range_grid_gives_what_a_sum_of_exact_tones_gives():
    scene = found(platform="hover", radar__noise=0.0, found__ground="rubble")
    plain = FmcwRadar(scene.settings.radar, scene.world)
    exact = plain.samples(np.arange(400, 420) / 200, np.random.default_rng(0)).astype(float)
    error = scene.frames(400, 20).samples - exact
    assert np.std(error) < 0.015 * np.std(beat_signal(scene, 400))


def test_a_scene_is_the_same_however_it_is_read():
    values = {"platform": "hover", "radar__noise": 0.0, "found__rhythm": "fibrillation"}
    late_first, in_order = found(**values), found(**values)
    late = late_first.frames(400_000, 10).samples.astype(int)
    whole = in_order.frames(0, 300).samples.astype(int)
    assert np.abs(late_first.frames(250, 10).samples - whole[250:260]).max() <= 1
    assert np.array_equal(in_order.frames(400_000, 10).samples, late)


def test_three_antennas_form_an_l_half_a_wavelength_apart():
    def lags_rad(toward):
        scene = found(
            radar__antennas=3, found__toward=toward, found__aside_m=0.5, found__ground="none",
            found__size=0.4, height_m=1.5, found__body_echo=10.0,
        )  # fmt: skip
        spectra = np.fft.rfft(beat_signal(scene, count=1)[0, :, 0] * np.hanning(128))
        return np.angle(spectra[:2] @ spectra[2].conj())

    # The receivers' own phases cancel in the differences.
    behind, right = lags_rad("head"), lags_rad("side")
    step_rad = np.pi * 0.5 / np.hypot(0.5, 1.5)
    assert right - behind == pytest.approx([step_rad, -step_rad], abs=0.25)


@pytest.mark.parametrize(
    ("pattern", "rate", "spread"),
    [("steady", 15, (0.01, 0.12)), ("uneven", 40, (0.1, 0.4)), ("gasping", 6, (0.1, 0.6))],
)
def test_each_listed_breath_is_one_rise_of_the_chest(pattern, rate, spread):
    casualty = found(found__breathing=pattern, casualty__breaths_per_min=rate).casualty
    rise_m = casualty.chest_m(TIMES_S)[0]
    rising = np.diff(rise_m) > 0
    starts_s = TIMES_S[1:-1][rising[1:] & ~rising[:-1]]
    listed_s = casualty.breath_times_s(TIMES_S[-3])
    assert starts_s == pytest.approx(listed_s[listed_s > 0], abs=0.011)
    waits_s = np.diff(casualty.breath_times_s(3600))
    assert 60 / waits_s.mean() == pytest.approx(rate, rel=0.03)
    assert spread[0] < waits_s.std() / waits_s.mean() < spread[1]
    assert (np.mean(rise_m == 0) > 0.65) == (pattern == "gasping")


def test_breathing_stops_and_the_truth_says_so():
    scene = found(casualty__hold_start_s=20.0, casualty__hold_s=60.0)
    onsets_s = scene.casualty.breath_times_s(100)
    assert not np.any((onsets_s > 20) & (onsets_s < 80))
    assert not scene.casualty.chest_m(np.arange(26, 80, 0.1))[0].any()
    breaths = [scene.true_rates(time_s)[0] for time_s in (19, 50, 120)]
    assert breaths == pytest.approx([15, 0, 15], abs=2)
    assert scene.casualty.breaths_missed(50) == pytest.approx(7, abs=1.5)


@pytest.mark.parametrize(
    ("rhythm", "early_share"),
    [("sinus", (0, 0.01)), ("ectopic", (0.03, 0.25)), ("fibrillation", (0.03, 0.35))],
)
def test_rhythms_keep_their_mean_rate(rhythm, early_share):
    scene = found(found__rhythm=rhythm, casualty__beats_per_min=110.0)
    waits_s = np.diff(scene.casualty.beat_times_s(600))
    assert 60 / waits_s.mean() == pytest.approx(110, rel=0.01)
    assert early_share[0] <= np.mean(waits_s < 0.8 * waits_s.mean()) < early_share[1]
    assert scene.true_rates(600)[1] == pytest.approx(60 / waits_s[-28:].mean(), abs=3)


def test_beat_shapes_put_their_speed_where_they_say():
    def power(shape, low_hz, high_hz):
        casualty = found(found__beat_shape=shape, casualty__beats_per_min=60.0).casualty
        powers = np.abs(np.fft.rfft(np.diff(casualty.chest_m(TIMES_S)[1]))) ** 2
        hz = np.fft.rfftfreq(len(TIMES_S) - 1, 0.005)
        return powers[(hz > low_hz) & (hz < high_hz)].sum() / powers.sum()

    assert power("double", 1.5, 2.5) > 10 * power("double", 0.5, 1.5)
    assert power("thrust", 1.5, 2.5) < 5 * power("thrust", 0.5, 1.5)
    assert power("valves", 5, 25) > 0.5
    assert power("swell", 0.5, 2.5) > 0.7


@pytest.mark.parametrize("pose", POSES)
def test_every_pose_breathes_in_the_echo_and_meets_the_rangefinder(pose):
    scene = found(
        found__pose=pose, found__aside_m=0.0, casualty__beats_per_min=0.0, found__flutter_m=0.0
    )
    times_s = TIMES_S[:2000:10]
    range_m = scene.world.echoes(times_s).range_m[:, 0]
    assert range_m[0] == pytest.approx(1.0, abs=0.03)
    assert abs(np.corrcoef(range_m, scene.casualty.chest_m(times_s)[0])[0, 1]) > 0.95
    assert 0.18 < scene.world.surface_height_m(0, 0, 0) < 0.75
    assert scene.world.surface_height_m(0, 1.2, 0) == 0


def test_on_a_stand_nothing_moves_but_what_is_asked_for():
    def moves(**values):
        scene = found(casualty__kind="mannequin", found__flutter_m=0.0, radar__noise=0.0, **values)
        frames = [scene.frames(first, 1).samples.astype(int) for first in (0, 111, 333)]
        return np.ptp(frames, axis=0).max() > 1

    assert not moves()
    assert not moves(found__bystander="lifeless")
    assert moves(found__bystander="lying")
    assert moves(found__bystander="kneeling")
    assert moves(found__clutter="plant")


def test_a_random_scene_is_whole_and_obeys_its_overrides():
    drawn = random_scene(
        5, 3.0, casualty="person", radar="fmcw", platform="hover", imu=True, breathing="gasping",
        beats_per_min=90, frame_rate_hz=200,
    )  # fmt: skip
    batches = [item for item in drawn.inputs if isinstance(item, FrameBatch)]
    assert [batch.first_index for batch in batches] == list(range(0, 600, 100))
    assert sum(len(item) for item in drawn.inputs if isinstance(item, ImuSamples)) > 140
    assert drawn.radar_path_m.shape == (600, 3)
    assert drawn.settings.casualty.breaths_per_min < 12
    assert 60 / np.diff(drawn.beat_times_s).mean() == pytest.approx(90, rel=0.05)
    assert drawn.pipeline_values["airborne"]


def test_random_settings_are_valid_repeatable_and_wide():
    drawn = [random_settings(seed) for seed in range(150)]
    assert drawn[7] == random_settings(7)
    assert {s.found.pose for s in drawn} == set(POSES)
    assert len({(s.radar.kind, s.platform) for s in drawn}) == 4
    assert len({s.casualty.kind for s in drawn}) == 3


def test_a_random_casualty_can_be_an_ideal_one():
    assert not any(random_settings(seed, **{"found.enabled": False}).is_found for seed in range(5))


def test_a_gusty_hover_drifts_as_fast_as_a_real_one():
    hovers = (Scene(random_settings(seed, gusty=True)).platform for seed in range(9))
    speeds = [np.diff(h.poses(TIMES_S[::10]).position_m[:, 0]).std() / 0.05 for h in hovers]
    assert 0.03 < np.median(speeds) < 0.08


@pytest.mark.parametrize("is_found", [False, True])
def test_a_stopped_heart_leaves_no_beat_and_no_rate_and_the_breath_goes_on(is_found):
    lasting = found(found__enabled=is_found)
    stopping = found(found__enabled=is_found, casualty__heart_stop_s=20.0)
    (breath_m, beat_m), lasting_m = (s.casualty.chest_m(TIMES_S) for s in (stopping, lasting))
    assert np.array_equal(breath_m, lasting_m[0])
    assert np.array_equal(beat_m[TIMES_S < 19.5], lasting_m[1][TIMES_S < 19.5])
    assert not beat_m[TIMES_S >= 20].any()
    assert 18.5 < stopping.casualty.beat_times_s(60.0)[-1] <= 20
    assert stopping.true_rates(19.0) == lasting.true_rates(19.0)
    assert stopping.true_rates(21.0) == (lasting.true_rates(21.0)[0], 0.0)
