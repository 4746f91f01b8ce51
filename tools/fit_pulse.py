"""Fits the pulse's networks on simulated scenes, and writes them into `vitals_dsp/_pulse`.

    python tools/fit_pulse.py [finder] [belief] [gated-finder] [gated-belief] [--cache FOLDER]

The first two read a single view, and the last two, which grow from them, read range gates. A belief
is fitted on what its finder gives, so refit it after that. They take hours of one core, and
12 GB, and need PyTorch.
"""

from __future__ import annotations

import argparse
import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import torch
import torch_fitting
from pulse_fitting import belief, finder
from pulse_fitting.echoes import Example, bench_example, example
from simulated_scenes import FAINT_SEEDS, FOUND_SEEDS, SCENES, all_lessons
from torch import Tensor

from vitals_core.allocator import keep_freed_memory
from vitals_dsp._body.seen import WINDOW_SAMPLES
from vitals_dsp._network import load_network
from vitals_dsp._pulse.belief import WEIGHTS as BELIEF_WEIGHTS
from vitals_dsp._pulse.finder import WEIGHTS as FINDER_WEIGHTS
from vitals_dsp._pulse.reader import LEAST_FRAME_RATE_HZ
from vitals_dsp._pulse.views import views_of
from vitals_dsp.trace import TRACE_RATE_HZ

STAGES = ("finder", "belief", "gated-finder", "gated-belief")
_FINDERS_HOVERS = 4000  # The belief gets the rest, on which the finder is as unsure as in use.
_LIFELIKE_SEEDS = range(50_000, 52_600)  # Their overtones often outweigh the beat, as in life.


def simulated(cache: Path | None, gated: bool, seeds: range = range(SCENES)) -> Iterator[Example]:
    """The simulator's casualties, as the front end hands them over."""
    for scene in all_lessons(cache, seeds):
        chest = scene.chest
        if chest is None or chest.frame_rate_hz < LEAST_FRAME_RATE_HZ or bool(chest.gates) != gated:
            continue
        start_s = chest.end_stamp_s - (WINDOW_SAMPLES - 1) / TRACE_RATE_HZ
        beats_s = scene.beats_s - start_s if len(scene.beats_s) else None
        yield Example(views_of(chest, WINDOW_SAMPLES), beats_s, scene.is_irregular)


def drawn(
    seeds: range, seconds: float, gated: bool, upset_every: float = math.inf
) -> Iterable[Example]:
    """Cheaper and more varied than the simulator's, and less true to the front end."""
    return (
        example(seed, seconds, gated, "" if (seed + 1) % upset_every else "upset") for seed in seeds
    )


def fit_finder(cache: Path | None, afresh: bool) -> None:
    single = itertools.chain(drawn(range(16_000), 28, False), simulated(cache, False))
    gated = itertools.chain(drawn(range(5000), 28, True), simulated(cache, True))
    courses = [(finder.Course(single), 9), (finder.Course(gated), 11)]
    model, rng = finder.Finder(gated=False), np.random.default_rng(0)
    if not afresh:
        torch_fitting.load(model.layers, FINDER_WEIGHTS[False])

    def misfits() -> Iterator[Tensor]:
        for course in courses:
            yield from finder.misfits(model, rng, [course])

    torch_fitting.fit(model, misfits, 20_000, 4e-3)
    torch_fitting.save(model.layers, FINDER_WEIGHTS[False])


def fit_gated_finder(cache: Path | None) -> None:
    small, model = finder.Finder(gated=False), finder.Finder(gated=True)
    torch_fitting.load(small.layers, FINDER_WEIGHTS[False])
    model.grow_from(small)
    fresh = iter(drawn(range(200_000, 400_000), 19.2, True))  # So that none is learnt by heart.
    varied = finder.Course(itertools.islice(fresh, 2000), most=3000)
    any_scene = finder.Course(simulated(cache, True))
    hovers = finder.Course(simulated(cache, True, FAINT_SEEDS[:_FINDERS_HOVERS]))
    rng = np.random.default_rng(0)

    def misfits(courses: list[tuple[finder.Course, int]], renewed: int) -> Iterator[Tensor]:
        varied.extend(itertools.islice(fresh, renewed))
        return finder.misfits(model, rng, courses)

    first, then = [(varied, 8), (any_scene, 5)], [(hovers, 5), (any_scene, 2), (varied, 3)]
    torch_fitting.fit(model, lambda: misfits(first, 2), 23_000, 1.8e-3, 0.02)
    model.add_clues()
    torch_fitting.fit(model, lambda: misfits(then, 1), 21_000, 1.2e-3, 0.02)
    torch_fitting.save(model.layers, FINDER_WEIGHTS[True])


