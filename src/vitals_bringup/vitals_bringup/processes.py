"""Runs a node as a child process, for the demo, tests and benchmarks."""

from __future__ import annotations

import json
import signal
import subprocess
from collections.abc import Mapping
from pathlib import Path

from ament_index_python.packages import get_package_prefix

from vitals_bringup._children import start_child
from vitals_bringup._start import ros_package
from vitals_bringup.files import parameter_file


class NodeProcess:
    """A package's node with its parameter file, then `parameters` on top."""

    def __init__(
        self, package: str, parameters: Mapping[str, object], log_folder: Path, namespace: str = ""
    ) -> None:
        self.package = package
        self.log_path = log_folder / f"{namespace}.{package}.log".lstrip(".")
        # A file, unlike -p, keeps every string a string whatever it holds.
        overrides = self.log_path.with_suffix(".yaml")
        document = {f"/**/{package}": {"ros__parameters": {"use_sim_time": False, **parameters}}}
        overrides.write_text(json.dumps(document, ensure_ascii=False), encoding="utf-8")
        home = ros_package(package)
        command = [f"{get_package_prefix(home)}/lib/{home}/{package}", "--ros-args"]
        for path in (parameter_file(package), overrides):
            command += ["--params-file", str(path)] if path.exists() else []
        command += ["-r", f"__ns:=/{namespace}"]
        with self.log_path.open("ab") as log:
            self.process = start_child(command, signal.SIGTERM, log)

    @property
    def running(self) -> bool:
        return self.process.poll() is None

    @property
    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    def stop(self, patience_s: float = 20.0) -> int:
        """Ask it to end, kill it if it will not, and return its exit status."""
        self.process.terminate()
        try:
            return self.process.wait(patience_s)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self) -> int:
        self.process.kill()
        return self.process.wait()
