"""The pulse of simulated casualties as they are found. The models never saw these seeds."""

from unittest import mock

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt
from test_found_breathing import FIRST_SEED, USUAL

from vitals_core import alerts
from vitals_core.readings import HeartbeatPresence, Status
from vitals_dsp._body.ground import Ground
from vitals_dsp._body.steadied import Steadier
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import PipelineSettings
from vitals_sim._found import random_scene

BEATING = USUAL | {
    "rhythm": "sinus", "beats_per_min": 96.0, "beats_change_per_min": 0.0, "beat_height_m": 3e-4,
    "beat_shape": "thrust", "flutter_m": 0.0, "shiver_m": 0.0, "bob_m": (0.0, 0.0, 0.0),
}  # fmt: skip


def flown(seed, seconds, **overrides):
    """Each reading, with the true heart rate."""
    scene = random_scene(FIRST_SEED + seed, seconds, **BEATING | overrides)
    updates = Pipeline(PipelineSettings(**scene.pipeline_values)).run(scene.inputs)
    return [(u.vitals, scene.true_rates(u.time_s)[1]) for u in updates]


def is_right(vitals, true):
    return abs(vitals.heart.rate_per_min - true) < 5


def outlasted_s(seed, **overrides):
    """For how long a heart that was read, and stops after 24 s, still gets a rate."""
    said = flown(seed, 48, heart_stop_s=24.0, **overrides)
    last_true = said[22][1]
    assert any(is_right(vitals, last_true) for vitals, _ in said[15:24])
    return max(second for second, (vitals, _) in enumerate(said, -23) if vitals.heart.reliable)


def climb_error_m_s(scene):
    """RMS, from 1 to 3 Hz, of the climb that is taken out of the gates."""
    errors, steady = [], Steadier.__call__

    def watched(steadier):
        chest = steady(steadier)
        climb_m_s = chest.gates.platform_m_s[2]
        edges_s = chest.end_stamp_s + np.arange(0.5 - len(climb_m_s), 1) / 40
        error_m_s = climb_m_s - 40 * np.diff(scene.scene.world.radar_m(edges_s)[:, 2])
        errors.append(sosfiltfilt(butter(3, (1, 3), "band", fs=40, output="sos"), error_m_s))
        return chest

    with mock.patch.object(Steadier, "__call__", watched):
        list(Pipeline(PipelineSettings(**scene.pipeline_values)).run(scene.inputs))
    return np.std(np.array(errors[5:])[:, 20:-20])


@pytest.mark.parametrize(("ground", "most"), [("soil", 0.75), ("rubble", 0.85), ("grass", 1.0)])
def test_the_ground_shows_the_climb_that_the_imu_missed(ground, most):
    scene = random_scene(FIRST_SEED, 30, **BEATING | {"ground": ground})
    with mock.patch.object(Ground, "missed_climb_m_s", return_value=0.0):
        unaided_m_s = climb_error_m_s(scene)
    assert climb_error_m_s(scene) < most * unaided_m_s


@pytest.mark.parametrize(
    "found",
    [
        {"ground": "grass", "beats_per_min": 140.0},
        {"breaths_per_min": 0.0},
        {"rhythm": "ectopic"},
        {"rhythm": "fibrillation", "platform": "stand", "frame_rate_hz": 50.0},
    ],
    ids=str,
)
def test_the_rate_is_mostly_right_and_seldom_wrong(found):
    flights = [flown(seed, 36, **found) for seed in range(3)]
    assert np.mean([is_right(*each) for said in flights for each in said[-10:]]) >= 0.6
    given = [each for said in flights for each in said[15:] if each[0].heart.reliable]
    assert np.mean([not is_right(*each) for each in given]) <= 0.05


