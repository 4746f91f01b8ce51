"""The lines of a table, whether it is plain text, gzipped or a sheet of a workbook."""

from __future__ import annotations

import gzip
import io
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from radar_driver.recordings import text
from radar_driver.recordings._faults import as_damage, check_file
from vitals_core.errors import InputError

GZIP_MAGIC = b"\x1f\x8b\x08"
ZIP_MAGIC = b"PK\x03\x04"


class Lines:
    def __init__(self, path: Path, sheet: str | None = None) -> None:
        self._path = path
        self.warnings: list[str] = []
        check_file(path)
        head = text.read_head(path)
        self._is_packed = head.startswith(GZIP_MAGIC)
        self.is_workbook = head.startswith(ZIP_MAGIC)
        if self.is_workbook:
            self._copy_sheet(sheet)
        elif self._is_packed:
            with self._open() as file:
                if not text.is_text(file.read(text.HEAD_BYTES)):
                    raise InputError("it is compressed, and no table; unpack it with gunzip or tar")
        elif not text.is_text(head):
            raise InputError("it is not a text table")

    def chunks(self) -> Iterator[list[str]]:
        """Some thousands of lines at a time, without their line ends."""
        with self._open() as file:
            head = file.read(text.HEAD_BYTES)
        yield from text.line_chunks_of(self._open(), text.encoding_of(head))

    def _open(self) -> io.BufferedReader:
        if self._is_packed:
            return io.BufferedReader(_Gunzipped(self._path, self.warnings))
        return self._path.open("rb")

    def _copy_sheet(self, sheet: str | None) -> None:
        import tempfile  # Only a workbook pays for loading these.

        from radar_driver.recordings import _workbook

        if not _workbook.is_workbook(self._path):
            raise InputError("it is a zip archive, and no Excel workbook; save the table as CSV")
        with tempfile.NamedTemporaryFile(prefix="vitals-", delete=False) as copy:
            weakref.finalize(self, Path(copy.name).unlink, missing_ok=True)
            self.warnings += _workbook.write_sheet(self._path, sheet, copy.file)
        self._path = Path(copy.name)


class _Gunzipped(io.RawIOBase):
    """Ends with a warning where the file is cut off, as a logger that lost power leaves it."""

    def __init__(self, path: Path, warnings: list[str]) -> None:
        self._file = gzip.GzipFile(path)
        self._warnings = warnings
        self._cut_off = f"{path.name} is cut off; it was read up to the cut"

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with as_damage("gzip file"):
            try:
                return self._file.readinto1(buffer)
            except EOFError:
                self._warnings += [self._cut_off] * (self._cut_off not in self._warnings)
                return 0

    def close(self) -> None:
        self._file.close()
        super().close()
