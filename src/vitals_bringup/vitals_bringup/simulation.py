"""The parameters that join the on-board nodes to the simulator."""

from __future__ import annotations

from pathlib import Path

from vitals_bringup.network import free_port
from vitals_sim.settings import NodeSettings as SimSettings

NodeParameters = dict[str, dict[str, object]]  # By package, in the order to start them.

# For vitals_sim: a clothed casualty, a little off the pilot's aim, in light air.
FOUND_CASUALTY: dict[str, object] = {
    "found.enabled": True,
    "found.aside_m": 0.12,
    "multicopter.wind_m_s": 1.0,
}


def simulated_drone(log_path: Path, platform: str = "multicopter") -> NodeParameters:
    """On ports of its own, so that several can run at once. Only a multicopter is flown."""
    radar_port, mount_m = free_port(), SimSettings().mount_m
    nodes: NodeParameters = {
        "vitals_sim": {"platform": platform, "radar_port": radar_port, "mount_m": mount_m},
        "radar_driver": {"source": "sim", "sim.port": radar_port},
        "vitals_dsp": {"airborne": platform != "stand", "mount_m": mount_m},
    }
    if platform == "multicopter":
        port = free_port()
        nodes["vitals_sim"]["mavlink_port"] = port
        nodes["vitals_flight"] = {"connection": f"tcp:127.0.0.1:{port}", "log_path": str(log_path)}
    return nodes
