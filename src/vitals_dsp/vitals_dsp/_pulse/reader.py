"""Reads one target's pulse, once a second."""

from __future__ import annotations

from dataclasses import dataclass, field

from vitals_core.readings import HeartbeatPresence, Series, Status, VitalSign
from vitals_dsp.estimator import plots
from vitals_dsp.estimator.beat_evidence import beat_evidence
from vitals_dsp.estimator.breath import find_breath
from vitals_dsp.estimator.breath_shape import BreathCycle
from vitals_dsp.estimator.heart import read_heart
from vitals_dsp.estimator.movement import chest_motion
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace

WARM_UP_S = 9.0
WINDOW_S = 50.0
LEAST_FITTED_CYCLES = 1.5


@dataclass(frozen=True)
class Pulse:
    sign: VitalSign
    presence: HeartbeatPresence = HeartbeatPresence.UNKNOWN
    alerts: tuple[str, ...] = ()
    beat_times_s: tuple[float, ...] = ()  # From the trace's last sample; only with a rate.
    trace: Series = field(default_factory=Series)
    spectrum: Series = field(default_factory=Series)


class PulseReader:
    """Follows one target. Call it once a second, from the target's first trace on."""

    def read(self, trace: ChestTrace, breath_hz: float, doubt: Status) -> Pulse:
        """`breath_hz` may be doubtful, or NaN. `doubt` is the status if nothing can be told."""
        if trace.valid.sum() < WARM_UP_S * TRACE_RATE_HZ:
            return Pulse(VitalSign(Status.WARMING_UP))
        recent = chest_motion(trace).last(WINDOW_S)
        breath, cycle = find_breath(recent), None
        if breath_hz * recent.duration_s >= LEAST_FITTED_CYCLES:
            cycle = BreathCycle(recent.velocity_m_s, recent.weight, breath_hz)
        breath_m_s = cycle.locked_part(recent.velocity_m_s) if cycle else 0 * recent.velocity_m_s
        evidence = beat_evidence(recent, breath_m_s, cycle, breath)
        sign, presence = read_heart(evidence, breath, recent, doubt)
        return Pulse(
            sign,
            presence,
            trace=plots.pulse_trace((recent.velocity_m_s - breath_m_s) * recent.weight),
            spectrum=plots.pulse_spectrum(evidence.power_m2),
        )
