"""NumPy's .npy files, read a piece at a time. Nothing in them is ever unpickled."""

from __future__ import annotations

import math
import struct
import tokenize
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from radar_driver.recordings import limits
from vitals_core.errors import InputError

MAGIC = b"\x93NUMPY"
_MOST_HEADER_BYTES = 10_000
_MOST_CLAIMED_BYTES = 2**38  # A file that claims more is taken as corrupt, not as cut off.
_CHUNK_BYTES = 2 * limits.MIB


@dataclass(frozen=True)
class RawArray:
    """Rows of equal shape, one after another in a file."""

    path: Path
    dtype: np.dtype[Any]
    shape: tuple[int, ...]  # Its first number counts only the rows that are there in full.
    offset: int = 0
    fortran_order: bool = False
    warnings: tuple[str, ...] = ()

    def chunks(self, rows: int | None = None) -> Iterator[NDArray[Any]]:
        row_items = math.prod(self.shape[1:])
        step = rows or max(1, _CHUNK_BYTES // (row_items * self.dtype.itemsize))
        native = self.dtype.newbyteorder("=")
        for start in range(0, self.shape[0], step):
            # Mapped afresh each time, so that the pages already read are given back.
            order: Any = "F" if self.fortran_order else "C"
            mapped = np.memmap(self.path, self.dtype, "r", self.offset, self.shape, order)
            yield np.array(mapped[start : start + step], native, order="C")

    def transposed(self) -> RawArray:
        return RawArray(
            self.path, self.dtype, self.shape[::-1], self.offset, not self.fortran_order
        )


def open_npy(path: Path, allow_scalar: bool = False) -> RawArray:
    shape, fortran_order, dtype, offset = _read_header(path)
    shape = shape or (1,) * allow_scalar
    if dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded; save numbers")
    if any(dtype[name].kind not in "iufc" or dtype[name].shape for name in dtype.names or ()) or (
        not dtype.names and dtype.kind not in "iufc"
    ):
        raise InputError(f"it holds values of the type {dtype}, not numbers")
    if not shape or min(shape) <= 0:
        raise InputError(f"it is too short: its array has the shape {shape}")
    row_bytes = math.prod(shape[1:]) * dtype.itemsize
    limits.check_size(f"its array of shape {shape}", shape[0] * row_bytes, _MOST_CLAIMED_BYTES)
    rows = min(shape[0], (path.stat().st_size - offset) // row_bytes)
    if rows == shape[0]:
        return RawArray(path, dtype, shape, offset, fortran_order)
    cut_off = f"{path.name} is cut off: it holds {rows} of the {shape[0]} frames that it claims"
    if fortran_order or not rows:
        raise InputError(cut_off)
    return RawArray(path, dtype, (rows, *shape[1:]), offset, warnings=(cut_off,))


def _read_header(path: Path) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    with path.open("rb") as file:
        try:
            major, _ = npy_format.read_magic(file)
            (length,) = struct.unpack("<Hxx" if major == 1 else "<I", file.read(4))
            if length > _MOST_HEADER_BYTES:
                raise ValueError("the header is too long")
            file.seek(npy_format.MAGIC_LEN)
            read = (
                npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
            )
            return (*read(file), file.tell())
        except (ValueError, TypeError, SyntaxError, struct.error, tokenize.TokenError):
            raise InputError(f"{path.name} has no valid .npy header") from None
