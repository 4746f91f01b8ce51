"""What the pipeline may cost, and the table that holds its figures against that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from vitals_dsp.settings import METHODS
from vitals_station.benchmark.measure import Figures
from vitals_station.text_table import aligned


@dataclass(frozen=True)
class Limit:
    value: float
    is_least: bool = False

    def met_by(self, figure: float) -> bool:
        return figure >= self.value if self.is_least else figure < self.value

    def __str__(self) -> str:
        return f"{'at least' if self.is_least else 'under'} {self.value:g}"


def _budget(update_ms: float, times_real_time: float) -> dict[str, Limit]:
    return {
        "cpu_p99_ms": Limit(update_ms),
        "wall_p99_ms": Limit(update_ms),
        "cpu_times_real_time": Limit(times_real_time, is_least=True),
        "wall_times_real_time": Limit(times_real_time, is_least=True),
        "peak_memory_mb": Limit(200),
        "late_over_early": Limit(1.25),
        "memory_growth_mb": Limit(5),
    }


# A Jetson Nano is taken to be ten times slower than a desktop's core.
BUDGETS = {"desktop": _budget(40, 20), "board": _budget(500, 2)}

_RATIOS = {
    "mean_over_classic": ("mean update over the classic chain's", Limit(3)),
    "p99_over_mean": ("update p99 over its mean", Limit(4)),
}
_ROWS = {
    "cpu_p50_ms": ("update p50, CPU (ms)", ".1f"),
    "cpu_p99_ms": ("update p99, CPU (ms)", ".1f"),
    "wall_p50_ms": ("update p50, wall (ms)", ".1f"),
    "wall_p99_ms": ("update p99, wall (ms)", ".1f"),
    "wall_longest_ms": ("longest update, wall (ms)", ".1f"),
    "cpu_times_real_time": ("times real time, CPU", ".1f"),
    "wall_times_real_time": ("times real time, wall", ".1f"),
    "peak_memory_mb": ("peak memory (MB)", ".1f"),
    "early_cpu_ms": ("update in minute 2, CPU (ms)", ".1f"),
    "late_cpu_ms": ("update in the last minute, CPU (ms)", ".1f"),
    "late_over_early": ("  last over minute 2", ".2f"),
    "early_memory_mb": ("memory in minute 2 (MB)", ".1f"),
    "late_memory_mb": ("memory in the last minute (MB)", ".1f"),
    "memory_growth_mb": ("  growth (MB)", "+.1f"),
    "rates_given_percent": ("rates given (%)", ".0f"),
}


def missed(figures: Figures, budget: Mapping[str, Limit]) -> list[str]:
    values = {name: getattr(figures, name) for name in budget}
    return [name for name, v in values.items() if v is not None and not budget[name].met_by(v)]


def ratios(results: Mapping[str, Figures]) -> dict[str, float]:
    """Of the default method's CPU time, in terms that hold on any machine."""
    default, classic = (results[method] for method in METHODS)
    return {
        "mean_over_classic": classic.cpu_times_real_time / default.cpu_times_real_time,
        "p99_over_mean": default.cpu_p99_ms * default.cpu_times_real_time / 1e3,
    }


def missed_ratios(results: Mapping[str, Figures]) -> list[str]:
    return [name for name, value in ratios(results).items() if not _RATIOS[name][1].met_by(value)]


def figures_table(results: Mapping[str, Figures], budget: Mapping[str, Limit]) -> str:
    rows = [["", "budget", *(cell for method in METHODS for cell in (method, ""))]]
    for name, (label, form) in _ROWS.items():
        if getattr(results[METHODS[0]], name) is None:
            continue
        rows.append([label, str(budget.get(name, ""))])
        for method in METHODS:
            verdict = "MISSED" if name in missed(results[method], budget) else "ok"
            rows[-1] += [format(getattr(results[method], name), form), verdict * (name in budget)]
    for name, value in ratios(results).items():
        label, limit = _RATIOS[name]
        rows.append(
            [label, str(limit), f"{value:.2f}", "ok" if limit.met_by(value) else "MISSED", "", ""]
        )
    return aligned(rows, labels=2)
