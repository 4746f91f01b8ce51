"""The same receivers as `vitals_sim.radars`, fed in ways that stay quick with many glints."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from vitals_sim._found.world import FoundWorld, Singles
from vitals_sim.radars import CwRadar, FmcwRadar, passband
from vitals_sim.settings import RadarSettings
from vitals_sim.wander import Floats

_ROWS_AT_ONCE = 128  # More would spill out of the processor's cache.
_CELLS_PER_BIN = 8  # An echo shared between two cells is then 2% low at worst, at a chirp's ends.
# Forward and left, in half wavelengths: the BGT60TR13C's L, with its third receiver at the corner.
_THREE_ANTENNAS = ((0, 1), (1, 0), (0, 0))


class FoundFmcwRadar(FmcwRadar):
    """Each echo keeps its exact phase at mid-sweep, and takes its tone from a fine range grid."""

    def __init__(
        self, settings: RadarSettings, world: FoundWorld, rng: np.random.Generator
    ) -> None:
        super().__init__(settings, world)
        self._found, w = world, self.waveform
        row = [(0, place) for place in range(w.antennas)]
        self._antennas = _THREE_ANTENNAS if w.antennas == len(_THREE_ANTENNAS) else row
        # No two receivers are quite alike.
        self._gains = [1.0, *rng.lognormal(0, 0.11, w.antennas - 1).tolist()]
        self._phases_rad = [0.0, *rng.normal(0, 0.2, w.antennas - 1).tolist()]
        samples = w.samples_per_chirp
        # Beyond 0.7 of the sample rate, the anti-alias filter leaves nothing.
        beat_turns = np.arange(round(0.7 * samples * _CELLS_PER_BIN)) / (samples * _CELLS_PER_BIN)
        angles_rad = 2 * np.pi * np.outer(beat_turns, np.arange(samples) - samples / 2)
        tones = np.stack([np.cos(angles_rad), -np.sin(angles_rad)], axis=1)
        tones *= passband(beat_turns)[:, None, None]
        tones[-2:] = 0.0
        self._tones = tones.astype(np.float32)  # (cell, real or imaginary, sample)

    def _beat(self, times_s: Floats) -> Singles:
        w = self.waveform
        chirps_s = np.add.outer(times_s, w.chirp_period_s * np.arange(w.chirps_per_frame)).ravel()
        beat = np.empty((len(chirps_s), w.antennas, w.samples_per_chirp), np.float32)
        for rows, (range_m, amplitude, *sines) in _in_pieces(self._found, chirps_s, w.antennas > 1):
            cells = np.minimum(range_m * (_CELLS_PER_BIN / w.range_bin_m), len(self._tones) - 2)
            lower = np.floor(cells)
            to_upper = amplitude * (cells - lower)
            to_lower, cell = amplitude - to_upper, lower.astype(np.int32)
            first, stop = int(cell.min()), int(cell.max()) + 2
            cell -= first
            tones = self._tones[first:stop].reshape(-1, w.samples_per_chirp)
            carrier_rad = range_m * (4 * np.pi / w.wavelength_m)
            for antenna, place in enumerate(self._antennas):
                phase_rad = carrier_rad + self._phases_rad[antenna]
                for halves, sine in zip(place, sines, strict=False):
                    if halves:
                        phase_rad -= np.pi * halves * sine
                phasors = np.empty(phase_rad.shape, np.complex64)
                phasors.real, phasors.imag = np.cos(phase_rad), np.sin(phase_rad)
                grid = _summed_by_cell(phasors * to_lower, cell, stop - first)
                grid += _summed_by_cell(phasors * to_upper, cell + 1, stop - first)
                beat[rows, antenna] = self._gains[antenna] * (grid.view(np.float32) @ tones)
        return beat.reshape(len(times_s), w.chirps_per_frame, w.antennas, -1).swapaxes(1, 2)


class FoundCwRadar(CwRadar):
    def __init__(
        self, settings: RadarSettings, world: FoundWorld, rng: np.random.Generator
    ) -> None:
        super().__init__(settings, world, rng)
        self._found = world

    def _received(self, times_s: Floats) -> NDArray[np.complex128]:
        received = np.empty(len(times_s), complex)
        for rows, (range_m, amplitude) in _in_pieces(self._found, times_s, bearings=False):
            phase_rad = range_m * (4 * np.pi / self.waveform.wavelength_m)
            received.real[rows] = np.sum(amplitude * np.cos(phase_rad), axis=1)
            received.imag[rows] = np.sum(amplitude * np.sin(phase_rad), axis=1)
        return received


def _in_pieces(
    world: FoundWorld, times_s: Floats, bearings: bool
) -> Iterator[tuple[slice, list[Singles]]]:
    moments = world.moments(times_s)
    for start in range(0, len(times_s), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        yield rows, world.seen(moments[rows], bearings)


def _summed_by_cell(values: np.ndarray, cell: np.ndarray, cells: int) -> NDArray[np.complex64]:
    """(row, cell). A sparse matrix adds up entries that share a place, faster than `bincount`."""
    rows, per_row = values.shape
    starts = np.arange(rows + 1, dtype=np.int32) * per_row
    return csr_matrix((values.ravel(), cell.ravel(), starts), (rows, cells)).toarray()
