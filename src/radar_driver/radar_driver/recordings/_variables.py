"""A recording from named arrays, as MATLAB, HDF5 and .npz files hold them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radar_driver.recordings.columns import (
    channel_of,
    column_quantity,
    find_roles,
    given_roles,
    parse_roles,
    words,
)
from radar_driver.recordings.cw import CwColumns, open_cw
from radar_driver.recordings.npy import RawArray
from radar_driver.recordings.options import RecordingOptions
from radar_driver.recordings.recording import Recording
from radar_driver.recordings.stamps import Floats
from vitals_core.errors import InputError

_MOST_COLUMNS = 64
_TOO_WIDE = f"it has over {_MOST_COLUMNS} columns; save only time, I and Q"
_CHUNK_ROWS = 2**16
_RATE_NAMES = {"fs", "fshz", "fsradar", "ratehz", "samplerate", "samplingrate", "sampleratehz"}
_CARRIER_NAMES = {"fc", "fchz", "carrier", "carrierhz", "carrierfrequency", "carrierfrequencyhz"}

Variables = dict[str, NDArray[Any]]  # Each with one row for each sample.
Chunker = Callable[[int], Iterator[NDArray[Any]]]  # So many rows at a time.


@dataclass(frozen=True)
class Variable:
    shape: tuple[int, ...]  # Longest axis first, and none of length 1.
    is_complex: bool
    chunks: Chunker

    @classmethod
    def of_shape(cls, stored: Sequence[int], is_complex: bool, chunks: Chunker) -> Variable:
        shape = tuple(sorted((length for length in stored if length > 1), reverse=True))
        return cls(shape, is_complex, chunks)

    @classmethod
    def in_memory(cls, array: NDArray[Any]) -> Variable:
        array = np.moveaxis(array, int(np.argmax(array.shape)), 0) if array.ndim else array[None]

        def chunks(rows: int) -> Iterator[NDArray[Any]]:
            return (array[start : start + rows] for start in range(0, len(array), rows))

        return cls.of_shape(array.shape, np.iscomplexobj(array), chunks)

    @classmethod
    def on_disk(cls, array: RawArray, field: str | None = None) -> Variable:
        def chunks(rows: int) -> Iterator[NDArray[Any]]:
            return (chunk[field] if field else chunk for chunk in upright(array).chunks(rows))

        dtype = array.dtype[field] if field else array.dtype
        return cls.of_shape(array.shape, dtype.kind == "c", chunks)


def upright(array: RawArray) -> RawArray:
    """With a row for each sample."""
    shape = tuple(length for length in array.shape if length > 1) or (1,)
    array = replace(array, shape=shape)
    return array.transposed() if shape[0] < shape[-1] else array


def open_variables(
    container: str, found: dict[str, Variable], options: RecordingOptions
) -> Recording:
    series = {name: variable for name, variable in found.items() if len(variable.shape) in (1, 2)}
    chosen, notes = _radar_variables(series, options)
    if sum(math.prod(variable.shape[1:]) for variable in chosen.values()) > _MOST_COLUMNS:
        raise InputError(_TOO_WIDE)

    def chunks() -> Iterator[Variables]:
        for parts in zip(*(v.chunks(_CHUNK_ROWS) for v in chosen.values()), strict=True):
            named = zip(chosen.items(), parts, strict=True)
            yield {name: part.reshape(-1, *variable.shape[1:]) for (name, variable), part in named}

    source = replace(
        columns_source(container, chunks, options),
        rate_hz=_scalar(found, _RATE_NAMES),
        carrier_hz=_scalar(found, _CARRIER_NAMES),
    )
    recording = open_cw(source, options)
    return replace(recording, warnings=(*notes, *recording.warnings))


def columns_source(
    container: str, variables: Callable[[], Iterator[Variables]], options: RecordingOptions
) -> CwColumns:
    names, first_rows = _columns(next(variables()))
    numbers = range(1, len(names) + 1)
    if options.columns:
        roles = given_roles(options.columns, names, numbers)
    else:
        roles = find_roles(names, numbers, first_rows)

    def chunks(chosen: list[int]) -> Iterator[Floats]:
        return (_columns(chunk)[1][:, chosen] for chunk in variables())

    return CwColumns(container, roles, chunks, "" if roles.time is None else names[roles.time])


def _columns(variables: Variables) -> tuple[list[str], Floats]:
    """Real columns and their names. A complex column gives two."""
    names: list[str] = []
    columns: list[NDArray[Any]] = []
    for name, values in variables.items():
        matrix = values.reshape(len(values), -1)
        if len(columns) + matrix.shape[1] > _MOST_COLUMNS:
            raise InputError(_TOO_WIDE)
        for column in matrix.T:
            if np.iscomplexobj(column):
                names += [f"{name} real".strip(), f"{name} imag".strip()]
                columns += [column.real, column.imag]
            else:
                names.append(name if values.ndim == 1 else "")
                columns.append(column)
    return names, np.column_stack(columns).astype(float)


def _radar_variables(
    series: dict[str, Variable], options: RecordingOptions
) -> tuple[dict[str, Variable], list[str]]:
    """Those as long as the one that is named as the radar's, or else as the longest."""
    if not series:
        raise InputError("it holds no vector or matrix of samples")
    roles = parse_roles(options.columns) if options.columns else {}
    named = [name for role, name in roles.items() if role != "time" and name in series]
    named += [name for name, v in series.items() if channel_of(name) or v.is_complex]
    named += [name for name in series if (said := column_quantity(name)) and said.is_named]
    leader = named[0] if named else max(series, key=lambda name: series[name].shape[0])
    chosen = {name: v for name, v in series.items() if v.shape[0] == series[leader].shape[0]}
    if named or len(chosen) == len(series):
        return chosen, []
    return chosen, [f"read the longest variable, {leader!r}; --columns chooses another"]


def _scalar(variables: dict[str, Variable], names: set[str]) -> float | None:
    for name, variable in variables.items():
        if "".join(words(name.rpartition(".")[2])) in names and not variable.shape:
            value = float(next(variable.chunks(1)).real.item())
            if 0 < value < math.inf:
                return value
    return None
