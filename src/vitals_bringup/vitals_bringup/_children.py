"""Child processes that stop when their parent says, and never outlive it."""

from __future__ import annotations

import ctypes
import signal
import subprocess
from collections.abc import Sequence
from typing import BinaryIO

_PR_SET_PDEATHSIG = 1


def start_child(
    command: Sequence[str], orphaned_signal: int, log: BinaryIO | None = None
) -> subprocess.Popen[bytes]:
    prctl = ctypes.CDLL(None).prctl

    def prepare() -> None:
        # A parent started in a shell's background ignores SIGINT, and its child would inherit that.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        prctl(_PR_SET_PDEATHSIG, orphaned_signal)

    # Its own session keeps Ctrl-C from it: the parent decides the order of stopping.
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        start_new_session=True,
        preexec_fn=prepare,
    )
