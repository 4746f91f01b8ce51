"""Fits the network of `vitals_dsp._pulse.finder`, of which this is the twin in PyTorch."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch_fitting import convolved

from pulse_fitting import tracker
from pulse_fitting.echoes import Example
from vitals_dsp._pulse.channels import CHANNELS, GATED_CHANNELS, channels
from vitals_dsp._pulse.finder import (
    CONTEXT_LAYERS,
    CONTEXT_REACHES,
    MARKS,
    REACHES,
    SHARED_LAYERS,
    STRIDE,
    USUAL_PACE_HZ,
)
from vitals_dsp._pulse.tracker import CLUES
from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ

# For one view, and for range gates: of the first, second and third layers, and of the deep ones.
_WIDTHS = ((24, 25, 16, 40), (32, 32, 32, 56))
_CONTEXT_WIDTH, _MIXES, _DEEP_CLUES = 32, 8, 7
_CROP, _BLOCK = 960, 48  # Samples.
_MOST_VIEWS = 6
_TRACKED = 8  # Examples at once. More overflow the processor's cache.
_OVERTONES = torch.tensor([1.0, 2.0, 3.0, 4.0])
_OVERTONE_SHARES = torch.tensor([1.0, 1.0, 0.7, 0.4])  # A heart's wander smears the high ones.
_CHANCE_CONTRAST = 8.0
# Of the phase, unevenness, waves, their mix and pace; for range gates, also of the tracker, whose
# slope is mostly noise, and drowns the rest if it counts for more.
SINGLE_SHARES = (1.0, 0.1, 0.2, 0.1, 0.04)
FAINT_SHARES = (0.45, 0.12, 0.6, 0.2, 0.015, 0.11)
STAND_SHARES = (0.6, 0.2, 0.15, 0.05, 0.06, 0.08)
# Only an uneven pulse needs its beats counted. A course of those must not teach that all are.
UNEVEN_SHARES = (0.6, 0.05, 0.05, 0.02, 0.3, 0.04)
_COUNTED, _CLOSE_HZ = 48, 0.03  # The half samples that a pace is judged over, and a small miss.


class Finder(nn.Module):
    def __init__(self, gated: bool) -> None:
        super().__init__()
        (first, marked, hidden, width), own = _WIDTHS[gated], _CONTEXT_WIDTH
        self._channels = GATED_CHANNELS if gated else CHANNELS
        heard = marked + hidden + 2 * self._channels
        sizes = [(6 * self._channels, first), (3 * first, marked), (3 * marked, hidden), (heard, 2)]
        sizes += [(2 * (marked - 1), width), *[(3 * width, width)] * len(REACHES)]
        sizes += [(width, 2 * MARKS)]
        if gated:
            sizes += [(4 * marked, own), (3 * own, own), (own, own), (3 * own, own)]
            sizes += [(own, 2 * marked), (heard, 3 * _MIXES), (width, 2 * _DEEP_CLUES)]
            sizes += [(_MIXES + _DEEP_CLUES, CLUES)]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, values: Tensor) -> tuple[Tensor, Tensor, Tensor | None]:
        """(example, view, sample, channel) to the views' waves and their mix, marks and clues."""
        first, second, third, waving, joining, *deep, last = self.layers[:SHARED_LAYERS]
        count, views, length, _ = values.shape
        paired = values[..., : self._channels].reshape(count * views, length // 2, -1)
        each = convolved(paired, first.weight, first.bias, 1).relu()
        each = convolved(each, second.weight, second.bias, 1)
        if gated := len(self.layers) > SHARED_LAYERS:
            context = self._in_context(each.reshape(count, views, length // STRIDE, -1))
            each = each + context.reshape(each.shape)
        hidden = convolved(each.relu(), third.weight, third.bias, 2).relu()
        heard = torch.cat([each, hidden, paired], dim=-1)
        wave, gate = waving(heard).unbind(dim=-1)
        trust, each = each.reshape(count, views, length // 2, -1).tensor_split([1], dim=-1)
        trust = trust.softmax(dim=1)
        state = joining((trust * each).sum(dim=1).reshape(count, length // STRIDE, -1))
        for reach, layer in zip(REACHES, deep, strict=True):
            state = state + convolved(state.relu(), layer.weight, layer.bias, reach)
        waves = (wave * (1 + gate.tanh())).reshape(count, views, -1)
        waves = torch.cat([waves, (waves * trust[..., 0]).sum(dim=1, keepdim=True)], dim=1)
        clues = self._clues(heard.unflatten(0, (count, views)), state.relu()) if gated else None
        return waves, last(state.relu()).reshape(count, -1, MARKS), clues

    def _clues(self, heard: Tensor, state: Tensor) -> Tensor:
        mixing, marking, shaping = self.layers[CONTEXT_LAYERS.stop :]
        waves, gates, log_trust = mixing(heard).transpose(2, 3).contiguous().chunk(3, dim=2)
        mixes = (waves * (1 + gates.tanh()) * log_trust.softmax(dim=1)).sum(dim=1).transpose(1, 2)
        return shaping(torch.cat([mixes, marking(state).reshape(*mixes.shape[:2], -1)], dim=-1))

    def _in_context(self, each: Tensor) -> Tensor:
        entering, near, sharing, far, leaving = self.layers[CONTEXT_LAYERS]
        state = entering(torch.cat([each, each.relu()], dim=-1)).flatten(0, 1)
        state = state + convolved(state.relu(), near.weight, near.bias, CONTEXT_REACHES[0])
        state = state.unflatten(0, each.shape[:2])
        pooled = (state * state[..., :1].softmax(dim=1)).sum(dim=1, keepdim=True)
        state = (state + sharing(pooled)).flatten(0, 1)
        state = state + convolved(state.relu(), far.weight, far.bias, CONTEXT_REACHES[1])
        return leaving(state.relu())


class Course:
    """Scenes that all have one view, or all have many."""

    def __init__(
        self, examples: Iterable[Example], shares: tuple[float, ...], most: int | None = None
    ) -> None:
        self.shares = shares  # Of each misfit.
        # Each is (view, sample, channel); the beat's phase in radians at each half sample, or NaN
        # with no heartbeat; and whether the rhythm is irregular.
        self._scenes: deque[tuple[Array, Array, bool]] = deque(maxlen=most)
        self.extend(examples)

    def extend(self, examples: Iterable[Example]) -> None:
        """The oldest make way, if it has a limit."""
        for example in examples:
            inputs = np.ascontiguousarray(channels(example.views), np.float16)
            times_s = np.arange(0, len(example.views.valid), 2) / TRACE_RATE_HZ
            turns = np.full(len(times_s), np.nan)
            if example.beats_s is not None:
                turns = np.interp(times_s, example.beats_s, np.arange(len(example.beats_s)))
            phases = (2 * np.pi * (turns % 1)).astype(np.float32)
            self._scenes.append((inputs, phases, example.irregular))

    def batch(self, rng: np.random.Generator, count: int) -> Sequence[Tensor]:
        drawn = []
        for which in rng.integers(len(self._scenes), size=count):
            inputs, phases, irregular = self._scenes[which]
            views = np.argsort(rng.random(len(inputs)) + 0.04 * np.arange(len(inputs)))
            start = rng.integers(len(phases) - _CROP // 2)
            inputs = inputs[views[:_MOST_VIEWS], 2 * start : 2 * start + _CROP]
            drawn.append((inputs, phases[start : start + _CROP // 2], irregular))
        return [torch.from_numpy(np.array(part)).float() for part in zip(*drawn, strict=True)]


def misfits(
    model: Finder, rng: np.random.Generator, courses: Sequence[tuple[Course, int]]
) -> Iterator[Tensor]:
    """Of the given number of examples from each course."""
    batches = [course.batch(rng, count) for course, count in courses]
    inputs, phases, irregular = (torch.cat(parts) for parts in zip(*batches, strict=True))
    waves, marks, clues = model(inputs)
    angles, beats = phases.nan_to_num()[..., None] * _OVERTONES, phases[:, 0].isfinite().float()
    wanted = torch.stack([angles.cos(), angles.sin()], dim=-1) * beats[:, None, None, None]
    uneven = nn.functional.softplus(marks[..., 4] * (1 - 2 * irregular[:, None])).mean(dim=1)
    parts = [
        _phase_misfit(marks[..., :4], wanted[:, :, :2]),
        beats * uneven,
        _wave_misfit(waves[:, :-1], wanted.flatten(2)),
        _wave_misfit(waves[:, -1:], wanted.flatten(2)),
        beats * _pace_misfit(USUAL_PACE_HZ + marks[..., 5], angles[..., 0]),
    ]
    if clues is not None:
        few = zip(*(part.split(_TRACKED) for part in (clues, phases, irregular)), strict=True)
        parts.append(torch.cat([tracker.misfit(*each) for each in few]))
    shares = [course.shares for course, count in courses for _ in range(count)]
    for share, part in zip(torch.tensor(shares).T, parts, strict=True):
        yield (share * part).mean()


def _pace_misfit(pace_hz: Tensor, phases: Tensor) -> Tensor:
    """In the logarithm, so that the scenes in which beats can be counted teach the most."""
    true_hz = phases.diff() % (2 * np.pi) * TRACE_RATE_HZ / (4 * np.pi)
    misses_hz = nn.functional.avg_pool1d(pace_hz[:, 1:] - true_hz, _COUNTED, _COUNTED // 4)
    return torch.log1p(misses_hz.square().mean(dim=1) / _CLOSE_HZ**2)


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
