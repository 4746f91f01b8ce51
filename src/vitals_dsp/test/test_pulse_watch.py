"""The watch for a stopped beat, on synthetic evidence."""

import numpy as np
import pytest

from vitals_dsp._pulse.watch import BeatWatch


def missing(*spells):
    """For each second, from spells of so many seconds with this mean evidence."""
    means = np.concatenate([np.full(seconds, mean) for seconds, mean in spells])
    watch, said = BeatWatch(), []
    for evidence in np.random.default_rng(0).normal(means, 0.3):
        watch.update([evidence], [])
        said.append(watch.is_missing)
    return np.array(said)


@pytest.mark.parametrize(("evidence", "within_s"), [(8.0, 3), (2.0, 5), (0.6, 15)])
def test_a_stopped_beat_is_missed_and_stays_so(evidence, within_s):
    said = missing((40, evidence), (120, 0.0))
    assert not said[:40].any()
    assert said[40 + within_s :].all()


@pytest.mark.parametrize("evidence", [0.7, 2.0, 8.0])
def test_a_steady_beat_is_not_missed_however_long_it_is_watched(evidence):
    assert not missing((600, evidence)).any()


def test_a_faint_beat_is_seldom_missed():
    assert missing((600, 0.45)).mean() < 0.05


def test_a_beat_that_was_never_heard_is_not_missed():
    watch = BeatWatch()
    watch.update([0.0] * 200, [0.0])
    assert not watch.is_missing


def test_a_beat_that_comes_back_soon_counts_again():
    said = missing((30, 2.0), (60, 0.0), (20, 2.0))
    assert said[89] and not said[93:].any()


def test_a_beat_that_stays_fainter_counts_again():
    assert not missing((60, 8.0), (90, 0.8))[-30:].any()


def test_a_beat_that_another_sign_missed_must_be_heard_again():
    watch = BeatWatch()
    watch.update([1.0] * 30, [])
    watch.miss()
    watch.update([0.3, 0.3], [0.3])
    assert watch.is_missing
    watch.update([1.0, 1.0], [1.0])
    assert not watch.is_missing


def test_the_newest_seconds_leave_no_trace():
    watch = BeatWatch()
    watch.update([2.0] * 30, [0.0] * 6)
    assert watch.is_missing
    watch.update([], [2.0])
    assert not watch.is_missing
