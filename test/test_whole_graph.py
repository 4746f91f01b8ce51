"""All the nodes together: each killed in turn, several drones at once, and bad parameters."""

import json
import urllib.request

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from rclpy.action import ActionClient

from vitals_bringup.network import free_port
from vitals_bringup.simulation import simulated_drone
from vitals_core.hover import Outcome, Phase
from vitals_core.ros import qos
from vitals_msgs import msg
from vitals_msgs.action import MeasureVitals

NODES = {"radar_driver", "vitals_dsp", "vitals_flight", "vitals_sim", "vitals_station"}
# One chirp with half the noise reads as four do, for less work; a low start shortens the descent.
QUICK_SIM = {"radar.chirps_per_frame": 1, "radar.noise": 0.5, "multicopter.start_height_m": 1.9}


def page_data(port, name):
    """Empty until the station answers."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"http://127.0.0.1:{port}/{name}.json", timeout=5) as response:
            return json.load(response)
    except OSError:
        return {}


def complaints(port):
    """The level of each check that the station shows as not well, once it shows every node."""
    state = page_data(port, "state")
    checks = [check for drone in state.get("drones", []) for check in drone["health"]]
    if {check["node"] for check in checks} != NODES:
        return {"starting": "stale"}
    bad = [check for check in checks if check["level"] in ("error", "stale")]
    return {f"{check['node']} {check['check']}".strip(): check["level"] for check in bad}


def ask_for_reading(graph, namespace=""):
    client = ActionClient(graph.node, MeasureVitals, f"{namespace}/measure_vitals")
    graph.wait_for(client.server_is_ready)
    goal = client.send_goal_async(MeasureVitals.Goal(casualty_id=namespace))
    graph.wait_for(goal.done)
    assert goal.result().accepted


def test_each_node_is_missed_when_killed_and_the_graph_recovers(graph):
    port = free_port()
    parameters = {"vitals_station": {"port": port}} | simulated_drone(graph.log_folder / "log")
    parameters["vitals_sim"] |= QUICK_SIM | {"radar.frame_rate_hz": 100.0}
    running = graph.start_all(parameters)
    missed_by = {
        "radar_driver": {"radar_driver", "vitals_dsp frames", "vitals_flight radar"},
        "vitals_dsp": {"vitals_dsp", "vitals_flight radar"},
        "vitals_flight": {"vitals_flight"},
        "vitals_sim": {"vitals_sim", "radar_driver radar", "vitals_flight link"},
        "vitals_station": {"starting"},
    }
    for package, expected in missed_by.items():
        graph.wait_for(lambda: not complaints(port))
        running[package].kill()
        graph.wait_for(lambda expected=expected: expected <= set(complaints(port)))
        graph.start(package, parameters[package])
    graph.wait_for(lambda: not complaints(port))

    hovers = graph.listen(msg.HoverStatus, "hover")
    ask_for_reading(graph)
    graph.wait_for(lambda: any(hover.phase == Phase.DESCENDING for hover in hovers))


def test_three_drones_fly_at_once_into_one_station(graph):
    port, truths = free_port(), {"a": (12.0, 64.0), "b": (22.0, 95.0), "c": (38.0, 133.0)}
    graph.start("vitals_station", {"port": port})
    results = {}
    for name, (breaths, beats) in truths.items():
        drone = simulated_drone(graph.log_folder / f"{name}.jsonl")
        drone["vitals_sim"] |= QUICK_SIM | {
            "casualty.breaths_per_min": breaths,
            "casualty.beats_per_min": beats,
        }
        graph.start_all(drone, name)
        results[name] = graph.listen(msg.CasualtyReading, f"/{name}/casualties", qos.RESULTS)
        heard = graph.listen(msg.VitalSigns, f"/{name}/vitals")
        graph.wait_for(lambda heard=heard: any(v.imu_reference_used for v in heard))
    for name in truths:
        ask_for_reading(graph, f"/{name}")

    graph.wait_for(lambda: all(results.values()), 240)
    assert [readings[0].outcome for readings in results.values()] == [Outcome.COMPLETE] * 3
    graph.wait_for(lambda: len(page_data(port, "casualties")) == 3)
    rows = page_data(port, "casualties")
    assert rows[0]["drone"] == "c"  # Breathing over 30, so the most urgent.
    for row in rows:
        breaths, beats = truths[row["drone"]]
        assert row["respiration"]["per_min"] == pytest.approx(breaths, abs=3)
        assert row["heart"]["per_min"] == pytest.approx(beats, abs=5)


@pytest.mark.parametrize(
    ("package", "parameters", "words"),
    [
        ("vitals_dsp", {"fmcw.max_range_m": 900.0}, "fmcw.max_range_m is 900.0; it must be from"),
        ("vitals_dsp", {"method": 3}, "method is 3"),
        ("vitals_flight", {"hover.flor_m": 1.0}, "did you mean hover.floor_m?"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(graph, package, parameters, words):
    process = graph.start(package, parameters)
    graph.wait_for(lambda: not process.running)
    assert process.process.returncode == 2
    assert len(process.log.splitlines()) == 1
    assert words in process.log
