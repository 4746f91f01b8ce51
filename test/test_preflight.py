"""What stops an aircraft on its first day reaches `vitals preflight` by name."""

import importlib.util
import json
import subprocess

import pytest

from vitals_core import _supervision


def preflight(*arguments):
    command = ["vitals", "preflight", "--json", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, timeout=90)
    assert result.returncode == 1, result.stderr
    checks = json.loads(result.stdout)["checks"]
    return {check["name"]: f"{check['verdict']} {check['message']}" for check in checks}


@pytest.mark.skipif(importlib.util.find_spec("ifxradarsdk"), reason="needs the SDK to be missing")
def test_refusals_and_a_full_disk_are_named(graph, monkeypatch, tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray

    monkeypatch.setenv(_supervision.STAY_ON_REFUSAL, "1")
    heard = graph.listen(DiagnosticArray, "/diagnostics")
    nodes = {
        "radar_driver": {"source": "infineon"},
        "vitals_flight": {"conection": "x"},
        "vitals_recorder": {"record": True, "bag_dir": str(tmp_path), "reserve_gb": 1e5},
    }
    started = graph.start_all(nodes, "drone2")
    graph.wait_for(lambda: {s.name.split(":")[0] for m in heard for s in m.status} == set(nodes))
    checks = preflight("--namespace", "drone2", "--wait-s", "4")
    assert checks["radar_driver"].startswith("fail Infineon's ifxradarsdk cannot be loaded")
    assert "did you mean connection?" in checks["vitals_flight"]
    assert checks["recorder"].startswith("fail not recording")
    assert "room to record for 0 min" in checks["disk"]
    assert started["radar_driver"].stop() == 2
    assert len(started["radar_driver"].log.splitlines()) == 1


def test_a_node_started_by_hand_names_the_fault_in_its_parameter_file(graph, tmp_path):
    from ament_index_python.packages import get_package_prefix

    (tmp_path / "own.yaml").write_text("/**/radar_driver:\n\tros__parameters:\n")
    node = f"{get_package_prefix('radar_driver')}/lib/radar_driver/radar_driver"
    command = [node, "--ros-args", "--params-file", "own.yaml"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert result.returncode == 2
    assert result.stderr == "error: own.yaml, line 2: a tab; indent with spaces\n"
