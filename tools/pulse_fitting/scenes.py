"""Scenes cut into the steps that the pulse's follower takes."""

from __future__ import annotations

from typing import Any

from simulated_scenes import cancelled, scene_of

from pulse_fitting.echoes import Example, Step
from vitals_dsp._pulse.channels import Views
from vitals_dsp._pulse.follower import SPAN, STEP
from vitals_dsp._pulse.reader import LEAST_FRAME_RATE_HZ
from vitals_dsp._pulse.views import views_of
from vitals_dsp.trace import TRACE_RATE_HZ

Scene = tuple[list[Step], Example | None]  # The truth is None if there are no steps.

_FOUND = {"platform": "stand", "found.enabled": True, "casualty": "person"}
FMCW_STAND = _FOUND | {"radar": "fmcw", "frame_rate_hz": 50.0}
CW_STAND = _FOUND | {"radar": "cw", "frame_rate_hz": 100.0}


def whole(drawn: Example) -> Scene:
    return drawn.steps(), drawn


def live(seed: int, seconds: int, **given: Any) -> Scene:
    """Through the front end second by second, as in use, for as long as it holds one target."""
    scene, batches, _ = scene_of(seed, **given)
    steps: list[Step] = []
    for _, motion in cancelled(scene, batches, range(4, seconds + 1, 2)):
        chest = motion.steadied()
        views, time_s = views_of(chest, SPAN), chest.end_stamp_s
        if chest.frame_rate_hz < LEAST_FRAME_RATE_HZ or not _follows(steps, views, time_s):
            break
        steps.append((views, STEP if steps else len(views.valid), time_s))
    beats_s = scene.beat_times_s if len(scene.beat_times_s) else None
    return steps, Example(steps[0][0], beats_s) if steps else None


def _follows(steps: list[Step], views: Views, time_s: float) -> bool:
    if not steps:
        return True
    before, _, before_s = steps[-1]
    is_on_time = abs(time_s - before_s - STEP / TRACE_RATE_HZ) <= 0.1
    is_the_same_track = len(views.valid) >= len(before.valid)  # A new one is short again.
    return is_on_time and is_the_same_track and len(views.echo) == len(before.echo)
