"""Fits the breath detector and its judge to random `vitals_sim` scenes, and saves their weights.

    python tools/train_breath.py [--start STAGE] [--cache FOLDER]

It takes about 70 minutes of one core, of which the scenes take 40. It needs PyTorch.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
import torch_fitting
from breath_scenes import Window
from fitting import fit_network
from numpy.typing import NDArray
from simulated_scenes import LONG_SEEDS, SCENES, all_lessons
from torch import Tensor, nn

from vitals_core.allocator import keep_freed_memory
from vitals_dsp._breath import detector, reader
from vitals_dsp._breath.count import Counter
from vitals_dsp._breath.detector import BREATHING, MARKS, REACHES
from vitals_dsp._breath.evidence import tolerance_per_min
from vitals_dsp._breath.views import FACTS, SAMPLES, TRACES

WIDTH, BATCH, UPDATES = 40, 24, 24_000
MARK_WEIGHTS = torch.tensor([1.0, 0.25, 0.1, 1.0])
HELD_OUT_EVERY = 5  # These scenes never train the detector, so they show the judge its true errors.
# In flight, a trace less like the breath than the first of these does not show it.
UNSEEN_LIKENESS, SEEN_LIKENESS = 0.22, 0.38
STAGES = ("detector", "judge")
ANSWERS = ("singles right", "line right", "swings right", "alive", "quiet", "gasps")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--start", choices=STAGES, default=STAGES[0], help="keep earlier stages")
    parser.add_argument("--cache", type=Path, help="keep the scenes in this folder")
    options = parser.parse_args()
    keep_freed_memory()
    torch.manual_seed(0)
    scenes = [scene.windows for scene in all_lessons(options.cache)]
    if options.start == "detector":
        fit_detector([w for k, scene in enumerate(scenes) if k % HELD_OUT_EVERY for w in scene])
    scenes += [scene.windows for scene in all_lessons(options.cache, LONG_SEEDS)]
    fit_judge(*judge_lessons(scenes))


class Detector(nn.Module):
    """The twin of `vitals_dsp._breath.detector`."""

    def __init__(self) -> None:
        super().__init__()
        widths = [2 * TRACES] + [WIDTH] * (len(REACHES) - 1)
        layers = [nn.Linear(4 * width + FACTS, WIDTH) for width in widths]
        self.layers = nn.ModuleList([*layers, nn.Linear(WIDTH, 2 * MARKS)])

    def forward(self, inputs: Tensor, facts: Tensor) -> Tensor:
        *layers, last = self.layers
        values = inputs.reshape(len(inputs), SAMPLES // 2, -1)
        for depth, (layer, reach) in enumerate(zip(layers, REACHES, strict=True)):
            width = values.shape[-1]
            near, whole = layer.weight.split([3 * width, width + FACTS], dim=1)
            common = torch.cat([values.mean(dim=1), facts], dim=1) @ whole.T + layer.bias
            change = (torch_fitting.convolved(values, near, None, reach) + common[:, None]).relu()
            values = values + change if depth else change
        return last(values).reshape(len(inputs), SAMPLES, MARKS)


def fit_detector(windows: Sequence[Window]) -> None:
    model, rng = Detector(), np.random.default_rng(0)
    # Most is to be learnt from long windows.
    shares = np.array([len(window.marks) for window in windows], float)
    batches = iter(rng.choice(len(windows), (UPDATES, BATCH), p=shares / shares.sum()))

    def misfits() -> Iterator[Tensor]:
        drawn = zip(*(_varied(rng, windows[k]) for k in next(batches)), strict=True)
        inputs, facts, marks = (torch.from_numpy(np.array(part)) for part in drawn)
        yield nn.functional.binary_cross_entropy_with_logits(
            model(inputs, facts), marks.nan_to_num(), marks.isfinite() * MARK_WEIGHTS
        )

    torch_fitting.fit(model, misfits, UPDATES, 3e-3, 0.15)
    torch_fitting.save(model.layers, detector.WEIGHTS)


def _shows_the_breath(window: Window) -> float:
    """1, 0, or NaN where either answer will do."""
    likeness = abs(window.likeness) if window.views.is_flying else 1.0
    return 1.0 if likeness > SEEN_LIKENESS else 0.0 if likeness < UNSEEN_LIKENESS else np.nan


def _varied(rng: np.random.Generator, window: Window) -> tuple[NDArray[Any], ...]:
    """A little faster or slower, and larger or smaller, so that no scene is learnt by heart."""
    traces, count = window.views.traces, len(window.marks)
    places = count - 1 - rng.random() - rng.uniform(0.85, 1.18) * np.arange(SAMPLES)[::-1]
    places = places[places >= 0]
    before, share = places.astype(int), (places % 1).astype(np.float32)
    varied = traces[:, before] * (1 - share) + traces[:, before + 1] * share
    varied[:-1] *= rng.normal(1, 0.08, (TRACES - 1, 1))
    varied[[6, 7, 8, 11]] *= rng.choice([-1, 1], (4, 1)) if rng.random() < 0.3 else 1
    inputs = np.zeros((SAMPLES, TRACES), np.float32)
    marks = np.full((SAMPLES, MARKS), np.nan, np.float32)
    inputs[-len(places) :] = varied.T
    marks[-len(places) :] = window.marks[np.rint(places).astype(int)]
    marks[marks[:, BREATHING] == 1, BREATHING] = _shows_the_breath(window)
    doubts = np.repeat([0, 0.08, 0.2 * window.views.is_flying], [5, 7, FACTS - 12])
    return inputs, (window.views.facts + rng.normal(0, doubts)).astype(np.float32), marks


def judge_lessons(scenes: Sequence[Sequence[Window]]) -> tuple[NDArray[Any], ...]:
    """Each window's evidence, its answers, and whether the detector never saw it."""
    lessons = []
    for number, scene in enumerate(scenes):
        counter = Counter()
        for window in scene:
            log_odds = detector.detect(window.views.inputs(), window.views.facts)
            count = counter.count(window.views, log_odds, window.end_s)
            true, shows = window.rate_per_min, _shows_the_breath(window)
            answers = np.full(len(ANSWERS), np.nan)
            for which, tally in enumerate(count.tallies):  # A lucky guess is not right.
                is_near = abs(tally.rate_per_min - true) < tolerance_per_min(true)
                answers[which] = bool(true and is_near and shows)
            answers[reader.ALIVE] = 0 if np.all(window.marks[:, BREATHING] == 0) else shows
            answers[reader.GASPS] = window.is_gasping
            if window.is_aimed:
                answers[reader.QUIET] = window.is_quiet
            lessons.append(
                (count.evidence, answers, number >= SCENES or not number % HELD_OUT_EVERY)
            )
    return tuple(np.array(part) for part in zip(*lessons, strict=True))


def fit_judge(features: NDArray[Any], truth: NDArray[Any], unseen: NDArray[Any]) -> None:
    weights = np.where(unseen, 2.0, 0.75)[:, None] * np.ones(len(ANSWERS))
    judge = fit_network(features, truth, weights, hidden=(64, 32), updates=20_000, decay=0.3)
    judge.save(reader.WEIGHTS)
    chances = judge.chances(features)
    print("Stated chance against the share that was so, in scenes that the detector never saw")
    for output, name in enumerate(ANSWERS):
        edges = (0, 0.5, 0.7, 0.85, 0.95, 0.99, 1.01)
        bins = np.digitize(chances[:, output], edges) * (unseen & np.isfinite(truth[:, output]))
        cells = [(edges[k - 1], truth[bins == k, output]) for k in np.unique(bins[bins > 0])]
        print(name, *(f"from {low}: {part.mean():.3f} of {len(part)};" for low, part in cells))


if __name__ == "__main__":
    main()
