"""Echoes in, ADC samples out."""

from __future__ import annotations

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import SPEED_OF_LIGHT_M_S, RadarKind, Waveform
from vitals_sim.settings import RadarSettings
from vitals_sim.wander import Floats, Wander
from vitals_sim.world import Echoes

ADC_BITS = 12
_TOP_CODE = 2**ADC_BITS - 1
_CODES_PER_ECHO = 110.0
_NOISE_CODES = 12.0
_LEAKAGE_CODES = 250.0  # Straight from the transmitting antenna to the receiving one.
_LEAKAGE_RANGE_M = 0.025
_ANTI_ALIAS_ORDER = 16

_SUPPLY_V = 5.0
_VOLTS_PER_ECHO = 0.25
_OFFSET_V = (2.0, 3.0)
_DRIFT_V = 0.003
_NOISE_V = 0.003


class _Echoing(Protocol):
    def echoes(self, times_s: Floats) -> Echoes: ...


def passband(beat_turns: Floats) -> Floats:
    """The anti-alias filter's gain for a tone of so many turns from sample to sample."""
    return 1 / np.sqrt(1 + (2 * beat_turns) ** (2 * _ANTI_ALIAS_ORDER))


class FmcwRadar:
    """Real 12-bit samples of the beat signal, as an Infineon BGT60 gives them."""

    def __init__(self, settings: RadarSettings, world: _Echoing) -> None:
        self._world, self._noise_codes = world, _NOISE_CODES * settings.noise
        self.waveform = Waveform(
            RadarKind.FMCW,
            settings.start_frequency_hz,
            1 / settings.frame_rate_hz,
            settings.bandwidth_hz,
            settings.chirp_period_s,
            settings.antennas,
            settings.chirps_per_frame,
            settings.samples_per_chirp,
            clip_low=0.0,
            clip_high=float(_TOP_CODE),
        )
        sweep = np.arange(settings.samples_per_chirp) / settings.samples_per_chirp
        leakage = np.cos(2 * np.pi * sweep * _LEAKAGE_RANGE_M / self.waveform.range_bin_m)
        self._resting_codes = (_TOP_CODE / 2 + _LEAKAGE_CODES * leakage).astype(np.float32)

    def samples(self, times_s: Floats, rng: np.random.Generator) -> NDArray[Any]:
        codes = _CODES_PER_ECHO * self._beat(times_s) + self._resting_codes
        codes += self._noise_codes * rng.standard_normal(codes.shape, np.float32)
        codes = np.clip(np.rint(codes), 0, _TOP_CODE)
        return codes.astype("<u2", order="C").reshape(-1, *self.waveform.frame_shape)

    def _beat(self, times_s: Floats) -> NDArray[np.float32]:
        """By frame, antenna, chirp and sample, in units of a chest's echo at 1 m."""
        w, frames = self.waveform, len(times_s)
        # Over one frame's chirps, each reflector is taken to move at a steady speed.
        burst_s = (w.chirps_per_frame - 1) * w.chirp_period_s
        echoes = self._world.echoes(np.append(times_s, times_s + burst_s) if burst_s else times_s)
        range_m = echoes.range_m[:frames]
        moved_m = echoes.range_m[-frames:] - range_m
        beat_turns = range_m / (w.range_bin_m * w.samples_per_chirp)  # From sample to sample.
        carrier_turns = 2 * range_m * w.start_frequency_hz / SPEED_OF_LIGHT_M_S % 1
        weight = (passband(beat_turns) * echoes.amplitude[:frames]).astype(np.float32)

        by_antenna = _phasors(echoes.leftward[:frames] / 2, np.arange(w.antennas))
        by_chirp = _phasors(2 * moved_m / w.wavelength_m, np.linspace(0, 1, w.chirps_per_frame))
        by_chirp *= weight[:, None] * _phasors(carrier_turns, np.ones(1))
        starts = (by_antenna[:, :, None] * by_chirp[:, None]).reshape(frames, -1, weight.shape[1])
        return _summed_tones(starts, beat_turns, w.samples_per_chirp)


class CwRadar:
    """I and Q in volts, each with its own drifting offset, and not quite in quadrature."""

    def __init__(self, settings: RadarSettings, world: _Echoing, rng: np.random.Generator) -> None:
        self._settings, self._world = settings, world
        self.waveform = Waveform(
            RadarKind.CW,
            settings.carrier_hz,
            1 / settings.frame_rate_hz,
            components=settings.channels,
            clip_low=0.0,
            clip_high=_SUPPLY_V,
        )
        self._offset_v = rng.uniform(*_OFFSET_V, 2)
        self._drift = Wander.draw(rng, 2, corner_hz=0.01, slope=1.5)
        q_mixer = (1 + settings.gain_imbalance) * -1j * np.exp(1j * settings.phase_imbalance_rad)
        self._mixers = np.exp(2j * np.pi * rng.random()) * np.array([1, q_mixer])

    def samples(self, times_s: Floats, rng: np.random.Generator) -> NDArray[Any]:
        volts = _VOLTS_PER_ECHO * np.outer(self._received(times_s), self._mixers).real
        volts += self._offset_v + _DRIFT_V * self._drift(times_s)
        volts += self._settings.noise * _NOISE_V * rng.standard_normal(volts.shape)
        return np.clip(volts, 0, _SUPPLY_V)[:, None, None, None, : self._settings.channels]

    def _received(self, times_s: Floats) -> NDArray[np.complex128]:
        echoes = self._world.echoes(times_s)
        phasors = _phasors(2 * echoes.range_m / self.waveform.wavelength_m % 1, np.ones(1))[:, 0]
        return np.sum(echoes.amplitude * phasors, axis=1)


def _phasors(turns: Floats, multiples: NDArray[Any]) -> NDArray[np.complex64]:
    """(frame, multiple, reflector). Single-precision sines are many times as fast as `exp`."""
    per_turn_rad = (2 * np.pi * multiples).astype(np.float32)
    angles_rad = turns.astype(np.float32)[:, None] * per_turn_rad[:, None]
    phasors = np.empty(angles_rad.shape, np.complex64)
    phasors.real, phasors.imag = np.cos(angles_rad), np.sin(angles_rad)
    return phasors


def _summed_tones(starts: NDArray[np.complex64], turns: Floats, length: int) -> NDArray[np.float32]:
    """(frame, chirp, sample): the sum over reflectors of tones that begin at `starts`.

    Sample n is coarse step n // width times fine step n % width, so few sines are needed and the
    sum is a matrix product.
    """
    frames, chirps, reflectors = starts.shape
    width = min(length, math.isqrt(length * chirps))
    coarse = _phasors(turns, np.arange(0, length, width))
    # As pairs of reals, a product with the conjugate sums to the real part of the complex product.
    fine = _phasors(-turns, np.arange(width)).view(np.float32)
    rows = (starts[:, :, None] * coarse[:, None]).reshape(frames, -1, reflectors).view(np.float32)
    return (rows @ fine.transpose(0, 2, 1)).reshape(frames, chirps, -1)[..., :length]
