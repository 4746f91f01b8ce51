"""Finds the recording that a path means, and the files that go with it.

NAME.setup.json and NAME.imu.csv go with NAME.ext or NAME/. A plain setup.json and imu.csv go with
the recording that the setup names, or else with the only one in their folder.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from radar_driver.recordings import infineon, text
from radar_driver.recordings._setup import SETUP_NAME, is_foreign, read_setup
from radar_driver.recordings.bags.files import is_bag_folder
from vitals_core.errors import InputError

TABLE_SUFFIXES = (".csv", ".csv.gz", ".xlsx")
IMU_NAMES = tuple("imu" + suffix for suffix in TABLE_SUFFIXES)
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".log")
_BINARY_SUFFIXES = (".bin", ".flac", ".gz", ".h5", ".mat", ".npy", ".npz", ".wav", ".xlsx", ".zip")
_NO_RECORDING = re.compile(r"^[.~]|(^|\.)(imu|truth|beats|readme|notes|radar_timestamp)\.", re.I)
_INFINEON_FOLDER = "RadarIfx"


@dataclass(frozen=True)
class Located:
    data: Path  # A file, or a bag's folder.
    setup_path: Path | None = None
    setup: dict[str, Any] = field(default_factory=dict)
    imu: Path | None = None
    doubtful: tuple[Path, ...] = ()  # Beside the data, but they may be another recording's.


def locate(path: Path) -> Located:
    setup_path = named_after(path, [SETUP_NAME]) or _plain_setup(path)
    setup, data = read_setup(setup_path) if setup_path else {}, path
    if setup_path and "recording" in setup and path.is_dir():
        data = _or_packed(setup_path.parent / setup["recording"])
        if not data.exists():
            raise InputError(f"{setup_path} names the recording {data}, which does not exist")
    if data.is_dir() and not is_bag_folder(data):
        data = _recording_in(data)
    setup_path = setup_path or named_after(data, [SETUP_NAME])
    imu = named_after(path, IMU_NAMES) or named_after(data, IMU_NAMES)
    doubtful: list[Path] = []
    for folder, entry in _homes(data) if data.exists() else ():
        plain_setup, plain_imu = _plain_setup(folder), _first(folder, IMU_NAMES)
        if not (plain_setup or plain_imu) or _is_meant(entry, folder):
            setup_path, imu = setup_path or plain_setup, imu or plain_imu
        else:
            pairs = ((plain_setup, setup_path), (plain_imu, imu))
            doubtful += [plain for plain, own in pairs if plain and not own]
    setup = read_setup(setup_path) if setup_path else {}
    if setup_path and "imu" in setup:
        return Located(data, setup_path, setup, _or_packed(setup_path.parent / setup["imu"]))
    return Located(data, setup_path, setup, imu, tuple(doubtful))


def beside(path: Path, names: Sequence[str]) -> Path | None:
    """A further file that goes with a recording by the same rules."""
    data = locate(path).data
    homes = (home for home, entry in _homes(data) if _first(home, names) and _is_meant(entry, home))
    return named_after(data, names) or next((_first(home, names) for home in homes), None)


def stems(path: Path) -> list[str]:
    """What NAME may be: a.csv.gz, a.csv or a."""
    unpacked = Path(path.stem) if path.suffix.lower() == ".gz" else path
    return [path.name, path.stem, unpacked.stem]


def named_after(path: Path, endings: Iterable[str]) -> Path | None:
    path = path.resolve() if path.name in ("", "..") else path
    return _first(path.parent, [f"{stem}.{ending}" for ending in endings for stem in stems(path)])


def _first(folder: Path, names: Iterable[str]) -> Path | None:
    usable = (name for name in names if len(name.encode(errors="replace")) < 256)
    return next((folder / name for name in usable if (folder / name).is_file()), None)


def _or_packed(path: Path) -> Path:
    """gzip renames a file without telling the setup."""
    packed = Path(f"{path}.gz")
    return packed if not path.exists() and packed.is_file() else path


def _homes(data: Path) -> list[tuple[Path, Path]]:
    """Each folder in which plain names are sought, with the recording as it lies in that folder."""
    if data.is_dir():
        return [(data, data)]
    folder = data.parent if data.parent.name not in ("", "..") else data.parent.resolve()
    is_inner = data.name == infineon.DATA_NAME and (
        folder.name.startswith(_INFINEON_FOLDER) or (folder.parent / SETUP_NAME).is_file()
    )
    return [(data.parent, data)] + [(folder.parent, folder)] * is_inner


def _plain_setup(folder: Path) -> Path | None:
    path = folder / SETUP_NAME
    return path if path.is_file() and not is_foreign(path) else None


def _is_meant(entry: Path, folder: Path) -> bool:
    if entry == folder:
        return True
    if (setup_path := _plain_setup(folder)) and (named := read_setup(setup_path).get("recording")):
        meant = _or_packed(folder / named).resolve()
        return entry.resolve() in (meant, meant.parent)
    others = [found.parent for found in folder.glob(f"*/{infineon.DATA_NAME}")]
    if entry.is_file():
        others += [file for file in _files_in(folder) if _kind(file) == _kind(entry)]
    return all(other.name == entry.name for other in others)


def _kind(path: Path) -> tuple[str, bytes]:
    """Tables differ in kind by their first line, so that a table of results is no rival."""
    suffix = path.suffix.lower()
    line = text.read_head(path).partition(b"\n")[0] if suffix in _TEXT_SUFFIXES else b""
    return suffix, re.sub(rb"[^A-Za-z]", b"", line)


def _files_in(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in _TEXT_SUFFIXES + _BINARY_SUFFIXES
        and not _NO_RECORDING.search(path.name)
        and path.is_file()
    )


def _recording_in(folder: Path) -> Path:
    name = infineon.DATA_NAME
    arrays = list(folder.glob(name)) or sorted(folder.glob(f"*/{name}"))
    found = arrays or _files_in(folder)
    if len(found) > 1:
        listed = ", ".join((path.parent if arrays else path).name for path in found[:5])
        raise InputError(f"it holds {len(found)} recordings ({listed}); name one of them")
    if not found:
        raise InputError(
            f"it holds no ROS 2 bag, Infineon {name} or other recording; name the file to read"
        )
    return found[0]
