"""From FMCW frames to a chest trace with the radar's own motion taken out.

Kept for programs that call it. The pipeline uses `_body.fmcw_gates`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.frames import Waveform
from vitals_core.readings import Status, VitalWaveforms
from vitals_dsp.blocks import Block
from vitals_dsp.fmcw._scene import raw_plots
from vitals_dsp.fmcw.chest import background_shares, chest_echo, ground_of, range_rate_m_s
from vitals_dsp.fmcw.relief import Relief, relief_of
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.fmcw.track import Track
from vitals_dsp.fmcw.tracker import Tracker
from vitals_dsp.motion.canceller import MotionCanceller, Observation
from vitals_dsp.motion.ground import LEAST_GATES
from vitals_dsp.motion.sighting import Sighting
from vitals_dsp.motion.splice import Splicer
from vitals_dsp.trace import ChestTrace

_LEAST_SAMPLES = 3
_FLAT_GROUND_DOUBT = 2.5  # The nearest patch of ground keeps changing, and its bearing with it.


class FmcwFrontEnd:
    def __init__(
        self, waveform: Waveform, settings: FmcwSettings, canceller: MotionCanceller
    ) -> None:
        self._settings = settings
        self._canceller = canceller
        self._tracker = Tracker(waveform, settings)
        self._track: Track | None = None
        self._splicer = Splicer()
        self._samples = 0  # Of the track's, spliced so far.
        self._echo = np.zeros(0, complex)  # For each sample of the trace.

    def process(self, block: Block) -> Sighting | Status:
        self._tracker.process(block)
        track = self._tracker.track
        is_new = track is not self._track
        if is_new:
            self._splicer, self._echo, self._samples = Splicer(), self._echo[:0], 0
        if track is None or len(track.valid) < _LEAST_SAMPLES:
            return Status.NO_TARGET if track is None else Status.WARMING_UP
        seen, echo = self._observe(track)
        kept = len(self._echo) + track.samples - self._samples - len(echo)
        self._echo = np.concatenate([self._echo[:kept], echo])
        cancelled = self._canceller.cancel(seen)
        trace = self._splicer.trace(cancelled, track.samples - max(self._samples, 1))
        self._track, self._samples = track, track.samples
        self._echo = self._echo[-len(trace.valid) :]
        relief = relief_of(seen)
        trace = replace(self._qualified(trace, seen, relief), end_stamp_s=track.end_stamp_s)
        return Sighting(trace, cancelled, is_new, track.range_m, relief == Relief.FLAT)

    def _qualified(self, trace: ChestTrace, seen: Observation, relief: Relief) -> ChestTrace:
        if trace.residual_motion_m is None:
            return replace(trace, echo=self._echo)
        doubt = _FLAT_GROUND_DOUBT if relief == Relief.FLAT else 1.0
        return replace(
            trace,
            residual_motion_m=doubt * trace.residual_motion_m,
            # All that a moving radar sees moves, so there movement does not prove a body.
            target_confirmed=seen.radar_is_still or relief == Relief.RAISED,
        )

    def plots(self) -> VitalWaveforms:
        return raw_plots(self._tracker.transform, self._tracker.power, self._echo)

    def _observe(self, track: Track) -> tuple[Observation, NDArray[Any]]:
        """The track's window as the canceller takes it, and the chest's echo as received."""
        still = self._tracker.radar_is_still
        shares = background_shares(track, self._tracker.noise_power)
        moves = not still and int(np.count_nonzero(shares)) >= LEAST_GATES
        ground = ground_of(track, shares) if self._settings.ground_reference else None
        echo = chest_echo(track, still=not moves)
        seen = Observation(
            range_rate_m_s(track, echo),
            track.valid[1:] & track.valid[:-1],
            track.end_stamp_s,
            np.abs(echo),
            track.wavenumber,
            ground,
            track.range_m,
            radar_is_still=still,
            radar_moves=moves,
        )
        return seen, echo * np.exp(1j * track.wavenumber * track.guide_m)
