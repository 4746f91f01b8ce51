"""Fits the network of `vitals_dsp._pulse.finder`, of which this is the twin in PyTorch."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch_fitting import convolved

from pulse_fitting.echoes import Example
from vitals_dsp._pulse.channels import CHANNELS, channels
from vitals_dsp._pulse.finder import REACHES, STRIDE
from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ

_VIEW_WIDTH, _WAVE_WIDTH, _WIDTH = 24, 16, 40
_CROP, _BLOCK = 576, 48  # Samples.
_MOST_VIEWS = 6
_OVERTONES = torch.tensor([1.0, 2.0, 3.0, 4.0])
_OVERTONE_SHARES = torch.tensor([1.0, 1.0, 0.7, 0.4])  # A heart's wander smears the high ones.
_CHANCE_CONTRAST = 8.0


class Finder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        marked = _VIEW_WIDTH + 1
        sizes = [(6 * CHANNELS, _VIEW_WIDTH), (3 * _VIEW_WIDTH, marked)]
        sizes += [(3 * marked, _WAVE_WIDTH), (marked + _WAVE_WIDTH + 2 * CHANNELS, 2)]
        sizes += [(2 * _VIEW_WIDTH, _WIDTH), *[(3 * _WIDTH, _WIDTH)] * len(REACHES), (_WIDTH, 10)]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, values: Tensor) -> tuple[Tensor, Tensor]:
        """(example, view, sample, channel) to each view's wave, and the five marks of a moment."""
        first, second, third, waving, joining, *deep, last = self.layers
        count, views, length, _ = values.shape
        paired = values.reshape(count * views, length // 2, -1)
        each = convolved(paired, first.weight, first.bias, 1).relu()
        each = convolved(each, second.weight, second.bias, 1)
        hidden = convolved(each.relu(), third.weight, third.bias, 2).relu()
        wave, gate = waving(torch.cat([each, hidden, paired], dim=-1)).unbind(dim=-1)
        trust, each = each.reshape(count, views, length // 2, -1).split([1, _VIEW_WIDTH], dim=-1)
        pooled = (trust.softmax(dim=1) * each).sum(dim=1)
        state = joining(pooled.reshape(count, length // STRIDE, -1))
        for reach, layer in zip(REACHES, deep, strict=True):
            state = state + convolved(state.relu(), layer.weight, layer.bias, reach)
        waves = (wave * (1 + gate.tanh())).reshape(count, views, -1)
        return waves, last(state.relu()).reshape(count, -1, 5)


class Course:
    """Scenes that all have one view, or all have many."""

    def __init__(self, examples: Iterable[Example]) -> None:
        self._inputs: list[Array] = []  # Each (view, sample, channel).
        self._phases: list[Array] = []  # Each (half sample,), in radians; NaN with no heartbeat.
        self._irregular: list[bool] = []
        for example in examples:
            self._inputs.append(np.ascontiguousarray(channels(example.views), np.float16))
            times_s = np.arange(0, len(example.views.valid), 2) / TRACE_RATE_HZ
            turns = np.full(len(times_s), np.nan)
            if example.beats_s is not None:
                turns = np.interp(times_s, example.beats_s, np.arange(len(example.beats_s)))
            self._phases.append((2 * np.pi * (turns % 1)).astype(np.float32))
            self._irregular.append(example.irregular)

    def batch(self, rng: np.random.Generator, count: int) -> Sequence[Tensor]:
        drawn = []
        for which in rng.integers(len(self._inputs), size=count):
            inputs, phases = self._inputs[which], self._phases[which]
            views = np.argsort(rng.random(len(inputs)) + 0.04 * np.arange(len(inputs)))
            start = rng.integers(len(phases) - _CROP // 2)
            inputs = inputs[views[:_MOST_VIEWS], 2 * start : 2 * start + _CROP]
            drawn.append((inputs, phases[start : start + _CROP // 2], self._irregular[which]))
        return [torch.from_numpy(np.array(part)).float() for part in zip(*drawn, strict=True)]


def misfits(
    model: Finder, rng: np.random.Generator, courses: Sequence[tuple[Course, int]]
) -> Iterator[Tensor]:
    """Of the given number of examples from each course."""
    total = sum(count for _, count in courses)
    for course, count in courses:
        inputs, phases, irregular = course.batch(rng, count)
        waves, marks = model(inputs)
        angles, beats = phases.nan_to_num()[..., None] * _OVERTONES, phases[:, 0].isfinite().float()
        wanted = torch.stack([angles.cos(), angles.sin()], dim=-1) * beats[:, None, None, None]
        uneven = nn.functional.softplus(marks[..., 4] * (1 - 2 * irregular[:, None])).mean(dim=1)
        phase_misfit = _phase_misfit(marks[..., :4], wanted[:, :, :2])
        yield (phase_misfit + 0.1 * beats * uneven).sum() / total
        yield 0.2 * _wave_misfit(waves, wanted.flatten(2)).sum() / total


def _phase_misfit(phasors: Tensor, wanted: Tensor) -> Tensor:
    """The squared error, less that of silence, after the best turn of each example's phasors.

    No moment of a stranger's beat can be called its start, so any will do if it is kept to.
    """
    phasors = phasors.reshape(wanted.shape)
    along = (phasors * wanted).sum(dim=-1).mean(dim=1)
    across = (phasors[..., 1] * wanted[..., 0] - phasors[..., 0] * wanted[..., 1]).mean(dim=1)
    errors = phasors.square().sum(dim=-1).mean(dim=1) - 2 * (along**2 + across**2 + 1e-12).sqrt()
    return errors @ torch.tensor([1.0, 0.4])


def _wave_misfit(waves: Tensor, wanted: Tensor) -> Tensor:
    """How far the beat's overtones stand over the noise beside them, mostly in the best view."""
    count, views, _ = waves.shape
    waves = waves - waves.mean(dim=-1, keepdim=True)
    blocks = waves.reshape(count, views, -1, _BLOCK // 2).transpose(1, 2)
    sums = blocks @ wanted.reshape(count, -1, _BLOCK // 2, wanted.shape[-1])
    sums = sums.reshape(count, -1, views, len(_OVERTONES), 2)
    power = waves.square().mean(dim=-1)
    noise = sums.var(dim=1).sum(dim=-1) + (1e-3 + 0.1 * _BLOCK * power[..., None] / 2)
    contrast = sums.shape[1] * (sums.mean(dim=1).square().sum(dim=-1) / noise) @ _OVERTONE_SHARES
    gains = torch.log1p(contrast / _CHANCE_CONTRAST)
    best = (gains * (3 * gains).softmax(dim=1)).sum(dim=1)
    return 0.02 * (power.mean(dim=1) + 1e-3).log().square() - 0.7 * best - 0.3 * gains.mean(dim=1)
