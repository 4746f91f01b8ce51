"""Lessons for `vitals_dsp._pulse.review`: what the belief made of a scene, and what was true."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numpy as np
from numpy.random import Generator
from simulated_scenes import cancelled, faint_kind, scene_of

from pulse_fitting.echoes import Example, Step, bench_example, example
from pulse_fitting.redrawn import redrawn
from vitals_dsp._pulse import review
from vitals_dsp._pulse.channels import Views
from vitals_dsp._pulse.confidence import judge
from vitals_dsp._pulse.follower import SPAN, STEP
from vitals_dsp._pulse.listener import Listener
from vitals_dsp._pulse.reader import LEAST_FRAME_RATE_HZ
from vitals_dsp._pulse.views import views_of
from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ
from vitals_sim._found.physiology import FoundCasualty

Scene = tuple[list[Step], Example | None]
Lesson = tuple[Array, Array]  # A step's features, and the truth of each doubt; NaN if unclear.

_SECONDS, _FIRST_S, _LEAST_STEPS = 38, 8.5, 6
_RADARS = (
    {"radar": "fmcw", "platform": "stand", "frame_rate_hz": 50.0},
    {"radar": "cw", "platform": "stand", "frame_rate_hz": 100.0},
)
_TWISTS = {"": 0.35, "lifelike": 0.2, "plain": 0.15, "lively": 0.08, "paired": 0.14, "bench": 0.08}


def lessons(steps: list[Step], truth: Example | None) -> list[Lesson]:
    """There are none in a scene that never gives a likely rate."""
    if truth is None or len(steps) < _LEAST_STEPS:
        return []
    listener, taught, best_log_odds = Listener(len(truth.views.echo)), [], -math.inf
    for views, new_samples, time_s in steps:
        evidence, chances = listener.advance(views, new_samples)
        verdict = judge(chances, in_flight=True)
        best_log_odds = max(best_log_odds, verdict.log_odds)
        if time_s > _FIRST_S and review.is_due(verdict):
            kept = listener.follower.recent
            features = listener.review.features(verdict, chances, evidence, kept)
            taught.append((features, _labels(verdict.rate_per_min, truth, time_s)))
    return taught if best_log_odds >= review.LIKELY_LOG_ODDS else []


def _labels(rate_per_min: float, truth: Example, time_s: float) -> Array:
    true_per_min = truth.rates_per_min(np.array([time_s]))
    if truth.beats_s is not None and time_s > truth.beats_s[-1]:  # At first it may be a pause.
        return np.array([np.nan, np.nan, np.nan if true_per_min else 1])
    kin = review.is_near(true_per_min, rate_per_min * np.array([0.5, 2]))
    return np.append(kin, truth.beats_s is None).astype(float)


def beating(seed: int, upsets: bool = True) -> Scene:
    """Of every twenty, six pass through the front end, six are redrawn, and eight are drawn."""
    rng, turn = np.random.default_rng([seed, 11]), seed % 20
    heart = _heart(rng)
    if turn < 6:
        return _live(seed, rng, heart, math.inf)
    if turn < 12:
        return _whole(next(redrawn(seed, _SECONDS, 1, turn < 10, **heart)))
    twist, gated = str(rng.choice(list(_TWISTS), p=list(_TWISTS.values()))), turn < 16
    twist = "upset" if upsets and not turn % 4 else twist
    if twist == "bench" and not gated:
        return _whole(bench_example(seed, _SECONDS))
    return _whole(example(seed, _SECONDS, gated, twist))


def stopping(seed: int) -> Scene:
    rng, turn = np.random.default_rng([seed, 11]), seed % 20
    heart, stop_s = _heart(rng), np.random.default_rng([seed, 12]).uniform(14, 30)
    if turn < 6:
        return _live(seed, rng, heart, stop_s)
    if turn >= 16:
        return _whole(example(seed, _SECONDS, turn < 18, "upset"))
    with _heart_stopped(stop_s + 10):  # A redrawn scene begins 10 s into life, on average.
        return _whole(next(redrawn(seed, _SECONDS, 1, turn < 13, **heart)))


def slow(seed: int) -> Scene:
    """An even pulse of the kind that bigeminy passes for."""
    gated, twist = not seed % 2, ("plain", "plain", "lifelike", "")[seed // 2 % 4]
    drawn = (example(each, _SECONDS, gated, twist) for each in itertools.count(1000 * seed))
    even, end_s = (each for each in drawn if not each.irregular), np.array([_SECONDS])
    return _whole(next(each for each in even if 0 < each.rates_per_min(end_s)[0] < 75))


def _heart(rng: Generator) -> dict[str, Any]:
    rhythms = ["sinus", "fibrillation", "ectopic", "bigeminy"]
    rhythm = str(rng.choice(rhythms, p=[0.68, 0.1, 0.08, 0.14]))
    shape = str(rng.choice(["swell", "thrust", "double", "valves"], p=[0.3, 0.36, 0.22, 0.12]))
    per_min = rng.lognormal(np.log(88), 0.28) if rng.random() < 0.5 else rng.uniform(30, 200)
    if rhythm != "sinus":
        per_min = rng.uniform(55, 150 if rhythm == "bigeminy" else 175)
    per_min *= rng.random() < 0.93
    given = {"rhythm": rhythm, "beat_shape": shape, "beats_per_min": per_min}
    return given | ({"pose": "supine"} if rng.random() < 0.4 else {})


def _whole(drawn: Example) -> Scene:
    return drawn.steps(), drawn


def _live(seed: int, rng: Generator, heart: dict[str, Any], stop_s: float) -> Scene:
    """For as long as the front end holds one target. Half are hovers."""
    radar = (*3 * [faint_kind(rng)], _RADARS[0], *2 * [_RADARS[1]])[seed % 20]
    given = radar | {"found.enabled": True, "casualty": "person"} | heart
    with _heart_stopped(stop_s):
        scene, batches, _ = scene_of(seed, **given)
    steps: list[Step] = []
    for _, motion in cancelled(scene, batches, range(4, _SECONDS + 3, 2)):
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
    return is_on_time and len(views.echo) == len(before.echo)


@contextmanager
def _heart_stopped(stop_s: float) -> Iterator[None]:
    """The simulator has no setting for it."""
    waves_m, beats_s = FoundCasualty.beat_waves_m, FoundCasualty.beat_times_s

    def fading_m(casualty: FoundCasualty, times_s: Array) -> Array:
        return waves_m(casualty, times_s) * np.clip((stop_s - times_s) / 0.3, 0, 1)[:, None]

    def until_then_s(casualty: FoundCasualty, until_s: float) -> Array:
        return beats_s(casualty, min(until_s, stop_s))

    with mock.patch.multiple(FoundCasualty, beat_waves_m=fading_m, beat_times_s=until_then_s):
        yield
