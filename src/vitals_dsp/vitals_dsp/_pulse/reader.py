"""Reads one target's pulse, and decides what can be said of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from vitals_core import alerts
from vitals_core.readings import HeartbeatPresence, Series, Status, VitalSign
from vitals_dsp._pulse import checks, confidence
from vitals_dsp._pulse.beats import are_counted_at, are_more_than, time_beats
from vitals_dsp._pulse.confidence import Verdict
from vitals_dsp._pulse.evidence import COUNTED_S, KEPT, Evidence
from vitals_dsp._pulse.follower import FIRST, SPAN, STEP
from vitals_dsp._pulse.listener import Listener
from vitals_dsp._pulse.own_beat import own_beats
from vitals_dsp._pulse.plots import pulse_plots, snr_db
from vitals_dsp._pulse.review import Doubts
from vitals_dsp._pulse.second_opinion import second_opinion
from vitals_dsp._pulse.views import views_of
from vitals_dsp.estimator.signals import Array, samples
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace

WARM_UP_S = 9.0
RANGE_PER_MIN = (28.0, 222.0)  # A margin round 30 to 210.
FRAMES_A_BEAT = 4  # With fewer, its first overtone folds down.
LEAST_FRAME_RATE_HZ = 8.0  # Below it, a pulse of 240 can fold down to any rate.
# The confidence needed to give a rate, and to go on giving it; in flight, with a breath or none.
_SAY_RATE, _SAY_RATE_IN_FLIGHT = (0.85, 0.7), ((0.7, 0.6), (0.75, 0.6))
# Likewise the chance of any pulse at all. More is needed if a hover or an overtone of the breath
# could mimic one, or no breath shows that someone is there; and most for the overtone of a breath
# that is fast, or that a hover may hide.
_SAY_PRESENT = ((0.92, 0.7), (0.97, 0.8), (0.99, 0.9))
_HARD_UNEVENNESS = (-0.2, -0.5)  # Log odds, on a stand and in flight.
# Log odds. An uneven pulse's mean moves faster than the belief follows.
_SAY_HARD_RATE = (2.2, 1.6)
# Log odds, for range gates on a stand. In coarse fibrillation their finder miscounts too.
_COARSE_UNEVENNESS, _SAY_COARSE_RATE = 1.0, 2.6
_PRESENT_CHANCE, _ABSENT_CHANCE = 0.995, 0.5
_OCTAVE_CHANCE = 0.2  # With more at a rate's half or double, neither is given.
_OCTAVE_CHANCE_IN_FLIGHT = 0.14  # A hover hides a beat's lowest line, or every weaker beat.
_ROUGH_CHANCE = 0.8  # Of a rate to within a tenth: enough for an alert.
_IRREGULAR_LOG_ODDS, _EVEN_LOG_ODDS = -0.5, -1.3  # Under the second, no early beat is looked for.
_IRREGULAR_ON_A_STAND = 0.3  # For range gates; a fast breath makes an even pulse seem uneven.
# The review's doubts that withhold a rate. That the beat is gone: if nothing else says so, if it
# seemed so a step ago, and if the watch misses it too.
_GONE_DOUBT = (0.55, 0.25, 0.05)
_HALF_DOUBT = (0.15, 0.35, 0.5)  # For one view, gates, and flight, where most beats raise some.
# For one view and for gates; less if the finder counts more beats. A slow beat's second wave looks
# much like bigeminy's early beat, and a slow pulse must still be told.
_DOUBLE_DOUBT = ((0.95, 0.7), (0.85, 0.6))
# From these, a sure rate and an unsure one get a second opinion.
_FAST_BREATH_HZ = (45 / 60, 25 / 60)
_SHARP_BREATH_HZ = 32 / 60  # The overtones of a faster breath can outweigh a beat.
_FASTEST_UNSEEN_BREATH_PER_MIN = 45.0
_NEAR_THE_BREATH = 1.6
_SAME_RATE = 0.08
_AGREEMENT_PER_MIN = 4.0
_HALF_REMEMBERED_STEPS, _RATE_REMEMBERED_STEPS = 4, 6
_SECOND = samples(1.0)


@dataclass(frozen=True)
class Pulse:
    sign: VitalSign
    presence: HeartbeatPresence = HeartbeatPresence.UNKNOWN
    alerts: tuple[str, ...] = ()
    beat_times_s: tuple[float, ...] = ()  # From the trace's last sample; only with a rate.
    trace: Series = field(default_factory=Series)
    spectrum: Series = field(default_factory=Series)

    def older(self, by_s: float) -> Pulse:
        return replace(
            self,
            beat_times_s=tuple(time_s - by_s for time_s in self.beat_times_s),
            trace=replace(self.trace, x_start=self.trace.x_start - by_s),
        )


class PulseReader:
    """Follows one target. Call it once a second; it catches up on seconds that it missed."""

    def __init__(self) -> None:
        self._listener, self._is_gone = Listener(1), False
        self._length = 0
        self._end_stamp_s = math.nan
        self._last = Pulse(VitalSign(Status.WARMING_UP))
        self._doubled_per_min, self._doubled_steps = math.nan, 0  # A rate whose half also showed.

    def is_due(self, trace: ChestTrace) -> bool:
        """Between its steps it repeats itself, and looks only at a trace's length and stamp."""
        if not self._length:
            return len(trace.valid) >= FIRST
        return not 0 < self._new_samples(trace) < STEP - _SECOND // 2

    def read(self, trace: ChestTrace, breath_hz: float, doubt: Status) -> Pulse:
        """`breath_hz` may be doubtful, or NaN. `doubt` is the status if nothing can be told."""
        if trace.frame_rate_hz < 0.99 * LEAST_FRAME_RATE_HZ:
            return Pulse(VitalSign(Status.UNDERSAMPLED))
        if not self.is_due(trace):
            return self._last.older(self._new_samples(trace) / TRACE_RATE_HZ)
        evidence, chances = self._follow(trace)
        if trace.valid.sum() < WARM_UP_S * TRACE_RATE_HZ:
            self._last = Pulse(VitalSign(Status.WARMING_UP))
            return self._last
        listener, in_flight = self._listener, trace.residual_motion_m is not None
        verdict = confidence.judge(chances, in_flight)
        is_unsure = verdict.confidence < _SAY_RATE[0] or verdict.octave > _OCTAVE_CHANCE
        if breath_hz > _FAST_BREATH_HZ[is_unsure] and (opinion := second_opinion(trace)).reliable:
            chances = confidence.seconded(chances, opinion.rate_per_min)
            verdict = confidence.judge(chances, in_flight)
        doubts = listener.review.doubts(verdict, chances, evidence, listener.follower.recent)
        witness = 2 if listener.watch.is_missing else self._is_gone
        self._is_gone = doubts.absent > _GONE_DOUBT[witness]
        rate, sure = verdict.rate_per_min, self._is_sure(verdict, trace, breath_hz)
        beats = verdict.present > _PRESENT_CHANCE and _carries_any_pulse(trace)
        if self._is_gone or not (sure or beats) or _may_breathe(trace, rate, breath_hz):
            status, presence = _without_a_beat(verdict, trace, doubt)
        else:
            is_clear = sure and not self._may_be_an_octave_off(rate, doubts, trace)
            status, presence = self._with_a_beat(verdict, is_clear, trace, evidence, breath_hz)

        raised: tuple[str, ...] = ()
        beat_times_s: tuple[float, ...] = ()
        if status == Status.OUT_OF_RANGE:
            raised = (alerts.HEART_SLOW if rate < RANGE_PER_MIN[1] else alerts.HEART_FAST,)
        elif presence == HeartbeatPresence.PRESENT and (sure or verdict.nearby > _ROUGH_CHANCE):
            times_s, irregular = self._beats(rate, trace)
            beat_times_s = times_s if status == Status.OK else ()
            raised = (alerts.IRREGULAR_PULSE,) * irregular
        wave, spectrum = pulse_plots(evidence.pulse_m_s[-self._length :])
        sign = VitalSign(
            status,
            rate,
            verdict.confidence,
            verdict.uncertainty_per_min,
            snr_db(spectrum, rate),
            min(listener.follower.window_s, COUNTED_S),
        )
        self._last = Pulse(sign, presence, raised, beat_times_s, wave, spectrum)
        return self._last

    def _new_samples(self, trace: ChestTrace) -> int:
        if math.isfinite(elapsed_s := trace.end_stamp_s - self._end_stamp_s):
            return round(elapsed_s * TRACE_RATE_HZ)
        return len(trace.valid) - self._length

    def _follow(self, trace: ChestTrace) -> tuple[Evidence, Array]:
        new = self._new_samples(trace)
        held = min(len(trace.valid), trace.gates.echoes.shape[-1] if trace.gates else 2 * KEPT)
        is_first = not (self._length and 0 < new <= min(KEPT, held - FIRST))
        self._length, self._end_stamp_s = len(trace.valid), trace.end_stamp_s
        new, least = (held, FIRST) if is_first else (new, _SECOND)
        views = views_of(trace, new + SPAN)
        if is_first or len(views.echo) != self._listener.follower.views:
            self._listener, self._is_gone = Listener(len(views.echo)), False
        for before in range(max(0, new - least) // STEP * STEP, -1, -STEP):
            evidence, chances = self._listener.advance(views.last(SPAN, before), new - before)
            new = before
        return evidence, chances

    def _is_sure(self, verdict: Verdict, trace: ChestTrace, breath_hz: float) -> bool:
        rate, in_flight = verdict.rate_per_min, trace.residual_motion_m is not None
        held = abs(rate / self._last.sign.rate_per_min - 1) < _SAME_RATE
        overtone = checks.is_an_overtone(rate, breath_hz)
        mimics = int(in_flight or overtone or math.isnan(breath_hz))
        is_sharp = overtone and breath_hz > _SHARP_BREATH_HZ
        mimics += is_sharp or _may_breathe(trace, rate / 2, breath_hz)
        # A hover spreads a fast breath's line as far as a slow pulse.
        hard = in_flight and rate < _NEAR_THE_BREATH * 60 * breath_hz
        if self._listener.unevenness > _HARD_UNEVENNESS[in_flight]:
            gated = trace.gates is not None
            hard |= not (held and are_counted_at(self._listener.follower.recent, rate, gated))
        coarse = _is_gated_on_a_stand(trace) and self._listener.unevenness > _COARSE_UNEVENNESS
        needed = _SAY_RATE_IN_FLIGHT[math.isnan(breath_hz)] if in_flight else _SAY_RATE
        return (
            verdict.confidence >= needed[held]
            and verdict.present >= _SAY_PRESENT[mimics][held]
            and not (hard and verdict.log_odds < _SAY_HARD_RATE[held])
            and not (coarse and verdict.log_odds < _SAY_COARSE_RATE)
        )

    def _may_be_an_octave_off(self, rate_per_min: float, doubts: Doubts, trace: ChestTrace) -> bool:
        """Two like humps pass for two beats, and in bigeminy two beats pass for one."""
        gated, in_flight = trace.gates is not None, trace.residual_motion_m is not None
        if doubts.half > _HALF_DOUBT[2 if in_flight else gated]:
            return True
        is_outnumbered = are_more_than(self._listener.follower.recent, rate_per_min)
        return doubts.double > _DOUBLE_DOUBT[gated][is_outnumbered]

    def _with_a_beat(
        self, verdict: Verdict, sure: bool, trace: ChestTrace, evidence: Evidence, breath_hz: float
    ) -> tuple[Status, HeartbeatPresence]:
        rate = verdict.rate_per_min
        if checks.is_the_aircraft(trace, rate, breath_hz):
            return Status.PLATFORM_MOTION, HeartbeatPresence.UNKNOWN
        if rate * FRAMES_A_BEAT > 60 * trace.frame_rate_hz:
            return Status.UNDERSAMPLED, HeartbeatPresence.UNKNOWN
        if (
            checks.is_the_breath(trace, evidence, rate, breath_hz)
            or checks.is_too_smooth_alone(evidence, rate)
            or (trace.residual_motion_m is None and checks.is_beside_a_machine(evidence))
        ):
            return Status.AMBIGUOUS, HeartbeatPresence.UNKNOWN
        self._doubled_steps -= 1
        # An uneven pulse spreads its power to every rate, its half among them.
        is_even = self._listener.unevenness < _IRREGULAR_LOG_ODDS
        # So does a fast breath in a hover.
        is_even &= trace.residual_motion_m is None or not breath_hz > _FAST_BREATH_HZ[1]
        if is_even and checks.shows_its_half(evidence, rate, breath_hz):
            self._doubled_per_min, self._doubled_steps = rate, _HALF_REMEMBERED_STEPS
        doubled = self._doubled_steps > 0 and abs(rate / self._doubled_per_min - 1) < _SAME_RATE
        doubled |= trace.residual_motion_m is not None and verdict.octave > _OCTAVE_CHANCE_IN_FLIGHT
        status = Status.OK
        if checks.is_twice_a_crawl(evidence, rate, breath_hz):
            status = Status.OUT_OF_RANGE
        elif not RANGE_PER_MIN[0] < rate < RANGE_PER_MIN[1]:
            status = Status.OUT_OF_RANGE if verdict.nearby > _ROUGH_CHANCE else Status.AMBIGUOUS
        elif doubled or not sure or verdict.octave > _OCTAVE_CHANCE:
            status = Status.AMBIGUOUS
        else:  # Should its double take the lead, both have fitted.
            self._doubled_per_min, self._doubled_steps = 2 * rate, _RATE_REMEMBERED_STEPS
        return status, HeartbeatPresence.PRESENT

    def _beats(self, rate_per_min: float, trace: ChestTrace) -> tuple[tuple[float, ...], bool]:
        """Their times, if their count bears the rate out, and whether they are irregular."""
        recent = self._listener.follower.recent
        uneven, beats = self._listener.unevenness, time_beats(recent, rate_per_min)
        on_a_stand = _is_gated_on_a_stand(trace)
        irregular = uneven > (_IRREGULAR_ON_A_STAND if on_a_stand else _IRREGULAR_LOG_ODDS)
        if not abs(beats.rate_per_min - rate_per_min) < _AGREEMENT_PER_MIN:
            return (), irregular
        if uneven > _EVEN_LOG_ODDS and (own := own_beats(recent, beats)).are_clear:
            beats, irregular = own.beats, irregular or own.are_irregular
        return tuple(beats.times_s.tolist()), irregular


def _is_gated_on_a_stand(trace: ChestTrace) -> bool:
    return trace.gates is not None and trace.residual_motion_m is None


def _may_breathe(trace: ChestTrace, rate_per_min: float, breath_hz: float) -> bool:
    """In a hover, a slow rhythm with no breath beside it may be a faint breath."""
    is_alone = trace.residual_motion_m is not None and math.isnan(breath_hz)
    return is_alone and rate_per_min < _FASTEST_UNSEEN_BREATH_PER_MIN


def _carries_any_pulse(trace: ChestTrace) -> bool:
    return RANGE_PER_MIN[1] * FRAMES_A_BEAT <= 60 * trace.frame_rate_hz


def _without_a_beat(
    verdict: Verdict, trace: ChestTrace, doubt: Status
) -> tuple[Status, HeartbeatPresence]:
    if doubt == Status.WEAK_SIGNAL:  # Neither the body nor the radar is moving.
        if not _carries_any_pulse(trace):
            return Status.UNDERSAMPLED, HeartbeatPresence.UNKNOWN
        if verdict.present < _ABSENT_CHANCE and second_opinion(trace).status == Status.NO_RHYTHM:
            return Status.NO_RHYTHM, HeartbeatPresence.NOT_FOUND
    either = verdict.octave > _OCTAVE_CHANCE and verdict.nearby + verdict.octave > _ROUGH_CHANCE
    return Status.AMBIGUOUS if either else doubt, HeartbeatPresence.UNKNOWN
