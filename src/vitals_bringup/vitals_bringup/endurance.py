"""The whole graph in separate processes, flying one reading after another, against its budgets.

./run python -m vitals_bringup.endurance [--minutes 15] [--frame-scale 1]
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from diagnostic_msgs.msg import DiagnosticArray

from vitals_bringup.graph import Graph, private_graph
from vitals_bringup.simulation import simulated_drone
from vitals_core import messages
from vitals_core.errors import InputError
from vitals_core.readings import Status
from vitals_flight.ros.client import MeasureClient
from vitals_msgs.msg import VitalSigns
from vitals_sim.settings import RadarSettings
from vitals_station.cli import OneLineParser, exit_status

SENSING = ("radar_driver", "vitals_dsp")
ON_BOARD = (*SENSING, "vitals_flight")
SENSING_BUDGET_PERCENT = 20.0
ON_BOARD_BUDGET_PERCENT = 35.0
LATENCY_BUDGET_MS = 150.0
GROWTH_BUDGET_MB = 5.0
_SAMPLE_PERIOD_S = 5.0


@dataclass(frozen=True)
class Usage:
    time_s: float
    cpu_s: dict[str, float]
    memory_mb: dict[str, float]
    stolen_s: float  # Processor time that a virtual machine's host gave to others.


class Monitor:
    """Measures from its creation on, so make it once the graph has started."""

    def __init__(self, graph: Graph) -> None:
        self._processes = {p.package: psutil.Process(p.process.pid) for p in graph.processes}
        self.usage: list[Usage] = []
        self.latencies_ms: list[float] = []
        self.lost_frames: dict[str, int] = {}
        self.stream_breaks = 0
        self.seconds_without_data = 0
        self.sample()
        graph.node.create_timer(_SAMPLE_PERIOD_S, self.sample)
        graph.subscribe(VitalSigns, "vitals", self._on_vitals)
        graph.subscribe(DiagnosticArray, "/diagnostics", self._on_diagnostics)

    def sample(self) -> None:
        processes = self._processes.items()
        cpu_s = {name: sum(process.cpu_times()[:2]) for name, process in processes}
        memory_mb = {name: process.memory_info().rss / 1e6 for name, process in processes}
        self.usage.append(Usage(time.monotonic(), cpu_s, memory_mb, psutil.cpu_times().steal))

    def core_percent(self, *packages: str) -> float:
        first, last = self.usage[0], self.usage[-1]
        cpu_s = sum(last.cpu_s[package] - first.cpu_s[package] for package in packages)
        return 100 * cpu_s / (last.time_s - first.time_s)

    def peak_mb(self, package: str) -> tuple[float, float]:
        """In the second quarter of the run, when buffers have filled, and in the last."""
        quarters = np.array_split([usage.memory_mb[package] for usage in self.usage], 4)
        return float(quarters[1].max()), float(quarters[3].max())

    def _on_vitals(self, message: VitalSigns) -> None:
        self.latencies_ms.append(1e3 * (time.time() - messages.seconds_from(message.header.stamp)))
        self.seconds_without_data += message.respiration.status == Status.NO_DATA

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            if "lost_frames" in values:
                self.lost_frames[status.name] = int(values["lost_frames"])
            if {"streams", "lost_frames"} <= values.keys():  # The flight node has "streams" too.
                self.stream_breaks = int(values["streams"]) - 1


def _fly(graph: Graph, options: argparse.Namespace) -> tuple[Monitor, Counter[str]]:
    nodes = simulated_drone(graph.log_folder / "casualties.jsonl")
    samples = RadarSettings().samples_per_chirp * options.frame_scale
    nodes["vitals_sim"]["radar.samples_per_chirp"] = samples
    graph.start_all({"vitals_station": {"port": 0}, **nodes})
    early = graph.listen(VitalSigns, "vitals")
    graph.wait_for(lambda: any(vitals.imu_reference_used for vitals in early))

    monitor, client, outcomes = Monitor(graph), MeasureClient(graph.node), Counter[str]()
    while (elapsed_s := time.monotonic() - monitor.usage[0].time_s) < 60 * options.minutes:
        print(f"{elapsed_s / 60:4.1f} min: reading {outcomes.total() + 1}", file=sys.stderr)
        reading = client.measure(executor=graph.executor)
        outcomes[reading.outcome.label] += 1
        print(f"{'':10}{reading.outcome.label}: {reading.detail}", file=sys.stderr)
    monitor.sample()
    return monitor, outcomes


def _report(monitor: Monitor, outcomes: Counter[str]) -> bool:
    first, last = monitor.usage[0], monitor.usage[-1]
    minutes = (last.time_s - first.time_s) / 60
    print(f"{minutes:.1f} min; readings: {', '.join(f'{n} {o}' for o, n in outcomes.items())}\n")
    print(f"{'node':16}{'% of a core':>12}{'early MB':>10}{'late MB':>10}")
    peaks_mb = {package: monitor.peak_mb(package) for package in monitor.usage[0].cpu_s}
    for package, (early_mb, late_mb) in peaks_mb.items():
        print(f"{package:16}{monitor.core_percent(package):12.1f}{early_mb:10.1f}{late_mb:10.1f}")
    growth_mb = max(late_mb - early_mb for early_mb, late_mb in peaks_mb.values())
    results = [
        ("frames lost", max(monitor.lost_frames.values()), 0),
        ("breaks in the stream", monitor.stream_breaks, 0),
        ("seconds without data", monitor.seconds_without_data, 0),
        ("driver and DSP, % of a core", monitor.core_percent(*SENSING), SENSING_BUDGET_PERCENT),
        ("on board, % of a core", monitor.core_percent(*ON_BOARD), ON_BOARD_BUDGET_PERCENT),
        ("latency p99, ms", float(np.percentile(monitor.latencies_ms, 99)), LATENCY_BUDGET_MS),
        ("most memory growth, MB", growth_mb, GROWTH_BUDGET_MB),
    ]
    print(f"\n{'':30}{'measured':>10}{'budget':>8}")
    for name, value, budget in results:
        print(f"{name:30}{value:10.1f}{budget:8g}{'' if value <= budget else '  MISSED'}")
    print(f"\nMedian latency: {np.median(monitor.latencies_ms):.0f} ms.")
    if stolen_s := last.stolen_s - first.stolen_s:
        print(f"This virtual machine's host withheld {stolen_s:.0f} s of processor time.")
    return all(value <= budget for _, value, budget in results)


def _run() -> int:
    parser = OneLineParser(prog="endurance", description=__doc__)
    parser.add_argument("--minutes", type=float, default=15.0, help="at least 1")
    parser.add_argument("--frame-scale", type=int, default=1, help="times the usual frame, 1 to 32")
    options = parser.parse_args()
    if not (options.minutes >= 1 and 1 <= options.frame_scale <= 32):
        raise InputError("--minutes must be at least 1, and --frame-scale from 1 to 32")
    with tempfile.TemporaryDirectory() as scratch, private_graph(Path(scratch)) as graph:
        monitor, outcomes = _fly(graph, options)
    return 0 if _report(monitor, outcomes) else 1


if __name__ == "__main__":
    sys.exit(exit_status("endurance", _run))
