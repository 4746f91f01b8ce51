"""The entry point of this package's own nodes."""

import importlib
import sys
from pathlib import Path

from vitals_core.stop_signals import collect_stop_signals
from vitals_core.threads import use_one_math_thread

PACKAGES = {
    "vitals_network": "vitals_bringup._network_watch",
    "vitals_recorder": "vitals_bringup._recorder",
}


def main() -> int:
    collect_stop_signals()  # Before the slow imports, so that Ctrl-C during those is clean too.
    use_one_math_thread()
    return int(importlib.import_module(f"{PACKAGES[Path(sys.argv[0]).name]}.node").main())


def ros_package(node: str) -> str:
    return "vitals_bringup" if node in PACKAGES else node
