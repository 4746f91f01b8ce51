"""The numeric variables of an HDF5 file, which MATLAB's format 7.3 is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar_driver.recordings import limits
from radar_driver.recordings._faults import as_damage, optional_library
from radar_driver.recordings._variables import Variable
from vitals_core.errors import InputError

_KIND = "MATLAB 7.3 or HDF5 file"
_NOT_NUMBERS = (b"char", b"logical", "char", "logical")
_NOT_DATA = ("MATLAB_empty", "MATLAB_object_decode")  # These hold a shape or a handle.
_MOST_VARIABLES = 10_000
_CHUNK_BYTES = 64 * limits.MIB  # The library unpacks a chunk whole.


def hdf5_variables(path: Path) -> dict[str, Variable]:
    h5py = optional_library("h5py", f"a {_KIND}")
    found: dict[str, Variable] = {}

    def visit(name: str, item: Any) -> None:  # Links to other files are not visited.
        if isinstance(item, h5py.Dataset) and not name.startswith("#") and _holds_numbers(item):
            found[name.replace("/", ".")] = _variable(h5py, path, name, item)
        if len(found) > _MOST_VARIABLES:
            raise InputError(f"it has over {_MOST_VARIABLES:,} variables; save only the radar's")

    with as_damage(_KIND), h5py.File(path, "r") as file:
        file.visititems(visit)
    return found


def _holds_numbers(dataset: Any) -> bool:
    dtype, attributes = dataset.dtype, dataset.attrs
    return (
        (dtype.kind in "iufc" or dtype.names == ("real", "imag"))
        and bool(dataset.size)
        and attributes.get("MATLAB_class", "") not in _NOT_NUMBERS
        and not any(name in attributes for name in _NOT_DATA)
        and not (dataset.external or dataset.is_virtual)  # Their samples lie in other files.
    )


def _variable(h5py: Any, path: Path, name: str, dataset: Any) -> Variable:
    stored, itemsize = dataset.shape, dataset.dtype.itemsize
    axis = int(np.argmax(stored)) if stored else 0
    chunk_bytes = math.prod(dataset.chunks or ()) * itemsize
    # A header may claim any size for samples that were never written, and they read as zeros.
    unwritten_bytes = dataset.size * itemsize - 2000 * dataset.id.get_storage_size()

    def chunks(rows: int) -> Iterator[NDArray[Any]]:
        limits.check_size(f"one chunk of {name}", chunk_bytes, _CHUNK_BYTES)
        limits.check_size(f"the unwritten part of {name}", unwritten_bytes, _CHUNK_BYTES)
        with as_damage(_KIND), h5py.File(path, "r", rdcc_nbytes=2 * chunk_bytes) as file:
            source = file[name]
            for start in range(0, max(stored, default=1), rows):
                place = (*[slice(None)] * axis, slice(start, start + rows)) if stored else ()
                values = np.moveaxis(np.atleast_1d(source[place]), axis, 0)
                yield values["real"] + 1j * values["imag"] if values.dtype.names else values

    return Variable.of_shape(stored, dataset.dtype.kind in "cV", chunks)
