"""Counts single breaths, as a medic would, and gathers what speaks for and against the count."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.factors import frequencies_hz, restored, transformed
from vitals_dsp._body.history import History
from vitals_dsp._body.seen import BREATH_RATE_HZ
from vitals_dsp._breath.detector import BREATHING, GASPING, INHALING, MOVING
from vitals_dsp._breath.views import Views
from vitals_dsp.averaging import running_mean
from vitals_dsp.trace import LONGEST_TRACE_S

COUNTED_S = 30.0
FEWEST_CYCLES = 3  # Slow breathing is counted for longer, to have this many.
_EDGE_SAMPLES = round(6.0 * BREATH_RATE_HZ)  # Earlier windows saw a window's old end better.
_LEVELS = ((0.0, -0.9), (-0.9, -1.7), (0.9, -0.2))  # Log odds that start a breath, and end one.
_HINT = -0.7  # Log odds. With as much as this of a breath, none is said to be missing.
_BRIDGED_SAMPLES = round(0.7 * BREATH_RATE_HZ)  # A breath could hide in a longer gap.
_LINE_BAND_HZ = (0.1, 1.25)
_LINE_WIDTH = 0.18  # Of its frequency.
_SUREST = 8.0


def tolerance_per_min(rate_per_min: float) -> float:
    return min(max(rate_per_min / 4, 0.5), 3.0)


@dataclass(frozen=True)
class Tally:
    periods_s: NDArray[Any]  # Of the whole breaths counted.
    since_breath_s: float  # Since the last one began.
    line_share: float  # Of the rise's power, that at the counted rate.

    @property
    def rate_per_min(self) -> float:
        return _per_min(self.periods_s)


@dataclass(frozen=True)
class Count:
    # Of the breaths that stand out singly, and of the cycles of the strongest line, which can be
    # followed through more noise but only if the breaths are regular.
    tallies: tuple[Tally, Tally]
    quiet_s: float  # Since the last hint of a breath, movement or gap.
    is_moving: bool
    moved_lately: bool
    evidence: NDArray[Any]  # For the fitted judge.


class Counter:
    """Joins the detector's overlapping windows, so that slow breaths can be counted too."""

    def __init__(self) -> None:
        self._marks = History(round(LONGEST_TRACE_S * BREATH_RATE_HZ))
        self._end_s = -math.inf
        self._first_counted = 0

    def forget(self) -> None:
        """What came before a pause says nothing of the rate after it."""
        self._first_counted = self._marks.total - round(2 * BREATH_RATE_HZ)

    def count(self, views: Views, log_odds: NDArray[Any], end_s: float) -> Count:
        marks = self._joined(views, log_odds, end_s)
        moving, lost = marks[MOVING] > 0, marks[-1] < 0.5
        gaps = np.convolve(lost, np.ones(_BRIDGED_SAMPLES), "same") >= _BRIDGED_SAMPLES
        unseen = moving | gaps
        first = max(0, len(unseen) - (self._marks.total - self._first_counted))
        starts = [first + _starts(marks[INHALING, first:], *levels) for levels in _LEVELS]
        spoilt = np.cumsum(unseen)
        shown = views.traces.shape[1]
        line_starts, line_evidence = _along_the_line(views, marks[INHALING, -shown:])
        line_starts += len(unseen) - shown
        quiet_s = _age_s(np.flatnonzero(unseen | (marks[INHALING] > _HINT)), len(unseen))

        tallies, evidence = [], line_evidence
        for each in (starts[0], line_starts[line_starts >= first]):
            periods_s, since_s = _periods_s(each, spoilt), _age_s(each, len(unseen))
            spectral = _spectral_evidence(views.power, _per_min(periods_s))
            tallies.append(Tally(periods_s, since_s, spectral[0]))
            evidence += _rhythm_evidence(periods_s, since_s) + spectral
        single, line = tallies
        others = [_per_min(_periods_s(each, spoilt)) for each in starts[1:]]
        counted = round(max(COUNTED_S, single.periods_s.sum()) * BREATH_RATE_HZ)
        evidence += [
            *(_miss(other, single.rate_per_min) for other in others),
            *(_miss(other, line.rate_per_min) for other in (single.rate_per_min, others[0])),
            *_mark_evidence(marks[:, -counted:]),
            math.log1p(quiet_s),
            math.log(len(unseen) / BREATH_RATE_HZ),
            *views.facts,
        ]
        return Count(
            (single, line),
            quiet_s,
            is_moving=bool(moving[-round(BREATH_RATE_HZ) :].mean() > 0.4),
            moved_lately=bool(moving[-round(10 * BREATH_RATE_HZ) :].sum() > BREATH_RATE_HZ / 2),
            evidence=np.array(evidence, np.float32),
        )

    def _joined(self, views: Views, log_odds: NDArray[Any], end_s: float) -> NDArray[Any]:
        """(mark, sample); the last row is whether the sample is valid."""
        count = views.traces.shape[1]
        window = np.vstack([log_odds[-count:].T.clip(-_SUREST, _SUREST), views.traces[-1]])
        new = round(min((end_s - self._end_s) * BREATH_RATE_HZ, count))
        new, self._end_s = max(new, count - len(self._marks)), end_s
        self._marks.extend(window[:, count - new :])
        marks = self._marks.values
        revised = count - _EDGE_SAMPLES if marks.shape[1] > count else marks.shape[1]
        marks[:, -revised:] = window[:, -revised:]
        return marks