@pytest.mark.parametrize(
    ("rhythm", "seed"),
    [("bigeminy", 13), ("bigeminy", 20), ("fibrillation", 26), ("fibrillation", 50)],
)
def test_beats_too_uneven_to_count_get_an_alert_and_no_wrong_rate(rhythm, seed):
    said = flown(seed, 36, rhythm=rhythm, platform="stand", frame_rate_hz=50.0)
    assert all(is_right(vitals, true) for vitals, true in said if vitals.heart.reliable)
    assert any(alerts.IRREGULAR_PULSE in vitals.alerts for vitals, _ in said)


@pytest.mark.parametrize(
    ("seed", "found"),
    [
        (5, {"rhythm": "bigeminy", "platform": "stand", "frame_rate_hz": 50.0}),
        (2, {"rhythm": "bigeminy"}),
        (7, {"beat_shape": "double", "beats_per_min": 72.0, "radar": "cw", "platform": "stand"}),
    ],
    ids=str,
)
def test_a_beat_that_passes_for_its_half_or_double_is_ambiguous(seed, found):
    said = flown(seed, 32, **found)
    assert all(is_right(vitals, true) for vitals, true in said if vitals.heart.reliable)
    assert any(vitals.heart.status == Status.AMBIGUOUS for vitals, _ in said)


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_fast_breath_in_a_hover_is_not_a_heartbeat_without_breath(seed):
    faint = {"breaths_per_min": 40.0, "breath_depth_m": 5e-4, "beats_per_min": 0.0}
    for vitals, _ in flown(seed, 40, **faint):
        assert vitals.heartbeat_presence != HeartbeatPresence.PRESENT
        assert alerts.NO_BREATH_SEEN not in vitals.alerts


@pytest.mark.parametrize("seed", [3, 6, 8, 19])
def test_a_fast_shallow_breath_is_not_a_slow_pulse(seed):
    panting = {"breaths_per_min": 60.0, "breath_depth_m": 8e-4, "beats_per_min": 0.0}
    said = flown(seed, 36, radar="cw", platform="stand", **panting)
    assert not any(vitals.heart.reliable for vitals, _ in said)


@pytest.mark.parametrize("seed", range(2))
def test_a_slow_pulse_with_no_breath_is_not_taken_for_one(seed):
    said = flown(seed, 36, radar="cw", platform="stand", breaths_per_min=0.0, beats_per_min=40.0)
    assert all(is_right(*each) for each in said[-15:])
    assert not any(vitals.respiration.reliable for vitals, _ in said[-15:])


@pytest.mark.parametrize("seed", range(3))
def test_the_overtone_of_a_breath_that_is_hardly_seen_is_not_a_pulse(seed):
    legs = {"toward": "legs", "aside_m": 0.7, "breaths_per_min": 40.0, "beats_per_min": 170.0}
    assert all(is_right(*each) for each in flown(seed, 36, **legs) if each[0].heart.reliable)


@pytest.mark.parametrize(
    ("seed", "per_min", "flutter_m"),
    [(700_005, 95.0, 1e-3), (700_002, 80.0, 1e-3), (700_007, 105.0, 5e-4)],
)
def test_in_a_hover_a_rate_does_not_long_outlast_the_heart(seed, per_min, flutter_m):
    """Cloth is loud enough here to have hidden a fainter beat."""
    found = {"beats_per_min": per_min, "frame_rate_hz": 100.0, "flutter_m": flutter_m}
    assert outlasted_s(seed - FIRST_SEED, **found) <= 10


@pytest.mark.parametrize(("seed", "most_s"), [(22, 10), (33, 15)])
def test_a_beat_that_was_always_faint_loses_its_rate_when_it_stops(seed, most_s):
    assert outlasted_s(seed, beats_per_min=120.0, beat_height_m=1.2e-4, flutter_m=1e-3) <= most_s


@pytest.mark.parametrize("seed", [0, 6, 11])
def test_under_a_cw_radar_a_faint_beat_loses_its_rate_when_it_stops(seed):
    faint = {"beats_per_min": 120.0, "beat_height_m": 1.5e-4}
    assert outlasted_s(seed, radar="cw", platform="stand", **faint) <= 7
