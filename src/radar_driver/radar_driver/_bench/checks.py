"""The verdicts. The limits come from what the estimator needs, and have met no hardware."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from radar_driver._bench.capture import Capture
from radar_driver._bench.profile import NEAREST_M, RangeProfile, frame_noise
from radar_driver._frame_faults import can_show_repeats, clipped_frames, repeated_frames
from vitals_core.health import Health, Level

# Each pair is where a warning and a failure begin.
_RATE_ERROR = (0.005, 0.02)
_BAD_SHARE = (1e-9, 0.01)  # Of frames lost or clipped.
_NOISE_UM = (20.0, 100.0)  # A heartbeat moves the chest by 100 µm or more.
_NOISE_SHARE = (0.02, 0.1)  # Of a CW signal's swing, which is a breath.
_FLIGHT_RATE_HZ = 99.0
_REFERENCE_RATE_HZ = 200.0  # More frames average more noise away.
_LEAST_ECHO_DB = 15.0
_RIVAL_DB = 10.0  # The target may be this much weaker than the floor behind it.
_MOST_IMBALANCE = 20.0


def judge(
    heard: Capture, profile: RangeProfile | None, distance_m: float | None
) -> list[tuple[str, Health]]:
    batches = heard.batches
    frames = sum(map(len, batches))
    jumps = (b.first_index - a.end_index for a, b in pairwise(batches))
    lost = sum(max(0, jump) for jump in jumps)
    return [
        ("radar", Health(Level.WARN if heard.warnings else Level.OK, _description(heard))),
        ("frame_rate", _frame_rate(heard)),
        ("repeats", _repeats(heard, frames)),
        ("losses", _share(lost, frames + lost, "lost", "try a shorter cable, with no hub")),
        ("noise", _echo_noise(heard, profile) if profile else _cw_noise(heard)),
        ("clipping", _clipping(heard, frames)),
        ("range_profile", _target(profile, distance_m)),
    ]


def _description(heard: Capture) -> str:
    return "; ".join([heard.device, *heard.warnings[-3:]])


def _graded(value: float, limits: tuple[float, float], finding: str, remedy: str) -> Health:
    if value < limits[0]:
        return Health(Level.OK, finding)
    return Health(Level.WARN if value < limits[1] else Level.ERROR, f"{finding}: {remedy}")


def _share(count: int, total: int, fault: str, remedy: str) -> Health:
    return _graded(count / total, _BAD_SHARE, f"{count} of {total} frames {fault}", remedy)


def _frame_rate(heard: Capture) -> Health:
    """By the promptest arrival in the first third and in the last, since frames come in bursts."""
    period_s, arrivals_s = heard.waveform.frame_period_s, np.array(heard.arrivals_s)
    counts = np.array([batch.end_index for batch in heard.batches])
    lateness_s, third = arrivals_s - counts * period_s, len(counts) // 3
    first, last = lateness_s[:third].argmin(), lateness_s[-third:].argmin() - third
    rate_hz = (counts[last] - counts[first]) / max(period_s, arrivals_s[last] - arrivals_s[first])
    finding = f"{rate_hz:.1f} frames/s by this computer's clock, {1 / period_s:.1f} by the radar's"
    remedy = "every rate would be wrong by as much; stop other programs, and check the cable"
    health = _graded(abs(rate_hz * period_s - 1), _RATE_ERROR, finding, remedy)
    if health.level == Level.OK and 1 / period_s < _FLIGHT_RATE_HZ:
        return Health(Level.WARN, f"{finding}: a flight needs 100 or more")
    return health


def _repeats(heard: Capture, frames: int) -> Health:
    batches = heard.batches
    if not can_show_repeats(batches[0]):
        return Health(Level.OK, "not checked, as a CW radar's true samples may be equal")
    repeats = sum(map(repeated_frames, batches, [None, *batches]))
    remedy = "a flight would read nothing; use the default waveform, or another SDK release"
    return _graded(repeats, (1, 1), f"{repeats} of {frames} frames repeat the one before", remedy)


def _clipping(heard: Capture, frames: int) -> Health:
    if math.isinf(heard.waveform.clip_low) and math.isinf(heard.waveform.clip_high):
        return Health(
            Level.WARN, "it cannot be seen: set clip_low and clip_high to the ADC's limits"
        )
    clipped = sum(map(clipped_frames, heard.batches))
    return _share(clipped, frames, "clip", "lower the gain, and clear the space before the antenna")


def _per_reference_rate(heard: Capture) -> float:
    return math.sqrt(heard.waveform.frame_period_s * _REFERENCE_RATE_HZ)


def _echo_noise(heard: Capture, profile: RangeProfile) -> Health:
    if profile.is_dead:
        return Health(Level.ERROR, "the samples hardly ever change: replug the board")
    if not (peaks := profile.peaks()):
        return Health(Level.ERROR, "there is no echo to judge it by: see range_profile")
    um_per_rad = 1e6 * heard.waveform.wavelength_m / (4 * math.pi)
    noise_um = profile.phase_noise_rad(peaks[0]) * um_per_rad * _per_reference_rate(heard)
    remedy = "a pulse would be lost; take off the cover, raise the gain, or try a cleaner supply"
    return _graded(noise_um, _NOISE_UM, f"{noise_um:.1f} µm rms on the strongest echo", remedy)


def _cw_noise(heard: Capture) -> Health:
    signal = heard.signal.ravel()
    channels = np.array([signal.real, signal.imag][: heard.waveform.components]).T
    swings = np.diff(np.percentile(channels, [2, 98], axis=0), axis=0)[0]
    if swings.min() * _MOST_IMBALANCE <= swings.max():
        return Health(
            Level.ERROR, f"{'IQ'[swings.argmin()]} hardly moves: check its wire and power"
        )
    share = float(frame_noise(channels).max() / swings.max()) * _per_reference_rate(heard)
    remedy = "aim at a breathing chest; if it stays, raise the gain or try a cleaner supply"
    return _graded(share, _NOISE_SHARE, f"{share:.1%} of the signal's swing", remedy)


def _target(profile: RangeProfile | None, distance_m: float | None) -> Health:
    if profile is None:
        return Health(Level.OK, "not checked, as a CW radar has no range")
    levels_db = profile.over_noise_db
    peaks = [at for at in profile.peaks() if levels_db[at] >= _LEAST_ECHO_DB]
    if profile.is_dead or not peaks:
        remedy = "aim at the floor from 1 m, and take metal or carbon from before the antenna"
        return Health(Level.ERROR, f"no echo beyond {NEAREST_M:g} m: {remedy}")
    range_m = profile.range_m
    finding = f"the strongest echo is at {range_m[peaks[0]]:.2f} m, {levels_db[peaks[0]]:.0f} dB"
    strong_m = range_m[[at for at in peaks if levels_db[at] > levels_db[peaks[0]] - _RIVAL_DB]]
    if distance_m is not None and np.abs(strong_m - distance_m).min() > 2 * range_m[1]:
        remedy = "clear the beam of legs and cables, and check the aim"
        return Health(Level.ERROR, f"{finding}, and none like it at {distance_m:g} m: {remedy}")
    return Health(Level.OK, finding)
