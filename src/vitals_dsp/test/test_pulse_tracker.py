"""The tracker alone, on clues made by hand: a wave in white noise."""

import numpy as np
import pytest

from vitals_dsp._pulse.rates import RATES_PER_MIN
from vitals_dsp._pulse.tracker import (
    CLUES,
    KINDS,
    KNOTS,
    LINE_GAIN,
    OVERTONES,
    SECOND,
    BeatTracker,
)

SIZE = 0.45  # Against noise of 1: no single second shows it.


def clues_of(per_min, seed, sizes=SIZE):
    """With the weights that make them the exact log odds of a wave of `SIZE`."""
    wave = sizes * np.cos(2 * np.pi * np.cumsum(per_min) / 60 / SECOND)
    wave += np.random.default_rng(seed).normal(size=len(wave))
    clues = np.zeros((len(wave), 1 + 2 * OVERTONES, KINDS * KNOTS), np.float32)
    clues[:, 0] = -(SIZE**2) * SECOND / 4
    clues[:, 1] = wave[:, None] * SIZE * SECOND / LINE_GAIN
    return clues.reshape(-1, CLUES)


def followed(clues, step=2 * SECOND):
    tracker = BeatTracker()
    for end in range(step, len(clues) + 1, step):
        features = tracker.update(clues[max(end - step - 36, 0) : end], step)
        assert np.isfinite(features).all()
    return tracker.chances


@pytest.mark.parametrize("seed", range(4))
def test_a_faint_beat_is_followed_while_its_rate_wanders(seed):
    per_min = 130 + 6 * np.sin(np.arange(40 * SECOND) / SECOND / 4)
    chances = followed(clues_of(per_min, seed))
    assert chances[np.abs(RATES_PER_MIN - per_min[-1]) < 10].sum() > 0.8


@pytest.mark.parametrize("seed", range(4))
def test_noise_alone_is_no_heartbeat(seed):
    assert followed(clues_of(np.zeros(40 * SECOND), seed, 0.0)).sum() < 0.2


def test_a_long_clear_past_does_not_outvote_a_stop_or_a_jump():
    later = np.arange(140 * SECOND) > 120 * SECOND
    assert followed(clues_of(80 + 0 * later, 0, 3 * SIZE * ~later)).sum() < 0.5
    chances = followed(clues_of(80 + 45 * later, 0, 3 * SIZE))
    assert RATES_PER_MIN[chances.argmax()] == pytest.approx(125, abs=3)


@pytest.mark.parametrize("step", [20, 25, 60, 200])
def test_the_length_of_a_step_changes_nothing(step):
    clues = clues_of(np.full(30 * SECOND, 95.0), 0)
    assert followed(clues, step) == pytest.approx(followed(clues), abs=1e-4)


def test_clues_of_any_size_leave_chances():
    chances = followed(1e4 * clues_of(np.full(10 * SECOND, 95.0), 0))
    assert (chances >= 0).all() and chances.sum() <= 1.001


def test_a_beat_adds_evidence_each_second_until_it_stops():
    tracker, seconds = BeatTracker(), np.arange(30 * SECOND) / SECOND
    clues, heard = clues_of(80 + 0 * seconds, 0, 2 * SIZE * (seconds < 20)), []
    for end in range(2 * SECOND, len(clues) + 1, 2 * SECOND):
        tracker.update(clues[max(end - 2 * SECOND - 36, 0) : end], 2 * SECOND)
        heard += tracker.evidence[0]
    assert len(heard) == 28
    assert np.mean(heard[5:20]) > 1 and np.mean(heard[20:]) < 0


def test_doubt_sets_the_past_aside():
    tracker = BeatTracker()
    tracker.update(clues_of(np.full(20 * SECOND, 80.0), 0, 2 * SIZE), 20 * SECOND)
    near = np.abs(RATES_PER_MIN - 80) < 5
    assert tracker.chances[near].sum() > 0.9
    tracker.doubt()
    assert tracker.chances[near].sum() < 0.25
