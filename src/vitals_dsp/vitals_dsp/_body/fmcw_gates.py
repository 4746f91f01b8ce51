"""An FMCW radar's frames as range gates over the whole body."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import Waveform
from vitals_core.readings import Status, VitalWaveforms
from vitals_dsp._body.finder import BodyFinder
from vitals_dsp._body.gates import FLANK_GATES, Gates, SlowBands
from vitals_dsp._body.seen import (
    BODY_DEPTH_M,
    GATED_SAMPLES,
    STRIDE,
    Bands,
    GateEchoes,
    Seen,
    at_breath_rate,
    body_gates,
    velocity_m_s,
)
from vitals_dsp._body.wrapping import WrapWatch
from vitals_dsp.blocks import Block
from vitals_dsp.fmcw._scene import raw_plots
from vitals_dsp.fmcw.chest import amplitude_spread, antennas_combined, clutter_of, steering_of
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.fmcw.spectrum import power_of
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace

_LEAST_SAMPLES = 4 * STRIDE
_YOUNG_SAMPLES = round(12.0 * TRACE_RATE_HZ)
_CHOOSING_SECONDS = 3  # How often an old track chooses its gates anew.
_LEAST_BAND_SNR = 2.0
_SIDELOBE_SHARE = 3e-4  # Of the strongest band's power; a weaker one may hear only that.
_LEAST_COHERENCE = 0.3  # From one frame to the next.
_MOVING_M_S = 1e-3  # RMS. Ground that moves by less is still.
_APART_BINS = 2.5
_BODY_SHARE = 0.5  # Of the living echo's cross section. A raised knee has far less.


class FmcwGates:
    def __init__(
        self, waveform: Waveform, settings: FmcwSettings, gated_samples: int = GATED_SAMPLES
    ) -> None:
        self._gated_samples = gated_samples
        self._finder = BodyFinder(waveform, settings)
        self._uses_ground = settings.ground_reference
        self._gates: Gates | None = None
        self._wraps, self._slow = WrapWatch(), SlowBands()
        self._seconds = 0
        self._chest = self._trunk = _Pick(0, np.ones(waveform.antennas))
        self._echo = np.zeros(0, complex)

    def process(self, block: Block) -> Seen | Status:
        finder = self._finder
        finder.process(block)
        gates = finder.gates
        if gates is None or len(gates.valid) < _LEAST_SAMPLES:
            self._echo = self._echo[:0]
            return Status.NO_TARGET if gates is None else Status.WARMING_UP
        is_new, self._gates = gates is not self._gates, gates
        if is_new:
            self._wraps, self._slow, self._seconds = WrapWatch(), SlowBands(), 0
        guide_m, valid = gates.guide_m.values.copy(), gates.valid.values.copy()
        bands, moves = self._bands(gates, guide_m)
        turn = gates.guide_turn.values
        if len(valid) < _YOUNG_SAMPLES or not self._seconds % _CHOOSING_SECONDS:
            self._choose_gates(gates, valid, None if moves else turn)
        self._seconds += 1
        chest_m, self._echo = self._chest.rise_m(gates, turn)
        trunk_m = chest_m if self._trunk is self._chest else self._trunk.rise_m(gates, turn)[0]
        chest = ChestTrace(
            chest_m,
            valid,
            echo=self._echo,
            end_stamp_s=gates.end_stamp_s,
            frame_rate_hz=1 / gates.frame_period_s,
        )
        echoes = gates.echoes.values[..., -self._gated_samples :]
        return Seen(
            chest,
            bands,
            gates.wavenumber,
            trunk_m,
            is_new_target=is_new,
            range_m=finder.range_m,
            radar_is_still=finder.radar_is_still,
            radar_moves=moves,
            undersampled=self._wraps.is_undersampled(finder.wrapping_share),
            nearer_still_body=self._nearer_still_body(),
            gates=GateEchoes(echoes, gates.offsets_m, guide_m, turn, finder.noise_power),
        )

    def plots(self) -> VitalWaveforms:
        return raw_plots(self._finder.transform, self._finder.power, self._echo)

    def _bands(self, gates: Gates, guide_m: NDArray[Any]) -> tuple[Bands, bool]:
        """The bands, and whether those on the ground show that the radar moves."""
        beyond_m_s, steadiness, power = self._slow.updated(gates)
        range_rate_m_s = at_breath_rate(velocity_m_s(guide_m)) + beyond_m_s
        usable = power > max(
            _LEAST_BAND_SNR * self._finder.noise_power, _SIDELOBE_SHARE * power.max()
        )
        usable &= steadiness > _LEAST_COHERENCE * power
        usable[power.argmax()] = True
        is_ground = gates.band_offsets_m > BODY_DEPTH_M
        ground_m_s = range_rate_m_s[usable & is_ground]
        moves = not self._finder.radar_is_still and len(ground_m_s) >= 2
        if moves:
            middle_m_s = np.sort(ground_m_s[:, ::3], axis=0)[len(ground_m_s) // 2]
            moves = float(middle_m_s.std()) > _MOVING_M_S
        usable &= self._uses_ground | ~is_ground
        return Bands(range_rate_m_s, gates.band_offsets_m, power, usable), moves

    def _choose_gates(
        self, gates: Gates, valid: NDArray[np.bool_], turn: NDArray[Any] | None
    ) -> None:
        """The chest's gate is the flank's steadiest: it hears the nearest glint almost alone."""
        moments = np.flatnonzero(valid if valid.any() else ~valid)[::2]
        echoes = gates.echoes.values[:, body_gates(gates.offsets_m)]
        flank = antennas_combined(echoes[:, :FLANK_GATES, moments].transpose(2, 0, 1))
        steadiest = int(np.argmin(amplitude_spread(flank, stride=2)))
        self._chest = self._trunk = _Pick.of(gates, steadiest, valid, turn)
        if turn is not None:
            received = echoes[..., moments] * turn[moments].astype(np.complex64)
            moving = power_of(received - received.mean(axis=2, keepdims=True))
            self._trunk = _Pick.of(gates, int(np.argmax(moving.mean(axis=(0, 2)))), valid, turn)

    def _nearer_still_body(self) -> bool:
        finder = self._finder
        near = finder.nearest if finder.radar_is_still else None
        if near is None or near.range_m > finder.range_m - _APART_BINS * finder.transform.bin_m:
            return False
        living = float(np.interp(finder.range_m, finder.transform.ranges_m, finder.power))
        return near.power > _BODY_SHARE * living * math.pow(finder.range_m / near.range_m, 2)


@dataclass(frozen=True)
class _Pick:
    """One gate, with a beam toward what it hears and the echo of the still things in it."""

    gate: int
    steering: NDArray[Any]
    clutter: complex = 0j

    @classmethod
    def of(
        cls, gates: Gates, gate: int, valid: NDArray[np.bool_], turn: NDArray[Any] | None
    ) -> _Pick:
        """`turn` is the guide's, if the radar stands still."""
        echoes = gates.echoes.values[:, gate]
        steering = steering_of(echoes.T)
        if turn is None:
            return cls(gate, steering)
        received = steering.conj() @ echoes * turn
        return cls(gate, steering, clutter_of(received[valid] if valid.any() else received))

    def rise_m(self, gates: Gates, turn: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Its motion toward the radar, and its echo as received."""
        echo = self.steering.conj() @ gates.echoes.values[:, self.gate] * turn - self.clutter
        beyond = echo * turn.conj()
        rise_m = -gates.guide_m.values
        rise_m[1:] -= np.angle(beyond[1:] * beyond[:-1].conj()).cumsum() / gates.wavenumber
        return rise_m, echo
