"""Everything about the station that a user can set."""

from __future__ import annotations

from dataclasses import dataclass

from vitals_core.settings import Settings, setting


@dataclass(frozen=True)
class NodeSettings(Settings):
    host: str = setting(
        "127.0.0.1",
        "The address that the live page is served on. 0.0.0.0 shows it, with no password, to "
        "everyone on this machine's networks.",
    )
    port: int = setting(8470, "The live page's port. 0 takes a free one and logs it.", (0, 65535))
    publish_transforms: bool = setting(
        True, "Publish the transforms that rviz needs. Turn off if another node publishes them."
    )
    incident_path: str = setting(
        "",
        "The SQLite file that keeps the casualties. Empty takes ~/.ros/vitals/incident.sqlite, or "
        "no file at all if `simulated`. Give each incident its own.",
    )
    simulated: bool = setting(
        False,
        "The casualties are simulated or replayed. The page and every export say so, and a real "
        "incident's file is refused.",
    )
