"""Finds recordings, and the files that go with each.

A recording NAME.ext or NAME/ has NAME.truth.csv and NAME.setup.json beside it. A folder that
holds one recording may have them inside, as truth.csv and setup.json.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from radar_driver.recordings import Recording, RecordingOptions, open_recording
from radar_driver.recordings._folders import TABLE_SUFFIXES, beside, named_after, stems
from vitals_core.errors import InputError
from vitals_sim.writer import TRUTH_NAME
from vitals_station.evaluation.reference import Reference, read_reference

_TRUTH_NAMES = tuple(Path(TRUTH_NAME).stem + suffix for suffix in TABLE_SUFFIXES)
# What may share a recording's name without being the recording.
_COMPANION_SUFFIXES = {".cfg", ".html", ".json", ".jsonl", ".md", ".pdf", ".png", ".svg", ".yaml"}
_REMEDY = "write one, or give constant rates with --breaths-per-min and --beats-per-min"


@dataclass(frozen=True)
class Case:
    path: Path
    recording: Recording
    reference: Reference
    stated_settings: dict[str, Any]  # The pipeline's, as the setup file or the bag gives them.
    simulated: bool


def find_recordings(paths: Sequence[Path], need_truth: bool) -> list[Path]:
    """Each once. Without `need_truth`, each path is a recording; with it, folders are searched."""
    found: list[Path] = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist")
        if _described_name(path):  # A shell's *.csv matches these too.
            found.append(_described_by(path))
        elif path.is_file() or not need_truth or _truth_of(path):
            found.append(path)
        elif inside := list(_search(path)):
            found += inside
        else:
            raise InputError(f"found no NAME.{TRUTH_NAME} in or beside {path}; {_REMEDY}")
    return list({path.resolve(): path for path in found}.values())


def open_case(path: Path, options: RecordingOptions, reference: Reference | None = None) -> Case:
    """`options` and `reference` win over the files that go with the recording."""
    # Opening is the slow part, so a missing table is told first. An archive may hold its own.
    is_archive = path.suffix.lower() == ".zip"
    if not (reference or is_archive or _truth_of(path) or beside(path, _TRUTH_NAMES)):
        raise _no_truth(path)
    recording = open_recording(path, options)
    if reference is None:
        if not (truth_path := _truth_of(path) or beside(recording.files[0], _TRUTH_NAMES)):
            raise _no_truth(path)
        reference = read_reference(truth_path)
    recording = replace(recording, warnings=(*recording.warnings, *reference.warnings))
    stated = {"mount_m": recording.mount_m, "airborne": recording.airborne}
    stated = {name: value for name, value in stated.items() if value is not None}
    return Case(path, recording, reference, stated, recording.simulated)


def _no_truth(path: Path) -> InputError:
    return InputError(f"{path} has no {stems(path)[-1]}.{TRUTH_NAME} beside it; {_REMEDY}")


def _truth_of(path: Path) -> Path | None:
    inside = (path / name for name in _TRUTH_NAMES if (path / name).is_file())
    return named_after(path, _TRUTH_NAMES) or next(inside, None)


def _search(folder: Path) -> Iterator[Path]:
    for truth_path in sorted(folder.rglob(f"*{Path(TRUTH_NAME).stem}.*")):
        if truth_path.name in _TRUTH_NAMES:
            yield truth_path.parent
        elif _described_name(truth_path) and not truth_path.name.startswith((".", "~$")):
            yield _described_by(truth_path)


def _described_name(path: Path) -> str:
    """The NAME of NAME.truth.csv. Empty for any other file."""
    endings = (f".{name}" for name in _TRUTH_NAMES if path.name.endswith(f".{name}"))
    return next((path.name.removesuffix(ending) for ending in endings), "")


def _described_by(truth_path: Path) -> Path:
    name = _described_name(truth_path)
    matches = sorted(
        path
        for path in truth_path.parent.iterdir()
        if name in stems(path) and path.suffix.lower() not in _COMPANION_SUFFIXES
    )
    if len(matches) != 1:
        names = " and ".join(path.name for path in matches) or "no recording"
        raise InputError(f"{truth_path} belongs to {names}; it needs exactly one named {name}")
    return matches[0]