def fit_belief(cache: Path | None) -> None:
    varied = itertools.chain(
        drawn(range(20_000, 23_600), 50, False, 25), drawn(range(20_000, 21_400), 50, True, 25)
    )
    examples = [
        (itertools.chain(simulated(cache, True), simulated(cache, False)), 7),
        ((each for k, each in enumerate(varied) if is_taught(k, each)), 7),
    ]
    courses = [([belief.lesson(each) for each in part], count) for part, count in examples]
    model, rng = belief.Belief(features=courses[0][0][0][0].shape[-1]), np.random.default_rng(0)
    torch_fitting.fit(model, lambda: belief.misfits(model, rng, courses), 9000, 6e-3, 0.1)
    # Last, also the kinds that those leave too rare.
    courses.append(([belief.lesson(bench_example(seed, 40)) for seed in range(1500)], 3))
    lively = (example(seed, 50, False, "lively") for seed in range(30_000, 31_400))
    courses.append(([belief.lesson(each) for each in lively], 4))
    torch_fitting.fit(model, lambda: belief.misfits(model, rng, courses), 2500, 2.5e-3, 0.1)
    torch_fitting.save(model.layers, BELIEF_WEIGHTS[False])


def gated_courses(cache: Path | None) -> list[tuple[Iterable[Example], int]]:
    """With the number of each in a batch. The finder has never seen the first two."""
    varied = drawn(range(20_000, 22_200), 50, True, 12)
    lifelike = (example(k, 36, True, "lifelike" if k % 4 else "lively") for k in _LIFELIKE_SEEDS)
    on_a_stand = (example(seed, 36, True, "stand") for seed in range(60_000, 62_600))
    return [
        (simulated(cache, True, FOUND_SEEDS), 4),
        (simulated(cache, True, FAINT_SEEDS[_FINDERS_HOVERS:]), 5),
        (simulated(cache, True, range(SCENES // 2)), 2),
        ((each for k, each in enumerate(varied) if is_taught(k, each)), 4),
        ((example(seed, 40, True, "plain") for seed in range(40_000, 41_200)), 3),
        ((each for each in lifelike if each.beats_s is not None), 4),
        ((each for each in on_a_stand if each.irregular), 3),
    ]


def fit_gated_belief(courses: list[tuple[list[belief.Lesson], int]]) -> None:
    features = len(load_network(BELIEF_WEIGHTS[False]).layers[0][0])
    model, rng = belief.Belief(features), np.random.default_rng(0)
    torch_fitting.load(model.layers, BELIEF_WEIGHTS[False])
    model.widen_to(courses[0][0][0][0].shape[-1])
    torch_fitting.fit(model, lambda: belief.misfits(model, rng, courses), 20_000, 3e-3, 0.1)
    torch_fitting.save(model.layers, BELIEF_WEIGHTS[True])


def is_taught(number: int, each: Example) -> bool:
    """A body that sways and trembles seldom lacks a pulse, so most such examples are left out."""
    return each.kind != "lifelike" or each.beats_s is not None or not number % 4


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("stages", nargs="*", metavar="STAGE", help="all, if none is named")
    parser.add_argument("--cache", type=Path, help="keep the simulator's scenes in this folder")
    parser.add_argument("--afresh", action="store_true", help="do not start from the old finder")
    options = parser.parse_args()
    stages = options.stages or STAGES
    if unknown := set(stages) - set(STAGES):
        parser.error(f"there is no stage {min(unknown)}")
    keep_freed_memory()
    torch.manual_seed(0)
    if "finder" in stages:
        fit_finder(options.cache, options.afresh)
    if "belief" in stages:
        fit_belief(options.cache)
    if "gated-finder" in stages:
        fit_gated_finder(options.cache)
    if "gated-belief" in stages:
        courses = gated_courses(options.cache)
        fit_gated_belief([([*map(belief.lesson, part)], count) for part, count in courses])


if __name__ == "__main__":
    main()
