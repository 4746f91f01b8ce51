"""When in a recording the hint was IMMEDIATE, and when each alert held."""

from __future__ import annotations

import itertools
from collections import Counter

from vitals_core.readings import TriageCategory, VitalSigns
from vitals_station._concerns import NO_BREATH_RANK, concerns_of

_IMMEDIATE = "IMMEDIATE"
_MOST_RUNS = 100  # Of each kind, so that memory does not grow with the recording.
_MOST_RUNS_NAMED = 4


class Episodes:
    def __init__(self) -> None:
        self._runs_s: dict[tuple[int, str], list[tuple[float, float]]] = {}  # By rank and title.
        self._seconds: Counter[str] = Counter()

    def add(self, time_s: float, vitals: VitalSigns) -> None:
        kinds = [(concern.rank, concern.title) for concern in concerns_of(vitals)]
        if vitals.triage.category == TriageCategory.IMMEDIATE:
            kinds.append((NO_BREATH_RANK - 1, _IMMEDIATE))
        for kind in kinds:
            self._seconds[kind[1]] += 1
            runs = self._runs_s.setdefault(kind, [])
            goes_on = runs and time_s - runs[-1][1] < 1.5
            runs.append((runs.pop()[0] if goes_on else time_s - 1.0, time_s))
            if len(runs) > _MOST_RUNS:
                gaps_s = [later[0] - run[1] for run, later in itertools.pairwise(runs)]
                least = gaps_s.index(min(gaps_s))
                runs[least : least + 2] = [(runs[least][0], runs[least + 1][1])]

    def runs_s(self) -> dict[str, list[tuple[float, float]]]:
        """By title, worst first: each run's start and end."""
        return {title: runs for (_, title), runs in sorted(self._runs_s.items())}

    def lines(self, with_immediate: bool) -> list[str]:
        return [
            f"{title} for {self._seconds[title]} s: {_when(runs)}"
            for title, runs in self.runs_s().items()
            if with_immediate or title != _IMMEDIATE
        ]


def _when(runs: list[tuple[float, float]]) -> str:
    if len(runs) > _MOST_RUNS_NAMED:
        return f"on and off from {runs[0][0]:.0f} to {runs[-1][1]:.0f} s"
    return ", ".join(f"{start:.0f} to {end:.0f} s" for start, end in runs)
