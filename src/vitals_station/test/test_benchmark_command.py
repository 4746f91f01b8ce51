"""The benchmark's arithmetic and plumbing. No test here depends on how fast the machine is."""

import json

import pytest

from vitals_station.benchmark.budgets import BUDGETS, figures_table, missed, missed_ratios
from vitals_station.benchmark.measure import figures
from vitals_station.benchmark.worker import Cost
from vitals_station.cli import main


def costs(seconds, cpu_s=0.01, slowing_s=0.0, leak_mb=0.0):
    return [
        Cost(cpu_s + slowing_s * k, 2 * cpu_s, 60 + leak_mb * k, 90.0, 2) for k in range(seconds)
    ]


def test_steady_costs_meet_the_budget():
    result = figures(costs(300))
    assert (result.cpu_p99_ms, result.wall_p50_ms) == pytest.approx((10, 20))
    assert (result.cpu_times_real_time, result.late_over_early) == pytest.approx((100, 1))
    assert missed(result, BUDGETS["desktop"]) == []


def test_a_leak_and_a_slowing_are_caught():
    result = figures(costs(3600, slowing_s=2e-6, leak_mb=0.002))
    assert missed(result, BUDGETS["desktop"]) == ["late_over_early", "memory_growth_mb"]
    table = figures_table({"default": result, "classic": figures(costs(3600))}, BUDGETS["desktop"])
    assert table.count("MISSED") == 2


def test_the_default_method_is_held_to_the_classic_chain_and_to_its_own_mean():
    classic = figures(costs(100))
    assert missed_ratios({"default": figures(costs(100, 0.029)), "classic": classic}) == []
    spiky = figures(costs(95, 0.03) + costs(5, 0.2))
    both = ["mean_over_classic", "p99_over_mean"]
    assert missed_ratios({"default": spiky, "classic": classic}) == both


def test_a_board_may_be_slower_and_a_short_run_claims_no_flatness():
    result = figures(costs(100, cpu_s=0.1))
    assert missed(result, BUDGETS["board"]) == []
    assert "cpu_p99_ms" in missed(result, BUDGETS["desktop"])
    assert result.late_over_early is None


def test_the_command_measures_both_methods_and_its_status_follows_the_budget(capsys):
    status = main(["benchmark", "--minutes", "0.05", "--json"])
    result = json.loads(capsys.readouterr().out)
    assert status == bool(result["missed"])
    assert result["input_s"] == 3
    for method in ("default", "classic"):
        assert result[method]["cpu_p50_ms"] > 0
        assert result[method]["peak_memory_mb"] > 10
