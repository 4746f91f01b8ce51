"""Fits the network of `vitals_dsp._pulse.belief`, of which this is the twin in PyTorch."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from pulse_fitting.echoes import Example
from vitals_dsp._pulse.belief import KEEPING, SPREADING
from vitals_dsp._pulse.channels import Views, channels
from vitals_dsp._pulse.evidence import KEPT, RATES_PER_MIN, evidence, signals
from vitals_dsp._pulse.finder import find
from vitals_dsp.estimator.signals import Array, samples

FIRST_S = 3
_FIRST_JUDGED = 5  # Seconds after that.
_WIDTH = 24
_BATCH = 8


class Belief(nn.Module):
    def __init__(self, features: int) -> None:
        super().__init__()
        sizes = [(features, _WIDTH), (len(KEEPING) * _WIDTH, _WIDTH), (_WIDTH, 1)]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, values: Tensor) -> Tensor:
        """(second, rate, example, feature) to log chances of the rates and, last, of none."""
        reading, weighing, summing = self.layers
        spreading, keeping = torch.from_numpy(SPREADING), torch.from_numpy(KEEPING)[:, None]
        news = reading(values).relu()[..., None, :] * (1 - keeping)
        memories = [torch.zeros_like(news[0])]
        for new in news.unbind():
            spread = (spreading @ memories[-1].flatten(1)).view_as(new)
            memories.append(torch.addcmul(new, spread, keeping))
        hidden = weighing(torch.stack(memories[1 + _FIRST_JUDGED :]).flatten(-2)).relu()
        return nn.functional.pad(summing(hidden)[..., 0], (0, 0, 0, 1)).log_softmax(dim=1)


def evidence_by_second(views: Views) -> Array:
    """(second, rate, feature), as the reader would gather it but all at once."""
    inputs = channels(views)
    kept = np.pad(signals(views, inputs, find(inputs)), ((0, 0), (KEPT - samples(FIRST_S), 0)))
    windows = np.lib.stride_tricks.sliding_window_view(kept, KEPT, axis=1)[:, :: samples(1.0)]
    return np.array([evidence(w, views.to_scale).features for w in windows.transpose(1, 0, 2)])


def lesson(example: Example) -> tuple[Array, Array]:
    inputs = evidence_by_second(example.views)
    rates = example.rates_per_min(FIRST_S + np.arange(_FIRST_JUDGED, len(inputs)))[:, None]
    wanted = np.exp(-0.5 * ((RATES_PER_MIN - rates) / np.maximum(1.2, 0.012 * rates)) ** 2)
    wanted = np.hstack([wanted * (rates > 0), 1e-30 + (rates == 0)])
    return inputs.astype(np.float16), (wanted / wanted.sum(axis=1, keepdims=True)).astype("f4")


def fit(model: Belief, lessons: Sequence[tuple[Array, Array]], updates: int) -> None:
    rng, recent = np.random.default_rng(0), 0.0
    optimiser = torch.optim.AdamW(model.parameters(), betas=(0.9, 0.98), weight_decay=0.01)
    for update in range(updates):
        chosen = [lessons[k] for k in rng.integers(len(lessons), size=_BATCH)]
        inputs, wanted = (
            torch.stack([torch.from_numpy(part) for part in parts], dim=2).float()
            for parts in zip(*chosen, strict=True)
        )
        loss = -(model(inputs) * wanted).sum(dim=1).mean()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.param_groups[0]["lr"] = 0.015 * min(1, 1.3 * (1 - update / updates))
        optimiser.step()
        recent += 0.005 * (loss.item() - recent)
        if update % 500 == 499:
            print(f"belief {update + 1}/{updates}: {recent:.3f}", flush=True)
