"""Fits the review of the pulse on simulated scenes, and writes it into `vitals_dsp/_pulse`.

    python tools/fit_review.py [--cache FOLDER]

It learns the mistakes of the other networks, so refit it after `fit_pulse.py`, with an empty cache.
It takes over an hour of one core, and needs NumPy alone.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from fitting import fit_network
from pulse_fitting.review import Lesson, beating, lessons, slow, stopping
from pulse_fitting.scenes import Scene
from simulated_scenes import cached

from vitals_core.allocator import keep_freed_memory
from vitals_dsp._pulse.review import WEIGHTS

COURSES: tuple[tuple[Callable[[int], Scene], range], ...] = (
    (partial(beating, upsets=False), range(7_000_000, 7_008_300)),
    (beating, range(7_020_000, 7_027_200)),
    (stopping, range(7_200_000, 7_204_300)),
    (slow, range(7_400_000, 7_402_000)),
)


def all_lessons(cache: Path | None) -> Iterator[Lesson]:
    for scene, seeds in COURSES:
        for taught in cached(partial(_lessons_of, scene), seeds, cache, "review_"):
            yield from taught


def _lessons_of(scene: Callable[[int], Scene], seed: int) -> list[Lesson]:
    return lessons(*scene(seed))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cache", type=Path, help="keep the lessons in this folder")
    cache = parser.parse_args().cache
    keep_freed_memory()
    features, labels = (np.array(part) for part in zip(*all_lessons(cache), strict=True))
    # A scene's steps are much alike, and with less decay it learns them by heart.
    fit_network(features, labels, hidden=(80, 32), updates=16_000, decay=0.8).save(WEIGHTS)


if __name__ == "__main__":
    main()
