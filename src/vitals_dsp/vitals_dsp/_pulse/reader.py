"""Reads one target's pulse, once a second, and decides what can be said of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from vitals_core import alerts
from vitals_core.readings import HeartbeatPresence, Series, Status, VitalSign
from vitals_dsp._pulse import checks, confidence
from vitals_dsp._pulse.evidence import COUNTED_S, KEPT
from vitals_dsp._pulse.follower import FIRST, SPAN, TOLERANCE_PER_MIN, Candidate, PulseFollower
from vitals_dsp._pulse.own_beat import own_beats
from vitals_dsp._pulse.plots import pulse_plots, snr_db
from vitals_dsp._pulse.second_opinion import Opinion, second_opinion
from vitals_dsp._pulse.views import views_of
from vitals_dsp.estimator.signals import samples
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace

WARM_UP_S = 9.0
RANGE_PER_MIN = (28.0, 222.0)  # A margin round 30 to 210.
FIRST_CONFIDENCE, HELD_CONFIDENCE = 0.82, 0.55  # To give a rate, and to go on giving it.
FIRST_SUPPORT = 0.7
FLYING_ALLOWANCE = 0.09  # Off each of those: the confidence is too modest in simulated hovers.
PRESENT_CHANCE, ABSENT_CHANCE = 0.99, 0.5
OCTAVE_SHARE = 0.15  # Of a rate's chance. With more at its half or double, neither is given.
OCTAVE_CHANCE = 0.12  # Less than this is no rival, however unsure the rate.
SECOND_OPINION_FROM_S, SECOND_OPINION_EVERY_S = 14.0, 3
HALF_REMEMBERED_S, OTHER_REMEMBERED_S = 8, 40
IRREGULAR_CHANCE = 0.5
# The mean of a fast, uneven pulse moves further than the tracking follows, so more is asked of it.
UNEVEN_FROM_PER_MIN = 80.0
UNEVEN_CHANCE, UNEVEN_CONFIDENCE, UNEVEN_SPREAD_PER_MIN = 0.3, 0.86, 3.0
LEAST_FRAME_RATE_HZ = 8.0  # Below it, a pulse of 240 can fold down to any rate.
FRAMES_A_BEAT = 4  # With fewer, its first overtone folds down too.
AGREEMENT_PER_MIN = 3.0
NEAR_THE_BREATH = 0.16
_SECOND = samples(1.0)


@dataclass(frozen=True)
class Pulse:
    sign: VitalSign
    presence: HeartbeatPresence = HeartbeatPresence.UNKNOWN
    alerts: tuple[str, ...] = ()
    beat_times_s: tuple[float, ...] = ()  # From the trace's last sample; only with a rate.
    trace: Series = field(default_factory=Series)
    spectrum: Series = field(default_factory=Series)


class PulseReader:
    """Follows one target. Call it once a second; it catches up on seconds that it missed."""

    def __init__(self) -> None:
        self._follower = PulseFollower()
        self._length = 0
        self._end_stamp_s = math.nan
        self._given_per_min = math.nan
        self._allowance = 0.0
        self._opinion: Opinion | None = None
        self._opinion_age_s = self._half_age_s = 0
        self._shared_s = 0  # For how much longer the beam counts as shared.
        self._doubled_per_min = math.nan  # The last rate whose half also showed.

    def read(self, trace: ChestTrace, breath_hz: float, doubt: Status) -> Pulse:
        """`breath_hz` may be doubtful, or NaN. `doubt` is the status if nothing can be told."""
        if trace.frame_rate_hz < 0.99 * LEAST_FRAME_RATE_HZ:
            return Pulse(VitalSign(Status.UNDERSAMPLED))
        if len(trace.valid) >= FIRST:
            self._follow(trace)
        if trace.valid.sum() < WARM_UP_S * TRACE_RATE_HZ:
            return Pulse(VitalSign(Status.WARMING_UP))
        self._allowance = 0.0 if trace.residual_motion_m is None else FLYING_ALLOWANCE
        candidate = self._follower.candidate()
        verdict = self._with_second_opinion(confidence.judge(candidate), trace)
        rate = verdict.rate_per_min
        status, presence = self._status(candidate, verdict, trace, doubt, breath_hz)
        if presence == HeartbeatPresence.PRESENT and (
            checks.is_the_breath(trace, rate, breath_hz)
            or checks.may_be_a_shallow_breath(self._follower.evidence, rate)
        ):
            status, presence = Status.AMBIGUOUS, HeartbeatPresence.UNKNOWN
        elif presence == HeartbeatPresence.PRESENT and checks.is_twice_a_crawl(
            self._follower.evidence, rate, breath_hz
        ):
            status = Status.OUT_OF_RANGE
        self._given_per_min = rate if status == Status.OK else math.nan

        raised: tuple[str, ...] = ()
        beat_times_s: tuple[float, ...] = ()
        if status == Status.OUT_OF_RANGE:
            raised = (alerts.HEART_SLOW if rate < RANGE_PER_MIN[1] else alerts.HEART_FAST,)
        elif status == Status.OK:
            irregular = verdict.irregular > IRREGULAR_CHANCE
            if abs(candidate.beats.rate_per_min - rate) < AGREEMENT_PER_MIN:
                own = own_beats(self._follower.recent, candidate.beats)
                beat_times_s = tuple(
                    (own.beats if own.are_clear else candidate.beats).times_s.tolist()
                )
                irregular |= own.are_irregular
            raised = (alerts.IRREGULAR_PULSE,) if irregular else ()
        elif presence == HeartbeatPresence.PRESENT and self._is_sure(verdict):
            raised = (alerts.IRREGULAR_PULSE,) if verdict.irregular > IRREGULAR_CHANCE else ()
        self._shared_s = max(self._shared_s - 1, 0)
        if checks.shows_two_chests(trace, breath_hz):  # Once may be chance, and is soon forgotten.
            self._shared_s = min(2 * self._shared_s + 4, OTHER_REMEMBERED_S)
        if self._shared_s and presence == HeartbeatPresence.PRESENT:
            raised += (alerts.OTHER_PERSON,)
        wave, spectrum = pulse_plots(self._follower.evidence.pulse_m_s[-self._length :])
        sign = VitalSign(
            status,
            rate,
            verdict.confidence,
            verdict.uncertainty_per_min,
            snr_db(spectrum, rate),
            min(self._follower.window_s, COUNTED_S),
        )
        return Pulse(sign, presence, raised, beat_times_s, wave, spectrum)

    def _follow(self, trace: ChestTrace) -> None:
        new = len(trace.valid) - self._length
        if math.isfinite(elapsed_s := trace.end_stamp_s - self._end_stamp_s):
            new = round(elapsed_s * TRACE_RATE_HZ)
        elif not new:  # A trace at its longest.
            new = _SECOND
        self._length, self._end_stamp_s = len(trace.valid), trace.end_stamp_s
        held = min(self._length, trace.gates.echoes.shape[-1] if trace.gates else 2 * KEPT)
        if not (0 < new <= min(KEPT, held - FIRST) and self._follower.window_s):
            self._follower, new = PulseFollower(), held
        views = views_of(trace, new + SPAN)
        least = _SECOND // 2 if self._follower.window_s else FIRST
        for before in range(max(0, new - least) // _SECOND * _SECOND, -1, -_SECOND):
            self._follower.advance(views.last(SPAN, before), new - before)
            new = before

    def _is_sure(self, verdict: confidence.Verdict) -> bool:
        if abs(verdict.rate_per_min - self._given_per_min) < AGREEMENT_PER_MIN:
            return verdict.confidence + self._allowance >= HELD_CONFIDENCE
        margin = min(verdict.confidence - FIRST_CONFIDENCE, verdict.support - FIRST_SUPPORT)
        return margin + self._allowance >= 0

    def _with_second_opinion(
        self, verdict: confidence.Verdict, trace: ChestTrace
    ) -> confidence.Verdict:
        """It costs as much as all the rest, so each is kept for a few seconds."""
        self._opinion_age_s += 1
        if self._is_sure(verdict) or len(trace.valid) < SECOND_OPINION_FROM_S * TRACE_RATE_HZ:
            self._opinion = None
            return verdict
        if self._opinion is None or self._opinion_age_s >= SECOND_OPINION_EVERY_S:
            self._opinion, self._opinion_age_s = second_opinion(trace), 0
        return self._opinion.joined(verdict)

    def _status(
        self,
        candidate: Candidate,
        verdict: confidence.Verdict,
        trace: ChestTrace,
        doubt: Status,
        breath_hz: float,
    ) -> tuple[Status, HeartbeatPresence]:
        rate, sure = verdict.rate_per_min, self._is_sure(verdict)
        if candidate.has_faded or not (sure or verdict.present > PRESENT_CHANCE):
            settled = doubt == Status.WEAK_SIGNAL  # Neither the body nor the radar is moving.
            clean = self._opinion is not None and self._opinion.shows_no_beat
            if settled and clean and verdict.present < ABSENT_CHANCE:
                return Status.NO_RHYTHM, HeartbeatPresence.NOT_FOUND
            either = min(candidate.chance, candidate.octave_chance) > OCTAVE_CHANCE
            either &= candidate.chance + candidate.octave_chance > FIRST_SUPPORT
            return Status.AMBIGUOUS if either else doubt, HeartbeatPresence.UNKNOWN
        if checks.is_the_aircraft(trace, rate):
            return Status.PLATFORM_MOTION, HeartbeatPresence.UNKNOWN
        if rate * FRAMES_A_BEAT > 60 * trace.frame_rate_hz:
            return Status.UNDERSAMPLED, HeartbeatPresence.UNKNOWN
        status = Status.OK if sure else Status.AMBIGUOUS
        rivalled = candidate.octave_chance > max(OCTAVE_SHARE * candidate.chance, OCTAVE_CHANCE)
        rivalled &= not (self._opinion and self._opinion.settles(rate))
        self._half_age_s += 1
        # A fast breath's own line, at half the pulse, says nothing of the beat.
        by_the_breath = abs(rate / 120 / breath_hz - 1) < NEAR_THE_BREATH
        if not by_the_breath and checks.shows_its_half(self._follower.evidence, rate):
            self._half_age_s, self._doubled_per_min = 0, rate
        doubled = self._half_age_s < HALF_REMEMBERED_S
        doubled &= abs(rate - self._doubled_per_min) < TOLERANCE_PER_MIN
        wanders = rate > UNEVEN_FROM_PER_MIN and verdict.irregular > UNEVEN_CHANCE
        wanders &= not by_the_breath and (
            verdict.confidence < UNEVEN_CONFIDENCE
            or candidate.spread_per_min > UNEVEN_SPREAD_PER_MIN
        )
        if rivalled or doubled or wanders:
            status = Status.AMBIGUOUS
        elif not RANGE_PER_MIN[0] < rate < RANGE_PER_MIN[1]:
            status = Status.OUT_OF_RANGE if verdict.support > FIRST_SUPPORT else Status.AMBIGUOUS
        return status, HeartbeatPresence.PRESENT
