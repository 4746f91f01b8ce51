"""The parameters of the `radar_driver` node: which source to read, and a group for each."""

from __future__ import annotations

from dataclasses import dataclass, field

from radar_driver.wire import DEFAULT_PORT
from vitals_core.settings import Settings, setting

SOURCES = ("infineon", "ads1263", "serial", "recording", "sim")
RADAR_PORT = "/dev/vitals-radar"  # Named by docker/99-triage-vitals.rules.
_CARRIER_24_GHZ = 24.125e9
_CARRIER_LIMITS_HZ = (1e8, 3e11)
_BCM_PINS = (0, 27)
_ADC_INPUTS = (0, 9)


@dataclass(frozen=True)
class InfineonSettings(Settings):
    port: str = setting(RADAR_PORT, "The board's USB serial device, or a link to it.")
    start_frequency_hz: float = setting(
        60.1e9, "Where a chirp begins. Under 60e9 it leaves the drone band.", (57e9, 64e9)
    )
    end_frequency_hz: float = setting(62.9e9, "Where a chirp ends.", (57e9, 64e9))
    samples_per_chirp: int = setting(128, "More samples see further.", (16, 4095))
    sample_rate_hz: float = setting(1e6, "Of the ADC, within a chirp.", (80e3, 4e6))
    chirps_per_frame: int = setting(4, "More chirps give less noise and more data.", (1, 256))
    chirp_period_s: float = setting(
        250e-6, "From one chirp to the next; longer than its samples take.", (10e-6, 0.1)
    )
    frame_rate_hz: float = setting(200.0, "Frames a second; 100 to 200 in flight.", (10.0, 1000.0))
    antennas: int = setting(
        1, "Receive antennas: the BGT60UTR11AIP has 1 and the BGT60TR13C has 3.", (1, 3)
    )
    tx_power_level: int = setting(31, "Transmit power, in the chip's own steps.", (0, 31))
    if_gain_db: int = setting(30, "Receiver gain. Lower it if the receiver clips.", (18, 60))
    high_pass_hz: int = setting(
        80_000, "Receiver filter that weakens the nearest echoes.", (20_000, 160_000)
    )
    low_pass_hz: int = setting(500_000, "Receiver filter against aliasing.", (500_000, 1_000_000))


@dataclass(frozen=True)
class Ads1263Settings(Settings):
    carrier_hz: float = setting(_CARRIER_24_GHZ, "The module's frequency.", _CARRIER_LIMITS_HZ)
    rate_hz: float = setting(200.0, "I/Q pairs a second to publish.", (10.0, 300.0))
    i_input: int = setting(0, "The AIN terminal that I is wired to.", _ADC_INPUTS)
    q_input: int = setting(1, "The AIN terminal that Q is wired to.", _ADC_INPUTS)
    supply_v: float = setting(5.0, "The HAT's analog supply, which is its reference.", (4.5, 5.5))
    clip_low_v: float = setting(0.05, "A voltage at or under this counts as clipped.", (-5.5, 5.5))
    clip_high_v: float = setting(4.7, "A voltage at or over this counts as clipped.", (-5.5, 5.5))
    spi_bus: int = setting(0, "The B of /dev/spidevB.D.", (0, 32767))
    spi_device: int = setting(0, "The D of /dev/spidevB.D.", (0, 255))
    reset_pin: int = setting(18, "RST, by its BCM number.", _BCM_PINS)
    chip_select_pin: int = setting(22, "CS, by its BCM number.", _BCM_PINS)


@dataclass(frozen=True)
class SerialSettings(Settings):
    port: str = setting(RADAR_PORT, "The microcontroller's serial device, or a link to it.")
    baud: int = setting(
        115_200, "As in the firmware. Each character takes 10 bits.", (1200, 4_000_000)
    )
    carrier_hz: float = setting(_CARRIER_24_GHZ, "The radar's frequency.", _CARRIER_LIMITS_HZ)
    rate_hz: float = setting(
        0.0, "Lines a second to expect, or 0. The measured rate is the one used.", (0.0, 1000.0)
    )
    columns: str = setting(
        "i,q", "What each number of a line is: i, q or _ (ignored). One channel is i alone."
    )
    clip_low: float = setting(0.0, "A value at or under this counts as clipped.")
    clip_high: float = setting(
        0.0, "A value at or over this counts as clipped. With both 0, none does."
    )


@dataclass(frozen=True)
class RecordingSettings(Settings):
    """Holds each field of `RecordingOptions`, with 0 or an empty string for "not given"."""

    path: str = setting("", "The file, folder or bag to play.")
    carrier_hz: float = setting(0.0, "A CW radar's frequency; 0 if not needed.", (0.0, 3e11))
    rate_hz: float = setting(0.0, "The sample rate of a file with no times; else 0.", (0.0, 1e9))
    config: str = setting("", "The radar's configuration file, if it is not beside the data.")
    imu: str = setting("", "An IMU table on the recording's clock; none for no IMU at all.")
    columns: str = setting("", "Columns or variables to read, such as time=1,i=CH1,q=CH2.")
    time_unit: str = setting("", "Of a table's time column: s, ms, us, ns, min or h.")
    decimal_mark: str = setting("", "point or comma, for a table that could be read both ways.")
    lanes: int = setting(0, "LVDS lanes of a TI capture; 0 if not needed.", choices=(0, 2, 4))
    iq_order: str = setting("", "iq or qi: which comes first in a TI capture.")
    bag_namespace: str = setting("", "Which radar to read, in a bag that holds several.")
    sheet: str = setting("", "Which sheet of a workbook to read, if several hold numbers.")
    speed: float = setting(1.0, "Seconds of recording played in a second.", (0.01, 1000.0))
    loop: bool = setting(False, "Start again at the end.")
    wait_for_subscribers: int = setting(
        0, "Play only once radar/frames has this many subscribers.", (0, 100)
    )


@dataclass(frozen=True)
class SimSettings(Settings):
    port: int = setting(DEFAULT_PORT, "The simulated radar's TCP port on 127.0.0.1.", (1, 65535))


@dataclass(frozen=True)
class NodeSettings(Settings):
    source: str = setting("infineon", "Where frames come from.", choices=SOURCES)
    autostart: bool = setting(True, "Configure and activate with no lifecycle manager.")
    infineon: InfineonSettings = field(default_factory=InfineonSettings)
    ads1263: Ads1263Settings = field(default_factory=Ads1263Settings)
    serial: SerialSettings = field(default_factory=SerialSettings)
    recording: RecordingSettings = field(default_factory=RecordingSettings)
    sim: SimSettings = field(default_factory=SimSettings)
