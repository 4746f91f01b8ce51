"""The parameters of the `vitals_recorder` node."""

from __future__ import annotations

from dataclasses import dataclass

from vitals_core.settings import Settings, setting


@dataclass(frozen=True)
class NodeSettings(Settings):
    record: bool = setting(False, "Record a bag. If false, the node only watches the disk.")
    bag_dir: str = setting("~/.ros/vitals/bags", "The folder that gets one bag for each run.")
    reserve_gb: float = setting(
        1.0, "Recording stops with this much free, for the casualty log and ROS's.", (0.1, 1e5)
    )
    delete_old_bags: bool = setting(
        False, "Make room by deleting this drone's oldest bags in bag_dir, for good."
    )
