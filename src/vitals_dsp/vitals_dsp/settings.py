"""Everything about the pipeline that a user can set."""

from __future__ import annotations

from dataclasses import dataclass, field

from vitals_core.settings import Settings, setting
from vitals_dsp._alerts import AlertSettings
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.triage import PROTOCOLS

METHODS = ("default", "classic")


@dataclass(frozen=True)
class PipelineSettings(Settings):
    method: str = setting(
        "default", "The estimator. classic is a baseline only: it invents rates.", choices=METHODS
    )
    triage_protocol: str = setting(
        "start", "start for adults, jumpstart for children.", choices=PROTOCOLS
    )
    mount_m: tuple[float, float, float] = setting(
        (0.0, 0.0, 0.0), "The radar's position from the IMU: forward, left, up.", (-2.0, 2.0)
    )
    airborne: bool = setting(
        False, "The radar flies: give no rate unless the ground echo or the IMU vouches for it."
    )
    fmcw: FmcwSettings = field(default_factory=FmcwSettings)
    alerts: AlertSettings = field(default_factory=AlertSettings, kw_only=True)


@dataclass(frozen=True)
class NodeSettings(PipelineSettings):
    lossless_input: bool = setting(
        False, "Subscribe reliably and queue what cannot be processed yet, for a fast replay."
    )
