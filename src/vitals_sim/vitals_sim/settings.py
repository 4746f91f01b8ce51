"""Everything about a simulated scene that a user can set. Times count from the scene's start."""

from __future__ import annotations

from dataclasses import dataclass, field

from radar_driver.wire import DEFAULT_PORT
from vitals_core.errors import InputError
from vitals_core.settings import Settings, setting
from vitals_sim._found.settings import FoundSettings
from vitals_sim.multicopter.settings import MulticopterSettings

_TIME_S = (0.0, 86_400.0)
_SHARE = (0.0, 1.0)
_PLATFORM = "What carries the radar: a stand, or an aircraft that sways in a hover"


@dataclass(frozen=True)
class CasualtySettings(Settings):
    kind: str = setting(
        "person",
        "What lies on the ground. A mannequin has a body's echo, and never moves.",
        choices=("person", "mannequin", "nobody"),
    )
    breaths_per_min: float = setting(15.0, "Mean breathing rate; 0 is no breathing.", (0.0, 120.0))
    beats_per_min: float = setting(72.0, "Mean heart rate; 0 is no pulse.", (0.0, 300.0))
    breath_depth_m: float = setting(
        0.0, "Chest rise in a breath; 0 lets the seed choose 2-12 mm, less when fast.", (0.0, 0.05)
    )
    beat_height_m: float = setting(
        0.0, "Chest rise in a heartbeat; 0 lets the seed choose 0.2-0.5 mm.", (0.0, 0.005)
    )
    hold_start_s: float = setting(30.0, "The first breath due after this is held.", _TIME_S)
    hold_s: float = setting(0.0, "Length of the breath-hold; 0 is none.", _TIME_S)
    change_start_s: float = setting(30.0, "When the rates begin to change.", _TIME_S)
    change_s: float = setting(10.0, "How long the rates take to change.", (0.1, _TIME_S[1]))
    breaths_change_per_min: float = setting(0.0, "Change in breathing rate.", (-120.0, 120.0))
    beats_change_per_min: float = setting(0.0, "Change in heart rate.", (-300.0, 300.0))
    fidget_every_s: float = setting(0.0, "Time between fidgets; 0 is none.", _TIME_S)
    fidget_s: float = setting(2.0, "Length of a fidget.", (0.1, 600.0))
    fidget_m: float = setting(0.015, "RMS movement at the height of a fidget.", (0.0, 0.2))
    sit_up_s: float = setting(0.0, "When the casualty sits up; 0 is never.", _TIME_S)
    heart_stop_s: float = setting(0.0, "When the heart stops; 0 is never.", _TIME_S)

    def __post_init__(self) -> None:
        super().__post_init__()
        for sign in ("breaths", "beats"):
            rate, change = getattr(self, f"{sign}_per_min"), getattr(self, f"{sign}_change_per_min")
            if change and min(rate, rate + change) <= 0:
                raise InputError(
                    f"{sign}_change_per_min takes the rate from {rate:g} to {rate + change:g}; "
                    "both must be over 0"
                )


@dataclass(frozen=True)
class GroundSettings(Settings):
    echo: float = setting(
        0.15, "Echo of one patch of ground against the chest's; 0 is no ground echo.", (0.0, 2.0)
    )
    grass_share: float = setting(0.25, "Share of the ground that flutters in downwash.", _SHARE)
    flutter_m: float = setting(0.003, "RMS movement of grass in downwash.", (0.0, 0.05))


@dataclass(frozen=True)
class RadarSettings(Settings):
    kind: str = setting("fmcw", "fmcw, or cw for a Doppler module.", choices=("fmcw", "cw"))
    frame_rate_hz: float = setting(200.0, "Frames, or CW samples, a second.", (4.0, 5000.0))
    noise: float = setting(1.0, "Receiver noise, as a multiple of the usual.", (0.0, 1000.0))
    start_frequency_hz: float = setting(60.1e9, "FMCW: where a chirp starts.", (1e9, 300e9))
    bandwidth_hz: float = setting(2.8e9, "FMCW: how far a chirp sweeps.", (1e7, 2e10))
    samples_per_chirp: int = setting(128, "FMCW: ADC samples in a chirp.", (8, 4096))
    chirps_per_frame: int = setting(4, "FMCW: chirps in a frame.", (1, 256))
    chirp_period_s: float = setting(250e-6, "FMCW: time from chirp to chirp.", (1e-6, 0.1))
    antennas: int = setting(
        1,
        "FMCW: receivers half a wavelength apart, in a row; three in a found scene form an L.",
        (1, 16),
    )
    carrier_hz: float = setting(24.125e9, "CW: the carrier.", (1e8, 300e9))
    channels: int = setting(2, "CW: 2 for I and Q, 1 for I alone.", (1, 2))
    gain_imbalance: float = setting(0.08, "CW: share by which Q is larger than I.", (-0.9, 0.9))
    phase_imbalance_rad: float = setting(0.1, "CW: how far Q is off quadrature.", (-1.0, 1.0))

    def __post_init__(self) -> None:
        super().__post_init__()
        burst_s = self.chirps_per_frame * self.chirp_period_s
        if self.kind == "fmcw" and burst_s * self.frame_rate_hz > 1 + 1e-9:
            raise InputError(
                f"{self.chirps_per_frame} chirps take {burst_s * 1e3:g} ms, more than a frame at "
                f"{self.frame_rate_hz:g} Hz; lower chirps_per_frame or chirp_period_s"
            )


