"""Fits the network of `vitals_dsp._pulse.finder`, of which this is the twin in PyTorch."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from pulse_fitting.echoes import Example
from vitals_dsp._pulse.channels import CHANNELS, channels
from vitals_dsp._pulse.finder import REACHES, STRIDE
from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ

_VIEW_WIDTH, _WIDTH = 24, 40
_CROP = 400  # Samples.
_MOST_VIEWS = 6


class Finder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        sizes = [(6 * CHANNELS, _VIEW_WIDTH), (3 * _VIEW_WIDTH, _VIEW_WIDTH + 1)]
        sizes += [(2 * _VIEW_WIDTH, _WIDTH), *[(3 * _WIDTH, _WIDTH)] * len(REACHES), (_WIDTH, 8)]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, values: Tensor) -> Tensor:
        """(example, view, sample, channel) to (example, half sample, 2) phasors."""
        first, second, joining, *deep, last = self.layers
        count, views, length, _ = values.shape
        each = _convolved(values.reshape(count * views, length // 2, -1), first, 1).relu()
        each = _convolved(each, second, 1).reshape(count, views, length // 2, -1)
        trust, each = each.split([1, _VIEW_WIDTH], dim=-1)
        pooled = (trust.softmax(dim=1) * each).sum(dim=1)
        state = joining(pooled.reshape(count, length // STRIDE, -1))
        for reach, layer in zip(REACHES, deep, strict=True):
            state = state + _convolved(state.relu(), layer, reach)
        return torch.view_as_complex(last(state.relu()).reshape(count, -1, 2, 2))


def _convolved(values: Tensor, layer: nn.Linear, reach: int) -> Tensor:
    kernel = layer.weight.reshape(layer.out_features, 1, 3, -1).permute(0, 3, 1, 2)
    image = values[:, None].permute(0, 3, 1, 2)
    result = nn.functional.conv2d(image, kernel, layer.bias, 1, (0, reach), (1, reach))
    return result.permute(0, 2, 3, 1)[:, 0]


@dataclass(frozen=True)
class Lessons:
    """Scenes with equally many views."""

    inputs: Sequence[Array]  # Each (view, sample, channel).
    phases: Sequence[Array]  # Each (half sample,), in radians; NaN with no heartbeat.

    @classmethod
    def of(cls, examples: Iterable[Example]) -> Lessons:
        inputs, phases, rng = [], [], np.random.default_rng(0)
        for example in examples:
            each = channels(example.views)
            others = rng.permutation(np.arange(1, len(each)))[: _MOST_VIEWS - 1]
            inputs.append(np.ascontiguousarray(each[[0, *others]], np.float16))
            times_s = np.arange(0, inputs[-1].shape[1], 2) / TRACE_RATE_HZ
            beats_s = example.beats_s
            turns = np.full(len(times_s), np.nan)
            if beats_s is not None:
                turns = np.interp(times_s, beats_s, np.arange(len(beats_s)))
            phases.append((2 * np.pi * (turns % 1)).astype(np.float32))
        return cls(inputs, phases)

    def batch(self, rng: np.random.Generator, count: int) -> tuple[Tensor, Tensor]:
        inputs, phases = [], []
        for which in rng.integers(len(self.inputs), size=count):
            start = rng.integers(len(self.phases[which]) - _CROP // 2)
            inputs.append(self.inputs[which][:, 2 * start : 2 * start + _CROP])
            phases.append(self.phases[which][start : start + _CROP // 2])
        return torch.from_numpy(np.array(inputs)).float(), torch.from_numpy(np.array(phases))


def misfit(phasors: Tensor, phases: Tensor) -> Tensor:
    """The squared error, less that of silence, after the best turn of each example's phasors.

    No moment of a stranger's beat can be called its start, so any will do if it is kept to.
    """
    angles = phases.nan_to_num()[..., None] * torch.tensor([1.0, 2.0])
    wanted = torch.polar(phases.isfinite()[..., None].float().expand_as(angles), -angles)
    power = torch.view_as_real(phasors).square().sum(dim=-1).mean(dim=1)
    errors = power - 2 * ((phasors * wanted).mean(dim=1) + 1e-9).abs()
    return (errors @ torch.tensor([1.0, 0.4])).mean()


class _EvenSteps(torch.optim.Optimizer):
    """Momentum, with each step made orthogonal (Muon). PyTorch's own is slow without a GPU."""

    @torch.no_grad()
    def step(self) -> None:
        group = self.param_groups[0]
        for matrix in group["params"]:
            mean = self.state[matrix].setdefault("mean", torch.zeros_like(matrix))
            push = matrix.grad.lerp(mean.lerp_(matrix.grad, 0.07), 0.93)
            sizes, axes = torch.linalg.eigh(push @ push.T)
            even = (axes * (sizes.abs() + 1e-4 * sizes[-1] + 1e-20).rsqrt()) @ axes.T @ push
            matrix -= group["lr"] * (0.2 * max(matrix.shape) ** 0.5 * even + 0.03 * matrix)


def fit(model: Finder, courses: Sequence[tuple[Lessons, int]], updates: int, step: float) -> None:
    """Each update takes the given number of examples from each set of lessons."""
    rng = np.random.default_rng(updates)
    matrices = [layer.weight for layer in model.layers[:-1]]
    others = [p for p in model.parameters() if all(p is not matrix for matrix in matrices)]
    optimisers = [
        _EvenSteps(matrices, {"lr": step}),
        torch.optim.Adam(others, step),
    ]
    total, recent = sum(count for _, count in courses), np.zeros(len(courses))
    for update in range(updates):
        losses = []
        for lessons, count in courses:
            inputs, phases = lessons.batch(rng, count)
            losses.append(misfit(model(inputs), phases))
            (losses[-1] * count / total).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        for optimiser in optimisers:
            share = min(1, (update + 1) / 50, 1.6 * (1 - update / updates))
            optimiser.param_groups[0]["lr"] = step * share
            optimiser.step()
            optimiser.zero_grad()
        recent += 0.01 * (np.array([loss.item() for loss in losses]) - recent)
        if update % 500 == 499:
            print(f"finder {update + 1}/{updates}: {recent.round(3)}", flush=True)


def save(layers: Iterable[nn.Linear], path: Path) -> None:
    """As `vitals_dsp._network.load_network` reads it, at half precision."""
    parts = [part.detach().numpy() for layer in layers for part in (layer.weight.T, layer.bias)]
    np.savez(path, *(part.astype(np.float16) for part in (np.zeros(1), np.ones(1), *parts)))
