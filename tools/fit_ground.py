"""Fits the network of `vitals_dsp._body.ground` on simulated hovers, and saves its weights.

    python tools/fit_ground.py

It takes about an hour of one core, and needs PyTorch. Score the pulse after it.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import torch
import torch_fitting
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from simulated_scenes import cancelled, faint_kind, scene_of
from torch import Tensor, nn
from tqdm import tqdm

from vitals_core.allocator import keep_freed_memory
from vitals_dsp._body.factors import CLIMB
from vitals_dsp._body.ground import FACTS, REACHES, SHIFTS, TAPS, WEIGHTS
from vitals_dsp._body.seen import STRIDE, WINDOW_SAMPLES
from vitals_dsp._body.steadied import Steadier
from vitals_dsp.trace import TRACE_RATE_HZ

SEEDS = range(100_000, 105_000)
UPDATES, BATCH, STEPS = 30_000, 16, 80
WIDTH, VOTES = 32, 4
_SLOWEST_SAMPLES, _QUICKEST_SAMPLES = 14, 0.8  # The spreads of the filters that bound its band.
_PULSE_HZ = 2.2  # Up to here an error counts by its frequency, as the pulse's power does.

Lesson = tuple[NDArray[Any], NDArray[Any]]  # The inputs, and the climb missed over that expected.


class GroundNetwork(nn.Module):
    """The twin of `Ground.missed_climb_m_s`."""

    def __init__(self) -> None:
        super().__init__()
        deep = [(3 * WIDTH, WIDTH), (WIDTH, WIDTH)] * len(REACHES)
        sizes = [(3 * (SHIFTS + FACTS), WIDTH), *deep[:-1]]
        sizes += [(WIDTH, 1 + VOTES), (VOTES * TAPS, STRIDE)]
        self.layers = nn.ModuleList(nn.Linear(*size) for size in sizes)

    def forward(self, inputs: Tensor) -> Tensor:
        first, *deep, voting, spreading = self.layers
        gated = inputs.shape[:2]
        state = torch_fitting.convolved(inputs.flatten(0, 1), first.weight, first.bias, 1)
        for reach, own, sharing in zip_longest(REACHES, deep[::2], deep[1::2]):
            state = state + torch_fitting.convolved(state.relu(), own.weight, own.bias, reach)
            if sharing is not None:
                state = state.unflatten(0, gated)
                state = (state + sharing(state.relu().mean(dim=1, keepdim=True))).flatten(0, 1)
        votes = voting(state.relu()).unflatten(0, gated)
        weights = nn.functional.softplus(votes[..., :1])
        pooled = (weights * votes[..., 1:]).sum(dim=1) / (weights.sum(dim=1) + 2)
        spans = nn.functional.pad(pooled, (0, 0, TAPS // 2, TAPS // 2)).unfold(1, TAPS, 1)
        return spreading(spans.flatten(2)).flatten(1)


def lessons_of(seed: int) -> Iterator[Lesson]:
    given = faint_kind(np.random.default_rng([seed, 4])) if seed % 4 else {}
    given |= {"radar": "fmcw", "platform": "hover", "antennas": 1}
    scene, batches, seconds = scene_of(seed, **given)
    for _, motion in cancelled(scene, batches, [seconds]):
        if not isinstance(motion.steadied, Steadier) or len(motion.chest.valid) < WINDOW_SAMPLES:
            continue
        references, error_m_s = motion.steadied.references()
        if (ground := motion.steadied.ground(references, error_m_s)) is None:
            continue
        edges_s = motion.chest.end_stamp_s + np.arange(0.5 - WINDOW_SAMPLES, 1) / TRACE_RATE_HZ
        true_m_s = np.diff(scene.scene.world.radar_m(edges_s)[:, 2]) * TRACE_RATE_HZ
        rows = np.vstack([true_m_s - references[CLIMB], references[:3], np.gradient(references[0])])
        rows -= gaussian_filter1d(rows, _SLOWEST_SAMPLES)
        missed, *known = gaussian_filter1d(rows, _QUICKEST_SAMPLES)
        # A wrong scale, bearing or delay is the fit's to mend, gate by gate.
        missed -= np.linalg.lstsq(np.transpose(known), missed, rcond=None)[0] @ known
        yield ground.inputs().astype(np.float16), (missed / error_m_s).astype(np.float32)


def misfits(
    model: GroundNetwork, rng: np.random.Generator, lessons: Sequence[Lesson]
) -> Iterator[Tensor]:
    drawn = []
    for which in rng.integers(len(lessons), size=BATCH):
        inputs, missed = lessons[which]
        start = rng.integers(10, inputs.shape[1] - STEPS - 10)
        backward = rng.random() < 0.5  # A step's spectrum lies half a sample off its middle.
        inputs = inputs[:, start : start + STEPS]
        missed = missed[STRIDE * start + backward :][: STRIDE * STEPS]
        if backward:
            inputs, missed = inputs[:, ::-1], missed[::-1]
        if rng.random() < 0.5:  # As true of a hover's mirror image.
            inputs, missed = inputs[..., np.r_[SHIFTS - 1 : -1 : -1, -FACTS:0]], -missed
        drawn.append((inputs, missed))
    batch, wanted = (torch.from_numpy(np.array(part)).float() for part in zip(*drawn, strict=True))
    errors = torch.stack([model(batch) - wanted, wanted]) * torch.hann_window(STRIDE * STEPS) ** 0.3
    weights = torch.fft.rfftfreq(STRIDE * STEPS, 1 / TRACE_RATE_HZ).clip(0.3, _PULSE_HZ)
    left, before = torch.view_as_real(torch.fft.rfft(errors)).square().sum(dim=-1) @ weights
    yield (left / before).log().mean()


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    keep_freed_memory()
    torch.manual_seed(0)
    lessons = [each for seed in tqdm(SEEDS, "scenes", disable=None) for each in lessons_of(seed)]
    model, rng = GroundNetwork(), np.random.default_rng(0)
    torch_fitting.fit(model, lambda: misfits(model, rng, lessons), UPDATES, 6e-3)
    torch_fitting.save(model.layers, WEIGHTS)


if __name__ == "__main__":
    main()
