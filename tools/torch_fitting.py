"""What the fitting of all the deeper networks shares. It needs PyTorch; running them does not."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from vitals_dsp._network import load_network

_REPORT_EVERY = 500


def convolved(values: Tensor, weight: Tensor, bias: Tensor | None, reach: int) -> Tensor:
    """(example, step, width), from each step and those `reach` before and after it."""
    kernel = weight.reshape(len(weight), 1, 3, -1).permute(0, 3, 1, 2)
    image = values[:, None].permute(0, 3, 1, 2)
    result = nn.functional.conv2d(image, kernel, bias, 1, (0, reach), (1, reach))
    return result.permute(0, 2, 3, 1)[:, 0]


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
            matrix -= group["lr"] * (
                0.2 * max(matrix.shape) ** 0.5 * even + group["decay"] * matrix
            )


def fit(
    model: nn.Module,
    misfits: Callable[[], Iterable[Tensor]],
    updates: int,
    step: float,
    decay: float = 0.03,
) -> None:
    """`misfits` gives the losses of one update's batches."""
    torch.set_flush_denormal(True)
    matrices = [p for p in model.parameters() if p.ndim == 2 and len(p) > 12]
    others = [p for p in model.parameters() if all(p is not matrix for matrix in matrices)]
    optimisers = [
        _EvenSteps(matrices, {"lr": step, "decay": decay}),
        torch.optim.Adam(others, step),
    ]
    recent = []
    for update in range(updates):
        losses = list(misfits())
        torch.stack(losses).sum().backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        for optimiser in optimisers:
            share = min(1, (update + 1) / 50, 1.6 * (1 - update / updates))
            optimiser.param_groups[0]["lr"] = step * share
            optimiser.step()
            optimiser.zero_grad()
        recent.append([loss.item() for loss in losses])
        if len(recent) == _REPORT_EVERY:
            print(f"{update + 1}/{updates}: {np.mean(recent, axis=0).round(3)}", flush=True)
            recent = []


def save(layers: Iterable[nn.Linear], path: Path) -> None:
    """As `vitals_dsp._network.load_network` reads it, with a byte for each weight."""
    arrays: dict[str, Any] = {"arr_0": np.zeros(1), "arr_1": np.ones(1)}
    for number, layer in enumerate(layers, 1):
        weights = layer.weight.detach().numpy().T
        steps = (np.abs(weights).max(axis=0) / 127 + 1e-7).astype(np.float16)
        arrays[f"arr_{2 * number}"] = np.rint(weights / steps).clip(-127, 127).astype(np.int8)
        arrays[f"step_{2 * number}"] = steps
        arrays[f"arr_{2 * number + 1}"] = layer.bias.detach().numpy().astype(np.float16)
    np.savez_compressed(path, **arrays)
    load_network.cache_clear()


def load(layers: Iterable[nn.Linear], path: Path) -> None:
    for layer, (weights, biases) in zip(layers, load_network(path).layers, strict=True):
        layer.load_state_dict({"weight": torch.tensor(weights.T), "bias": torch.tensor(biases)})
