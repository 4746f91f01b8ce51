"""Questions that are put to the signal itself, and not left to a fitted model."""

from __future__ import annotations

import math

import numpy as np

from vitals_dsp._pulse.evidence import Evidence
from vitals_dsp.estimator.breath import LARGEST_PULSE_M
from vitals_dsp.estimator.signals import Array, line_power, samples, taper
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace

_WITNESSED = samples(12.8)
_FINE = 2048
_AROUND = round(0.45 / TRACE_RATE_HZ * _FINE)
_HALF_SHARE = 0.003  # In the velocity's power: a ninth of the size.
_HALF_CONTRAST = 15.0
_PURE_SHARE = 0.012
_SLOWEST_HALF_PER_MIN = 28.0  # Slower lines are mostly what the breath leaves.
_SHALLOW_BREATH_PER_MIN, _SMOOTH_OVERTONES = 55.0, 0.015
_MACHINE_OVERTONES, _MACHINE_CONTRAST = 0.06, 200.0  # In the velocity's power.
_MACHINE_FROM_HZ, _MACHINE_LEAD = 6.0, 4.0  # The second is over any other line, in power.
_CRAWL_SHARE, _CRAWL_CONTRAST = 0.25, 8.0
_SAME_RATE, _NEAR_RATE = 0.03, 0.07
_MULTIPLES = np.arange(1, 5)
_BREATH_OVERTONES = 0.1  # In the rise's power, over that at the rate itself.
_BOB_SHARE = 0.3  # Of the chest's power at that rate.
_BOB_CONTRAST = 12.0  # Over the power of the frequencies around.


def shows_its_half(evidence: Evidence, rate_per_min: float, breath_hz: float) -> bool:
    """Whether the chest also keeps half of this rate, which may then be only an overtone."""
    # A fast breath's own line, at half the pulse, says nothing of the beat.
    if rate_per_min < 2 * _SLOWEST_HALF_PER_MIN or abs(rate_per_min / 120 / breath_hz - 1) < 0.16:
        return False
    both = np.array([evidence.pulse_m_s, evidence.velocity_m_s])
    power, with_breath = line_power(both, taper(both.shape[1]), _FINE)
    at = round(rate_per_min / 120 / TRACE_RATE_HZ * _FINE)
    half, whole, third, double = (power[k * at - k : k * at + k + 1].max() for k in (1, 2, 3, 4))
    reach = min(at - 2, _AROUND)
    around = np.sort(power[at - reach : at + reach + 1])[reach]
    if double > _PURE_SHARE * whole:
        # What the breath leaves may make a line at the half, but none at three times that.
        return bool(min(half, third) > _HALF_SHARE * whole and half > _HALF_CONTRAST * around)
    # A beat has overtones. A line with none may be one, of a beat that was taken for the breath's.
    near = with_breath[at - 4 : at + 5]
    hidden = 0 < near.argmax() < len(near) - 1 and near.max() > _HALF_SHARE * whole
    return bool(hidden or half > _HALF_SHARE * whole)


def is_an_overtone(rate_per_min: float, breath_hz: float) -> bool:
    """Whether one of the breath's first overtones lies at about this rate."""
    return any(abs(rate_per_min / 60 / breath_hz / k - 1) < 0.06 for k in (2, 3))


def is_twice_a_crawl(evidence: Evidence, rate_per_min: float, breath_hz: float) -> bool:
    """Whether lines between this rate's overtones show a beat too slow to be seen itself."""
    breaths = rate_per_min / 120 / breath_hz  # If it is whole, those lines may be the breath's.
    if rate_per_min >= 2 * _SLOWEST_HALF_PER_MIN or abs(breaths - np.round(breaths)) < 0.1:
        return False
    if breaths < 1:  # A breath faster than that beat leaves lines everywhere.
        return False
    power = line_power(evidence.velocity_m_s, taper(len(evidence.velocity_m_s)), _FINE)
    at = np.arange(4, 13) / 4 * rate_per_min / 60 / TRACE_RATE_HZ * _FINE
    quarters = power[np.round(at).astype(int)]
    own, between, gaps = quarters[::4], quarters[2::4], quarters[1::2].reshape(2, 2)
    alike = between > _CRAWL_SHARE * np.sqrt(own[1:] * own[:-1])
    return bool(np.all(alike & (between > _CRAWL_CONTRAST * gaps.min(axis=1))))


