"""A CW radar's echo as a single gate. It hears no ground, so in flight the IMU is all it has."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from vitals_core.frames import Waveform
from vitals_core.readings import Status, VitalWaveforms
from vitals_dsp._body.seen import WINDOW_SAMPLES, Bands, Seen, at_breath_rate, velocity_m_s
from vitals_dsp._body.wrapping import WrapWatch
from vitals_dsp.blocks import Block
from vitals_dsp.cw import CwFrontEnd


class CwGates:
    def __init__(self, waveform: Waveform) -> None:
        self._front_end = CwFrontEnd(waveform)
        self._wavenumber = 4 * math.pi / waveform.wavelength_m
        self._wraps = WrapWatch()
        self._has_target = False

    def process(self, block: Block) -> Seen | Status:
        trace = self._front_end.process(block)
        is_new, self._has_target = not self._has_target, not isinstance(trace, Status)
        if isinstance(trace, Status):
            return trace
        window = slice(-WINDOW_SAMPLES, None)
        trace = replace(
            trace,
            displacement_m=trace.displacement_m[window],
            valid=trace.valid[window],
            echo=None if trace.echo is None else trace.echo[window],
        )
        range_rate_m_s = -at_breath_rate(velocity_m_s(trace.displacement_m))
        return Seen(
            trace,
            Bands(range_rate_m_s[None], np.zeros(1), np.ones(1), np.ones(1, bool)),
            self._wavenumber,
            trace.displacement_m,
            is_new_target=is_new,
            signed=False,
            undersampled=self._wraps.is_undersampled(self._front_end.wrapping_share(block)),
        )

    def plots(self) -> VitalWaveforms:
        raw_i, raw_q = self._front_end.raw_series()
        return VitalWaveforms(raw_i=raw_i, raw_q=raw_q)
