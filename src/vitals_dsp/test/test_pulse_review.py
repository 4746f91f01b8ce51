"""The review's doubts, and what the reader does with them."""

from unittest import mock

import numpy as np
import pytest
from chest_signals import beats, breaths, clock, noise

from vitals_core.readings import HeartbeatPresence, Status
from vitals_dsp._pulse import PulseReader
from vitals_dsp._pulse.confidence import Verdict, judge
from vitals_dsp._pulse.follower import FIRST, SPAN, STEP
from vitals_dsp._pulse.listener import Listener
from vitals_dsp._pulse.review import Doubts, RateReview
from vitals_dsp._pulse.views import views_of
from vitals_dsp.trace import ChestTrace

TIMES_S = clock(35)
BREATH_M = breaths(TIMES_S, 15) + noise(TIMES_S)
BEATING_M = BREATH_M + beats(TIMES_S, 88)


def trace_of(rise_m, end):
    return ChestTrace(rise_m[:end], np.ones(end, bool))


def doubts_by_second(rise_m, verdict=None):
    listener, found = Listener(1), {}
    for end in range(FIRST, len(rise_m) + 1, STEP):
        views = views_of(trace_of(rise_m, end), SPAN)
        evidence, chances = listener.advance(views, STEP if found else FIRST)
        judged, kept = verdict or judge(chances, False), listener.follower.recent
        found[end // 40] = listener.review.doubts(judged, chances, evidence, kept)
    return found


def read_with(*doubts):
    """A clear pulse, step by step, if the review had these doubts."""
    reader, ends = PulseReader(), range(1000, len(TIMES_S), STEP)[: len(doubts)]
    with mock.patch.object(RateReview, "doubts", side_effect=doubts):
        return [reader.read(trace_of(BEATING_M, end), 0.25, Status.WEAK_SIGNAL) for end in ends]


def test_a_clear_beat_raises_no_doubt():
    doubts = doubts_by_second(BEATING_M)[35]
    assert max(doubts.half, doubts.double, doubts.absent) < 0.1


def test_a_clear_beat_is_doubted_within_four_seconds_of_its_stop():
    found = doubts_by_second(BREATH_M + beats(TIMES_S, 88) * (TIMES_S < 25))
    assert found[23].absent < 0.1
    assert all(found[second].absent > 0.6 for second in (29, 31, 33, 35))


@pytest.mark.parametrize("rise_m", [BEATING_M, 0 * TIMES_S], ids=["beating", "zeros"])
def test_doubts_are_chances_from_the_first_step_on(rise_m):
    sure = Verdict(88, 1.0, 3.0, 0.95, nearby=0.99, octave=0.0, present=0.999)
    for doubts in doubts_by_second(rise_m, sure).values():
        assert all(0 <= chance <= 1 for chance in (doubts.half, doubts.double, doubts.absent))


@pytest.mark.parametrize("doubts", [Doubts(0.6, 0.0, 0.0), Doubts(0.0, 0.99, 0.0)])
def test_a_doubted_octave_withholds_the_rate_and_not_the_heartbeat(doubts):
    (pulse,) = read_with(doubts)
    assert pulse.sign.status == Status.AMBIGUOUS
    assert pulse.presence == HeartbeatPresence.PRESENT


def test_a_beat_that_seemed_gone_must_show_again_plainly_and_is_not_denied():
    said = read_with(*(Doubts(absent=absent) for absent in (0.4, 0.7, 0.4, 0.1)))
    assert [pulse.sign.reliable for pulse in said] == [True, False, False, True]
    assert said[1].presence == said[2].presence == HeartbeatPresence.UNKNOWN