@dataclass(frozen=True)
class HoverSettings(Settings):
    sway_m: float = setting(0.02, "RMS of the random error in height.", (0.0, 0.2))
    sideways_ratio: float = setting(2.0, "Sway on each level axis against that in height.", (0, 5))
    bob_hz: float = setting(0.3, "Frequency of a regular bob.", (0.0, 10.0))
    bob_m: tuple[float, float, float] = setting(
        (0.0, 0.0, 0.0), "Amplitude of the regular bob: east, north, up.", (-0.2, 0.2)
    )
    corner_hz: float = setting(0.2, "The sway's spectrum is flat up to here.", (0.02, 1.0))
    slope: float = setting(2.0, "Past the corner it falls as frequency to this power.", (1.5, 5.0))
    sideways_corner_hz: float = setting(
        0.0, "The corner of the level sway; 0 is 0.7 of corner_hz. Gusts give 0.4.", (0.0, 1.0)
    )


@dataclass(frozen=True)
class AirframeSettings(Settings):
    vibration_m: float = setting(12e-6, "Amplitude of each rotor's vibration.", (0.0, 0.001))
    rotor_hz: float = setting(65.0, "Turns of a rotor a second.", (10.0, 500.0))
    leg_echo: float = setting(0.8, "Echo of a leg against a chest's at 1 m; 0 is none.", (0, 10))


@dataclass(frozen=True)
class ImuSettings(Settings):
    enabled: bool = setting(True, "Whether the hovering aircraft reports its IMU.")
    rate_hz: float = setting(100.0, "Samples a second.", (1.0, 1000.0))
    delay_s: float = setting(0.03, "How much later than the truth a stamp is.", (-1.0, 1.0))
    lost_share: float = setting(0.005, "Share of samples that never arrive.", _SHARE)
    error: float = setting(1.0, "Noise, bias and scale error as a multiple of the usual.", (0, 100))


@dataclass(frozen=True)
class SceneSettings(Settings):
    seed: int = setting(0, "The same seed and settings give the same scene.", (0, 2**31 - 1))
    platform: str = setting("stand", f"{_PLATFORM}.", choices=("stand", "hover"))
    height_m: float = setting(1.0, "Stand and hover: from the radar to the chest.", (0.2, 10.0))
    mount_m: tuple[float, float, float] = setting(
        (0.08, 0.0, -0.15), "The radar's position from the IMU: forward, left, up.", (-2.0, 2.0)
    )
    casualty: CasualtySettings = field(default_factory=CasualtySettings)
    ground: GroundSettings = field(default_factory=GroundSettings)
    radar: RadarSettings = field(default_factory=RadarSettings)
    airframe: AirframeSettings = field(default_factory=AirframeSettings)
    hover: HoverSettings = field(default_factory=HoverSettings)
    imu: ImuSettings = field(default_factory=ImuSettings)
    found: FoundSettings = field(default_factory=FoundSettings, kw_only=True)

    @property
    def is_found(self) -> bool:
        return self.found != FoundSettings()


@dataclass(frozen=True)
class NodeSettings(SceneSettings):
    platform: str = setting(
        "multicopter",
        f"{_PLATFORM}, or a multicopter that is flown over MAVLink.",
        choices=("stand", "hover", "multicopter"),
    )
    radar_port: int = setting(
        DEFAULT_PORT, "TCP port on 127.0.0.1 where the driver finds the radar.", (1, 65535)
    )
    mavlink_port: int = setting(
        5760, "TCP port on 127.0.0.1 where the multicopter speaks MAVLink.", (1, 65535)
    )
    multicopter: MulticopterSettings = field(default_factory=MulticopterSettings)
    casualties: int = setting(
        1,
        "How many lie metres apart; the first is the one set here. After each reading, the "
        "multicopter's pilot flies to the next.",
        (1, 6),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.casualties > 1 and self.platform != "multicopter":
            raise InputError(
                f"casualties is {self.casualties}, but a {self.platform} cannot move from one to "
                "the next; set platform to multicopter"
            )
