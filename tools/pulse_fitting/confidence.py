"""Fits the network of `vitals_dsp._pulse.confidence`, on what the follower itself finds."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from unittest import mock

import numpy as np
from fitting import fit_network

from pulse_fitting.echoes import Example
from vitals_dsp._network import Network
from vitals_dsp._pulse import confidence
from vitals_dsp._pulse.follower import FIRST, SPAN, TOLERANCE_PER_MIN, Candidate, PulseFollower
from vitals_dsp.estimator.signals import Array, samples
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import PipelineSettings
from vitals_dsp.trace import TRACE_RATE_HZ
from vitals_sim._found import random_scene

_FIRST_JUDGED_S = 9
_INVENTED_WEIGHT = 3.0  # A pulse from nothing is worse than a wrong rate.


def lesson(example: Example) -> tuple[Array, Array]:
    """(second, feature) and (second, label)."""
    follower, length, second = PulseFollower(), len(example.views.valid), samples(1.0)
    found = {}
    for end in range(FIRST, length + 1, second):
        follower.advance(example.views.last(SPAN, length - end), second if end > FIRST else end)
        if end >= samples(_FIRST_JUDGED_S):
            found[end / TRACE_RATE_HZ] = follower.candidate()
    return _labelled(found.values(), example.rates_per_min(np.array([*found])), example.irregular)


def simulated_lesson(seed: int, seconds: float) -> tuple[Array, Array]:
    """From one of the simulator's casualties, through the whole pipeline."""
    scene, found = random_scene(seed, seconds, bystander="none", gusty=seed % 5 == 0), {}
    with mock.patch.object(confidence, "judge", wraps=confidence.judge) as judge:
        for update in Pipeline(PipelineSettings(**scene.pipeline_values)).run(scene.inputs):
            if judge.called:
                found[update.time_s] = judge.call_args.args[0]
                judge.reset_mock()
    rates = np.array([scene.true_rates(time_s)[1] for time_s in found])
    return _labelled(found.values(), rates, scene.settings.found.rhythm != "sinus")


def _labelled(
    candidates: Collection[Candidate], true_per_min: Array, irregular: bool
) -> tuple[Array, Array]:
    labels = []
    for found, true in zip(candidates, true_per_min, strict=True):
        rates = (found.rate_per_min, found.beats.rate_per_min)
        right = [abs(rate - true) < TOLERANCE_PER_MIN for rate in rates]
        labels.append([*right, true > 0, irregular if any(right) else np.nan])
    return np.array([found.features for found in candidates]), np.array(labels, float)


def fit(lessons: Iterable[tuple[Array, Array]]) -> Network:
    taught = [lesson for lesson in lessons if len(lesson[0])]
    features, labels = (np.concatenate(parts) for parts in zip(*taught, strict=True))
    weights = np.where(labels[:, 2:3] == 0, _INVENTED_WEIGHT, 1.0)
    return fit_network(features, labels, weights, hidden=(24, 16), updates=4000, decay=1.0)
