"""Writes a scene as the files that a real radar's software would leave, with its truth."""

from __future__ import annotations

import json
import math
import shutil
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.imu import IMU_COLUMNS
from vitals_core.settings import flatten
from vitals_sim.radars import ADC_BITS
from vitals_sim.scene import Scene

TRUTH_NAME = "truth.csv"
TRUTH_COLUMNS = ("time_s", "breaths_per_min", "beats_per_min")
BEATS_NAME = "beats.txt"
SETUP_NAME = "setup.json"
SETUP_FORMAT = 1
DURATION_LIMITS_S = (1.0, 86_400.0)
_IMU_NAME = "imu.csv"
_IQ_NAME = "iq.csv"
_INFINEON_NAME = "RadarIfxAvian_00"
_BYTES_PER_CELL = 12
_OVERDUE_BREATHS = 2  # Until this many are missed, a hold cannot be told from a late breath.

Sink = Callable[[FrameBatch], object]


def write_recording(
    scene: Scene,
    duration_s: float,
    folder: Path,
    on_progress: Callable[[float], object] = lambda seconds: None,
) -> dict[str, Any]:
    """Fill a new or empty folder, and return what its `setup.json` says. A failure leaves none."""
    low_s, high_s = DURATION_LIMITS_S
    if not low_s <= duration_s <= high_s:
        raise InputError(f"the length is {duration_s:g} s; it must be from {low_s:g} to {high_s:g}")
    existed = folder.exists()
    if existed and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists; name a new or empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        _check_room(scene.waveform, duration_s, folder)
        _write_inputs(scene, duration_s, folder, on_progress)
        _write_truth(scene, duration_s, folder / TRUTH_NAME)
        _write_beats(scene, duration_s, folder / BEATS_NAME)
        setup = _setup(scene)
        _write_json(folder / SETUP_NAME, setup)
    except BaseException:
        shutil.rmtree(folder / _INFINEON_NAME, ignore_errors=True)
        for name in (_IQ_NAME, _IMU_NAME, TRUTH_NAME, BEATS_NAME, SETUP_NAME):
            (folder / name).unlink(missing_ok=True)
        if not existed:
            folder.rmdir()
        raise
    return setup


def _check_room(waveform: Waveform, duration_s: float, folder: Path) -> None:
    values = math.prod(waveform.frame_shape)
    is_fmcw = waveform.kind == RadarKind.FMCW
    frame_bytes = 2 * values if is_fmcw else _BYTES_PER_CELL * (1 + values)
    needed, free = (
        frame_bytes * duration_s / waveform.frame_period_s,
        shutil.disk_usage(folder).free,
    )
    if needed > free:
        raise InputError(f"the recording needs {needed / 1e6:.0f} MB; {free / 1e6:.0f} MB are free")


def _write_inputs(
    scene: Scene, duration_s: float, folder: Path, on_progress: Callable[[float], object]
) -> None:
    waveform = scene.waveform
    with ExitStack() as files:
        if waveform.kind == RadarKind.FMCW:
            frames = round(duration_s / waveform.frame_period_s)
            write_frames = _open_infineon(files, folder / _INFINEON_NAME, waveform, frames)
        else:
            write_frames = _open_iq(files, folder / _IQ_NAME, waveform)
        imu_table = _open_table(files, folder / _IMU_NAME, IMU_COLUMNS) if scene.has_imu else None
        for item in scene.inputs(duration_s):
            if isinstance(item, FrameBatch):
                write_frames(item)
                on_progress(len(item) * waveform.frame_period_s)
            elif imu_table:
                np.savetxt(imu_table, item.rows, "%.6f", ",")


def _open_table(files: ExitStack, path: Path, columns: Iterable[str]) -> TextIO:
    table = files.enter_context(path.open("x"))
    print(",".join(columns), file=table)
    return table


def _open_iq(files: ExitStack, path: Path, waveform: Waveform) -> Sink:
    table = _open_table(files, path, ("time_s", *"iq"[: waveform.components]))

    def write(batch: FrameBatch) -> None:
        stamps_s = batch.stamp_s + waveform.frame_period_s * np.arange(len(batch))
        np.savetxt(table, np.column_stack([stamps_s, batch.samples[:, 0, 0, 0]]), "%.6f", ",")

    return write


def _open_infineon(files: ExitStack, folder: Path, waveform: Waveform, frames: int) -> Sink:
    folder.mkdir()
    shape = {
        "start_frequency_Hz": waveform.start_frequency_hz,
        "end_frequency_Hz": waveform.start_frequency_hz + waveform.bandwidth_hz,
        "num_samples_per_chirp": waveform.samples_per_chirp,
        "num_chirps_per_frame": waveform.chirps_per_frame,
        "chirp_repetition_time_s": waveform.chirp_period_s,
        "frame_repetition_time_s": waveform.frame_period_s,
        "rx_antennas": list(range(1, waveform.antennas + 1)),
        "tx_antennas": [1],
    }
    _write_json(folder / "config.json", {"device_config": {"fmcw_single_shape": shape}})
    _write_json(folder / "meta.json", {"adc_resolution": ADC_BITS, "description": "simulated"})
    (folder / "format.version").write_text("1.0.0")
    array = files.enter_context((folder / "radar.npy").open("xb"))
    header = {"descr": "<u2", "fortran_order": False, "shape": (frames, *waveform.frame_shape[:3])}
    np.lib.format.write_array_header_1_0(array, header)
    return lambda batch: array.write(batch.samples.tobytes())


def truth_rows(scene: Scene, duration_s: float) -> np.ndarray:
    """Rows of `TRUTH_COLUMNS`, one a second. A sign is 0 if absent, NaN if it cannot be told."""
    rows = np.array([(t, *scene.true_rates(t)) for t in range(math.ceil(duration_s) + 1)], float)
    rows[[0 < scene.casualty.breaths_missed(t) < _OVERDUE_BREATHS for t in rows[:, 0]], 1] = np.nan
    return rows


def _write_truth(scene: Scene, duration_s: float, path: Path) -> None:
    with ExitStack() as files:
        np.savetxt(
            _open_table(files, path, TRUTH_COLUMNS), truth_rows(scene, duration_s), "%g", ","
        )


def _write_beats(scene: Scene, duration_s: float, path: Path) -> None:
    times_s = scene.casualty.beat_times_s(duration_s)
    if len(times_s := times_s[times_s >= 0]):
        np.savetxt(path, times_s, "%.3f")


def _setup(scene: Scene) -> dict[str, Any]:
    setup: dict[str, Any] = {"format": SETUP_FORMAT}
    if scene.waveform.kind == RadarKind.CW:
        setup |= {"recording": _IQ_NAME, "carrier_hz": scene.waveform.start_frequency_hz}
    if scene.has_imu:
        setup |= {"imu": _IMU_NAME, "mount_m": list(scene.settings.mount_m)}
    setup["airborne"] = scene.platform.is_aircraft
    setup["simulated"] = {name: value for name, (value, _) in flatten(scene.settings).items()}
    return setup


def _write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n")
