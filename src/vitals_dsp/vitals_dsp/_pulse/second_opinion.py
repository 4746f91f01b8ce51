"""The harmonic comb of `vitals_dsp.estimator`, asked on a stand when the networks are unsure.

It fits the breath more closely than they do, so it keeps an even pulse among the overtones of fast
breathing. It can also prove a trace clean enough that a beat would have shown, which they cannot.
"""

from __future__ import annotations

from vitals_core.readings import Status, VitalSign
from vitals_dsp.estimator.beat_evidence import beat_evidence
from vitals_dsp.estimator.breath import find_breath
from vitals_dsp.estimator.breath_shape import BreathCycle
from vitals_dsp.estimator.heart import read_heart
from vitals_dsp.estimator.movement import chest_motion
from vitals_dsp.estimator.signals import samples
from vitals_dsp.trace import ChestTrace

_LEAST_WINDOW, _WINDOW = samples(14.0), samples(30.0)
_LEAST_FITTED_CYCLES = 1.5


def second_opinion(trace: ChestTrace) -> VitalSign:
    """`no_rhythm` means that a beat of a tenth of the usual size would have stood out."""
    if len(trace.valid) < _LEAST_WINDOW or trace.residual_motion_m is not None:
        return VitalSign()
    part = slice(-_WINDOW, None)
    motion = chest_motion(
        ChestTrace(trace.displacement_m[part], trace.valid[part], to_scale=trace.to_scale)
    )
    breath, cycle, breath_m_s = find_breath(motion), None, 0 * motion.velocity_m_s
    if breath and breath.rate_hz * motion.duration_s >= _LEAST_FITTED_CYCLES:
        cycle = BreathCycle(motion.velocity_m_s, motion.weight, breath.rate_hz)
        breath_m_s = cycle.locked_part(motion.velocity_m_s)
    evidence = beat_evidence(motion, breath_m_s, cycle, breath)
    return read_heart(evidence, breath, motion, Status.WEAK_SIGNAL)[0]
