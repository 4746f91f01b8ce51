"""Checks the pulse's confidence on real people, each left out of its calibration in turn.

    python tools/calibrate_pulse.py PATH... [--carrier-hz HZ]

The paths are as for `vitals evaluate`. A recording NAME_NN belongs to the person NAME, and any
other to its folder. The last line gives the two constants of `vitals_dsp._pulse.confidence`.
"""

from __future__ import annotations

import argparse
import itertools
from collections import defaultdict
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from radar_driver.recordings import RecordingOptions
from vitals_core._tolerance import HEART_PER_MIN
from vitals_dsp._pulse import confidence
from vitals_dsp.estimator.signals import Array
from vitals_dsp.pipeline import Pipeline
from vitals_dsp.settings import PipelineSettings
from vitals_station.evaluation.cases import Case, find_recordings, open_case
from vitals_station.evaluation.signs import SIGNS

_EDGES = (0.5, 0.7, 0.8, 0.9, 0.95, 1.0)


def judged(case: Case) -> list[tuple[float, bool]]:
    """The network's log odds for each likely rate, given or not, and whether it was right."""
    rows, judge = [], confidence.judge
    with mock.patch.object(confidence, "judge", wraps=judge) as watched:
        for update in Pipeline(PipelineSettings()).run(case.recording.inputs()):
            true = case.reference.at(SIGNS[1], np.array([update.time_s]))[0]
            if watched.called and true > 0:
                verdict = judge(*watched.call_args.args, **watched.call_args.kwargs)
                rows.append((verdict.log_odds, abs(verdict.rate_per_min - true) < HEART_PER_MIN))
            watched.reset_mock()
    return [row for row in rows if row[0] > 0]


def calibration(people: list[Array]) -> Array:
    """The slope and offset on the log odds. People count equally."""

    def misfit(line: Array) -> float:
        signed = ((1 - 2 * right) * np.polyval(line, log_odds) for log_odds, right in people)
        return float(sum(np.logaddexp(0, each).mean() for each in signed))

    return np.asarray(minimize(misfit, [1.0, 0.0]).x)


def report(people: dict[str, Array]) -> None:
    stated = []
    for name, (log_odds, right) in people.items():
        line = calibration([rows for other, rows in people.items() if other != name])
        stated.append(expit(np.polyval(line, log_odds)))
        print(
            f"{name}: {len(right)} rates, stated {stated[-1].mean():.0%}, right {right.mean():.0%}"
        )
    chances, right = np.concatenate(stated), np.hstack(list(people.values()))[1]
    for low, high in itertools.pairwise(_EDGES):
        if (within := (chances > low) & (chances <= high)).any():
            print(
                f"{low:.0%} to {high:.0%}: {within.sum()} rates, right {right[within].mean():.1%}"
            )
    print("REAL_SLOPE, REAL_OFFSET = {:.2f}, {:.2f}".format(*calibration(list(people.values()))))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("paths", type=Path, nargs="+", metavar="PATH")
    parser.add_argument("--carrier-hz", type=float, help="of recordings with no setup file")
    options, rows = parser.parse_args(), defaultdict(list)
    for path in find_recordings(options.paths, need_truth=True):
        carrier_hz = None if path.with_suffix(".setup.json").exists() else options.carrier_hz
        person = path.stem.rpartition("_")[0] or path.parent.name
        rows[person] += judged(open_case(path, RecordingOptions(carrier_hz=carrier_hz)))
    people = {name: np.array(found, float).T for name, found in rows.items() if found}
    if len(people) < 2:
        parser.error("it takes a likely pulse from two people or more")
    report(people)


if __name__ == "__main__":
    main()
