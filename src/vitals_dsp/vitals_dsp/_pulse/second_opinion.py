"""The harmonic comb of `vitals_dsp.estimator`, asked when the networks are unsure.

It fits the breath more closely than they do, so it keeps a faint, even pulse under fast breathing.
Alone it takes noise and overtones for a pulse, so on a stand it needs a breath to go by.
In flight it must clear the aircraft's motion instead, and it holds in faster drift than they do.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from vitals_core.readings import HeartbeatPresence, Status
from vitals_dsp._pulse.confidence import Verdict
from vitals_dsp.estimator.beat_evidence import beat_evidence
from vitals_dsp.estimator.breath import find_breath
from vitals_dsp.estimator.breath_shape import BreathCycle
from vitals_dsp.estimator.heart import read_heart
from vitals_dsp.estimator.movement import chest_motion
from vitals_dsp.estimator.signals import samples
from vitals_dsp.trace import ChestTrace

_WINDOW = samples(30.0)
_LEAST_FITTED_CYCLES = 1.5
_TRUST = 0.92  # How often the comb is right when it is certain.
_AGREEMENT_PER_MIN = 4.0
_FAST_BREATH_HZ = 25 / 60
_UNSURE = 0.5


@dataclass(frozen=True)
class Opinion:
    rate_per_min: float  # NaN unless the comb would have given it.
    confidence: float
    breath_hz: float  # 0 unless the breath is convincing.
    shows_no_beat: bool  # A beat of a tenth of the usual size would have stood out.
    in_flight: bool = False

    def settles(self, rate_per_min: float) -> bool:
        """Whether it vouches for this rate where it is the better judge."""
        agrees = abs(self.rate_per_min - rate_per_min) < _AGREEMENT_PER_MIN
        return agrees and (self.in_flight or self.breath_hz > _FAST_BREATH_HZ)

    def joined(self, verdict: Verdict) -> Verdict:
        if not ((self.breath_hz or self.in_flight) and self.rate_per_min > 0):
            return verdict
        trust = _TRUST * self.confidence
        if abs(self.rate_per_min - verdict.rate_per_min) < _AGREEMENT_PER_MIN:
            doubt = (1 - trust) * (1 - verdict.confidence / 2)  # They share their noise.
            return replace(verdict, confidence=1 - doubt, support=self.confidence)
        if (self.in_flight or self.breath_hz > _FAST_BREATH_HZ) and verdict.confidence < _UNSURE:
            verdict = replace(verdict, rate_per_min=self.rate_per_min, irregular=0.0)
            return replace(verdict, confidence=trust, support=self.confidence)
        return verdict


def second_opinion(trace: ChestTrace) -> Opinion:
    part, witness_m = slice(-_WINDOW, None), trace.residual_motion_m
    witness_m = None if witness_m is None else witness_m[..., part]
    motion = chest_motion(
        ChestTrace(
            trace.displacement_m[part], trace.valid[part], witness_m, to_scale=trace.to_scale
        )
    )
    breath, cycle, breath_m_s = find_breath(motion), None, 0 * motion.velocity_m_s
    if breath and breath.rate_hz * motion.duration_s >= _LEAST_FITTED_CYCLES:
        cycle = BreathCycle(motion.velocity_m_s, motion.weight, breath.rate_hz)
        breath_m_s = cycle.locked_part(motion.velocity_m_s)
    evidence = beat_evidence(motion, breath_m_s, cycle, breath)
    sign, presence = read_heart(evidence, breath, motion, Status.WEAK_SIGNAL)
    breath_hz = breath.rate_hz if breath and breath.convincing else 0.0
    no_beat = presence == HeartbeatPresence.NOT_FOUND
    return Opinion(sign.rate_per_min, sign.confidence, breath_hz, no_beat, witness_m is not None)
