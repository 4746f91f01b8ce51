"""What the pipeline finds. The messages of the same names document the fields."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


class Named(enum.IntEnum):
    """A message constant. Its `label` is how JSON, CSV and logs spell it."""

    @property
    def label(self) -> str:
        return self.name.lower()


class Status(Named):
    NO_DATA = 0
    OK = 1
    WARMING_UP = 2
    NO_TARGET = 3
    NO_RHYTHM = 4
    WEAK_SIGNAL = 5
    BODY_MOTION = 6
    PLATFORM_MOTION = 7
    AMBIGUOUS = 8
    SATURATED = 9
    UNDERSAMPLED = 10
    OUT_OF_RANGE = 11
    REPEATED_FRAMES = 12


class HeartbeatPresence(Named):
    UNKNOWN = 0
    PRESENT = 1
    NOT_FOUND = 2


class TrunkView(Named):
    UNKNOWN = 0
    IN_VIEW = 1
    NOT_SEEN = 2


class TriageCategory(Named):
    UNKNOWN = 0
    IMMEDIATE = 1
    NO_CRITERION_MET = 2


@dataclass(frozen=True)
class VitalSign:
    status: Status = Status.NO_DATA
    rate_per_min: float = math.nan
    confidence: float = 0.0
    uncertainty_per_min: float = math.nan
    snr_db: float = math.nan
    window_s: float = 0.0

    def __post_init__(self) -> None:
        # Enforced here, so that no estimator or message can carry a rate it does not vouch for.
        if self.reliable and not math.isfinite(self.rate_per_min):
            object.__setattr__(self, "status", Status.NO_DATA)
        if not self.reliable:
            object.__setattr__(self, "rate_per_min", math.nan)
            object.__setattr__(self, "uncertainty_per_min", math.nan)

    @property
    def reliable(self) -> bool:
        return self.status == Status.OK


@dataclass(frozen=True)
class TriageHint:
    category: TriageCategory = TriageCategory.UNKNOWN
    protocol: str = ""
    reason: str = ""


@dataclass(frozen=True)
class VitalSigns:
    stamp_s: float = 0.0
    history_start_s: float = 0.0
    respiration: VitalSign = VitalSign()
    heart: VitalSign = VitalSign()
    heartbeat_presence: HeartbeatPresence = HeartbeatPresence.UNKNOWN
    no_breath_s: float = math.nan
    target_range_m: float = math.nan
    platform_motion_m: float = math.nan
    ground_reference_used: bool = False
    imu_reference_used: bool = False
    triage: TriageHint = TriageHint()
    method: str = ""
    mount_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    airborne: bool = False
    # These travel in messages of their own, because a released message gains no fields.
    alerts: tuple[str, ...] = ()  # Names from `vitals_core.alerts`, or from a later release.
    trunk_view: TrunkView = TrunkView.UNKNOWN
    beat_times_s: tuple[float, ...] = ()  # From the stamp, so negative; oldest first.


@dataclass(frozen=True)
class Series:
    x_start: float = 0.0
    x_step: float = 0.0
    values: NDArray[np.floating] = field(default_factory=lambda: np.empty(0))

    @classmethod
    def ending_now(cls, values: NDArray[np.floating], period_s: float) -> Series:
        """A trace whose last value is the newest sample."""
        return cls(-(len(values) - 1) * period_s, period_s, values)

    @property
    def x(self) -> NDArray[np.floating]:
        return self.x_start + self.x_step * np.arange(len(self.values))


@dataclass(frozen=True)
class VitalWaveforms:
    breath: Series = field(default_factory=Series)
    pulse: Series = field(default_factory=Series)
    breath_spectrum: Series = field(default_factory=Series)
    pulse_spectrum: Series = field(default_factory=Series)
    range_profile: Series = field(default_factory=Series)
    raw_i: Series = field(default_factory=Series)
    raw_q: Series = field(default_factory=Series)
