"""From a track's gates to the range rates of the chest and of the ground."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp.cw.arc import fit_arc
from vitals_dsp.fmcw.spectrum import power_of
from vitals_dsp.fmcw.track import Track
from vitals_dsp.motion.filters import STEP_S, moving_mean
from vitals_dsp.motion.ground import LEAST_GATES, GroundMotion, ground_motion

_LEAST_GROUND_SNR = 4.0
_SIDELOBE_SHARE = 1e-3  # Of the chest's power; a weaker gate may hear only the chest.
_LIMB_SHARE = 0.05  # Likewise, for a limb at the chest's range.
_LEAST_GROUND_COHERENCE = 0.3  # From one frame to the next.
_ARC_PIECE_SAMPLES = round(3.0 / STEP_S)
_LEVEL_SAMPLES = round(4.0 / STEP_S)
_OFFSET_GAIN = 0.7  # Taking an offset out must cut the amplitude's spread to this share.


def chest_echo(track: Track, still: bool) -> NDArray[Any]:
    """The gate that is most like a single reflector, without the guide's phase.

    Reflectors at several places on a chest interfere, which jolts the phase by as much as a
    heartbeat does. They all lie behind the nearest one, so a gate on the leading flank of the
    echo hears that one almost alone, until noise takes over. A steady amplitude shows the best.
    """
    gates = antennas_combined(track.chest)
    valid = track.valid if track.valid.any() else ~track.valid
    echo = gates[:, np.argmin(amplitude_spread(gates[valid]))]
    if not still:
        return np.asarray(echo)
    turn = np.exp(1j * track.wavenumber * track.guide_m)
    return np.asarray(echo - clutter_of((echo * turn)[valid]) * turn.conj())


def range_rate_m_s(track: Track, echo: NDArray[Any]) -> NDArray[Any]:
    steps_m = np.diff(track.guide_m) + np.angle(echo[1:] * echo[:-1].conj()) / track.wavenumber
    return np.asarray(steps_m / STEP_S)


def background_shares(track: Track, noise_power: float) -> NDArray[Any]:
    """Each ground gate's power over the chest's, or 0 if its phase cannot be followed."""
    power = track.ground_power.mean(axis=0)
    shares = power / (power_of(track.chest[:, :, -1]).mean() + 1e-30)
    usable = (power > _LEAST_GROUND_SNR * noise_power) & (shares > _SIDELOBE_SHARE)
    usable &= track.ground_turns.real.mean(axis=0) > _LEAST_GROUND_COHERENCE * power
    return np.asarray(shares * usable)


def ground_of(track: Track, shares: NDArray[Any]) -> GroundMotion | None:
    """None when too few gates outshine the casualty's own limbs, which lie all to one side."""
    usable = shares > _LIMB_SHARE * (track.range_m / track.ground_ranges_m) ** 4
    if usable.sum() < max(LEAST_GATES, len(usable) // 3):
        return None
    power = track.ground_power.mean(axis=0)
    turns = track.ground_turns[1:] + track.ground_turns[:-1]
    lengths = np.abs(turns)
    beyond_guide = np.angle(turns[:, usable]) / (track.wavenumber * track.frame_period_s)
    climbs = np.diff(track.guide_m)[:, None] / STEP_S + beyond_guide / track.ground_cosines[usable]
    # A moment's strong echo has the truer phase, but no gate should outvote the rest for good.
    return ground_motion(climbs, lengths[:, usable] / np.sqrt(power[usable]))


def antennas_combined(chest: NDArray[Any]) -> NDArray[Any]:
    """(sample, gate); a beam toward whatever keeps step with the guide."""
    if chest.shape[1] == 1:
        return chest[:, 0]
    steering = steering_of(chest[:, :, chest.shape[2] // 2])
    return np.asarray(np.einsum("sag,a->sg", chest, steering.conj()))


def steering_of(echoes: NDArray[Any]) -> NDArray[Any]:
    """(antenna,) toward the strongest thing in (sample, antenna)."""
    steering = np.linalg.eigh(echoes.T @ echoes.conj())[1][:, -1]
    return np.asarray(steering * np.exp(-1j * np.angle(steering[0])))


def amplitude_spread(echoes: NDArray[Any], stride: int = 1) -> NDArray[Any]:
    """Of the amplitude about its recent level. Slower changes are the gate sliding on the flank."""
    amplitudes = np.abs(echoes) + 1e-20
    return np.asarray((amplitudes / moving_mean(amplitudes, _LEVEL_SAMPLES // stride)).std(axis=0))


def clutter_of(points: NDArray[Any]) -> complex:
    """Still things in the gate shift the echo's circle. Its centre is fitted, not filtered out."""
    pieces = max(1, len(points) // _ARC_PIECE_SAMPLES)
    arc = fit_arc(points[len(points) % pieces :].reshape(pieces, -1))
    if arc is None:
        return 0j
    steadier = amplitude_spread(points - arc.centre) < _OFFSET_GAIN * amplitude_spread(points)
    return arc.centre if steadier else 0j
