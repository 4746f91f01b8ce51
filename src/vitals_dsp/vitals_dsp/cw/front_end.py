"""From a CW radar's I and Q, or its single channel, to the chest's displacement."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import Waveform
from vitals_core.readings import Series, Status
from vitals_dsp._body.wrapping import wrapping_share
from vitals_dsp.blocks import Block
from vitals_dsp.cw.arc import Arc, fit_arc
from vitals_dsp.resample import Resampler, windowed_sinc
from vitals_dsp.trace import LONGEST_TRACE_S, TRACE_RATE_HZ, ChestTrace

FASTEST_M_S = 0.3  # A rough hover. Demodulation runs fast enough to follow this.
FIT_WINDOW_S = 30.0
FIT_PIECE_S = 3.0  # Offsets drift little in this time.
FADED = 0.5  # Of the usual echo amplitude. Below it the phase slips, so its steps count for less.
GONE, GONE_S = 0.3, 2.0  # An echo under this share of a thin ring for this long has left the beam.
NOMINAL_RMS_M = 1.5e-3  # The size given to motion whose scale is unknown.
PLOT_S = 10.0
RING_SPREAD = 0.25
_DECIMATOR_REACH = 4  # Trace samples on each side.


class CwFrontEnd:
    """Keeps the raw points, and demodulates them all afresh with each second's calibration."""

    def __init__(self, waveform: Waveform) -> None:
        self._metres_per_rad = waveform.wavelength_m / (4 * np.pi)
        needed_hz = min(4 * FASTEST_M_S / waveform.wavelength_m, 1 / waveform.frame_period_s)
        self._oversampling = max(1, math.ceil(needed_hz / TRACE_RATE_HZ - 1e-6))
        self._rate_hz = self._oversampling * TRACE_RATE_HZ
        self._resampler = Resampler(waveform.frame_period_s, self._rate_hz)
        self._points: NDArray[Any] = np.zeros(0)
        self._valid = np.zeros(0, bool)
        self._arc: Arc | None = None
        self._frame_rate_hz = 1 / waveform.frame_period_s

    def process(self, block: Block) -> ChestTrace | Status:
        self._append(block)
        if self._valid.sum() < FIT_PIECE_S * self._rate_hz / 2:
            return Status.WARMING_UP
        if self._echo_is_gone(GONE_S):
            self._points, self._valid, self._arc = self._points[:0], self._valid[:0], None
            return Status.NO_TARGET
        if np.iscomplexobj(self._points) and not self._echo_is_gone(GONE_S / 8):
            # A held breath draws no arc, and the last one still holds.
            self._arc = fit_arc(self._recent_pieces()) or self._arc
        if self._arc is None:
            echo, displacement_m = self._points, _along_main_axis(self._points)
        else:
            echo = self._arc.corrected(self._points)
            displacement_m = self._metres_per_rad * _unwrapped_phase(echo)
        centres = self._trace_centres()
        lag_s = self._resampler.lag_s + (len(echo) - 1 - centres[-1]) / self._rate_hz
        return ChestTrace(
            self._decimated(displacement_m, centres),
            self._valid[centres],
            echo=self._decimated(echo, centres) if np.iscomplexobj(echo) else None,
            end_stamp_s=block.last_stamp_s - lag_s,
            target_confirmed=False,
            to_scale=self._arc is not None,
            frame_rate_hz=self._frame_rate_hz,
        )

    def wrapping_share(self, block: Block) -> float:
        """Of the block's steps, those that turn so far that they may have wrapped."""
        if self._arc is None:
            return 0.0
        echo = self._arc.corrected(block.samples[block.valid, 0].mean(axis=(1, 2)))
        # Noise turns every way too, but keeps to no ring.
        on_a_ring = len(echo) > 1 and np.abs(echo).std() < RING_SPREAD * np.abs(echo).mean()
        return wrapping_share(echo[1:] * echo[:-1].conj()) if on_a_ring else 0.0

    def raw_series(self) -> tuple[Series, Series]:
        """The latest I and Q as received. Q is empty for a single channel."""
        points = self._points[-round(PLOT_S * self._rate_hz) :: self._oversampling]
        raw_i, raw_q = (Series.ending_now(p, 1 / TRACE_RATE_HZ) for p in (points.real, points.imag))
        return raw_i, raw_q if np.iscomplexobj(points) else Series()

    def _append(self, block: Block) -> None:
        first_antenna = block.samples[:, 0].mean(axis=(1, 2))
        points, valid = self._resampler.push(first_antenna, block.valid)
        excess = len(self._points) + len(points) - round(LONGEST_TRACE_S * self._rate_hz)
        dropped = max(0, excess - excess % self._oversampling)  # The trace's grid must not shift.
        self._points = np.concatenate([self._points[dropped:], points])
        self._valid = np.concatenate([self._valid[dropped:], valid])

    def _echo_is_gone(self, for_s: float) -> bool:
        if self._arc is None or not self._arc.thin:
            return False
        newest = self._points[-round(for_s * self._rate_hz) :]
        return bool(np.abs(self._arc.corrected(newest)).max() < GONE)

    def _recent_pieces(self) -> NDArray[Any]:
        recent = slice(-round(FIT_WINDOW_S * self._rate_hz), None)
        points = self._points[recent][self._valid[recent]]
        count = max(1, round(len(points) / (FIT_PIECE_S * self._rate_hz)))
        return points[len(points) % count :].reshape(count, -1)

    def _trace_centres(self) -> NDArray[Any]:
        reach = _DECIMATOR_REACH * self._oversampling if self._oversampling > 1 else 0
        return np.arange(0, len(self._points) - reach, self._oversampling)

    def _decimated(self, signal: NDArray[Any], centres: NDArray[Any]) -> NDArray[Any]:
        if self._oversampling == 1:
            return signal
        reach = _DECIMATOR_REACH * self._oversampling
        kernel = windowed_sinc(np.arange(-reach, reach + 1), 0.85 / self._oversampling, reach)
        padded = np.pad(signal, (reach, 0), "reflect", reflect_type="odd")
        windows = np.lib.stride_tricks.sliding_window_view(padded, len(kernel))
        return np.asarray(np.einsum("ot,t->o", windows[:: self._oversampling], kernel))


def _unwrapped_phase(echo: NDArray[Any]) -> NDArray[Any]:
    pairs = echo[1:] * echo[:-1].conj()
    steps = np.angle(pairs) * np.minimum(1, np.abs(pairs) / FADED**2)
    return np.concatenate([[0.0], np.cumsum(steps)])


def _along_main_axis(points: NDArray[Any]) -> NDArray[Any]:
    """A short arc is a straight line, along which the point moves in step with the chest."""
    offsets = points - points.mean()
    along = (offsets * np.exp(-0.5j * np.angle(np.mean(offsets**2)))).real
    size = along.std()
    if not size > 1e-12 * np.abs(points).max():
        return np.zeros(len(points))
    return np.asarray(along * NOMINAL_RMS_M / size)
