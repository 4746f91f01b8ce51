"""Joins the stages: breath first, then the heart in what the breath leaves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vitals_core.readings import HeartbeatPresence, Series, Status, VitalSigns, VitalWaveforms
from vitals_dsp.estimator import plots
from vitals_dsp.estimator.beat_evidence import beat_evidence
from vitals_dsp.estimator.breath import Breath
from vitals_dsp.estimator.breath_shape import BreathCycle
from vitals_dsp.estimator.heart import read_heart
from vitals_dsp.estimator.movement import ChestMotion, chest_motion
from vitals_dsp.estimator.respiration import ABSENCE_S, BreathWatch
from vitals_dsp.method import Estimate
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace

WARM_UP_S = 9.0
HEART_WINDOW_S = 50.0
LEAST_FITTED_CYCLES = 1.5
RECENT_MOVEMENT_S = 10.0  # For this long, a movement is the likely cause of a missing rate.


class Estimator:
    """Follows one target. Call it once a second."""

    def __init__(self) -> None:
        self._breathing = BreathWatch()
        self._life_seen = False

    def estimate(self, trace: ChestTrace) -> Estimate:
        if trace.valid.sum() < WARM_UP_S * TRACE_RATE_HZ:
            return Estimate.without_rates(Status.WARMING_UP)
        motion = chest_motion(trace)
        recent, doubt = motion.last(HEART_WINDOW_S), _reason_for_doubt(motion)
        breath = self._breathing.search(motion)

        cycle = self._cycle(recent, breath)
        breath_m_s = cycle.locked_part(recent.velocity_m_s) if cycle else 0 * recent.velocity_m_s
        evidence = beat_evidence(recent, breath_m_s, cycle, breath)
        heart, presence = read_heart(evidence, breath, recent, doubt)
        respiration, no_breath_s = self._breathing.read(breath, motion, heart, doubt)
        self._life_seen |= respiration.reliable or presence == HeartbeatPresence.PRESENT

        vitals = VitalSigns(
            respiration=respiration,
            heart=heart,
            heartbeat_presence=presence,
            no_breath_s=no_breath_s,
        )
        if motion.moving[-1]:
            vitals = Estimate.without_rates(Status.BODY_MOTION).vitals
        elif not (trace.target_confirmed or self._life_seen):
            vitals = _of_what_may_be_nothing(vitals, trace.to_scale)
        shown = motion.last(max(HEART_WINDOW_S, breath.window_s if breath else 0))
        waveforms = VitalWaveforms(
            plots.breath_trace(shown.velocity_m_s * shown.weight),
            plots.pulse_trace((recent.velocity_m_s - breath_m_s) * recent.weight),
            breath.spectrum if breath else Series(),
            plots.pulse_spectrum(evidence.power_m2),
        )
        return Estimate(vitals, waveforms)

    def _cycle(self, recent: ChestMotion, breath: Breath | None) -> BreathCycle | None:
        """Even a doubtful breath is taken away: its harmonics must never pass for a pulse."""
        if breath is None or not breath.convincing:
            breath = self._breathing.last or breath
        if breath is None or breath.rate_hz * recent.duration_s < LEAST_FITTED_CYCLES:
            return None
        return BreathCycle(recent.velocity_m_s, recent.weight, breath.rate_hz)


def _reason_for_doubt(motion: ChestMotion) -> Status:
    if np.any(motion.last(RECENT_MOVEMENT_S).moving):
        return Status.BODY_MOTION
    if motion.duration_s < ABSENCE_S:
        return Status.WARMING_UP
    return Status.WEAK_SIGNAL if motion.platform_m_s is None else Status.PLATFORM_MOTION


def _of_what_may_be_nothing(vitals: VitalSigns, to_scale: bool) -> VitalSigns:
    """No rhythm means nothing until a body is known to be there."""
    if vitals.respiration.status == Status.NO_RHYTHM or not to_scale:
        return Estimate.without_rates(Status.NO_TARGET).vitals
    if vitals.heart.status == Status.NO_RHYTHM:
        heart = replace(vitals.heart, status=Status.WEAK_SIGNAL)
        return replace(vitals, heart=heart, heartbeat_presence=HeartbeatPresence.UNKNOWN)
    return vitals
