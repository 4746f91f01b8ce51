"""Follows the pulse from step to step, working only on the newest samples."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vitals_dsp._body.seen import GATED_SAMPLES
from vitals_dsp._pulse.channels import Views, channels
from vitals_dsp._pulse.evidence import KEPT, SIGNALS, Evidence, evidence, phasor, signals
from vitals_dsp._pulse.faint import WAVE_SAMPLES, FaintBeat
from vitals_dsp._pulse.finder import STRIDE, find
from vitals_dsp._pulse.tracker import BeatTracker
from vitals_dsp.estimator.signals import Array, block_means, samples
from vitals_dsp.trace import TRACE_RATE_HZ

FIRST = samples(3.0)  # Of a trace, before which there is nothing to weigh.
STEP = samples(2.0)  # A mean over 15 s gains nothing from being taken more often.
SPAN = samples(6.4)  # The most that a step reads.
# What it reads of one view and of many, and the oldest part, which only leads up to the rest.
_SPANS = ((SPAN, samples(2.2)), (GATED_SAMPLES, samples(1.4)))
_CLEAR, _FADED = 0.85, 0.2  # Sizes of the phasor.
_PACED_TIMES_S = np.arange(0, 4.0, 2 / TRACE_RATE_HZ)
_PACED_EVIDENCE = 12.0  # What a second counts for, if a full phasor keeps the rate over that time.


class PulseFollower:
    def __init__(self, views: int) -> None:
        self.has_faded = False  # Beats were clear, and are missing now.
        self.has_stopped = False  # They seem gone for good, so the past is set aside.
        self.gains = np.zeros(2)  # The tracker's log odds of a beat: just settled, and since then.
        self._kept = np.zeros((SIGNALS, KEPT), np.float32)
        self._waves = np.zeros((views + 1, WAVE_SAMPLES), np.float32)
        self._faint, self._tracker = FaintBeat(views), BeatTracker()
        self._filled = 0

    @property
    def views(self) -> int:
        return len(self._waves) - 1

    @property
    def recent(self) -> Array:
        """(signal, sample); as much as has been seen, and an even number of samples."""
        return self._kept[:, KEPT - self._filled // 2 * 2 :]

    @property
    def window_s(self) -> float:
        return self._filled / TRACE_RATE_HZ

    def advance(self, views: Views, new_samples: int) -> Evidence:
        """Take about a `STEP` more. `views` hold the newest `SPAN`, or all that there is."""
        span, context = _SPANS[self.views > 1]
        views = views.last(min(span, len(views.valid) // STRIDE * STRIDE))
        inputs = channels(views)
        found = find(inputs)
        waves = np.vstack([found.waves, (found.waves * found.trust).sum(axis=0)])
        old = context if self._filled and len(views.valid) == span else 0
        _append(self._kept, signals(views, inputs, found)[:, old:], new_samples)
        _append(self._waves, (waves * views.valid[::2])[:, old // 2 :], new_samples // 2)
        self._filled = min(KEPT, self._filled + new_samples)

        clarity = block_means(np.abs(phasor(self._kept)), samples(0.5))
        self.has_faded = clarity[-4:].mean() < _FADED and np.sort(clarity)[-4:].mean() > _CLEAR
        tracked = None
        if found.clues is not None:
            tracked = self._tracker.update(found.clues[old // 2 :], new_samples // 2)
            self.gains = np.array([sum(seconds) for seconds in self._tracker.evidence])
        # A gust also makes beats fade, and they are back within seconds.
        self.has_stopped = self.has_faded and not (self.views > 1 and views.drift_m_s.any())
        if self.has_stopped:
            self._faint = FaintBeat(self.views)
            self._tracker.doubt()
        return evidence(self._kept, self._faint.update(self._waves), tracked, views)

    def heard(self, rate_hz: float) -> tuple[Sequence[float], Sequence[float]]:
        """The last step's evidence of a beat, for `BeatWatch`. One view has no tracker."""
        if self.views > 1:
            return self._tracker.evidence
        turns = phasor(self._kept)[-len(_PACED_TIMES_S) :]
        paces = np.exp(-2j * np.pi * np.outer([rate_hz, 2 * rate_hz], _PACED_TIMES_S))
        paced = float(np.abs(paces @ turns).max()) / len(turns)  # It may follow a strong overtone.
        return [_PACED_EVIDENCE * paced] * (STEP // samples(1.0)), [_PACED_EVIDENCE * paced]


def _append(kept: Array, fresh: Array, new_samples: int) -> None:
    """`fresh` ends with the new samples, and revises those before them."""
    kept[:, :-new_samples] = kept[:, new_samples:]
    kept[:, -fresh.shape[1] :] = fresh
