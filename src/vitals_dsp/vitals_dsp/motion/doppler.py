"""A CW radar on a platform that may move. It has no ground gates, so the IMU is all it has.

Kept for programs that call it. The pipeline uses `_body.cw_gates`.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from vitals_core.frames import Waveform
from vitals_core.readings import Status, VitalWaveforms
from vitals_dsp.blocks import Block
from vitals_dsp.cw import CwFrontEnd
from vitals_dsp.motion.canceller import MotionCanceller, Observation
from vitals_dsp.motion.filters import STEP_S, WINDOW_SAMPLES
from vitals_dsp.motion.sighting import Sighting
from vitals_dsp.motion.splice import Splicer
from vitals_dsp.trace import ChestTrace


class DopplerFrontEnd:
    def __init__(self, waveform: Waveform, canceller: MotionCanceller) -> None:
        self._front_end = CwFrontEnd(waveform)
        self._wavenumber = 4 * math.pi / waveform.wavelength_m
        self._canceller = canceller
        self._splicer = Splicer()
        self._end_stamp_s = math.nan

    def process(self, block: Block) -> Sighting | Status:
        trace = self._front_end.process(block)
        if isinstance(trace, Status):
            self._end_stamp_s = math.nan
            return trace
        is_new = math.isnan(self._end_stamp_s)
        if is_new:
            self._splicer = Splicer()
        new_samples = 0 if is_new else round((trace.end_stamp_s - self._end_stamp_s) / STEP_S)
        self._end_stamp_s = trace.end_stamp_s
        cancelled = self._canceller.cancel(self._observation(trace))
        spliced = self._splicer.trace(cancelled, new_samples)
        if spliced.residual_motion_m is not None:
            trace = replace(spliced, end_stamp_s=trace.end_stamp_s, target_confirmed=False)
        return Sighting(trace, cancelled, is_new)

    def plots(self) -> VitalWaveforms:
        raw_i, raw_q = self._front_end.raw_series()
        return VitalWaveforms(raw_i=raw_i, raw_q=raw_q)

    def _observation(self, trace: ChestTrace) -> Observation:
        window = slice(-WINDOW_SAMPLES, None)
        valid = trace.valid[window]
        echo = np.ones(len(valid)) if trace.echo is None else trace.echo[window]
        return Observation(
            -np.diff(trace.displacement_m[window]) / STEP_S,
            valid[1:] & valid[:-1],
            trace.end_stamp_s,
            np.abs(echo),
            self._wavenumber,
            signed=False,
            to_scale=trace.to_scale,
        )