def _starts(log_odds: NDArray[Any], high: float, low: float) -> NDArray[Any]:
    """Where the odds rise over `high` from under `low`."""
    decided = np.flatnonzero((log_odds > high) | (log_odds < low))
    inhaling = log_odds[decided] > high
    return np.asarray(decided[1:][inhaling[1:] & ~inhaling[:-1]])


def _along_the_line(views: Views, inhaling: NDArray[Any]) -> tuple[NDArray[Any], list[float]]:
    """Where each cycle of the strongest rhythm begins, and how well that rhythm stands out."""
    seen = views.traces[1] + views.traces[10]
    marked = np.tanh(inhaling / 2)
    both = np.array([seen / (seen.std() + 1e-9), (marked - marked.mean()) / (marked.std() + 0.1)])
    hz, coefficients = frequencies_hz(len(seen)), transformed(both)
    joint = coefficients.sum(axis=0)
    power = running_mean(running_mean(joint**2, 3), 5)
    searched = slice(*np.searchsorted(hz, _LINE_BAND_HZ))
    line_hz = hz[searched][np.argmax(power[searched])]
    gain = np.exp(-0.5 * ((hz - line_hz) / max(_LINE_WIDTH * line_hz, 1.5 * hz[1])) ** 2)
    wave = restored(joint * gain, len(seen))
    strength = np.sqrt(
        running_mean(wave**2, round(2 * BREATH_RATE_HZ / line_hz)) / np.mean(wave**2 + 1e-12)
    )
    own = coefficients[0] ** 2
    beside = (np.abs(hz - line_hz) < 0.6) & (gain < 0.2) & (hz > _LINE_BAND_HZ[0])
    evidence = [
        *(coefficients**2 @ gain**2 / len(seen)),
        math.log((own @ gain**2 / (gain @ gain) + 1e-9) / (own[beside].mean() + 1e-9)),
        power[searched][gain[searched] < 0.2].max() / (power[searched].max() + 1e-12),
        strength.min(),
        strength[-1],
    ]
    return _starts(wave, 0.0, 0.0), evidence


def _periods_s(starts: NDArray[Any], spoilt: NDArray[Any]) -> NDArray[Any]:
    """Of the breaths that end in the time counted, but for those with a movement or gap in them."""
    whole = spoilt[starts[1:]] == spoilt[starts[:-1]]
    recent = np.count_nonzero(starts[1:][whole] >= len(spoilt) - COUNTED_S * BREATH_RATE_HZ)
    return np.asarray(np.diff(starts)[whole][-max(int(recent), FEWEST_CYCLES) :] / BREATH_RATE_HZ)


def _age_s(events: NDArray[Any], count: int) -> float:
    return float(count - (events[-1] + 1 if len(events) else 0)) / BREATH_RATE_HZ


def _per_min(periods_s: NDArray[Any]) -> float:
    return float(60 * len(periods_s) / periods_s.sum()) if len(periods_s) else math.nan


def _miss(other_per_min: float, rate_per_min: float) -> float:
    miss = abs(other_per_min - rate_per_min) / tolerance_per_min(rate_per_min)
    return math.log1p(min(miss, 5.0) if math.isfinite(miss) else 5.0)


def _rhythm_evidence(periods_s: NDArray[Any], since_s: float) -> list[float]:
    if not len(periods_s):
        return [0.0] * 8
    mean_s, rate = float(periods_s.mean()), _per_min(periods_s)
    ratios = np.log(periods_s / mean_s)
    return [
        math.log1p(len(periods_s)),
        min(periods_s.sum() / COUNTED_S, 1.5),
        math.log(rate),
        ratios.std(),
        ratios.max(),
        ratios.min(),
        min(since_s / mean_s, 4.0),
        math.log1p(ratios.std() * rate / tolerance_per_min(rate) / len(ratios) ** 0.5),
    ]


def _spectral_evidence(power: NDArray[Any], rate_per_min: float) -> list[float]:
    """The shares of the power at the rate, at half and at twice it; and how far off the peak is."""
    if math.isnan(rate_per_min):
        return [0.0] * 4
    per_min = 60 * frequencies_hz(len(power))
    lines = np.array([[1.0], [0.5], [2.0]]) * rate_per_min
    near = np.abs(per_min - lines) < max(2.0, 0.1 * rate_per_min)
    return [*(near @ power / power.sum()), _miss(per_min[np.argmax(power)], rate_per_min)]


def _mark_evidence(marks: NDArray[Any]) -> list[float]:
    inhaling, breathing = marks[INHALING], marks[BREATHING]
    chance = 0.5 + 0.5 * np.tanh(inhaling / 2)
    last_4_s, last_10_s = (slice(-round(s * BREATH_RATE_HZ), None) for s in (4, 10))
    doubt = chance * (1 - chance)
    return [
        chance.mean(),
        math.log(doubt.sum() / (chance.sum() + 1) + 0.01),
        math.log(doubt[last_10_s].sum() / (chance[last_10_s].sum() + 1) + 0.01),
        inhaling[last_10_s].max(),
        breathing.mean(),
        breathing.min(),
        breathing[last_4_s].mean(),
        marks[GASPING].mean(),
        np.mean(marks[MOVING] > 0),
        marks[MOVING].max(),
    ]
