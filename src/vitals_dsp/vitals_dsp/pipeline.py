"""Frames and IMU samples in, one update a second out. Live, replayed and offline runs share it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch, Waveform
from vitals_core.imu import ImuSamples
from vitals_core.inputs import PipelineInput
from vitals_core.readings import Status, VitalSign, VitalSigns, VitalWaveforms
from vitals_dsp._alerts import all_alerts
from vitals_dsp.blocks import Block, BlockCutter
from vitals_dsp.classic import ClassicMethod
from vitals_dsp.default_method import DefaultMethod
from vitals_dsp.imu_queue import ImuQueue
from vitals_dsp.method import Estimate, Method
from vitals_dsp.settings import PipelineSettings
from vitals_dsp.triage import triage_hint

FRAME_RATE_LIMITS_HZ = (4.0, 50_000.0)
LEAST_VALID_SHARE = 0.5  # A second with fewer usable frames reads "no data".
MOST_CLIPPED_SHARE = 0.02  # A second with more of its samples clipped reads "saturated".
MOST_REPEATED_SHARE = 0.1  # Repeats come with frames out of their place, so few are borne.
BRIDGED_BAD_SECONDS = 2  # After more such seconds in a row, the reading starts afresh.
LONGEST_GAP_S = 3600.0  # A longer jump in the index is taken as a new stream.
STAMP_SLACK_S = 0.5  # A stamp further from what its index predicts begins a new stream.
IMU_WAIT_S = 0.5  # Radar time for which a block waits for a live IMU to catch up.
_REMEMBERED_RESTARTS = 256  # In a fast replay, requests run ahead of the frames.


@dataclass(frozen=True)
class Update:
    time_s: float  # Seconds of input so far. It keeps rising when the stamps jump.
    vitals: VitalSigns
    waveforms: VitalWaveforms


class Pipeline:
    """Memory is bounded, and updates do not depend on how the input was batched."""

    def __init__(
        self, settings: PipelineSettings | None = None, imu_wait_s: float = IMU_WAIT_S
    ) -> None:
        self.settings = settings or PipelineSettings()
        self._imu_wait_s = imu_wait_s
        self.lost_frames = 0
        self.repeated_frames = 0  # These count as lost too.
        self.streams_begun = 0
        self._imu = ImuQueue()
        self._previous: FrameBatch | None = None
        self._cutter: BlockCutter | None = None
        self._time_at_index_zero_s = 0.0
        self._waiting: deque[tuple[float, Block]] = deque()
        self._method: Method | None = None
        self._history_start_s = 0.0
        self._restarts_s: deque[float] = deque(maxlen=_REMEMBERED_RESTARTS)
        self._bad_seconds = 0

    def run(self, inputs: Iterable[PipelineInput]) -> Iterator[Update]:
        """Every update of a recording, whose inputs come in about the order of their stamps."""
        for item in inputs:
            if isinstance(item, FrameBatch):
                yield from self.push_frames(item)
            elif isinstance(item, ImuSamples):
                yield from self.push_imu(item)
            else:
                self.restart(item.stamp_s)
        yield from self.flush()

    def push_frames(self, batch: FrameBatch) -> list[Update]:
        if not len(batch):
            return []
        updates = []
        if self._cutter is None or not self._continues(batch):
            _check_frame_rate(batch.waveform)
            updates = self.flush()
            self._begin_stream(batch)
            self._cutter = BlockCutter(batch)
        elif self._previous is not None:
            self.lost_frames += batch.first_index - self._previous.end_index
        self._previous = batch
        for second, block in self._cutter.push(batch):
            self._waiting.append((round(self._time_at_index_zero_s + second, 6), block))
        return updates + self._process_ready()

    def push_imu(self, samples: ImuSamples) -> list[Update]:
        self._imu.extend(samples.rows.tolist())
        return self._process_ready()

    def restart(self, stamp_s: float) -> None:
        """Forget everything at the first block that begins at or after `stamp_s`."""
        self._restarts_s.append(stamp_s)

    @property
    def waits_for_imu(self) -> bool:
        return bool(self._waiting)

    def flush(self) -> list[Update]:
        """Process the blocks that still wait for the IMU."""
        return [self._process(*self._waiting.popleft()) for _ in range(len(self._waiting))]

    def no_data(self, stamp_s: float) -> Update:
        """What to say while no frames arrive. It has no history, and no time in the input."""
        return Update(math.nan, self._completed(VitalSigns(), stamp_s, stamp_s), VitalWaveforms())

    def _continues(self, batch: FrameBatch) -> bool:
        last = self._previous
        if last is None or batch.waveform != last.waveform or batch.first_index < last.end_index:
            return False
        elapsed_s = (batch.first_index - last.first_index) * batch.waveform.frame_period_s
        on_time = abs(batch.stamp_s - last.stamp_s - elapsed_s) <= STAMP_SLACK_S
        gap_s = (batch.first_index - last.end_index) * batch.waveform.frame_period_s
        return on_time and gap_s <= LONGEST_GAP_S

    def _begin_stream(self, batch: FrameBatch) -> None:
        if last := self._previous:
            self._time_at_index_zero_s += last.end_index * last.waveform.frame_period_s
        self._time_at_index_zero_s -= batch.first_index * batch.waveform.frame_period_s
        self._method = None
        self.streams_begun += 1

    def _process_ready(self) -> list[Update]:
        updates = []
        while self._waiting and not self._imu_is_about_to_cover(self._waiting[0][1]):
            updates.append(self._process(*self._waiting.popleft()))
        return updates

    def _imu_is_about_to_cover(self, block: Block) -> bool:
        """Waiting makes an update the same whichever topic happened to be delivered first."""
        assert self._previous is not None
        imu_lags = block.stamp_s - 1.0 < self._imu.newest_s < block.last_stamp_s
        return imu_lags and self._previous.last_stamp_s < block.last_stamp_s + self._imu_wait_s

    def _process(self, time_s: float, block: Block) -> Update:
        self.repeated_frames += block.repeated_frames
        self.lost_frames += block.repeated_frames
        fault = _fault(block)
        self._bad_seconds = self._bad_seconds + 1 if fault is not None else 0
        restarted = any(self._history_start_s < s <= block.stamp_s for s in self._restarts_s)
        if restarted or self._bad_seconds > BRIDGED_BAD_SECONDS:
            self._method = None
        if self._method is None:
            self._history_start_s = block.stamp_s
            if fault is None:
                self._method = self._new_method(block.waveform)
        imu = self._imu.take(self._history_start_s, block.last_stamp_s)
        estimate = self._method.process(block, imu) if self._method else Estimate(VitalSigns())
        vitals = estimate.vitals
        if fault is not None:
            vitals = VitalSigns(respiration=VitalSign(fault), heart=VitalSign(fault))
        vitals = self._completed(vitals, block.last_stamp_s, self._history_start_s)
        return Update(time_s, vitals, estimate.waveforms)

    def _new_method(self, waveform: Waveform) -> Method:
        if self.settings.method == "classic":
            return ClassicMethod(waveform, self.settings)
        return DefaultMethod(waveform, self.settings)

    def _completed(self, vitals: VitalSigns, stamp_s: float, history_start_s: float) -> VitalSigns:
        protocol = self.settings.triage_protocol
        vitals = replace(vitals, alerts=all_alerts(vitals, self.settings.alerts, protocol))
        return replace(
            vitals,
            stamp_s=stamp_s,
            history_start_s=history_start_s,
            triage=triage_hint(vitals, protocol),
            method=self.settings.method,
            mount_m=self.settings.mount_m,
            airborne=self.settings.airborne,
        )


def _check_frame_rate(waveform: Waveform) -> None:
    rate_hz, (low, high) = 1 / waveform.frame_period_s, FRAME_RATE_LIMITS_HZ
    if not low <= rate_hz <= high:
        raise InputError(f"the frame rate is {rate_hz:.4g} Hz; it must be from {low:g} to {high:g}")


def _fault(block: Block) -> Status | None:
    if block.repeated_frames > MOST_REPEATED_SHARE * len(block.valid):
        return Status.REPEATED_FRAMES
    if block.valid.mean() < LEAST_VALID_SHARE:
        return Status.NO_DATA
    if block.clipped.mean() > MOST_CLIPPED_SHARE:
        return Status.SATURATED
    return None
