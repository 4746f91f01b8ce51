"""What a simulated multicopter is like, and what can go wrong with it."""

from __future__ import annotations

from dataclasses import dataclass

from vitals_core.settings import Settings, setting


@dataclass(frozen=True)
class MulticopterSettings(Settings):
    autopilot: str = setting(
        "arducopter", "Whose MAVLink dialect and modes it has.", choices=("arducopter", "px4")
    )
    start_height_m: float = setting(
        2.5, "Where the pilot has left it, above the ground. At 0 it is disarmed.", (0.0, 30.0)
    )
    wind_m_s: float = setting(3.0, "Mean wind. Gusts are a third of it.", (0.0, 12.0))
    imu_delay_s: float = setting(0.01, "How much older an IMU sample is than its stamp.", (0, 0.2))
    seed: int = setting(0, "Seeds the gusts and the sensor noise.", (0, 2**31 - 1))


@dataclass
class Faults:
    """Set these at any time. The defaults are a healthy aircraft."""

    rangefinder_silent: bool = False
    rangefinder_stuck: bool = False
    rangefinder_error_m: float = 0.0
    estimate_unhealthy: bool = False
    height_drift_m_s: float = 0.0
    sideways_runaway_m_s: float = 0.0
    downlink_cut: bool = False
    uplink_cut: bool = False
    refuses_modes: bool = False
    lacks_highres_imu: bool = False
    barometer_error_m: float = 0.0  # The estimate follows it within seconds, without a jump.
    gps_lost: bool = False
    gps_shift_east_m: float = 0.0  # The estimate follows this smoothly too.
    rc_lost: bool = False
    stream_slowdown: int = 1  # ArduCopter's is 4 while a ground station downloads a file.
