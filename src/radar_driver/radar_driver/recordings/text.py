"""Lines of text, in whatever encoding they were saved."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from radar_driver.recordings import limits
from vitals_core.errors import InputError

HEAD_BYTES = 4096
_CHUNK_CHARACTERS = 2**18
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it begins with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # Digits are the same in every code page.
    return "utf-8"


def decode(data: bytes) -> str:
    return data.decode(encoding_of(data[:HEAD_BYTES]), "replace")


def is_text(head: bytes) -> bool:
    text = decode(head)
    unprintable = sum(character < " " and character not in "\t\r\n" for character in text)
    digits_or_letters = sum(character.isascii() and character.isalnum() for character in text)
    return unprintable <= 0.02 * len(text) and (digits_or_letters > 0 or text.isspace())


def line_chunks(path: Path) -> Iterator[list[str]]:
    """Some thousands of lines at a time, without their line ends."""
    yield from line_chunks_of(path.open("rb"), encoding_of(read_head(path)))


def line_chunks_of(source: BinaryIO, encoding: str) -> Iterator[list[str]]:
    """As `line_chunks`. It closes the source."""
    with io.TextIOWrapper(source, encoding, "replace") as file:
        while text := file.read(_CHUNK_CHARACTERS):
            text += file.readline(limits.LINE_CHARACTERS + 1)
            # A power cut leaves a run of zero bytes at the end of a file.
            lines = text.rstrip("\0").removesuffix("\n").split("\n")
            if max(map(len, lines)) > limits.LINE_CHARACTERS:
                raise InputError(
                    f"a line is over the limit of {limits.LINE_CHARACTERS:,} characters; "
                    "a table has one sample on each line"
                )
            yield lines
