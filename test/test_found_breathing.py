"""Breathing of simulated casualties as they are found. The models never saw these seeds."""

import itertools

import numpy as np
import pytest

from vitals_core import alerts
from vitals_core.imu import ImuSamples
from vitals_core.readings import Status
from vitals_dsp._breath.evidence import tolerance_per_min
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import PipelineSettings
from vitals_sim._found import random_scene
from vitals_sim.platforms import Flown
from vitals_sim.scene import Scene, scene_settings

FIRST_SEED = 900_000
USUAL = {
    "radar": "fmcw", "platform": "hover", "imu": True, "antennas": 1, "frame_rate_hz": 100.0,
    "bandwidth_hz": 2.8e9, "noise": 1.0, "error": 1.0, "height_m": 1.0, "sway_m": 0.012,
    "casualty": "person", "breathing": "steady", "breaths_per_min": 20.0, "breath_depth_m": 0.007,
    "breaths_change_per_min": 0.0, "hold_s": 0.0, "fidget_every_s": 0.0, "bystander": "none",
    "clutter": "none", "pose": "supine", "ground": "soil", "aside_m": 0.1, "toward": "any",
}  # fmt: skip
STEADY = USUAL | {"sway_m": 0.003, "bob_m": (0.0, 0.0, 0.0), "error": 2.0, "ground": "none"}


def flown(seed, seconds, **overrides):
    """Each reading, with the true breathing rate."""
    scene = random_scene(FIRST_SEED + seed, seconds, **overrides)
    updates = Pipeline(PipelineSettings(**scene.pipeline_values)).run(scene.inputs)
    return [(u.vitals, scene.true_rates(u.time_s)[0]) for u in updates]


def is_right(vitals, true):
    return abs(vitals.respiration.rate_per_min - true) < tolerance_per_min(true)


@pytest.mark.parametrize(
    "found",
    [
        {"pose": "knees_up", "ground": "rubble"},
        {"pose": "prone", "ground": "paving"},
        {"pose": "side", "ground": "grass"},
        {"aside_m": 0.3, "flutter_m": 0.002},
        {"breathing": "uneven"},
    ],
    ids=str,
)
def test_the_rate_is_right_and_does_not_flicker(found):
    said = flown(len(str(found)), 32, **USUAL | found)
    assert all(is_right(*each) for each in said[-6:])
    spells = itertools.groupby(vitals.respiration.reliable for vitals, _ in said)
    assert sum(reliable for reliable, _ in spells) <= 2
    assert not any(alerts.OTHER_PERSON in vitals.alerts for vitals, _ in said)


@pytest.mark.parametrize("seed", range(3))
def test_a_hover_too_steady_for_its_imu_to_feel_is_read_with_no_ground(seed):
    said = flown(seed, 32, **STEADY)
    assert all(v.imu_reference_used and is_right(v, true) for v, true in said[-6:])


def test_a_stuck_imu_does_not_pass_for_a_steady_hover():
    scene = random_scene(FIRST_SEED, 20, **STEADY)
    samples = [item.rows for item in scene.inputs if isinstance(item, ImuSamples)]
    for rows in samples:
        rows[:, 1:] = samples[0][0, 1:]
    said = [u.vitals for u in Pipeline(PipelineSettings(**scene.pipeline_values)).run(scene.inputs)]
    assert not any(vitals.imu_reference_used or vitals.respiration.reliable for vitals in said)
    assert said[-1].respiration.status == Status.PLATFORM_MOTION


def test_gasps_are_breaths_and_an_alert():
    gasps = {"platform": "stand", "breathing": "gasping", "breaths_per_min": 7.0}
    said = flown(1, 45, **USUAL | gasps)
    assert is_right(*said[-1])
    assert alerts.GASPING in said[-1][0].alerts
    assert Status.BODY_MOTION not in {vitals.respiration.status for vitals, _ in said}


def test_a_gasp_too_faint_to_count_withholds_the_rate_and_not_the_alert():
    gasps = {"breathing": "gasping", "breaths_per_min": 7.0, "breath_depth_m": 0.004}
    said = flown(39, 55, **USUAL | gasps)
    assert all(is_right(vitals, true) for vitals, true in said if vitals.respiration.reliable)
    assert alerts.GASPING in said[-1][0].alerts


def test_breathing_is_not_denied_from_over_the_legs():
    for vitals, _ in flown(2, 45, **USUAL | {"toward": "legs", "aside_m": 1.0, "sway_m": 0.006}):
        assert vitals.respiration.status != Status.NO_RHYTHM
        assert alerts.NO_BREATH_SEEN not in vitals.alerts


@pytest.mark.parametrize("seeds", [4, pytest.param(40, marks=pytest.mark.full)])
def test_the_noise_of_a_hover_over_the_legs_is_not_counted_as_breaths(seeds):
    legs = USUAL | {"toward": "legs", "aside_m": 0.8, "breaths_per_min": 30.0}
    said = [each for seed in range(seeds) for each in flown(100 + seed, 40, **legs)]
    assert np.mean([v.respiration.reliable and not is_right(v, true) for v, true in said]) < 0.005


def test_sway_and_fluttering_cloth_are_no_breath():
    drawn = ("noise", "height_m", "breathing", "breath_depth_m", "pose", "ground", "aside_m")
    apnoea = {name: value for name, value in USUAL.items() if name not in drawn}
    apnoea |= {"found.enabled": True, "gusty": False, "sway_m": 0.0241, "error": 1.42}
    apnoea |= {"flutter_m": 1.96e-3, "beats_per_min": 126.5, "beat_height_m": 3.8e-4}
    said = flown(335, 45, **apnoea | {"breaths_per_min": 0.0})
    assert not any(vitals.respiration.reliable for vitals, _ in said)


@pytest.mark.full
def test_over_anything_that_the_simulator_makes_rates_are_seldom_wrong_invented_or_denied():
    right, wrong, invented, denied = [], [], [], []
    for seed in range(150):
        said = flown(1000 + seed, 45, bystander="none", clutter="none", hold_s=0.0)
        if not said[-1][1]:
            invented += [vitals.respiration.reliable for vitals, _ in said]
            continue
        right += [is_right(*each) for each in said[30:]]
        wrong += [not is_right(*each) for each in said if each[0].respiration.reliable]
        denied += [v.respiration.status == Status.NO_RHYTHM and true >= 8 for v, true in said]
    assert np.mean(right) > 0.5
    assert np.mean(wrong) < 0.05
    assert max(np.mean(invented), np.mean(denied)) < 0.005


def test_the_aircraft_s_own_climb_is_never_the_casualty_moving():
    def path(times_s):
        climbing_s = np.maximum(times_s - 20, 0)
        position_m = 0.01 * np.sin(np.outer(times_s, [0.5, 0.7, 0.9]))
        position_m[:, 2] += 1.25 + 0.4 * (climbing_s - 1 + np.exp(-climbing_s))
        return position_m, np.tile([0.0, 0.0, 0.0, 1.0], (len(times_s), 1))

    scene = Scene(scene_settings({"radar.chirps_per_frame": 4}), platform=Flown(path))
    said = [u.vitals for u in Pipeline(PipelineSettings(airborne=True)).run(scene.inputs(25))]
    assert said[18].respiration.reliable
    assert Status.BODY_MOTION not in {
        sign.status for v in said for sign in (v.respiration, v.heart)
    }
    assert said[-1].respiration.status in (Status.PLATFORM_MOTION, Status.WARMING_UP)
