"""Everything about the link and the hover that a user can set."""

from __future__ import annotations

from dataclasses import dataclass, field

from vitals_core.errors import InputError
from vitals_core.settings import Settings, setting

MAX_TIMEOUT_S = 600.0
_GUST_ALLOWANCE_M = 0.2


@dataclass(frozen=True)
class HoverSettings(Settings):
    range_m: float = setting(1.0, "Hold the radar this far from the nearest surface.", (0.7, 3.0))
    floor_m: float = setting(
        0.7, "Climb away if anything is nearer. At least 0.2 m under range_m.", (0.5, 2.8)
    )
    leave_range_m: float = setting(
        2.0, "Climb to this range afterwards, or to the starting height if higher.", (1.0, 10.0)
    )
    max_start_range_m: float = setting(6.0, "Refuse to start from higher up.", (1.0, 10.0))
    max_relief_m: float = setting(
        0.6, "Surfaces further apart in height than this make the range implausible.", (0.3, 2.0)
    )
    rangefinder_above_radar_m: float = setting(
        0.0, "How much higher the rangefinder is mounted than the radar.", (-0.5, 0.5)
    )
    descent_m_s: float = setting(0.4, "The fastest descent.", (0.1, 0.5))
    climb_m_s: float = setting(0.7, "The speed of the climb away.", (0.5, 1.5))
    timeout_s: float = setting(
        90.0, "The longest time to measure for. Slow breathing needs a minute.", (1, MAX_TIMEOUT_S)
    )
    steady_readings: int = setting(
        4, "Finish when this many readings in a row are reliable and agree.", (2, 60)
    )
    min_battery_percent: int = setting(25, "Refuse or leave under this charge.", (0, 100))
    telemetry_timeout_s: float = setting(
        1.0, "Leave when the range or the position is older than this.", (0.3, 3.0)
    )
    dsp_timeout_s: float = setting(3.0, "Leave when no reading comes for this long.", (2.5, 10.0))
    pulse_wait_s: float = setting(
        15.0,
        "Once breathing is steady, wait this long for a pulse that shows no promise.",
        (0, MAX_TIMEOUT_S),
    )
    max_nudge_m: float = setting(
        1.0, "How far the sticks or an aim point may move the hover. 0 is not at all.", (0.0, 1.0)
    )
    escape_range_m: float = setting(
        4.0, "Climb to this range when the position fails, to give the pilot time.", (1.0, 10.0)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if round(self.range_m - self.floor_m, 6) < _GUST_ALLOWANCE_M:
            raise InputError(
                f"hover.range_m is {self.range_m} and hover.floor_m is {self.floor_m}; "
                f"gusts need at least {_GUST_ALLOWANCE_M} m between them"
            )


@dataclass(frozen=True)
class NodeSettings(Settings):
    connection: str = setting(
        "/dev/ttyTHS1", "A serial device, tcp:HOST:PORT, udpin:HOST:PORT or udpout:HOST:PORT."
    )
    baud: int = setting(921600, "The speed of a serial connection.", (9600, 4_000_000))
    system_id: int = setting(1, "The autopilot's MAVLink system id. Others are ignored.", (1, 254))
    component_id: int = setting(
        191, "This node's MAVLink component id. Beside MAVROS, which has 191, use 192.", (2, 255)
    )
    signing_key_file: str = setting(
        "", "A file with the MAVLink 2 signing key as 64 hex digits. Empty is no signing."
    )
    listen_only: bool = setting(False, "Publish telemetry, but send nothing and never fly.")
    imu_rate_hz: int = setting(100, "IMU samples a second to ask for. 0 publishes none.", (0, 200))
    rc_channel: int = setting(
        0, "The RC switch that starts a reading when raised, and cancels it. 0 is none.", (0, 18)
    )
    log_path: str = setting("~/.ros/vitals/casualties.jsonl", "Every result is appended here.")
    hover: HoverSettings = field(default_factory=HoverSettings)
