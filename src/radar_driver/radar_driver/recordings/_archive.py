"""Zip archives, which .npz files and workbooks are too."""

from __future__ import annotations

import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import TypeVar

from radar_driver.recordings import infineon, limits
from radar_driver.recordings._faults import as_damage
from vitals_core.errors import InputError

T = TypeVar("T")

_MOST_MEMBERS = 10_000
_MOST_RATIO = 200  # Noisy samples pack to a half or so. Only a trap packs this well,
_SMALL_BYTES = 256 * limits.MIB  # and one that is small does no harm.
_SPARE_DISK_BYTES = 512 * limits.MIB
_ENCRYPTED = 1


def members(path: Path) -> dict[str, zipfile.ZipInfo]:
    """Its files by name, without the hidden ones that macOS adds."""
    with as_damage("zip archive"), zipfile.ZipFile(path) as archive:
        listed = archive.infolist()
    if len(listed) > _MOST_MEMBERS:
        raise InputError(f"it holds over {_MOST_MEMBERS:,} files; unpack it and name the recording")
    if any(member.flag_bits & _ENCRYPTED for member in listed):
        raise InputError("it has a password; unpack it first")
    most_bytes = max(_SMALL_BYTES, _MOST_RATIO * path.stat().st_size)
    limits.check_size("its content", sum(member.file_size for member in listed), most_bytes)
    named = {member.filename.replace("\\", "/"): member for member in listed}  # As Windows wrote.
    return {
        name: member
        for name, member in named.items()
        if name and not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    }


class Unpacked:
    """A copy in the temporary folder, which lasts as long as this object."""

    def __init__(self, path: Path) -> None:
        files = members(path)
        needed, parent = sum(member.file_size for member in files.values()), tempfile.gettempdir()
        if needed + _SPARE_DISK_BYTES > (free := shutil.disk_usage(parent).free):
            raise InputError(
                f"unpacking it would fill {parent} ({needed / limits.MIB:,.0f} MiB of "
                f"{free / limits.MIB:,.0f} free); set TMPDIR to a roomier folder"
            )
        self.folder = Path(tempfile.mkdtemp(prefix="vitals-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        with as_damage("zip archive"), zipfile.ZipFile(path) as archive:
            for name, member in files.items():
                member.filename = name
                archive.extract(member, self.folder)  # It keeps "../" and links from leading out.

    def kept_for(self, stream: Callable[[], Iterator[T]]) -> Callable[[], Iterator[T]]:
        """The same stream, for which the copy stays as long as it can be called or is running."""

        def kept(_copy: Unpacked = self) -> Iterator[T]:
            yield from stream()

        return kept

    def recording_folder(self) -> Path:
        """Below the folders that only wrap it."""
        arrays = list(self.folder.rglob(infineon.DATA_NAME))
        if len(arrays) == 1:
            return arrays[0].parent
        folder = self.folder
        while len(inside := list(folder.iterdir())) == 1 and inside[0].is_dir():
            folder = inside[0]
        return folder
