"""Everything about the station that a user can set."""

from __future__ import annotations

from dataclasses import dataclass

from vitals_core.settings import Settings, setting


@dataclass(frozen=True)
class NodeSettings(Settings):
    host: str = setting(
        "127.0.0.1",
        "The address that the live page is served on. 0.0.0.0 shows it to everyone on this "
        "machine's networks; a change then needs the link that the station prints.",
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
    token_for_reading: bool = setting(
        False, "Show the page and its exports only to those who have the station's link."
    )
    recheck_urgent_s: float = setting(
        300.0,
        "A casualty who is immediate, has an alert or is not assessed is overdue after this.",
        (1.0, 86400.0),
    )
    recheck_other_s: float = setting(
        900.0, "Any other casualty is overdue after this.", (1.0, 86400.0)
    )
    tiles_path: str = setting("", "An MBTiles file of PNG, JPEG or WebP tiles for the map.")
    tak_url: str = setting(
        "", "Where to send TAK markers: tcp://, tls:// or udp://, then HOST:PORT. Empty sends none."
    )
