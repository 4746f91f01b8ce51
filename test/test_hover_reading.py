"""Simulated hovers through the pipeline: what the references buy, and silence without life."""

import numpy as np
import pytest

from vitals_core.imu import ImuSamples
from vitals_core.readings import Status, TrunkView
from vitals_dsp.fmcw import RangeFinder
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import PipelineSettings
from vitals_sim.scene import Scene, scene_settings

LIGHT_RADAR = {"radar.frame_rate_hz": 100.0, "radar.chirps_per_frame": 1}


def hover(values):
    return Scene(scene_settings({"platform": "hover"} | LIGHT_RADAR | values))


def readings(scene, inputs, ground=True, imu=True):
    settings = PipelineSettings(
        mount_m=scene.settings.mount_m, fmcw=FmcwSettings(ground_reference=ground)
    )
    kept = (item for item in inputs if imu or not isinstance(item, ImuSamples))
    return [update.vitals for update in Pipeline(settings).run(kept)]


def test_each_reference_alone_reads_the_breath_and_neither_reads_nothing():
    scene = hover({"casualty.breaths_per_min": 24.0, "casualty.breath_depth_m": 0.007})
    inputs = list(scene.inputs(18))
    for ground, imu in [(True, True), (True, False), (False, True)]:
        last = readings(scene, inputs, ground, imu)[-1]
        assert (last.ground_reference_used, last.imu_reference_used) == (ground, imu)
        assert last.respiration.rate_per_min == pytest.approx(24, abs=3)
        assert last.target_range_m == pytest.approx(scene.truth(18).target_range_m, abs=0.02)
        assert 0.005 < last.platform_motion_m < 0.04
    last = readings(scene, inputs, ground=False, imu=False)[-1]
    assert last.respiration.status == last.heart.status == Status.PLATFORM_MOTION


@pytest.mark.parametrize(("bob_hz", "bob_m"), [(0.3, (0.01, 0.0, 0.004)), (1.2, (0.0, 0.0, 3e-4))])
def test_a_regular_bob_over_a_mannequin_gives_no_rate_whatever_the_references(bob_hz, bob_m):
    bob = {"hover.sway_m": 0.002, "hover.bob_hz": bob_hz, "hover.bob_m": bob_m}
    scene = hover({"casualty.kind": "mannequin"} | bob)
    inputs = list(scene.inputs(20))
    for ground in (True, False):
        for imu in (True, False):
            said = readings(scene, inputs, ground, imu)
            assert not any(v.respiration.reliable or v.heart.reliable for v in said), (ground, imu)


@pytest.mark.parametrize("kind", ["nobody", "mannequin"])
def test_with_no_sign_of_life_no_trunk_is_claimed_and_no_breath_denied(kind):
    """Legs, a mannequin and a lifeless trunk look alike."""
    scene = hover({"casualty.kind": kind})
    said = readings(scene, scene.inputs(20))
    assert Status.NO_RHYTHM not in [vitals.respiration.status for vitals in said]
    assert said[-1].trunk_view == TrunkView.NOT_SEEN
    if kind == "nobody":
        assert said[-1].respiration.status == Status.NO_TARGET
    else:
        assert Status.NO_TARGET not in [vitals.respiration.status for vitals in said]


def test_the_range_finder_follows_a_casualty_who_sits_up():
    scene = hover({"casualty.sit_up_s": 2.0, "height_m": 1.4})
    finder, ranges_m, nearest_m = RangeFinder(scene.waveform, FmcwSettings()), [], []
    for batch in (scene.frames(first, 5) for first in range(0, 600, 5)):
        echoes = scene.world.echoes(np.array([batch.stamp_s + 0.02]))
        nearest_m.append(echoes.range_m[echoes.range_m > 0.4].min())
        ranges_m.append(finder.measure(batch))
    assert nearest_m[0] - nearest_m[-1] > 0.4
    assert np.quantile(np.abs(np.subtract(ranges_m, nearest_m)), 0.9) < 0.1
