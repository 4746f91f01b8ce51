"""Fits the breath detector and its judge to random `vitals_sim` scenes, and saves their weights.

./run python tools/train_breath.py [--start STAGE] [--cache FOLDER]    (about 40 minutes)
"""

from __future__ import annotations

import argparse
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from breath_scenes import GUSTY_SEEDS, JUDGE_SEEDS, Window, windows_of
from fitting import Adam, fit_network
from numpy.typing import NDArray
from tqdm import tqdm

from vitals_core.allocator import keep_freed_memory
from vitals_dsp._breath import detector, reader
from vitals_dsp._breath.count import Counter
from vitals_dsp._breath.detector import MARKS, REACHES, Layers, forward
from vitals_dsp._breath.evidence import tolerance_per_min
from vitals_dsp._breath.views import FACTS, SAMPLES, TRACES

WIDTH, BATCH = 32, 16
MARK_WEIGHTS = np.array([1.0, 0.25, 0.1, 1.0], np.float32)
HELD_OUT_EVERY = 4
SCENES_A_FILE = 20
STAGES = ("calm", "gusty", "judge")
ANSWERS = ("singles right", "line right", "swings right", "alive", "quiet", "gasps")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--start", choices=STAGES, default=STAGES[0], help="keep earlier stages")
    parser.add_argument("--cache", type=Path, help="keep the scenes' windows in this folder")
    options = parser.parse_args()
    stages = STAGES[STAGES.index(options.start) :]
    keep_freed_memory()
    scenes = [
        scene
        for first in tqdm(range(0, GUSTY_SEEDS.stop, SCENES_A_FILE), "scenes", disable=None)
        for scene in _scenes(first, options.cache)
    ]
    taught = [(k, w) for k, scene in enumerate(scenes) if not _is_held_out(k) for w in scene]
    if "calm" in stages:
        calm = [window for seed, window in taught if seed not in GUSTY_SEEDS]
        detector.save_layers(fit_detector(_untaught(), calm, 22_000, 2.5e-3), detector.WEIGHTS)
    if "gusty" in stages:
        layers = fit_detector(detector.load_layers(), [w for _, w in taught], 7000, 1.2e-3)
        detector.save_layers(layers, detector.WEIGHTS)
        detector.load_layers.cache_clear()
    fit_judge(scenes, detector.load_layers())


def _is_held_out(seed: int) -> bool:
    """These never train the detector, so they show the judge its true errors."""
    return seed in JUDGE_SEEDS or not seed % HELD_OUT_EVERY


def _scenes(first: int, cache: Path | None) -> list[list[Window]]:
    path = cache / f"{first:05}.pk" if cache else None
    if path and path.exists():
        return list(pickle.loads(path.read_bytes()))
    scenes = [windows_of(seed) for seed in range(first, first + SCENES_A_FILE)]
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(scenes))
    return scenes


def _untaught() -> Layers:
    rng = np.random.default_rng(0)

    def layer(inputs: int, outputs: int, gain: float) -> tuple[NDArray[Any], NDArray[Any]]:
        weights = rng.normal(0, gain / inputs**0.5, (inputs, outputs))
        return weights.astype(np.float32), np.zeros(outputs, np.float32)

    return (
        layer(8 * (TRACES + FACTS), WIDTH, 1.0),
        *(layer(4 * WIDTH, WIDTH, 0.5) for _ in REACHES[1:]),
        layer(WIDTH, 2 * MARKS, 0.3),
    )


