"""The default method, in a straight line: echoes, gates, cancelling, estimate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vitals_core.frames import RadarKind, Waveform
from vitals_core.imu import ImuSamples
from vitals_core.readings import Status, TrunkView, VitalWaveforms
from vitals_dsp._body.canceller import Canceller
from vitals_dsp._body.cw_gates import CwGates
from vitals_dsp._body.fmcw_gates import FmcwGates
from vitals_dsp._body.seen import BREATH_RATE_HZ, BodyMotion, Seen
from vitals_dsp._casualty import CasualtyReader
from vitals_dsp.blocks import Block
from vitals_dsp.method import Estimate
from vitals_dsp.settings import PipelineSettings

_SWAY_SAMPLES = round(10.0 * BREATH_RATE_HZ)


class DefaultMethod:
    def __init__(self, waveform: Waveform, settings: PipelineSettings) -> None:
        is_fmcw = waveform.kind == RadarKind.FMCW
        self._gates = FmcwGates(waveform, settings.fmcw) if is_fmcw else CwGates(waveform)
        self._canceller = Canceller(settings.mount_m, settings.airborne)
        self._reader = CasualtyReader()

    def process(self, block: Block, imu: ImuSamples) -> Estimate:
        self._canceller.add_imu(imu)
        seen = self._gates.process(block)
        if isinstance(seen, Status):
            estimate = Estimate.without_rates(seen)
            view = TrunkView.NOT_SEEN if seen == Status.NO_TARGET else TrunkView.UNKNOWN
            vitals = replace(estimate.vitals, trunk_view=view)
        else:
            estimate = self._estimate(seen)
            lag_s = block.last_stamp_s - seen.chest.end_stamp_s
            vitals = replace(
                estimate.vitals,
                target_range_m=seen.range_m,
                beat_times_s=tuple(time_s - lag_s for time_s in estimate.vitals.beat_times_s),
            )
        return Estimate(vitals, _with_raw(estimate.waveforms, self._gates.plots()))

    def _estimate(self, seen: Seen) -> Estimate:
        if seen.is_new_target:
            self._reader = CasualtyReader()
        motion = Status.UNDERSAMPLED if seen.undersampled else self._canceller.cancel(seen)
        if isinstance(motion, Status):
            self._reader = CasualtyReader()
            return Estimate.without_rates(motion)
        return _with_platform(self._reader.read(motion), motion, seen.radar_is_still)


def _with_platform(estimate: Estimate, motion: BodyMotion, is_still: bool) -> Estimate:
    if (platform := motion.platform) is None:
        vitals = replace(estimate.vitals, platform_motion_m=0.0 if is_still else np.nan)
    else:
        height_m = np.cumsum(platform.climb_m_s[-_SWAY_SAMPLES:]) / BREATH_RATE_HZ
        vitals = replace(
            estimate.vitals,
            platform_motion_m=float(height_m.std()),
            ground_reference_used=platform.ground_used,
            imu_reference_used=platform.imu_used,
        )
    return Estimate(vitals, estimate.waveforms)


def _with_raw(waveforms: VitalWaveforms, raw: VitalWaveforms) -> VitalWaveforms:
    return replace(waveforms, range_profile=raw.range_profile, raw_i=raw.raw_i, raw_q=raw.raw_q)
