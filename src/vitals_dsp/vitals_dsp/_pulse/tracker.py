"""Follows every rate and phase that a heart may have, second by second: a hidden Markov model.

A spectrum smears a beat whose rate wanders, and adds its overtones without their phases. This does
neither. Several kinds of beat are tried at once, since only time tells which gates hold the heart.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vitals_dsp._network import quick_arcsinh
from vitals_dsp._pulse.rates import RATES_HZ, SPREADING, spreading
from vitals_dsp.estimator.signals import Array, samples

SECOND = samples(1.0) // 2  # The finder's marks come at half of the trace's rate.
# Of each kind: its beats' jitter in cycles, and its chance of taking the next rate in a second.
# Most hearts keep returning to one rate, so their wander counts as jitter, and old beats still add.
_JITTERS, _DRIFTS = np.array(
    [*[(0.037, 0.02)] * 6, *[(0.02, 0.14)] * 2, (0.07, 0.04), (0.18, 0.04)]
).T
_KNOTS_HZ = np.array([0.55, 0.9, 1.4, 2.1, 3.2])  # A beat's shape is learnt at these rates.
KINDS, KNOTS, OVERTONES, PHASES = len(_JITTERS), len(_KNOTS_HZ), 3, 12
CLUES = KNOTS * KINDS * (1 + 2 * OVERTONES)  # A level, and each overtone's two parts.
RESTART_CHANCE = 0.003  # In a second. It bounds how long the past can outvote the present.
LEAST_LOG_ODDS = -40.0  # Of a state in one second, against the best.
_REVISED = 36  # The newest marks, which the finder will look at again.
_LEAST_BLUR = 0.036  # Cycles; what the grid of phases can hold.
LINE_GAIN = 8.0  # Keeps the clues of about unit size.
_RATES = len(RATES_HZ)
_DOUBTED_SHARE = 0.15


def _filters() -> tuple[Array, Array]:
    """(knot, rate) for the levels, and (overtone, knot and mark, rate) for the overtones."""
    knots = np.array([np.interp(np.log(RATES_HZ), np.log(_KNOTS_HZ), k) for k in np.eye(KNOTS)])
    hz = np.arange(1, OVERTONES + 1)[:, None, None, None] * RATES_HZ
    times_s = (np.arange(SECOND)[:, None] - (SECOND - 1) / 2) / SECOND
    waves = knots[:, None] * np.exp(-2j * np.pi * hz * times_s) * (hz < SECOND / 2)
    waves = waves.reshape(OVERTONES, -1, _RATES) * LINE_GAIN / SECOND
    return knots.astype(np.float32), waves.astype(np.complex64)


def _turning() -> Array:
    """(rate, kind, phase, phase); where each phase has got to a second later."""
    phases, hz = np.arange(PHASES) / PHASES, RATES_HZ[:, None, None, None]
    misses = (phases - phases[:, None] - hz + 0.5) % 1 - 0.5
    shares = np.exp(-0.5 * misses**2 / (_LEAST_BLUR**2 + _JITTERS[:, None, None] ** 2 * hz)) + 1e-9
    return np.asarray(shares / shares.sum(axis=-1, keepdims=True), np.float32)


LEVEL_FILTERS, OVERTONE_FILTERS = _filters()
TURNING = _turning()
# What each kind's drift multiplies, to move its chances among the rates.
WANDERING, DRIFTS = spreading(-2.14, 1, 0.07), _DRIFTS.astype(np.float32)[:, None, None]
_ANGLES = 2 * np.pi / PHASES * np.outer(np.arange(1, OVERTONES + 1), np.arange(PHASES))
AT_PHASES = np.vstack([np.ones(PHASES), np.cos(_ANGLES), np.sin(_ANGLES)]).astype(np.float32)
_USUAL = np.exp(-0.5 * (np.log(RATES_HZ / 1.5) / 0.7) ** 2)
# Of each rate, before anything is heard. The other half is the chance of no heartbeat.
FIRST_CHANCES = (0.5 * _USUAL / _USUAL.sum()).astype(np.float32)
_FIRST = np.tile(FIRST_CHANCES[:, None] / (KINDS * PHASES), (KINDS, 1, PHASES))
_RESTART = RESTART_CHANCE * _FIRST
# Turning is a circular convolution, and so a product of these transforms.
_TURNS = np.fft.rfft(TURNING[:, :, 0].swapaxes(0, 1).reshape(-1, PHASES)).astype(np.complex64)
_FORTH = np.fft.rfft(np.eye(PHASES)).view(float).astype(np.float32)
_BACK = np.fft.irfft(np.eye(_FORTH.shape[1]).view(complex)).astype(np.float32)


@dataclass(frozen=True)
class _Track:
    chances: Array  # (kind, rate, phase)
    of_none: float
    surprises: tuple[float, ...] = ()  # Of each of the last seconds, as log odds against no beat.

    def after(self, log_odds: Array) -> _Track:
        """From (second, kind, rate, phase), which it overwrites."""
        chances, of_none, surprises = self.chances, self.of_none, []
        for odds in log_odds:
            chances = (chances + DRIFTS * (WANDERING @ chances)).reshape(-1, PHASES)
            turned = (chances @ _FORTH).view(np.complex64) * _TURNS
            chances = np.abs(turned.view(np.float32) @ _BACK).reshape(odds.shape) + _RESTART
            odds -= (top := max(float(odds.max()), 0.0))
            chances *= np.exp(np.maximum(odds, LEAST_LOG_ODDS, out=odds), out=odds)
            of_none = (of_none + RESTART_CHANCE / 2) * math.exp(-top)
            total = float(chances.sum()) + of_none
            chances *= 1 / total
            of_none /= total
            surprises.append(top + math.log(total))
        return _Track(chances, of_none, tuple(surprises))

    @cached_property
    def by_kind(self) -> Array:
        """(kind, rate)"""
        return np.asarray(self.chances @ AT_PHASES[0] + 1e-9)

    @cached_property
    def by_rate(self) -> Array:
        return np.asarray(self.by_kind.sum(axis=0))


class BeatTracker:
    def __init__(self) -> None:
        self._settled = self._newest = _Track(_FIRST, 0.5)
        self._waiting = np.zeros((0, CLUES), np.float32)

    @property
    def evidence(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Log odds of a beat, in each second that the last update settled, and in those after."""
        return self._settled.surprises, self._newest.surprises

    @property
    def chances(self) -> Array:
        """Of each rate, now. The rest is that of no heartbeat."""
        return self._newest.by_rate

    def doubt(self) -> None:
        """Begin again, but for a small chance that the same beat comes back."""
        old, fresh = self._settled, 1 - _DOUBTED_SHARE
        chances = _DOUBTED_SHARE * old.chances + fresh * _FIRST
        self._settled = self._newest = _Track(chances, _DOUBTED_SHARE * old.of_none + fresh / 2)

    def update(self, clues: Array, new_marks: int) -> Array:
        """(feature, rate), from (mark, clue), which ends with the new marks and revises others."""
        wanted = len(self._waiting) + new_marks
        clues = np.vstack([self._waiting[: max(wanted - len(clues), 0)], clues[-wanted:]])
        log_odds = _log_odds(clues[: len(clues) // SECOND * SECOND])
        ripe = max(len(clues) - _REVISED, 0) // SECOND
        before = self._settled
        self._settled, self._waiting = self._settled.after(log_odds[:ripe]), clues[ripe * SECOND :]
        self._newest = self._settled.after(log_odds[ripe:])
        return _features(before, self._settled, self._newest)


def _log_odds(clues: Array) -> Array:
    """(second, kind, rate, phase); of each second's marks, against no heartbeat."""
    parts = clues.reshape(-1, SECOND, len(AT_PHASES), KINDS, KNOTS).transpose(2, 0, 3, 4, 1)
    parts = parts.reshape(len(AT_PHASES), -1, KNOTS * SECOND)
    levels = parts[0].reshape(-1, KNOTS, SECOND).mean(axis=-1) @ LEVEL_FILTERS
    lines = (parts[1 : 1 + OVERTONES] + 1j * parts[1 + OVERTONES :]) @ OVERTONE_FILTERS
    terms = np.concatenate([levels[None], lines.real, lines.imag]).reshape(len(parts), -1)
    return np.asarray((terms.T @ AT_PHASES).reshape(-1, KINDS, _RATES, PHASES))


def _features(before: _Track, settled: _Track, newest: _Track) -> Array:
    older, now = settled.by_rate, newest.by_rate
    of_none = newest.of_none + 1e-6
    rivals = [FIRST_CHANCES, FIRST_CHANCES, FIRST_CHANCES * of_none, 1.001 - now]
    rivals += [SPREADING @ before.by_rate + 1e-5, SPREADING @ older + 1e-5]
    odds = np.log(np.array([older, now, now, now, older, now]) / rivals) / 2
    heard = [sum(track.surprises) / 4 for track in (settled, newest)]
    facts = np.array([*heard, math.log(of_none) / 3], "f4")
    logs = quick_arcsinh(np.vstack([odds, np.repeat(facts[:, None], _RATES, axis=1)]))
    return np.vstack([logs, 3 * np.sqrt([older, now]), 2 * newest.by_kind / now])
