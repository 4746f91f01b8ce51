"""Range gates over the whole body and the ground behind it, and their recent history."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import Waveform
from vitals_dsp._body.history import History
from vitals_dsp._body.seen import BODY_DEPTH_M, STRIDE, WINDOW_SAMPLES, at_breath_rate
from vitals_dsp.blocks import Block
from vitals_dsp.fmcw.spectrum import RangeTransform
from vitals_dsp.resample import Resampler

DEPTH_M = 1.05  # How far behind the nearest surface the gates reach.

# On the leading flank a gate hears the nearest glint almost alone, so they lie closer there.
_FLANK_BINS = np.arange(-1.75, 0.3, 0.25)
FLANK_GATES = len(_FLANK_BINS)
_LEAST_BAND_M = 0.045
_LEAST_BANDS = 6
_KEPT_M = 0.85  # Just beyond the last gate that `ground.py` reads.


class Gates:
    """Histories are at the trace rate. The guide's phase is taken out before they are resampled.

    What is left turns slowly at any speed, and adding the guide back loses nothing. The echoes
    of the nearer gates are kept whole, for the pulse. For the breath and for the aircraft's
    motion, neighbouring gates are pooled into bands, of which only turn and power are kept.
    """

    def __init__(self, waveform: Waveform, transform: RangeTransform) -> None:
        self.wavenumber = 4 * math.pi / waveform.wavelength_m
        self.frame_period_s = waveform.frame_period_s
        self.end_stamp_s = math.nan
        band_m, front_m = max(transform.bin_m, _LEAST_BAND_M), -1.25 * transform.bin_m
        bands = max(_LEAST_BANDS, math.ceil((DEPTH_M - front_m) / band_m))
        pooled_m = front_m + band_m / 2 * np.arange(2 * bands)
        self.band_offsets_m = pooled_m.reshape(-1, 2).mean(axis=1)
        flank_m = _FLANK_BINS * transform.bin_m
        is_kept = (pooled_m < BODY_DEPTH_M) | (np.arange(len(pooled_m)) % 2 == 0)
        behind = np.flatnonzero(is_kept & (pooled_m > flank_m[-1] + 1e-6) & (pooled_m < _KEPT_M))
        self._offsets_m = np.concatenate([flank_m, pooled_m])
        self._kept = np.concatenate([np.arange(len(flank_m)), len(flank_m) + behind])
        self.offsets_m = self._offsets_m[self._kept]

        self.valid = History(WINDOW_SAMPLES)
        self.guide_m = History(WINDOW_SAMPLES)
        self.guide_turn = History(WINDOW_SAMPLES)  # Its phasor.
        self.echoes = History(WINDOW_SAMPLES)  # (antenna, gate, sample)
        self.turns = History(WINDOW_SAMPLES)  # (band, sample); in one frame, beyond the guide's.
        self.power = History(WINDOW_SAMPLES)  # (band, sample)
        self._transform = transform
        self._resampler = Resampler(waveform.frame_period_s)
        self._guide_end_m = 0.0
        self._last_pooled: NDArray[Any] | None = None

    def extend(
        self, block: Block, chirps: NDArray[Any], steps_m: NDArray[Any], ranges_m: NDArray[Any]
    ) -> None:
        """Add a block in which the guide made `steps_m` and the surface lay at `ranges_m`."""
        guide_m = self._guide_end_m + steps_m.cumsum()
        self._guide_end_m = guide_m[-1]
        echoes = self._transform.gates_of_chirps(chirps, ranges_m, self._offsets_m)
        echoes *= np.exp(-1j * self.wavenumber * guide_m).astype(np.complex64)[:, None, None]
        pooled = echoes[..., FLANK_GATES:]
        first = pooled[:1] if self._last_pooled is None else self._last_pooled
        self._last_pooled = pooled[-1:]
        both = pooled * np.array([np.concatenate([first, pooled[:-1]]), pooled]).conj()
        both = both.sum(axis=2) * np.float32(0.5 / chirps.shape[1])
        kept = echoes[..., self._kept].reshape(len(echoes), -1)
        columns = [guide_m[:, None], *(both[..., ::2] + both[..., 1::2]), kept]
        rows, valid = self._resampler.push(np.concatenate(columns, axis=1), block.valid)
        self.end_stamp_s = block.last_stamp_s - self._resampler.lag_s

        rows, bands = rows.T, len(self.band_offsets_m)
        self.valid.extend(valid)
        self.guide_m.extend(rows[0].real)
        self.guide_turn.extend(np.exp(1j * self.wavenumber * rows[0].real))
        rows = rows[1:].astype(np.complex64)
        self.turns.extend(rows[:bands])
        self.power.extend(rows[bands : 2 * bands].real)
        self.echoes.extend(rows[2 * bands :].reshape(chirps.shape[1], len(self._kept), len(valid)))


class SlowBands:
    """The bands' histories at the breath rate. Only what is new is worked out."""

    def __init__(self) -> None:
        self._rows = History(WINDOW_SAMPLES // STRIDE)
        self._total = 0

    def updated(self, gates: Gates) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Each band's range rate beyond the guide's, and its mean size of turn and mean power."""
        new, self._total = gates.turns.total - self._total, gates.turns.total
        if new % STRIDE or new + 2 * STRIDE > len(gates.turns):  # The means have moved.
            self._rows, new = History(WINDOW_SAMPLES // STRIDE), len(gates.turns)
        part = slice(-new - 2 * STRIDE, None)
        turns = at_breath_rate(gates.turns.values[:, part])
        # A moment's strong echo has the truer phase, so a fade borrows from its neighbours.
        turns[:, 1:-1] += 0.1 * (turns[:, 2:] + turns[:, :-2])
        beyond_m_s = np.angle(turns) / (gates.wavenumber * gates.frame_period_s)
        rows = np.array([beyond_m_s, np.abs(turns), at_breath_rate(gates.power.values[:, part])])
        if self._rows.total:
            self._rows.values[..., -1], rows = rows[..., 1], rows[..., 2:]
        self._rows.extend(rows)
        rows = self._rows.values
        sizes, power = rows[1:].sum(axis=2) / rows.shape[2]
        return rows[0], sizes, power
