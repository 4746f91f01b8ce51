"""Recognises a recording by its content, and applies the checks that all formats share."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from radar_driver.recordings import _sound, arrays, cw_table, infineon, limits, npy, text, ti
from radar_driver.recordings._companions import completed_options, with_companions
from radar_driver.recordings._faults import blaming, check_file
from radar_driver.recordings._folders import Located, locate
from radar_driver.recordings._lines import GZIP_MAGIC, ZIP_MAGIC
from radar_driver.recordings.bags import files as bag_files
from radar_driver.recordings.bags import reader as bag_reader
from radar_driver.recordings.bags.names import METADATA_NAME
from radar_driver.recordings.options import RecordingOptions
from radar_driver.recordings.recording import Recording
from vitals_core.errors import InputError
from vitals_core.inputs import PipelineInput

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed; unpack it with unzstd",
    b"7z\xbc\xaf": "a 7z archive; unpack it",
    b"Rar!\x1a": "a RAR archive; unpack it",
    b"PK\x05\x06": "an empty zip archive",
    b"\x89PNG": "a picture, not a recording",
    b"\xff\xd8\xff\xe0": "a picture, not a recording",
    b"%PDF": "a document, not a recording",
    b"#ROSBAG": "a ROS 1 bag; only ROS 2 bags can be read",
    b"version https://git-lfs": "a Git LFS pointer; fetch the data with git lfs pull",
}
_SOUND_MAGICS = (b"RIFF", b"RIFX", b"RF64", b"fLaC")
_TI_SUFFIX, _MAT_SUFFIX = ".bin", ".mat"  # For the two formats that may have no signature.
_SHARED_OPTIONS = ("imu",)

_Opened = tuple[Recording, tuple[str, ...]]  # With the options that its format takes.


def open_recording(path: Path | str, options: RecordingOptions | None = None) -> Recording:
    """With its setup file and IMU table, as far as `options` leave them anything to say.

    Raises `InputError`, with one line that names the cause, for whatever cannot be used.
    """
    path, options = Path(path), options or RecordingOptions()
    with blaming(str(path)):
        found = locate(path.parent if path.name == METADATA_NAME and path.is_file() else path)
        is_archive = _is_archive(found.data)
    if is_archive:
        recording = _open_zip(path, found, options)
    else:
        with blaming(str(path)):
            opened = _open(found.data, completed_options(options, found))
        recording = _finished(path, opened, found, options)

    def inputs() -> Iterator[PipelineInput]:
        with blaming(str(path)):
            yield from recording.inputs()

    return replace(recording, inputs=inputs)


def _finished(path: Path, opened: _Opened, found: Located, options: RecordingOptions) -> Recording:
    recording, used_options = opened
    with blaming(str(path)):
        warnings = _check_limits(recording)
    if unused := options.flags_other_than(*used_options, *_SHARED_OPTIONS):
        warnings.append(f"ignored {', '.join(unused)}: not needed for this format")
    recording = with_companions(recording, found, options)
    return replace(recording, warnings=(*recording.warnings, *warnings))


def _open(path: Path, options: RecordingOptions) -> _Opened:
    if path.is_dir():
        return bag_reader.open_bag(path, options), bag_reader.OPTIONS
    check_file(path)
    head, suffix = text.read_head(path), path.suffix.lower()
    for signature, what in _FOREIGN.items():
        if head.startswith(signature):
            raise InputError(f"it is {what}")
    if bag_files.is_storage(head):
        return bag_reader.open_bag(path, options), bag_reader.OPTIONS
    if head.startswith(_SOUND_MAGICS):
        return _sound.open_sound(path, options), _sound.OPTIONS
    if head.startswith(npy.MAGIC):
        array = npy.open_npy(path)
        if infineon.is_frames(array, options):
            return infineon.open_infineon(array, options), infineon.OPTIONS
        return arrays.open_array(array, options), arrays.OPTIONS
    is_text = text.is_text(head)
    is_matlab = head.startswith((arrays.MAT_MAGIC, arrays.HDF5_MAGIC))
    if is_matlab or (suffix == _MAT_SUFFIX and not is_text):
        return arrays.open_mat(path, options), arrays.OPTIONS
    if is_text or head.startswith((GZIP_MAGIC, ZIP_MAGIC)):
        return cw_table.open_table(path, options), cw_table.OPTIONS
    if options.config or suffix == _TI_SUFFIX or path.with_suffix(".cfg").is_file():
        return ti.open_capture(path, options), ti.OPTIONS
    raise InputError(
        "it is not a table, sound, NumPy or MATLAB file, nor a ROS 2 bag; "
        "if it is a TI capture, name its .cfg with --config"
    )


def _is_archive(path: Path) -> bool:
    if not (path.is_file() and text.read_head(path).startswith(ZIP_MAGIC)):
        return False
    from radar_driver.recordings import _workbook  # Only a zip file pays for loading zipfile.

    return not _workbook.is_workbook(path)


def _open_zip(path: Path, outer: Located, options: RecordingOptions) -> Recording:
    """An .npz file or a packed folder. Files beside it outrank those inside."""
    from radar_driver.recordings import _archive

    with blaming(str(path)):
        unpacked = _archive.Unpacked(outer.data)

    def named(message: str) -> str:
        return message.replace(str(unpacked.folder), str(outer.data))

    try:
        with blaming(str(path)):
            opened, found = _open_unpacked(unpacked.recording_folder(), outer, options)
        recording = _finished(path, opened, found, options)
    except InputError as error:
        raise InputError(named(str(error))) from None
    return replace(
        recording,
        inputs=unpacked.kept_for(recording.inputs),
        warnings=tuple(map(named, recording.warnings)),
        notes=tuple(map(named, recording.notes)),
        files=(*recording.files, outer.data),
    )


def _open_unpacked(
    folder: Path, outer: Located, options: RecordingOptions
) -> tuple[_Opened, Located]:
    suffixes = [path.suffix for path in folder.iterdir()]
    is_npz = set(suffixes) == {".npy"} and (suffixes[1:] or outer.data.suffix.lower() == ".npz")
    if is_npz and not options.config:  # With one, its only array holds FMCW frames.
        return (arrays.open_npz(folder, completed_options(options, outer)), arrays.OPTIONS), outer
    found = locate(folder)
    if outer.setup_path:
        found = replace(found, setup_path=outer.setup_path, setup=found.setup | outer.setup)
    found = replace(found, imu=outer.imu or found.imu)
    return _open(found.data, completed_options(options, found)), found


def _check_limits(recording: Recording) -> list[str]:
    waveform, (low, high) = recording.waveform, limits.FRAME_RATE_HZ
    rate_hz = 1 / waveform.frame_period_s
    if not low <= rate_hz <= high:
        raise InputError(f"its frame rate is {rate_hz:.4g} Hz; it must be from {low:g} to {high:g}")
    frame_bytes = math.prod(waveform.frame_shape) * limits.SAMPLE_BYTES
    limits.check_size("one frame", frame_bytes, limits.FRAME_BYTES)
    limits.check_size("one second of frames", frame_bytes * rate_hz, limits.SECOND_BYTES)
    duration_s = recording.duration_s
    if duration_s is None or duration_s >= limits.SHORTEST_FOR_RATES_S:
        return []
    needed = f"a rate needs about {limits.SHORTEST_FOR_RATES_S:g} s or more"
    if duration_s < limits.SHORTEST_S - 1e-9:
        raise InputError(f"it is too short: it lasts {duration_s:.3g} s, and {needed}")
    return [f"the recording is too short: it lasts {duration_s:.1f} s, and {needed}"]
