"""Counts single breaths over the last half minute, as a medic would."""

from __future__ import annotations

import itertools
import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body.history import History
from vitals_dsp._body.seen import BREATH_RATE_HZ, STRIDE, WINDOW_S, velocity_m_s
from vitals_dsp._breath.detector import INHALING, MOVING
from vitals_dsp._breath.evidence import (
    COUNTED_S,
    Spectrum,
    mark_evidence,
    miss_of,
    per_min_of,
    rhythm_evidence,
    tolerance_per_min,
)
from vitals_dsp._breath.onsets import along_the_line, by_swings, real_rises, rises
from vitals_dsp._breath.views import Views
from vitals_dsp.trace import LONGEST_TRACE_S

FEWEST_CYCLES = 3  # Slow breathing is counted for longer, to have this many.
_EDGE_SAMPLES = round(6.0 * BREATH_RATE_HZ)  # Earlier windows saw a window's old end better.
_LEVELS = ((0.0, -0.9), (-0.9, -1.7), (0.9, -0.2))  # Log odds that start a breath, and end one.
_FAINTEST_LEVELS = (-2.5, -3.5)  # Between gasps the marks lie far lower still.
_HINT = -0.7  # Log odds. With as much as this of a breath, none is said to be missing.
_BRIDGED_SAMPLES = round(0.7 * BREATH_RATE_HZ)  # A breath could hide in a longer gap.
_KEPT_A_SECOND, _SETTLED_S = 0.75, 4.0
_SECOND = round(BREATH_RATE_HZ)
_HIDDEN_DROP = 0.4  # Of the tolerance.
_SUREST = 8.0
_RECALLED_S = (3, 9, 21)


@dataclass(frozen=True)
class Tally:
    periods_s: list[float]  # Of the whole breaths counted.
    since_breath_s: float  # Since the last one began.
    line_share: float  # Of the rise's power, that at the counted rate.
    swing_m: float  # Of the rise at that rate, from trough to peak.

    @property
    def rate_per_min(self) -> float:
        return per_min_of(self.periods_s)

    def may_lack_a_pause(self, watched_s: float) -> bool:
        """Whether the wait before the first breath, whose start was not seen, would change it.

        A count that leaves out such a wait makes slow gasps look faster than they are.
        """
        first_s = sum(self.periods_s) + self.since_breath_s
        slowest_per_min = per_min_of([watched_s - first_s, *self.periods_s])
        drop = (self.rate_per_min - slowest_per_min) / tolerance_per_min(self.rate_per_min)
        return len(self.periods_s) < FEWEST_CYCLES or (first_s < COUNTED_S and drop > _HIDDEN_DROP)


@dataclass(frozen=True)
class Count:
    # Of the breaths that the detector marks; of the cycles of the strongest line, which can be
    # followed through more noise if the breaths are regular; and of a clean trace's swings.
    tallies: tuple[Tally, ...]
    generous_per_min: float  # If even the faintest marks were breaths.
    quiet_s: float  # Since the last hint of a breath, movement or gap.
    watched_s: float  # As far back as breaths are counted.
    is_moving: bool
    moved_lately: bool
    evidence: NDArray[Any]  # For the fitted judge.

    def may_miss_a_gasp(self, tally: Tally) -> bool:
        """Or the pause before the first. Of so few, one more spoils the rate."""
        more_per_min = self.generous_per_min - tally.rate_per_min
        would_differ = more_per_min > tolerance_per_min(tally.rate_per_min)
        return would_differ or tally.may_lack_a_pause(self.watched_s)


