"""Runs recordings through both methods, and gathers the results."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from vitals_core.errors import InputError
from vitals_dsp.pipeline import Pipeline, Update
from vitals_dsp.settings import METHODS, PipelineSettings
from vitals_station.evaluation import _beats, scores
from vitals_station.evaluation.cases import Case
from vitals_station.evaluation.scores import Pairs
from vitals_station.evaluation.signs import SIGNS, Sign

DEFAULT_SETTLE_S = 25.0


@dataclass
class Study:
    settle_s: float = DEFAULT_SETTLE_S
    simulated: int = 0
    recordings: dict[str, dict[str, dict[Sign, Pairs]]] = field(default_factory=dict)
    beats: dict[str, _beats.BeatMatch] = field(default_factory=dict)  # Where R peaks are known.

    def add(
        self, case: Case, settings: PipelineSettings, on_progress: Callable[[float], object]
    ) -> None:
        """`on_progress` hears of each second of input, once for each method."""
        results, log, peaks_s = {}, _beats.BeatLog(), _beats.read_peaks(case.path)
        for method in METHODS:
            updates = Pipeline(replace(settings, method=method)).run(case.recording.inputs())
            updates = log.watching(updates) if method == METHODS[0] else updates
            results[method] = scores.pair_up(_counted(updates, on_progress), case.reference)
        if not any(map(len, results[METHODS[0]].values())):
            raise InputError(
                f"{case.path}: its reference gives no rate for any second of it; "
                "time_s must count from the recording's first sample"
            )
        self.recordings[str(case.path)] = results
        self.simulated += case.simulated
        if peaks_s is not None:
            match = _beats.BeatMatch.of(np.array(log.times_s), peaks_s, log.end_s)
            self.beats[str(case.path)] = match

    @property
    def signs(self) -> list[Sign]:
        """Those for which there is a reference."""
        return [sign for sign in SIGNS if len(self.pooled(sign, METHODS[0]))]

    def pooled(self, sign: Sign, method: str) -> Pairs:
        return Pairs.joined([results[method][sign] for results in self.recordings.values()])

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "recordings": len(self.recordings),
            "simulated": self.simulated,
            "settle_s": self.settle_s,
        } | {sign.name: {m: self._summary(sign, m) for m in METHODS} for sign in self.signs}
        if self.beats:
            summary["beats"] = {
                "all": _beats.beat_score(list(self.beats.values())),
                "recordings": {name: _beats.beat_score([m]) for name, m in self.beats.items()},
            }
        return summary

    def _summary(self, sign: Sign, method: str) -> dict[str, Any]:
        each = {name: results[method][sign] for name, results in self.recordings.items()}
        pairs, settle_s = self.pooled(sign, method), self.settle_s
        bands = scores.by_rate_band(pairs, sign, settle_s)
        return {
            "all": asdict(scores.score(pairs, settle_s)),
            "bands": {label: asdict(score) for label, score in bands.items()},
            "recordings": {n: asdict(scores.score(p, settle_s)) for n, p in each.items() if len(p)},
            "median_first_right_s": scores.median_first_right_s(list(each.values())),
            "silent_because": scores.reasons_for_silence(pairs, settle_s),
            "confidence": scores.confidence_table(pairs),
            "uncertainty": scores.uncertainty_table(pairs),
        }


def _counted(updates: Iterable[Update], on_progress: Callable[[float], object]) -> Iterator[Update]:
    for update in updates:
        on_progress(1.0)
        yield update
