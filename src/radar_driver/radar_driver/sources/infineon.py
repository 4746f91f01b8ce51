"""Infineon BGT60UTR11AIP and BGT60TR13C boards over USB, through `ifxradarsdk`."""

from __future__ import annotations

import contextlib
import importlib
import math
import os
import time
from typing import Any

import numpy as np

from radar_driver.reader import Recent
from radar_driver.sample_clock import SampleClock
from radar_driver.settings import InfineonSettings
from radar_driver.source import SourceError
from radar_driver.sources._infineon_slices import FULL_SCALE, acquisitions, reduced
from radar_driver.sources.device_file import USB_REMEDY, check_device_file
from radar_driver.sources.drone_band import drone_band_warning
from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.health import Health, Level

_MOST_DRIFT = 1e-3  # A crystal is ten times better than this.
_TIMEOUT_MS = 500

# By the name of the SDK's exception. Stopping and starting mends these, unless they repeat.
_PASSING_FAULTS = {
    "ErrorFifoOverflow": "the radar's FIFO overflowed: use fewer samples, chirps or frames",
    "ErrorFrameAcquisitionFailed": "data was dropped: check the USB cable and the computer's load",
    "ErrorTimeout": "the radar stalled: check its USB cable and power",
}
_LASTING_FAULTS = {
    "ErrorNoDevice": "no Infineon board answers: check the port, and that nothing else has it open",
    "ErrorCommunicationError": "the USB link failed: is the radar unplugged?",
    "ErrorDeviceBusy": "the board is in an undefined state: unplug it and plug it in again",
    "ErrorFirmwareVersionNotSupported": "the board's firmware does not suit this SDK: update it",
}
_REFUSED_PARAMETERS = {
    "ErrorRfOutOfRange": "start_frequency_hz or end_frequency_hz",
    "ErrorNumSamplesOutOfRange": "samples_per_chirp",
    "ErrorFrameSizeNotSupported": "samples_per_chirp or chirps_per_frame",
    "ErrorSamplerateOutOfRange": "sample_rate_hz",
    "ErrorNumChirpsNotAllowed": "chirps_per_frame",
    "ErrorChirpRateOutOfRange": "chirp_period_s",
    "ErrorFrameRateOutOfRange": "frame_rate_hz with this many chirps_per_frame",
    "ErrorRxAntennaCombinationNotAllowed": "antennas",
    "ErrorTxPowerOutOfRange": "tx_power_level",
    "ErrorIfGainOutOfRange": "if_gain_db",
    "ErrorBasebandConfigNotAllowed": "if_gain_db, high_pass_hz or low_pass_hz",
}


