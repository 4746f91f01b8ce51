#!/usr/bin/env python3
"""Draws envelope.png: right, wrong and silent against hover sway, in simulation.

./run python tools/envelope.py [--scenes N] [--output FILE]
"""

from __future__ import annotations

import argparse
import itertools
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm

from vitals_core.imu import ImuSamples
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import PipelineSettings
from vitals_sim.scene import Scene, scene_settings
from vitals_sim.writer import truth_rows
from vitals_station.evaluation.reference import Reference
from vitals_station.evaluation.scores import Pairs, Score, pair_up, score
from vitals_station.evaluation.signs import SIGNS, Sign

SWAYS_MM = (5, 10, 20, 40, 60, 80)
BREATHS_PER_MIN, BEATS_PER_MIN = (8, 45), (45, 180)
DURATION_S, SETTLE_S = 30, 25
REFERENCES = {  # The ground echo, the IMU.
    "ground and IMU": (True, True),
    "ground only": (True, False),
    "IMU only": (False, True),
    "neither": (False, False),
}
COLOURS = {"right": "#0072b2", "wrong": "#d55e00", "silent": "#d9d9d9"}

Scores = dict[tuple[Sign, str, int], Score]


def casualties(count: int) -> Iterator[dict[str, float]]:
    """Rates that cover both ranges evenly."""
    beats = np.random.default_rng(0).permutation(np.linspace(*BEATS_PER_MIN, count))
    for seed, breaths in enumerate(np.linspace(*BREATHS_PER_MIN, count)):
        yield {
            "seed": seed,
            "found.enabled": True,
            "casualty.breaths_per_min": float(breaths),
            "casualty.beats_per_min": float(beats[seed]),
        }


def readings(scene: Scene) -> Iterator[tuple[str, dict[Sign, Pairs]]]:
    """The same frames with each choice of references."""
    inputs = list(scene.inputs(DURATION_S))
    times_s, *rates = truth_rows(scene, DURATION_S).T
    truth = Reference(times_s, {s.column: rate for s, rate in zip(SIGNS, rates, strict=True)})
    for name, (ground, imu) in REFERENCES.items():
        fmcw = FmcwSettings(ground_reference=ground)
        settings = PipelineSettings(mount_m=scene.settings.mount_m, airborne=True, fmcw=fmcw)
        kept = (item for item in inputs if imu or not isinstance(item, ImuSamples))
        yield name, pair_up(list(Pipeline(settings).run(kept)), truth)


def measure(scenes: int) -> Scores:
    found = defaultdict(list)
    for sway_mm, casualty in tqdm(list(itertools.product(SWAYS_MM, casualties(scenes)))):
        hover = {"platform": "hover", "hover.sway_m": sway_mm / 1000}
        for name, pairs in readings(Scene(scene_settings(hover | casualty))):
            for sign in SIGNS:
                found[sign, name, sway_mm].append(pairs[sign])
    return {key: score(Pairs.joined(pairs), SETTLE_S) for key, pairs in found.items()}


def draw(scores: Scores, scenes: int) -> Figure:
    figure = Figure(figsize=(10, 5.4), constrained_layout=True)
    grid = figure.subplots(len(SIGNS), len(REFERENCES), sharex=True, sharey=True)
    for sign, row in zip(SIGNS, grid, strict=True):
        row[0].set_ylabel(f"{sign.name}, % of updates")
        for name, axes in zip(REFERENCES, row, strict=True):
            bottom = np.zeros(len(SWAYS_MM))
            for verdict, colour in COLOURS.items():
                shares = [100 * getattr(scores[sign, name, mm], verdict) for mm in SWAYS_MM]
                labels = [str(mm) for mm in SWAYS_MM]
                axes.bar(labels, shares, bottom=bottom, color=colour, label=verdict)
                bottom += shares
            axes.set(title=name if sign == SIGNS[0] else "", ylim=(0, 100))
    grid[0, -1].legend(loc="center", framealpha=1)
    figure.supxlabel("hover sway in height, mm RMS (twice that sideways)")
    figure.suptitle(
        f"SIMULATED: {scenes} clothed casualties for each bar, 1 m below, "
        f"{SETTLE_S} to {DURATION_S} s into the hover"
    )
    return figure


def table(scores: Scores) -> Iterator[str]:
    yield "| Sign | References | " + " | ".join(f"{mm} mm" for mm in SWAYS_MM) + " |"
    yield "|---" * (2 + len(SWAYS_MM)) + "|"
    for sign, name in itertools.product(SIGNS, REFERENCES):
        row = (scores[sign, name, mm] for mm in SWAYS_MM)
        cells = " | ".join(f"{100 * s.right:.0f} / {100 * s.wrong:.0f}" for s in row)
        yield f"| {sign.name} | {name} | {cells} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scenes", type=int, default=6, help="casualties for each sway")
    default = Path("envelope.png")
    parser.add_argument("--output", type=Path, default=default, help="the picture to write")
    options = parser.parse_args()
    if options.scenes < 1:
        parser.error("--scenes must be 1 or more")
    options.output.parent.mkdir(parents=True, exist_ok=True)
    scores = measure(options.scenes)
    draw(scores, options.scenes).savefig(options.output, dpi=100)
    print("Per cent of updates right / wrong; the rest are silent.\n", *table(scores), sep="\n")


if __name__ == "__main__":
    main()