def fit_detector(layers: Layers, windows: Sequence[Window], updates: int, step: float) -> Layers:
    rng = np.random.default_rng(0)
    optimiser = Adam([part for each in layers for part in each], updates, step, 0.12)
    # Most is to be learnt from long windows, and from hovers.
    shares = np.array([len(w.marks) * (1 + 0.7 * w.views.is_flying) for w in windows], float)
    batches = rng.choice(len(windows), (updates, BATCH), p=shares / shares.sum())
    for batch in tqdm(batches, "detector", disable=None):
        drawn = [_varied(rng, windows[k]) for k in batch]
        inputs, marks = (np.array(part) for part in zip(*drawn, strict=True))
        kept: list[Any] = []
        chances = 0.5 + 0.5 * np.tanh(forward(layers, inputs, kept) / 2)
        slope = np.where(np.isnan(marks), 0, chances - marks) * MARK_WEIGHTS / (BATCH * SAMPLES)
        optimiser.update(_gradients(layers, kept, slope.reshape(BATCH, SAMPLES // 2, -1)))
    return layers


def _varied(rng: np.random.Generator, window: Window) -> tuple[NDArray[Any], NDArray[Any]]:
    """A little faster or slower, and larger or smaller, so that no scene is learnt by heart."""
    traces, count = window.views.traces, len(window.marks)
    step = rng.uniform(0.85, 1.18)
    places = count - 1 - rng.random() - step * np.arange(SAMPLES)[::-1]
    places = places[places >= 0]
    before, share = places.astype(int), (places % 1).astype(np.float32)
    varied = traces[:, before] * (1 - share) + traces[:, before + 1] * share
    varied[:-1] *= rng.normal(1, 0.08, (TRACES - 1, 1))
    varied[[6, 7, 8]] *= rng.choice([-1, 1], (3, 1)) if rng.random() < 0.3 else 1
    inputs = np.zeros((SAMPLES, TRACES + FACTS), np.float32)
    marks = np.full((SAMPLES, MARKS), np.nan, np.float32)
    inputs[-len(places) :, :TRACES] = varied.T
    inputs[-len(places) :, TRACES:] = window.views.facts + (np.arange(FACTS) > 4) * rng.normal(
        0, 0.06, FACTS
    )
    marks[-len(places) :] = window.marks[np.rint(places).astype(int)]
    return inputs, marks


def _gradients(layers: Layers, kept: list[Any], slope: NDArray[Any]) -> list[NDArray[Any]]:
    """Back through `detector.forward`."""

    def flat(values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(-1, values.shape[-1])

    gradients = [flat(kept[-1][-1]).T @ flat(slope), flat(slope).sum(axis=0)]
    slope = slope @ layers[-1][0].T
    for depth in reversed(range(len(REACHES))):
        (near, mean, active, _), weights, reach = kept[depth], layers[depth][0], REACHES[depth]
        change, split = slope * active, near.shape[-1]
        whole = change.sum(axis=1)
        gradients[:0] = [
            np.vstack([flat(near).T @ flat(change), mean.T @ whole]),
            whole.sum(axis=0),
        ]
        if depth:
            spread = (flat(change) @ weights[:split].T).reshape(near.shape)
            slope += (
                spread[..., WIDTH:-WIDTH] + (whole @ weights[split:].T)[:, None] / near.shape[1]
            )
            slope[:, :-reach] += spread[:, reach:, :WIDTH]
            slope[:, reach:] += spread[:, :-reach, -WIDTH:]
    return gradients


def fit_judge(scenes: Sequence[Sequence[Window]], layers: Layers) -> None:
    evidence, labels, held_out = [], [], []
    for number, scene in enumerate(scenes):
        counter = Counter()
        for window in scene:
            log_odds = forward(layers, window.views.inputs()[None])[0]
            count = counter.count(window.views, log_odds, window.end_s)
            true = window.rate_per_min
            answers = np.full(len(ANSWERS), np.nan)
            for which, tally in enumerate(count.tallies):
                answers[which] = true and abs(tally.rate_per_min - true) < tolerance_per_min(true)
            answers[reader.ALIVE] = not np.all(window.marks[:, detector.BREATHING] == 0)
            answers[reader.GASPS] = window.is_gasping
            if window.is_aimed:
                answers[reader.QUIET] = window.is_quiet
            evidence.append(count.evidence)
            labels.append(answers)
            held_out.append(_is_held_out(number))
    features, truth, unseen = np.array(evidence), np.array(labels), np.array(held_out)
    weights = np.where(unseen, 2.0, 0.66)[:, None] * np.ones(len(ANSWERS))
    judge = fit_network(features, truth, weights, hidden=(48, 24), updates=8000, decay=0.3)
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
