"""Single beats against the R peaks of an ECG."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitals_core.errors import InputError
from vitals_dsp.pipeline import Update
from vitals_station.evaluation.signs import Floats

BEATS_NAME = "beats.txt"
TOLERANCE_S = 0.1
# The chest moves after the R peak, and two recorders' clocks seldom agree.
_DELAYS_S = np.arange(-1.0, 1.5, 0.01)


def read_peaks(recording: Path) -> Floats | None:
    """From NAME.beats.txt beside the recording, or beats.txt inside it: one time a line."""
    places = [
        recording.parent / f"{stem}.{BEATS_NAME}" for stem in (recording.name, recording.stem)
    ]
    path = next((place for place in (*places, recording / BEATS_NAME) if place.is_file()), None)
    if path is None:
        return None
    times_s = [-math.inf]
    for number, line in enumerate(path.read_text("utf-8-sig", "replace").splitlines(), 1):
        if text := line.partition("#")[0].strip():
            try:
                time_s = float(text)
            except ValueError:
                time_s = math.nan
            if not times_s[-1] < time_s < math.inf:
                raise InputError(
                    f"{path}: line {number} has {text[:20]!r}; each line needs one time in "
                    "seconds, later than the last"
                )
            times_s.append(time_s)
    return np.array(times_s[1:]) if times_s[1:] else None


class BeatLog:
    """Updates overlap, so each beat is kept as it was first given."""

    def __init__(self) -> None:
        self.times_s: list[float] = []
        self.end_s = 0.0

    def watching(self, updates: Iterable[Update]) -> Iterator[Update]:
        for update in updates:
            self.end_s = update.time_s
            times_s = update.time_s + np.array(update.vitals.beat_times_s)
            if len(times_s) > 1:
                same_s = 0.4 * np.median(np.diff(times_s))
                known_s = self.times_s[-1] + same_s if self.times_s else -math.inf
                self.times_s += times_s[times_s > known_s].tolist()
            yield update


@dataclass(frozen=True)
class BeatMatch:
    peaks: int
    given: int
    errors_s: Floats  # Of the beats that met a peak, less the recording's one delay.
    interval_errors_s: Floats  # Of successive beats that met successive peaks.

    @classmethod
    def of(cls, beats_s: Floats, peaks_s: Floats, end_s: float) -> BeatMatch:
        """Beats outside the span of the peaks cannot be judged, and are left out."""
        peaks = int(np.count_nonzero((peaks_s >= 0) & (peaks_s <= end_s)))
        misses = [np.abs(_nearest(beats_s - delay_s, peaks_s)[1]) for delay_s in _DELAYS_S]
        delay_s = _DELAYS_S[np.argmin([np.minimum(miss, TOLERANCE_S).sum() for miss in misses])]
        beats_s = beats_s - delay_s
        which, errors_s = _nearest(beats_s, peaks_s)
        met = np.abs(errors_s) < TOLERANCE_S
        given = np.count_nonzero(met | ((beats_s > peaks_s[0]) & (beats_s < peaks_s[-1])))
        which, once = np.unique(which[met], return_index=True)
        errors_s = errors_s[met][once]
        return cls(
            max(peaks, len(which)), int(given), errors_s, np.diff(errors_s)[np.diff(which) == 1]
        )


def beat_score(matches: Sequence[BeatMatch]) -> dict[str, float]:
    peaks, given = sum(m.peaks for m in matches), sum(m.given for m in matches)
    errors_s = np.concatenate([m.errors_s for m in matches])
    return {
        "peaks": peaks,
        "found": len(errors_s) / peaks if peaks else math.nan,
        "given": given,
        "misplaced": 1 - len(errors_s) / given if given else math.nan,
        "timing_error_ms": _median_ms(errors_s),
        "interval_error_ms": _median_ms(np.concatenate([m.interval_errors_s for m in matches])),
    }


def _nearest(times_s: Floats, peaks_s: Floats) -> tuple[Floats, Floats]:
    which = np.searchsorted((peaks_s[1:] + peaks_s[:-1]) / 2, times_s)
    return which.astype(float), times_s - peaks_s[which]


def _median_ms(errors_s: Floats) -> float:
    return float(1e3 * np.median(np.abs(errors_s))) if len(errors_s) else math.nan
