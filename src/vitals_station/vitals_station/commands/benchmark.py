"""`vitals benchmark`: the pipeline's speed and memory on this machine, against its budget."""

from __future__ import annotations

import argparse
import json
import platform
from dataclasses import asdict
from importlib.metadata import version

from vitals_core.errors import InputError
from vitals_dsp.settings import METHODS
from vitals_sim.scene import Scene
from vitals_sim.settings import SceneSettings
from vitals_station.benchmark.budgets import BUDGETS, figures_table, missed, missed_ratios, ratios
from vitals_station.benchmark.measure import MINUTE_S, SHORTEST_FLATNESS_S, measure
from vitals_station.progress import seconds_bar

EXIT_OVER_BUDGET = 1
_MINUTES_LIMITS = (0.05, 1440.0)
_BUSY_WALL_OVER_CPU = 1.2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--minutes", type=float, default=4.0, help="length of the input (4); 60 for a full run"
    )
    parser.add_argument(
        "--budget",
        choices=BUDGETS,
        default="board" if platform.machine().startswith(("aarch", "arm")) else "desktop",
        help="board is for the aircraft's computer, and is the default on ARM",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(options: argparse.Namespace) -> int:
    low, high = _MINUTES_LIMITS
    if not low <= options.minutes <= high:
        raise InputError(f"--minutes is {options.minutes:g}; it must be from {low:g} to {high:g}")
    duration_s, budget = round(options.minutes * MINUTE_S), BUDGETS[options.budget]
    scene = Scene(SceneSettings(platform="hover"))
    with seconds_bar("measuring", duration_s) as bar:
        results = measure(scene, duration_s, bar.update)
    default = results[METHODS[0]]
    misses = missed(default, budget)
    if options.json:
        about = {"machine": _machine(), "input_s": duration_s, "budget": options.budget}
        print(
            json.dumps(
                about
                | {"missed": misses}
                | ratios(results)
                | {m: asdict(f) for m, f in results.items()}
            )
        )
    else:
        print(_heading(scene, duration_s), figures_table(results, budget), "", sep="\n")
        if duration_s < SHORTEST_FLATNESS_S:
            print(f"Flatness needs --minutes {SHORTEST_FLATNESS_S // MINUTE_S} or more.")
        if default.cpu_times_real_time > _BUSY_WALL_OVER_CPU * default.wall_times_real_time:
            print("Wall time is well over CPU time: other work was sharing this machine.")
        print(f"The default method {'misses' if misses else 'meets'} the {options.budget} budget.")
        if missed_ratios(results):  # They are aims for the code, and say nothing of this machine.
            print("It misses a ratio, which does not count toward the budget.")
    return EXIT_OVER_BUDGET if misses else 0


def _heading(scene: Scene, duration_s: int) -> str:
    waveform = scene.waveform
    return (
        f"{duration_s} s of a simulated hover with an IMU, at {1 / waveform.frame_period_s:g} "
        f"frames/s of {waveform.chirps_per_frame} x {waveform.samples_per_chirp} samples.\n"
        f"{_machine()}. An update is all the work on one second.\n"
    )


def _machine() -> str:
    libraries = f"NumPy {version('numpy')}, SciPy {version('scipy')}"
    return f"{platform.machine()}, Python {platform.python_version()}, {libraries}"