class InfineonRadar:
    def __init__(self, settings: InfineonSettings) -> None:
        if not settings.port:  # The SDK would probe every serial port, the autopilot's too.
            raise InputError("infineon.port is empty: name the board's serial device")
        if settings.end_frequency_hz <= settings.start_frequency_hz:
            raise InputError("infineon.end_frequency_hz must be over infineon.start_frequency_hz")
        self.hardware_id = f"Infineon radar on {settings.port}"
        self._settings = settings
        self._fmcw, self._types, exceptions = _import_sdk()
        self._sdk_error = exceptions.GeneralError
        self._warning = drone_band_warning(settings)
        self._closing = contextlib.ExitStack()
        self._device: Any = None
        self._clock: SampleClock | None = None
        self._acquired_shape = (0, 0, 0)
        self._applied: dict[str, object] = {}
        self._restarts, self._restart_cause = Recent(), ""
        self._just_restarted = False

    def open(self) -> None:
        check_device_file(self._settings.port, USB_REMEDY)
        try:
            device = self._fmcw.DeviceFmcw(port=os.path.realpath(self._settings.port))
            self._device = self._closing.enter_context(device)
            self.hardware_id = f"{device.get_sensor_type().name} on {self._settings.port}"
            waveform = self._configure()
            device.start_acquisition()
        except self._sdk_error as error:
            raise self._source_error(error) from error
        if self._clock is None or self._clock.waveform != waveform:
            self._clock = SampleClock(waveform, _MOST_DRIFT)
        self._clock.interrupt()
        self._just_restarted = False

    def read(self) -> list[FrameBatch]:
        try:
            batch = self._read_batch()
        except self._sdk_error as error:
            if type(error).__name__ not in _PASSING_FAULTS or self._just_restarted:
                raise self._source_error(error) from error
            self._restart(_PASSING_FAULTS[type(error).__name__])
            return []
        self._just_restarted = False
        return [batch]

    def close(self) -> None:
        self._device = None
        with contextlib.suppress(self._sdk_error):  # An unplugged board cannot be told to stop.
            self._closing.close()

    def health(self) -> Health:
        values = {**self._applied, "restarts": self._restarts.total}
        if self._restarts:
            return Health(Level.WARN, self._restart_cause, values)
        if self._warning:
            return Health(Level.WARN, self._warning, values)
        return Health(Level.OK, "frames are arriving", values)

    def _configure(self) -> Waveform:
        self._apply(self._settings)  # So that a refusal is of what the user asked for.
        chip = self._device.get_sensor_type().name
        for acquisition in acquisitions(self._settings, chip):
            with contextlib.suppress(InputError):
                self._apply(acquisition)
                return self._read_back()
        raise InputError(
            f"Infineon's SDK would repeat frames of the {chip} with this waveform: go back to the "
            "default infineon.samples_per_chirp, sample_rate_hz, chirps_per_frame or frame_rate_hz"
        )

    def _apply(self, settings: InfineonSettings) -> None:
        sequence = self._device.create_simple_sequence(_sequence_config(self._types, settings))
        try:
            self._device.set_acquisition_sequence(sequence)
        except self._sdk_error as error:
            if names := _REFUSED_PARAMETERS.get(type(error).__name__):
                raise InputError(
                    f"the {self.hardware_id} refuses infineon.{names}: {error.error_description}"
                ) from error
            raise

    def _read_back(self) -> Waveform:
        """The chip rounds what it is asked for, and a wrong frame period is a wrong rate."""
        frames = self._device.get_acquisition_sequence().loop
        chirps = frames.sub_sequence.contents.loop
        chirp = chirps.sub_sequence.contents.chirp
        bandwidth_hz = self._device.get_chirp_sampling_bandwidth(chirp)
        self._applied = {
            "frame_rate_hz": round(1 / frames.repetition_time_s, 3),
            "sample_rate_hz": chirp.sample_rate_Hz,
            "acquired_antennas": chirp.rx_mask.bit_count(),
            "acquired_chirps": chirps.num_repetitions,
            "if_gain_db": chirp.if_gain_dB,
            "high_pass_hz": chirp.hp_cutoff_Hz,
            "low_pass_hz": chirp.lp_cutoff_Hz,
        }
        self._acquired_shape = (
            chirp.rx_mask.bit_count(),
            chirps.num_repetitions,
            chirp.num_samples,
        )
        averaged = chirps.num_repetitions // self._settings.chirps_per_frame
        return Waveform(
            RadarKind.FMCW,
            start_frequency_hz=chirp.end_frequency_Hz - bandwidth_hz,  # Sampling starts late.
            frame_period_s=frames.repetition_time_s,
            bandwidth_hz=bandwidth_hz,
            chirp_period_s=chirps.repetition_time_s * averaged,
            antennas=self._settings.antennas,
            chirps_per_frame=self._settings.chirps_per_frame,
            samples_per_chirp=chirp.num_samples,
            clip_low=0.0,
            clip_high=float(FULL_SCALE),
        )

    def _read_batch(self) -> FrameBatch:
        assert self._clock is not None
        waveform, frames, sampled_by_s = self._clock.waveform, [], math.inf
        for _ in range(waveform.frames_per_batch):
            frames.append(self._device.get_next_frame(timeout_ms=_TIMEOUT_MS)[0])
            # Frames cross USB in groups, so an earlier one may bound the time more tightly.
            sampled_by_s = min(sampled_by_s + waveform.frame_period_s, time.monotonic())
        if any(frame.shape != self._acquired_shape for frame in frames):
            raise SourceError(f"{self.hardware_id}: frames do not have the configured shape")
        codes = np.rint((np.stack(frames) + 1) * (FULL_SCALE / 2))
        codes = reduced(codes, waveform.antennas, waveform.chirps_per_frame)
        return self._clock.batch(codes[..., np.newaxis], sampled_by_s)

    def _restart(self, cause: str) -> None:
        """The SDK cuts frames by counting bytes, so reading on after a fault misaligns them."""
        assert self._clock is not None
        self._restart_cause, self._just_restarted = cause, True
        self._restarts.add()
        self._clock.interrupt()
        try:
            self._device.stop_acquisition()
            self._device.start_acquisition()
        except self._sdk_error as error:
            raise self._source_error(error) from error

    def _source_error(self, error: Any) -> SourceError:
        known = _PASSING_FAULTS | _LASTING_FAULTS
        cause = known.get(type(error).__name__, error.error_description)
        return SourceError(f"{self.hardware_id}: {cause}")


def _import_sdk() -> list[Any]:
    try:
        names = ("fmcw", "fmcw.types", "common.exceptions")
        return [importlib.import_module(f"ifxradarsdk.{name}") for name in names]
    except (ImportError, OSError) as error:  # OSError: its libraries are for another processor.
        raise InputError(
            f"Infineon's ifxradarsdk cannot be loaded ({error}): install the wheel for this "
            "computer from your Radar Development Kit, or put it in docker/vendor/ and rebuild"
        ) from error


def _sequence_config(types: Any, settings: InfineonSettings) -> Any:
    return types.FmcwSimpleSequenceConfig(
        frame_repetition_time_s=1 / settings.frame_rate_hz,
        chirp_repetition_time_s=settings.chirp_period_s,
        num_chirps=settings.chirps_per_frame,
        tdm_mimo=False,
        chirp=types.FmcwSequenceChirp(
            start_frequency_Hz=settings.start_frequency_hz,
            end_frequency_Hz=settings.end_frequency_hz,
            sample_rate_Hz=settings.sample_rate_hz,
            num_samples=settings.samples_per_chirp,
            rx_mask=2**settings.antennas - 1,
            tx_mask=1,
            tx_power_level=settings.tx_power_level,
            lp_cutoff_Hz=settings.low_pass_hz,
            hp_cutoff_Hz=settings.high_pass_hz,
            if_gain_dB=settings.if_gain_db,
        ),
    )
