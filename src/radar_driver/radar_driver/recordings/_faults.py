"""Turns what goes wrong with a file into one line that names the cause."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vitals_core.errors import InputError


@contextmanager
def blaming(subject: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    except OSError as error:
        named = f" ({error.filename})" if str(error.filename or "") not in subject else ""
        raise InputError(f"{subject}: {error.strerror or error}{named}") from None


@contextmanager
def as_damage(kind: str) -> Iterator[None]:
    """Libraries report a damaged file with errors of a dozen types."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:  # The disk's fault, not the file's.
            raise
        cause = " ".join(str(error).split())[:80] or type(error).__name__
        raise InputError(f"it is a damaged {kind} ({cause})") from None


def check_file(path: Path) -> None:
    if not path.exists():
        raise InputError("no such file or folder")
    if not path.is_file():
        raise InputError("it is not a regular file")
    if not path.stat().st_size:
        raise InputError("the file is empty")


def optional_library(name: str, kind: str) -> Any:
    """One of the extra `files`. They are slow to load, and the aircraft does without them."""
    try:
        return importlib.import_module(name)
    except (ImportError, OSError):  # OSError: its shared library is missing.
        raise InputError(
            f"reading {kind} needs the Python package {name}: pip install {name}, "
            "or install triage-vitals with its extra [files]"
        ) from None
