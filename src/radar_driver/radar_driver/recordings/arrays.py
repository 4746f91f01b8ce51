"""I and Q, or one channel, saved from NumPy or MATLAB."""

from __future__ import annotations

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from radar_driver.recordings import limits, npy, text
from radar_driver.recordings._faults import as_damage
from radar_driver.recordings._hdf5 import hdf5_variables
from radar_driver.recordings._variables import (
    Variable,
    Variables,
    columns_source,
    open_variables,
    upright,
)
from radar_driver.recordings.cw import open_cw
from radar_driver.recordings.npy import RawArray
from radar_driver.recordings.options import RecordingOptions
from radar_driver.recordings.recording import Recording
from vitals_core.errors import InputError

OPTIONS = ("carrier_hz", "rate_hz", "columns", "time_unit")
MAT_MAGIC = b"MATLAB "
HDF5_MAGIC = b"\x89HDF"
_MAT_HEADER_BYTES = 128
_MAT_HDF5_OFFSET = 512
_MAT_MATRIX, _MAT_COMPRESSED = 14, 15  # The kinds of element at the top of a file.


def open_array(array: RawArray, options: RecordingOptions) -> Recording:
    rows = upright(array)

    def chunks() -> Iterator[Variables]:
        for chunk in rows.chunks():
            yield {name: chunk[name] for name in chunk.dtype.names or ()} or {"": chunk}

    source = columns_source("NumPy array", chunks, options)
    if array.dtype.kind in "iu" and array.dtype.itemsize <= 2:
        codes = np.iinfo(array.dtype)
        source = replace(source, clip_levels=(float(codes.min), float(codes.max)))
    recording = open_cw(source, options)
    return replace(recording, warnings=(*array.warnings, *recording.warnings))


def open_npz(folder: Path, options: RecordingOptions) -> Recording:
    """From its unpacked arrays. Those that hold text or objects are passed over."""
    found: dict[str, Variable] = {}
    refusal = None
    for path in sorted(folder.glob("*.npy"), key=lambda path: (len(path.name), path.name)):
        try:
            array = npy.open_npy(path, allow_scalar=True)
        except InputError as error:
            refusal = refusal or InputError(f"{path.stem}: {error}")
            continue
        for field in array.dtype.names or [None]:
            found[f"{path.stem}.{field}" if field else path.stem] = Variable.on_disk(array, field)
    if refusal and not any(variable.shape for variable in found.values()):
        raise refusal
    return open_variables("NumPy archive", found, options)


def open_mat(path: Path, options: RecordingOptions) -> Recording:
    head = text.read_head(path)
    if head.startswith(HDF5_MAGIC):
        return open_variables("HDF5 file", hdf5_variables(path), options)
    if head.startswith(MAT_MAGIC + b"7.3") or head.startswith(HDF5_MAGIC, _MAT_HDF5_OFFSET):
        return open_variables("MATLAB file", hdf5_variables(path), options)
    arrays = _numeric_variables(_load_mat(path))
    found = {name: Variable.in_memory(array) for name, array in arrays.items()}
    return open_variables("MATLAB file", found, options)


def _load_mat(path: Path) -> dict[str, Any]:
    from scipy import io  # Slow to import, and only needed here.

    limits.check_size("the file", path.stat().st_size, limits.MAT_BYTES)
    with as_damage("MATLAB file"), warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")
        limits.check_size("its content", _unpacked_bytes(file), limits.MAT_BYTES)
        values = sum(math.prod(map(int, shape)) for _, shape, _ in io.whosmat(file))
        limits.check_size("its content", values * np.dtype(float).itemsize, limits.MAT_BYTES)
        return dict(io.loadmat(file, simplify_cells=True))


def _unpacked_bytes(file: BinaryIO) -> int:
    """What the compressed variables say that they unpack to. SciPy does not tell it of a struct."""
    header, total = file.read(_MAT_HEADER_BYTES), 0
    tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
    while header.startswith(MAT_MAGIC) and len(head := file.read(tag.size)) == tag.size:
        kind, length = tag.unpack(head)
        if kind not in (_MAT_MATRIX, _MAT_COMPRESSED):
            break
        end = file.tell() + length
        if kind == _MAT_COMPRESSED:
            inner = zlib.decompressobj().decompress(file.read(text.HEAD_BYTES), tag.size)
            total += tag.unpack(inner)[1]
        file.seek(end)
    file.seek(0)
    return total


def _numeric_variables(content: dict[str, Any], prefix: str = "") -> Variables:
    found: Variables = {}
    for name, value in content.items():
        if isinstance(value, dict):
            found |= _numeric_variables(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float) and not name.startswith("__"):
            array = np.asarray(value)
            if array.dtype.kind in "iufc" and array.size:
                found[prefix + name] = array
    return found
