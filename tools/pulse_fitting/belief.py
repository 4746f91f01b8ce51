"""Fits the network of `vitals_dsp._pulse.belief`, of which this is the twin in PyTorch."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from pulse_fitting.echoes import Example, Step
from pulse_fitting.scenes import live
from vitals_dsp._pulse.belief import KEEPING, KIN
from vitals_dsp._pulse.follower import PulseFollower
from vitals_dsp._pulse.rates import RATES_AN_OCTAVE, RATES_PER_MIN, SPREADING
from vitals_dsp.estimator.signals import Array

Lesson = tuple[Array, Array]  # (step, rate, feature), and (step,) true rates; 0 is no heartbeat.

FIRST_JUDGED = 3  # Of the steps.
_WIDTH, _TOLD = 40, 10
_LIVE_S, _LIVE_STEPS = 42, 20
_JUDGED_SHARE = 0.5  # Neighbouring steps teach much the same.


class Belief(nn.Module):
    def __init__(self, features: int) -> None:
        super().__init__()
        sizes = [(features, _WIDTH), ((1 + len(KEEPING)) * _WIDTH, _WIDTH), (_WIDTH, _TOLD)]
        sizes += [(_WIDTH + len(KIN) * _TOLD, _WIDTH), (2 * _WIDTH, _WIDTH), (_WIDTH, 1)]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, values: Tensor, judged: Array) -> Tensor:
        """(step, example, rate, feature) to log chances of the rates and, last, of none."""
        reading, weighing, telling, hearing, overall, summing = self.layers
        news = reading(values).relu()
        memories = [_remembered(news, float(keeping))[judged] for keeping in KEEPING]
        own = weighing(torch.cat([news[judged], *memories], dim=-1)).relu()
        reach, rates = int(KIN.max()), len(RATES_PER_MIN)
        told = nn.functional.pad(telling(own).relu(), (0, 0, reach, reach))
        kin = [told[:, :, reach + step : reach + step + rates] for step in KIN]
        heard = hearing(torch.cat([own, *kin], dim=-1))
        heard = heard + overall(torch.cat([own.amax(dim=2), own.mean(dim=2)], dim=-1))[:, :, None]
        return nn.functional.pad(summing(heard.relu())[..., 0], (0, 1)).log_softmax(dim=-1)


class _Remembering(torch.autograd.Function):
    """The memory's recursion. It is linear and symmetric, so its gradient is itself, backward."""

    @staticmethod
    def forward(context: Any, news: Tensor, keeping: float) -> Tensor:
        context.keeping = keeping
        return _recurred(news, keeping, range(len(news)))

    @staticmethod
    def backward(context: Any, *slopes: Tensor) -> tuple[Tensor, None]:
        return _recurred(slopes[0], context.keeping, range(len(slopes[0]))[::-1]), None


def _recurred(news: Tensor, keeping: float, order: range) -> Tensor:
    memories = news * (1 - keeping)
    own, near, far = (keeping * float(share) for share in SPREADING[0, :3])
    for before, step in itertools.pairwise(order):
        old, new = memories[before], memories[step]
        new.add_(old, alpha=own)
        for reach, share in ((1, near), (2, far)):
            new[:, reach:].add_(old[:, :-reach], alpha=share)
            new[:, :-reach].add_(old[:, reach:], alpha=share)
    return memories


def _remembered(news: Tensor, keeping: float) -> Tensor:
    return _Remembering.apply(news, keeping)


def lesson(example: Example) -> Lesson:
    return _gathered(example.steps(), example)


def live_lesson(seed: int) -> Lesson | None:
    """None unless range gates hold one target throughout."""
    steps, truth = live(seed, _LIVE_S)
    if truth is None or len(steps) < _LIVE_STEPS or len(truth.views.echo) == 1:
        return None
    return _gathered(steps, truth)


def _gathered(steps: list[Step], truth: Example) -> Lesson:
    """What the follower itself gathers, step by step."""
    follower = PulseFollower(len(truth.views.echo))
    features = [follower.advance(views, new).features for views, new, _ in steps]
    ends_s = np.array([end_s for *_, end_s in steps])
    return np.array(features, np.float16), truth.rates_per_min(ends_s)


def misfits(
    model: Belief, rng: np.random.Generator, courses: Sequence[tuple[Sequence[Lesson], int]]
) -> Iterator[Tensor]:
    """Of the given number of lessons from each course, in which all are equally long."""
    total = sum(count for _, count in courses)
    for lessons, count in courses:
        chosen = [lessons[k] for k in rng.integers(len(lessons), size=count)]
        features, rates = (np.stack(parts, axis=1) for parts in zip(*chosen, strict=True))
        steps = rng.permutation(np.arange(FIRST_JUDGED, len(rates)))
        judged = steps[: round(_JUDGED_SHARE * len(steps))]
        log_chances = model(torch.from_numpy(features).float(), judged)
        wanted = torch.from_numpy(_wanted(rates[judged, :, None]))
        yield -(log_chances * wanted).sum(dim=-1).mean() * count / total


def _wanted(rates_per_min: Array) -> Array:
    """Shared between the rates around. No count is exact to less than about a beat a minute."""
    true = np.clip(rates_per_min, *RATES_PER_MIN[[0, -1]])
    spread = np.maximum(1.0, 0.35 / RATES_AN_OCTAVE * true)
    wanted = np.exp(-0.5 * ((RATES_PER_MIN - true) / spread) ** 2) * (rates_per_min > 0)
    wanted = np.concatenate([wanted, rates_per_min == 0], axis=-1)
    return np.asarray(wanted / wanted.sum(axis=-1, keepdims=True), np.float32)
