"""Lessons for `vitals_dsp._pulse.review`: what the belief made of a scene, and what was true."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np
from numpy.random import Generator
from simulated_scenes import any_heart, faint_kind

from pulse_fitting.echoes import Example, Step, bench_example, example
from pulse_fitting.redrawn import redrawn
from pulse_fitting.scenes import CW_STAND, FMCW_STAND, Scene, live, whole
from vitals_dsp._pulse import review
from vitals_dsp._pulse.confidence import judge
from vitals_dsp._pulse.listener import Listener
from vitals_dsp.estimator.signals import Array

Lesson = tuple[Array, Array]  # A step's features, and the truth of each doubt; NaN if unclear.

_SECONDS, _FIRST_S, _LEAST_STEPS = 38, 8.5, 6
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
    heart = any_heart(rng)
    if turn < 6:
        return _live(seed, rng, heart)
    if turn < 12:
        return whole(next(redrawn(seed, _SECONDS, 1, turn < 10, **heart)))
    twist, gated = str(rng.choice(list(_TWISTS), p=list(_TWISTS.values()))), turn < 16
    twist = "upset" if upsets and not turn % 4 else twist
    if twist == "bench" and not gated:
        return whole(bench_example(seed, _SECONDS))
    return whole(example(seed, _SECONDS, gated, twist))


def stopping(seed: int) -> Scene:
    rng, turn = np.random.default_rng([seed, 11]), seed % 20
    heart, stop_s = any_heart(rng), np.random.default_rng([seed, 12]).uniform(14, 30)
    if turn < 6:
        return _live(seed, rng, heart | {"heart_stop_s": stop_s})
    if turn >= 16:
        return whole(example(seed, _SECONDS, turn < 18, "upset"))
    stop_s += 10  # A redrawn scene begins so far into life, on average.
    return whole(next(redrawn(seed, _SECONDS, 1, turn < 13, heart_stop_s=stop_s, **heart)))


def slow(seed: int) -> Scene:
    """An even pulse of the kind that bigeminy passes for."""
    gated, twist = not seed % 2, ("plain", "plain", "lifelike", "")[seed // 2 % 4]
    drawn = (example(each, _SECONDS, gated, twist) for each in itertools.count(1000 * seed))
    even, end_s = (each for each in drawn if not each.irregular), np.array([_SECONDS])
    return whole(next(each for each in even if 0 < each.rates_per_min(end_s)[0] < 75))


def _live(seed: int, rng: Generator, heart: dict[str, Any]) -> Scene:
    """Half are hovers."""
    radar = (*3 * [faint_kind(rng)], FMCW_STAND, *2 * [CW_STAND])[seed % 20]
    return live(seed, _SECONDS + 2, **radar | heart)
