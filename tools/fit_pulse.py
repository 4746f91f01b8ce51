"""Fits the pulse's networks on simulated scenes, and writes them into `vitals_dsp/_pulse`.

    python tools/fit_pulse.py [finder] [belief] [gated-finder] [gated-belief] [--cache FOLDER]

The first two read a single view, and the last two read range gates. A belief is fitted on what its
finder gives, so refit it after that. All but the single view's belief go on from the weights that
are there, unless `--afresh`. They take hours of one core, and 12 GB, and need PyTorch.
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
from pulse_fitting.finder import FAINT_SHARES, SINGLE_SHARES, STAND_SHARES, UNEVEN_SHARES
from pulse_fitting.redrawn import redrawn
from simulated_scenes import FAINT_SEEDS, FOUND_SEEDS, SCENES, all_lessons
from torch import Tensor
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from vitals_core.allocator import keep_freed_memory
from vitals_dsp._body.seen import WINDOW_SAMPLES
from vitals_dsp._pulse.belief import WEIGHTS as BELIEF_WEIGHTS
from vitals_dsp._pulse.finder import WEIGHTS as FINDER_WEIGHTS
from vitals_dsp._pulse.reader import LEAST_FRAME_RATE_HZ
from vitals_dsp._pulse.views import views_of
from vitals_dsp.trace import TRACE_RATE_HZ

STAGES = ("finder", "belief", "gated-finder", "gated-belief")
# The belief gets the rest, on which the finder is as unsure as in use.
_FINDERS_SCENES, _FINDERS_FOUND, _FINDERS_HOVERS = 800, 1200, 8000
_CROPPED_S = 25.6
_SHOWINGS = 3  # About how often the gated finder meets each fresh example.
_LIFELIKE_SEEDS = range(50_000, 51_400)  # Their overtones often outweigh the beat, as in life.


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


def copies(
    seeds: Iterable[int], seconds: float, count: int, flying: bool = True
) -> Iterator[Example]:
    return (each for seed in seeds for each in redrawn(seed, seconds, count, flying))


def uneven(first_seed: int, twist: str) -> Iterator[Example]:
    made = (example(k, _CROPPED_S, True, twist, uneven=True) for k in itertools.count(first_seed))
    return (each for each in made if each.irregular)


def fit_finder(cache: Path | None, afresh: bool) -> None:
    single = itertools.chain(drawn(range(16_000), 28, False), simulated(cache, False))
    gated = itertools.chain(drawn(range(5000), 28, True), simulated(cache, True))
    courses = [(finder.Course(single, SINGLE_SHARES), 9), (finder.Course(gated, SINGLE_SHARES), 11)]
    model, rng = finder.Finder(gated=False), np.random.default_rng(0)
    if not afresh:
        torch_fitting.load(model.layers, FINDER_WEIGHTS[False])

    def misfits() -> Iterator[Tensor]:
        for course in courses:
            yield from finder.misfits(model, rng, [course])

    torch_fitting.fit(model, misfits, 20_000, 4e-3)
    torch_fitting.save(model.layers, FINDER_WEIGHTS[False])


def fit_gated_finder(cache: Path | None, afresh: bool) -> None:
    model, rng = finder.Finder(gated=True), np.random.default_rng(0)
    if not afresh:
        torch_fitting.load(model.layers, FINDER_WEIGHTS[True])
    twists = itertools.cycle(("", "", "lifelike", "", "", "plain", ""))
    varied = (example(k, _CROPPED_S, True, twist) for k, twist in enumerate(twists, 200_000))
    twins = itertools.cycle(("stand", "stand", "plain"))
    clear = (example(k, _CROPPED_S, True, twist) for k, twist in enumerate(twins, 3_000_000))
    even = (each for each in clear if not each.irregular)  # Or any clear beat would seem uneven.
    # So that none is learnt by heart; with the number in a batch.
    endless = [
        (copies(itertools.count(1_000_000), _CROPPED_S, 10), 8, FAINT_SHARES),
        (copies(itertools.count(2_000_000), _CROPPED_S, 4, flying=False), 3, STAND_SHARES),
        (varied, 1, FAINT_SHARES),
        (even, 4, STAND_SHARES),
        (uneven(4_000_000, "stand"), 3, UNEVEN_SHARES),
        (uneven(5_000_000, ""), 2, UNEVEN_SHARES),
    ]
    courses = [
        (finder.Course(itertools.islice(fresh, 200), shares, 2000), count)
        for fresh, count, shares in endless
    ]
    any_scene = itertools.chain(
        simulated(cache, True, range(_FINDERS_SCENES)),
        simulated(cache, True, FOUND_SEEDS[:_FINDERS_FOUND]),
    )
    hovers = simulated(cache, True, FAINT_SEEDS[:_FINDERS_HOVERS])
    courses += [
        (finder.Course(hovers, FAINT_SHARES), 2),
        (finder.Course(any_scene, FAINT_SHARES), 1),
    ]

    def misfits() -> Iterator[Tensor]:
        for (course, _), (fresh, count, _) in zip(courses, endless, strict=False):
            course.extend(itertools.islice(fresh, math.ceil(count / _SHOWINGS)))
        return finder.misfits(model, rng, courses)

    before = parameters_to_vector(model.parameters())
    torch_fitting.fit(model, misfits, 80_000 if afresh else 10_000, 6e-4, 0.02)
    if not afresh:
        keep_the_mean(model, before)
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


def gated_courses() -> list[tuple[Iterable[belief.Lesson | None], int]]:
    """With the number of each in a batch. The finder has seen none of them."""
    live = [
        (FAINT_SEEDS[_FINDERS_HOVERS:], 8),
        (FOUND_SEEDS[_FINDERS_FOUND:], 3),
        (range(_FINDERS_SCENES, SCENES // 2), 2),
    ]
    varied = drawn(range(20_000, 21_200), 46, True, 5)
    lifelike = (example(k, 36, True, "lifelike" if k % 4 else "lively") for k in _LIFELIKE_SEEDS)
    made: list[tuple[Iterable[Example], int]] = [
        (copies(range(400_000, 400_900), 46, 2), 4),
        (copies(range(410_000, 410_160), 90, 1), 1),
        (copies(range(420_000, 420_600), 40, 2, flying=False), 3),
        ((each for k, each in enumerate(varied) if is_taught(k, each)), 3),
        ((example(seed, 36, True, "plain") for seed in range(40_000, 40_800)), 2),
        ((each for k, each in enumerate(lifelike) if is_taught(k, each)), 3),
    ]
    return [
        *((map(belief.live_lesson, seeds), count) for seeds, count in live),
        *((map(belief.lesson, examples), count) for examples, count in made),
    ]


def fit_gated_belief(afresh: bool) -> None:
    courses = [([*filter(None, lessons)], count) for lessons, count in gated_courses()]
    model, rng = belief.Belief(features=courses[0][0][0][0].shape[-1]), np.random.default_rng(0)
    if not afresh:
        torch_fitting.load(model.layers, BELIEF_WEIGHTS[True])
    before, updates = parameters_to_vector(model.parameters()), 15_000 if afresh else 4500
    torch_fitting.fit(model, lambda: belief.misfits(model, rng, courses), updates, 1.5e-3, 0.08)
    if not afresh:
        keep_the_mean(model, before)
    torch_fitting.save(model.layers, BELIEF_WEIGHTS[True])


def keep_the_mean(model: torch.nn.Module, before: Tensor) -> None:
    """Each fit learns its own scenes by heart, and the mean of two does so less."""
    mean = (before + parameters_to_vector(model.parameters())) / 2
    vector_to_parameters(mean, model.parameters())


def is_taught(number: int, each: Example) -> bool:
    """A body that sways and trembles seldom lacks a pulse, so most such examples are left out."""
    return each.kind != "lifelike" or each.beats_s is not None or not number % 4


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("stages", nargs="*", metavar="STAGE", help="all, if none is named")
    parser.add_argument("--cache", type=Path, help="keep the simulator's scenes in this folder")
    parser.add_argument("--afresh", action="store_true", help="do not start from the old weights")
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
        fit_gated_finder(options.cache, options.afresh)
    if "gated-belief" in stages:
        fit_gated_belief(options.afresh)


if __name__ == "__main__":
    main()
