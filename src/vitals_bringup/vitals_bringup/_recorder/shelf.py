"""One drone's bags in a folder, and the room that is left for them."""

from __future__ import annotations

import os
import re
import shutil
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path


def free_bytes(path: Path) -> int:
    """On the disk that holds `path`, or would once it is made."""
    path = path.absolute()
    return shutil.disk_usage(next(p for p in (path, *path.parents) if os.path.exists(p))).free


def bag_bytes(bag: Path) -> int:
    with suppress(OSError):  # Not made yet, or being deleted.
        return sum(file.stat().st_size for file in bag.iterdir())
    return 0


def write_through(bag: Path) -> None:
    """Linux would keep up to half a minute in memory, and a battery pull would lose it."""
    newest = sorted(bag.glob("*.mcap"), key=lambda path: (len(path.name), path.name))[-2:]
    for path in newest:
        with suppress(OSError), path.open("rb") as file:
            os.fdatasync(file.fileno())


class Shelf:
    def __init__(self, folder: Path, namespace: str) -> None:
        self.folder = folder
        self._drone = namespace.strip("/").replace("/", "_") or "vitals"

    def new_bag(self) -> Path:
        """A name not yet taken, though a computer with no clock may boot at the same time twice."""
        self.folder.mkdir(parents=True, exist_ok=True)
        name = f"{self._drone}_{datetime.now(timezone.utc):%Y%m%dT%H%M%SZ}"
        bag, number = self.folder / name, 1
        while bag.exists():
            number += 1
            bag = self.folder / f"{name}-{number}"
        return bag

    def old_bags(self, current: Path | None) -> list[Path]:
        """Oldest first. A bag that somebody has renamed, or added a file to, is not among them."""
        ours = re.compile(rf"{re.escape(self._drone)}_\d{{8}}T\d{{6}}Z(-\d+)?")
        with suppress(OSError):
            named = (bag for bag in self.folder.iterdir() if ours.fullmatch(bag.name))
            return sorted(bag for bag in named if bag != current and _is_plain_bag(bag))
        return []


def _is_plain_bag(bag: Path) -> bool:
    if bag.is_symlink() or not bag.is_dir():
        return False
    return all(file.suffix == ".mcap" or file.name == "metadata.yaml" for file in bag.iterdir())
