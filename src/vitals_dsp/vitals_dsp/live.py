"""What a live pipeline adds to an offline one: noticing that frames have stopped."""

from __future__ import annotations

import math

from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.health import Health, Level
from vitals_core.imu import ImuSamples
from vitals_core.readings import Status, VitalSigns
from vitals_dsp.fmcw import RangeFinder
from vitals_dsp.pipeline import IMU_WAIT_S, Pipeline, Update
from vitals_dsp.settings import PipelineSettings

TICK_S = 0.25
STALE_S = 1.0
_STALE_TICKS = round(STALE_S / TICK_S)
_FLUSH_TICKS = _STALE_TICKS - 1
_LOSS_SHOWN_TICKS = round(5.0 / TICK_S)


class LivePipeline:
    """Silence is counted in ticks, not by a clock, so a stalled process cannot blame the radar."""

    def __init__(self, settings: PipelineSettings, lossless: bool = False) -> None:
        # One message of a fast replay can outrun any wait in radar time, so ticks end that wait.
        self.pipeline = Pipeline(settings, math.inf if lossless else IMU_WAIT_S)
        self._ticks = 0
        self._frames_tick = 0
        self._imu_tick: int | None = None
        self._loss_tick = -_LOSS_SHOWN_TICKS
        self._repeats, self._repeat_tick = 0, -_LOSS_SHOWN_TICKS
        self._refusal = ""
        self._vitals = VitalSigns()
        self._range_finder: tuple[Waveform, RangeFinder] | None = None

    def push_frames(self, batch: FrameBatch) -> list[Update]:
        streams, lost = self.pipeline.streams_begun, self.pipeline.lost_frames
        updates = self.pipeline.push_frames(batch)
        if len(batch) and self.pipeline.streams_begun == streams:
            self._frames_tick, self._refusal = self._ticks, ""
        else:  # A stream that breaks at every batch yields no update, so it counts as silence.
            self._refusal = "frames do not follow on from each other: are two drivers running?"
        if self.pipeline.lost_frames > lost:
            self._loss_tick = self._ticks
        # The seconds that a gap closes are old news, and "no data" has been said for them.
        return self._noted([u for u in updates if u.vitals.stamp_s > batch.stamp_s - STALE_S])

    def push_imu(self, samples: ImuSamples) -> list[Update]:
        self._imu_tick = self._ticks
        return self._noted(self.pipeline.push_imu(samples))

    def refuse_frames(self, reason: str) -> None:
        self._refusal = reason

    def range_m(self, batch: FrameBatch) -> float:
        """The distance to the chest in this batch alone, for the flight loop; NaN if none."""
        if batch.waveform.kind != RadarKind.FMCW or not len(batch):
            return math.nan
        if self._range_finder is None or self._range_finder[0] != batch.waveform:
            finder = RangeFinder(batch.waveform, self.pipeline.settings.fmcw)
            self._range_finder = (batch.waveform, finder)
        return self._range_finder[1].measure(batch)

    def tick(self, now_s: float) -> list[Update]:
        """Call every `TICK_S`. Gives "no data" once a second while frames are missing."""
        self._ticks += 1
        silent_ticks = self._ticks - self._frames_tick
        if silent_ticks == _FLUSH_TICKS or (self._imu_stopped and self.pipeline.waits_for_imu):
            return self._noted(self.pipeline.flush())  # Nothing else may end a block's wait.
        if self._frames_stopped and (silent_ticks - 1) % _STALE_TICKS == 0:
            return self._noted([self.pipeline.no_data(now_s)])
        return []

    def frames_health(self) -> Health:
        values = {"lost_frames": self.pipeline.lost_frames, "streams": self.pipeline.streams_begun}
        status = self._vitals.respiration.status
        if self._frames_stopped:
            return Health(Level.ERROR, self._refusal or "no radar frames: see radar_driver", values)
        values["repeated_frames"] = self.pipeline.repeated_frames
        if self._ticks - self._repeat_tick < _LOSS_SHOWN_TICKS:
            level = Level.ERROR if status == Status.REPEATED_FRAMES else Level.WARN
            return Health(level, "the radar repeats frames, which count as lost", values)
        if status == Status.UNDERSAMPLED:
            return Health(Level.WARN, "the frame rate is too low for the motion", values)
        if self._ticks - self._loss_tick < _LOSS_SHOWN_TICKS:
            return Health(Level.WARN, "frames are being lost", values)
        if status == Status.SATURATED:
            return Health(Level.WARN, "the receiver is clipping: lower its gain", values)
        return Health(Level.OK, "frames are arriving", values)

    def imu_health(self) -> Health:
        if self._imu_tick is None:
            return Health(Level.OK, "no IMU: fine on a stand, worse in flight")
        if self._imu_stopped:
            return Health(Level.WARN, "IMU samples have stopped: see vitals_flight")
        return Health(
            Level.OK, "IMU samples are arriving", {"used": self._vitals.imu_reference_used}
        )

    @property
    def _frames_stopped(self) -> bool:
        return self._ticks - self._frames_tick > _STALE_TICKS

    @property
    def _imu_stopped(self) -> bool:
        return self._imu_tick is not None and self._ticks - self._imu_tick > _STALE_TICKS

    def _noted(self, updates: list[Update]) -> list[Update]:
        if self.pipeline.repeated_frames > self._repeats:
            self._repeats, self._repeat_tick = self.pipeline.repeated_frames, self._ticks
        if updates:
            self._vitals = updates[-1].vitals
        return updates
