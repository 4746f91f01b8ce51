"""Fits the pulse's three networks on simulated scenes, and writes them into `vitals_dsp/_pulse`.

    python tools/fit_pulse.py [finder] [belief] [confidence]

Each is fitted on what those before it give, so refit those after it too. All three take about
half an hour of one core, and 5 GB. The first two need PyTorch, which nothing else here does.
"""

from __future__ import annotations

import argparse

from pulse_fitting.echoes import example


def fit_finder() -> None:
    from pulse_fitting import finder

    from vitals_dsp._pulse.finder import WEIGHTS

    single, gated = (
        finder.Lessons.of(example(seed, 28, gated) for seed in range(10_000, 10_000 + count))
        for gated, count in ((False, 8000), (True, 6000))
    )
    model = finder.Finder()
    finder.fit(model, [(single, 13), (gated, 10)], updates=10_000, step=5e-3)
    finder.save(model.layers, WEIGHTS)


def fit_belief() -> None:
    from pulse_fitting import belief, finder

    from vitals_dsp._pulse.belief import WEIGHTS

    lessons = [belief.lesson(example(100_000 + k, 36, gated=k % 5 < 2)) for k in range(2400)]
    model = belief.Belief(features=lessons[0][0].shape[-1])
    belief.fit(model, lessons, updates=2500)
    finder.save(model.layers, WEIGHTS)


def fit_confidence() -> None:
    from pulse_fitting import confidence

    from vitals_dsp._pulse.confidence import WEIGHTS

    lessons = [confidence.lesson(example(200_000 + k, 36, gated=k % 3 == 0)) for k in range(1100)]
    lessons += [confidence.simulated_lesson(300_000 + k, 40) for k in range(120)]
    confidence.fit(lessons).save(WEIGHTS)


STAGES = {"finder": fit_finder, "belief": fit_belief, "confidence": fit_confidence}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("stages", nargs="*", metavar="STAGE", help="all of them, if none is named")
    stages = parser.parse_args().stages or list(STAGES)
    if unknown := set(stages) - set(STAGES):
        parser.error(f"there is no stage {min(unknown)}")
    for name, fit in STAGES.items():
        if name in stages:
            fit()


if __name__ == "__main__":
    main()
