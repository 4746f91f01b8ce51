"""A small fitted network that hears, in the ground's echoes, the climb that the IMU missed.

Drift spreads a ring of ground into a band of Doppler shifts. The band's mean jitters with the
speckle, but its edges are sharp, and move with the climb alone. Still limbs help as well.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vitals_dsp._body.seen import STRIDE
from vitals_dsp._network import convolved, dense, load_network
from vitals_dsp.averaging import same_type_mean
from vitals_dsp.fmcw.spectrum import power_of

WEIGHTS = Path(__file__).with_name("ground.npz")
OFFSETS_M = 0.09 + 0.06 * np.arange(13)  # Of the gates, behind the nearest surface.
SHIFTS, FACTS, TAPS = 16, 5, 15
REACHES = (1, 2, 3)  # Of each deep layer, in steps. Between them, the gates hear from each other.
_SPAN = 17  # The samples in one spectrum.
_LEVEL = 15  # Steps.
_FAINTEST = 0.002  # Of a gate's usual power.
_USUAL_DRIFT_M_S, _USUAL_ERROR_M_S = 0.02, 1e-3


def _filters() -> NDArray[Any]:
    """(tap, shift); closest together at small shifts, where a slow drift puts the edges."""
    turns = (np.arange(SHIFTS) - (SHIFTS - 1) / 2) / SHIFTS
    turns *= 0.55 + 0.9 * np.abs(turns)
    window = np.kaiser(_SPAN, 5)
    waves = np.exp(2j * np.pi * np.outer(np.arange(_SPAN), turns))
    return np.asarray(waves * window[:, None] / np.linalg.norm(window), np.complex64)


_FILTERS, _EVENLY = _filters(), np.full(SHIFTS, 1 / SHIFTS, np.float32)


@dataclass(frozen=True)
class Ground:
    echoes: NDArray[Any]  # (gate, sample); less the aircraft's motion, as far as it is known.
    offsets_m: NDArray[Any]
    breath_shares: NDArray[Any]  # (gate,); what breathes also beats, and is no reference.
    noise_power: float
    drift_m_s: NDArray[Any]  # (sample,)
    error_m_s: float  # What the climb is expected to miss in the pulse's band; RMS.

    def inputs(self) -> NDArray[Any]:
        """(gate, step, input), of a whole number of strides."""
        padded = np.zeros((len(self.echoes), self.echoes.shape[1] + _SPAN - STRIDE), np.complex64)
        padded[:, _SPAN // 2 - 2 :][:, : self.echoes.shape[1]] = self.echoes
        spans = sliding_window_view(padded, _SPAN, axis=1)[:, ::STRIDE]
        power = power_of(spans.reshape(-1, _SPAN) @ _FILTERS)
        level = same_type_mean((power @ _EVENLY).reshape(spans.shape[:2]), _LEVEL)
        level = np.abs(level) + np.float32(1e-3 * self.noise_power + 1e-30)
        shares = power.reshape(*level.shape, -1) * (1 / level[..., None])
        inputs = np.empty((*level.shape, SHIFTS + FACTS), np.float32)
        inputs[..., :SHIFTS] = np.log(shares + _FAINTEST) / 2 + 1
        inputs[..., -5] = np.log(level / (self.noise_power + 1e-6 * level)) / 2 - 1.5
        inputs[..., -4] = 3 * self.offsets_m[:, None] - 1.5
        inputs[..., -3] = 3 * self.breath_shares[:, None]
        inputs[..., -2] = np.log(self.drift_m_s[2::STRIDE] / _USUAL_DRIFT_M_S + 0.2)
        inputs[..., -1] = np.log(self.error_m_s / _USUAL_ERROR_M_S)
        return inputs

    def missed_climb_m_s(self) -> NDArray[Any]:
        """(sample,); from about 0.5 to 5 Hz."""
        first, *deep, voting, spreading = load_network(WEIGHTS).layers
        state = convolved(self.inputs(), first, 1)
        for reach, own, sharing in zip_longest(REACHES, deep[::2], deep[1::2]):
            state += convolved(np.maximum(state, 0), own, reach)
            if sharing:
                state += dense(np.maximum(state, 0).mean(axis=0), sharing)
        votes = dense(np.maximum(state, 0), voting)
        weights = np.logaddexp(0, votes[..., :1])
        pooled = np.zeros((state.shape[1] + TAPS - 1, votes.shape[-1] - 1), np.float32)
        pooled[TAPS // 2 : -(TAPS // 2)] = (weights * votes[..., 1:]).sum(axis=0)
        pooled[TAPS // 2 : -(TAPS // 2)] /= weights.sum(axis=0) + 2
        spans = sliding_window_view(pooled, TAPS, axis=0).reshape(state.shape[1], -1)
        return np.asarray(self.error_m_s * dense(spans, spreading).ravel())