def is_too_smooth_alone(evidence: Evidence, rate_per_min: float) -> bool:
    """With no breath beside it, a smooth rhythm may be a shallow breath, or a machine's shaking.

    A heart's beats are brief, and so rich in overtones; a slow heart's most of all.
    """
    if evidence.has_breath:
        return False
    power = _power_since_seen(evidence.pulse_m_s)
    at = _overtone_bins(rate_per_min)
    first, _, third, fourth = lines = power[np.minimum(at, len(power) - 1)]
    is_slow = rate_per_min <= _SHALLOW_BREATH_PER_MIN
    is_a_breath = is_slow and third / 9 + fourth / 16 < _SMOOTH_OVERTONES * first
    tone, tone_at = lines.max(), at[lines.argmax()]  # It may be taken for any of the overtones.
    around = np.median(power[max(tone_at - _AROUND, 0) : tone_at + _AROUND])
    is_a_tone = lines.sum() - tone < _MACHINE_OVERTONES * tone
    contrast = _MACHINE_CONTRAST * np.mean(evidence.pulse_m_s != 0)  # A tone's grows with time.
    return bool(is_a_breath or (is_a_tone and tone > contrast * around))


def is_beside_a_machine(evidence: Evidence) -> bool:
    """With no breath, one tone too quick for a heart rules the motion. Its overtones fold down."""
    if evidence.has_breath:
        return False
    power = _power_since_seen(evidence.velocity_m_s)
    peak = int(power.argmax())
    others = np.abs(np.arange(len(power)) - peak) > _AROUND
    is_quick = peak / _FINE * TRACE_RATE_HZ > _MACHINE_FROM_HZ
    return is_quick and bool(power[peak] > _MACHINE_LEAD * power[others].max())


def _power_since_seen(velocity_m_s: Array) -> Array:
    """A young track begins with zeros, and their edge would smear a pure tone."""
    seen = velocity_m_s[np.argmax(velocity_m_s != 0) :]
    return line_power(seen, taper(len(seen)), _FINE)


def _overtone_bins(rate_per_min: float) -> Array:
    return np.asarray(np.round(_MULTIPLES * rate_per_min / 60 / TRACE_RATE_HZ * _FINE), int)


def is_the_breath(
    trace: ChestTrace, evidence: Evidence, rate_per_min: float, breath_hz: float
) -> bool:
    """Whether this is the breathing rate, and too large or too smooth for so slow a beat."""
    miss = abs(60 * breath_hz / rate_per_min - 1)
    if not miss < _NEAR_RATE:
        return False
    moved_m = trace.displacement_m[-_WITNESSED:]
    power_m2 = line_power(moved_m - moved_m.mean(), taper(len(moved_m)), 4 * _WITNESSED)
    at = round(rate_per_min / 60 / TRACE_RATE_HZ * 4 * _WITNESSED)
    if trace.to_scale and power_m2[at] > LARGEST_PULSE_M**2:
        return miss < _SAME_RATE  # A deep breath is counted closely, and a beat may lie beside it.
    lines = _power_since_seen(evidence.velocity_m_s)[_overtone_bins(rate_per_min)] / _MULTIPLES**2
    return bool(lines[1:].sum() < _BREATH_OVERTONES * lines[0])


def is_the_aircraft(trace: ChestTrace, rate_per_min: float, breath_hz: float) -> bool:
    """Whether the aircraft bobs at this rate, by enough to explain the chest's motion."""
    if trace.residual_motion_m is None:
        return False
    if trace.gates is None and math.isnan(breath_hz):
        return True  # A CW radar hears no ground, and what it leaves of a bob is rich in overtones.
    moved_m = [trace.displacement_m[None], np.atleast_2d(trace.residual_motion_m)]
    steps_m = np.diff(np.vstack([part[:, -_WITNESSED:] for part in moved_m]))
    power = line_power(steps_m, taper(steps_m.shape[1]), _WITNESSED)
    chest, aircraft = power[0], power[1:].sum(axis=0)
    at = round(rate_per_min / 60 / TRACE_RATE_HZ * _WITNESSED)
    around = np.median(aircraft[max(1, at - 8) : at + 9])
    return bool(aircraft[at] > max(_BOB_SHARE * chest[at], _BOB_CONTRAST * around))