class Counter:
    """Joins the detector's overlapping windows, so that slow breaths can be counted too."""

    def __init__(self) -> None:
        self._marks = History(round(LONGEST_TRACE_S * BREATH_RATE_HZ))
        self._end_s = -math.inf
        self._first_counted = 0
        self._earlier: deque[tuple[float, float, float]] = deque(maxlen=_RECALLED_S[-1] + 1)

    def forget(self) -> None:
        """What came before a pause says nothing of the rate after it."""
        self._first_counted = self._marks.total - round(2 * BREATH_RATE_HZ)

    def count(self, views: Views, log_odds: NDArray[Any], end_s: float) -> Count:
        marks = self._joined(views, log_odds, end_s)
        moving, lost = marks[MOVING] > 0, marks[-1] < 0.5
        unseen = moving
        if lost.any():
            unseen = moving | (
                np.convolve(lost, [1] * _BRIDGED_SAMPLES, "same") >= _BRIDGED_SAMPLES
            )
        first = max(0, len(unseen) - (self._marks.total - self._first_counted))
        inhaling = marks[INHALING]
        if not views.is_flying and views.is_one_reflector and not moving.any():
            span_m = float(np.subtract(*np.percentile(views.rise_m, [90, 10])))
            inhaling = real_rises(inhaling, marks[-2], _LEVELS[1][1] - 0.1, span_m)
        starts = [first + rises(inhaling[first:], *levels) for levels in _LEVELS]
        spoilt = np.cumsum(unseen)
        shown = views.traces.shape[1]
        line_starts, line_evidence = along_the_line(views, inhaling[-shown:])
        line_starts += len(unseen) - shown
        quiet_s = _age_s(np.flatnonzero(unseen | (marks[INHALING] > _HINT)), len(unseen))

        swings, swing_evidence = (starts[0][:0], [0.0]) if views.is_flying else by_swings(marks[-2])
        tallies, evidence, spectrum = [], line_evidence + swing_evidence, Spectrum(views.power)
        for each in (starts[0], line_starts[line_starts >= first], swings[swings >= first]):
            periods_s, since_s = _periods_s(each, spoilt), _age_s(each, len(unseen))
            spectral = spectrum.evidence(per_min_of(periods_s))
            tallies.append(Tally(periods_s, since_s, spectral[0], 1e-3 * math.exp(spectral[-1])))
            evidence += rhythm_evidence(periods_s, since_s) + spectral
        single, line, swung = tallies
        others = [per_min_of(_periods_s(each, spoilt)) for each in starts[1:]]
        counted = round(max(COUNTED_S, sum(single.periods_s)) * BREATH_RATE_HZ)
        evidence += [
            *(miss_of(other, single.rate_per_min) for other in others),
            *(miss_of(other, line.rate_per_min) for other in (single.rate_per_min, others[0])),
            *(miss_of(other.rate_per_min, swung.rate_per_min) for other in (single, line)),
            *self._constancy(end_s, single.rate_per_min, line.rate_per_min),
            *mark_evidence(marks[:, -counted:]),
            math.log1p(quiet_s),
            math.log(min(len(unseen) / BREATH_RATE_HZ, WINDOW_S)),
            *views.facts,
        ]
        faintest = first + rises(inhaling[first:], *_FAINTEST_LEVELS)
        return Count(
            tuple(tallies),
            per_min_of(_periods_s(faintest, spoilt)),
            quiet_s,
            (len(unseen) - first) / BREATH_RATE_HZ,
            is_moving=int(np.count_nonzero(moving[-_SECOND:])) > 0.4 * _SECOND,
            moved_lately=int(np.count_nonzero(moving[-10 * _SECOND :])) > _SECOND / 2,
            evidence=np.array(evidence, np.float32),
        )

    def _constancy(self, end_s: float, *rates_per_min: float) -> list[float]:
        """How far the first two counts lie from what they were: noise does not keep its rate."""
        self._earlier.append((end_s, rates_per_min[0], rates_per_min[1]))
        misses: list[float] = []
        for ago_s in _RECALLED_S:
            then = next(each for each in self._earlier if each[0] > end_s - ago_s - 0.5)
            misses += map(miss_of, then[1:], rates_per_min)
        return misses

    def _joined(self, views: Views, log_odds: NDArray[Any], end_s: float) -> NDArray[Any]:
        """(mark, sample); the last rows are the rise's velocity, and whether it is valid."""
        count = views.traces.shape[1]
        marked = log_odds[-count:].T.clip(-_SUREST, _SUREST)
        rise_m_s = velocity_m_s(views.rise_m) / STRIDE
        window = np.concatenate([marked, [rise_m_s, views.traces[-1]]])
        new = round(min((end_s - self._end_s) * BREATH_RATE_HZ, count))
        new, self._end_s = max(new, count - len(self._marks)), end_s
        self._marks.extend(window[:, count - new :])
        marks = self._marks.values
        revised = count - _EDGE_SAMPLES if marks.shape[1] > count else marks.shape[1]
        if views.is_flying and views.is_signed:  # Each window cancels a hover a little differently.
            age_s = np.arange(revised)[::-1] / BREATH_RATE_HZ - new / BREATH_RATE_HZ
            kept = _KEPT_A_SECOND ** (new / BREATH_RATE_HZ) * np.clip(age_s / _SETTLED_S, 0, 1)
            window[:MOVING, -revised:] += kept * (
                marks[:MOVING, -revised:] - window[:MOVING, -revised:]
            )
        marks[:, -revised:] = window[:, -revised:]
        return marks


def _periods_s(starts: NDArray[Any], spoilt: NDArray[Any]) -> list[float]:
    """Of the breaths that end in the time counted, but for those with a movement or gap in them."""
    marked = zip(starts.tolist(), spoilt[starts.astype(int)].tolist(), strict=True)
    whole = [(start, end) for (start, was), (end, now) in itertools.pairwise(marked) if was == now]
    recent = sum(end >= len(spoilt) - COUNTED_S * BREATH_RATE_HZ for _, end in whole)
    return [(end - start) / BREATH_RATE_HZ for start, end in whole[-max(recent, FEWEST_CYCLES) :]]


def _age_s(events: NDArray[Any], count: int) -> float:
    return float(count - (events[-1] + 1 if len(events) else 0)) / BREATH_RATE_HZ
