"""Scenes drawn at random from all that the simulator can make, for fitting and testing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vitals_core.frames import FrameBatch
from vitals_core.imu import ImuSamples
from vitals_core.settings import flatten
from vitals_sim._found.physiology import log_uniform
from vitals_sim.scene import Scene, scene_settings
from vitals_sim.settings import SceneSettings
from vitals_sim.wander import Floats

_SHORT_NAMES = {
    **{name.rpartition(".")[2]: name for name in flatten(SceneSettings())},
    "casualty": "casualty.kind",
    "radar": "radar.kind",
    "imu": "imu.enabled",
    "flutter_m": "found.flutter_m",
}
del _SHORT_NAMES["kind"], _SHORT_NAMES["enabled"]
_BATCH_S = 0.5
_STREAM = 99  # Apart from those of the scene itself.


@dataclass(frozen=True)
class RandomScene:
    """Stamps count from 0, as the times of the truth do."""

    scene: Scene
    inputs: list[FrameBatch | ImuSamples]
    times_s: Floats  # Of the frames.
    breath_times_s: Floats  # When each began; from two minutes before the scene.
    beat_times_s: Floats

    @property
    def settings(self) -> SceneSettings:
        return self.scene.settings

    @property
    def pipeline_values(self) -> dict[str, Any]:
        """What a user would tell the pipeline."""
        return {"mount_m": self.settings.mount_m, "airborne": self.scene.platform.is_aircraft}

    @property
    def radar_path_m(self) -> Floats:
        """(frame, axis): east, north and up from the point on the ground that is aimed at."""
        return self.scene.world.radar_m(self.times_s)

    def true_rates(self, time_s: float) -> tuple[float, float]:
        """Breaths and beats a minute, counted over the past 30 and 15 s; 0 when absent."""
        return self.scene.true_rates(time_s)

    def moving(self, times_s: Floats) -> np.ndarray:
        """Whether the casualty is in a fidget."""
        return np.linalg.norm(self.scene.casualty.fidget_m(times_s), axis=1) > 0


def render(settings: SceneSettings, seconds: float) -> RandomScene:
    scene = Scene(settings)
    period_s = scene.waveform.frame_period_s
    frames, imu = scene.frames(0, round(seconds / period_s)), scene.imu(0.0, seconds)
    taken_s, per_batch = imu.stamps_s - settings.imu.delay_s, max(1, round(_BATCH_S / period_s))
    inputs: list[FrameBatch | ImuSamples] = []
    for start in range(0, len(frames), per_batch):
        first, stop = np.searchsorted(taken_s, np.array([start, start + per_batch]) * period_s)
        if stop > first:
            inputs.append(ImuSamples(imu.rows[first:stop]))
        inputs.append(frames.part(start, start + per_batch))
    breaths_s = scene.casualty.breath_times_s(seconds)
    times_s = period_s * np.arange(len(frames))
    return RandomScene(scene, inputs, times_s, breaths_s, scene.casualty.beat_times_s(seconds))


def random_settings(seed: int, gusty: bool = False, **overrides: Any) -> SceneSettings:
    """An override is a setting's dotted name or its last word: `pose="prone", sway_m=0.01`.

    `casualty`, `radar` and `imu` stand for `casualty.kind`, `radar.kind` and `imu.enabled`. What
    is drawn follows suit: `breathing="gasping"` brings a gasping rate. A `gusty` scene is a hover
    that drifts sideways at 20-100 mm/s, as outdoors; most others drift at under 25 mm/s.
    """
    given = {_SHORT_NAMES.get(name, name): value for name, value in overrides.items()}
    if gusty:
        given = _gusts(_Draw(np.random.default_rng([seed, _STREAM + 1]), given))
    draw = _Draw(np.random.default_rng([seed, _STREAM]), given)
    for part in (_draw_radar, _draw_platform, _draw_breath, _draw_heart, _draw_body, _draw_site):
        part(draw)
    values = {"seed": seed, "found.enabled": True} | draw.values
    if not values["found.enabled"]:  # Any other of those settings would turn it on again.
        values = {name: value for name, value in values.items() if not name.startswith("found.")}
    return scene_settings(values)


class _Draw:
    """Each method sets a setting unless it was given, and returns the value that holds."""

    def __init__(self, rng: np.random.Generator, given: Mapping[str, Any]) -> None:
        self.rng = rng
        self.values = {k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()}

    def put(self, name: str, value: Any) -> Any:
        return self.values.setdefault(_SHORT_NAMES.get(name, name), value)

    def pick(self, name: str, weights: Mapping[Any, float]) -> Any:
        return self.put(name, self.one_of(weights))

    def even(self, name: str, low: float, high: float, share: float = 1.0) -> Any:
        """It is 0 in all but `share` of scenes."""
        return self.put(name, float(self.rng.uniform(low, high)) * self.chance(share))

    def log(self, name: str, low: float, high: float, share: float = 1.0) -> Any:
        return self.put(name, log_uniform(self.rng, low, high) * self.chance(share))

    def chance(self, share: float) -> bool:
        return bool(self.rng.random() < share)

    def one_of(self, weights: Mapping[Any, float]) -> Any:
        edges = np.cumsum(list(weights.values()))
        return list(weights)[np.searchsorted(edges, self.rng.random() * edges[-1])]


def _gusts(d: _Draw) -> dict[str, Any]:
    d.put("platform", "hover")
    d.put("radar", "fmcw")
    sway_m = d.log("sway_m", 0.008, 0.05)
    d.put("sideways_ratio", min(log_uniform(d.rng, 0.02, 0.06) / max(sway_m, 1e-3), 5.0))
    d.even("sideways_corner_hz", 0.25, 0.55)
    d.even("corner_hz", 0.15, 0.35)
    return d.values


def _draw_radar(d: _Draw) -> None:
    cw = d.pick("radar", {"fmcw": 85, "cw": 15}) == "cw"
    flying = d.pick("platform", {"stand": 92 if cw else 28, "hover": 8 if cw else 72}) == "hover"
    slow = {200.0: 35, 100.0: 30, 50.0: 20, 30.0: 7, 20.0: 8}
    d.pick("frame_rate_hz", {200.0: 80, 250.0: 5, 150.0: 5, 100.0: 10} if flying else slow)
    bandwidth_hz = d.pick("bandwidth_hz", {2.8e9: 60, 1e9: 6, 2e9: 12, 4e9: 12, 5e9: 10})
    d.put("start_frequency_hz", d.one_of({61.5e9: 9, 79e9: 1}) - bandwidth_hz / 2)
    d.put("samples_per_chirp", 64 if bandwidth_hz < 1.5e9 else 128 if bandwidth_hz < 4.5e9 else 192)
    d.put("chirps_per_frame", 1)  # More chirps are as less noise, and cost more.
    d.pick("antennas", {1: 88, 3: 12})
    d.log("noise", 0.3, 4.0)
    d.pick("carrier_hz", {24.125e9: 80, 10.525e9: 8, 61e9: 12})
    d.even("gain_imbalance", -0.2, 0.2)
    d.even("phase_imbalance_rad", -0.25, 0.25)


def _draw_platform(d: _Draw) -> None:
    d.put("height_m", float(d.rng.triangular(0.6, 1.05, 1.5)))
    d.put("mount_m", tuple(d.rng.uniform((-0.1, -0.05, -0.25), (0.15, 0.05, -0.05)).tolist()))
    d.log("sway_m", 0.005, 0.05)
    d.even("sideways_ratio", 0.8, 2.6)
    d.log("corner_hz", 0.08, 0.3)
    d.even("slope", 1.9, 3.0)
    d.log("bob_hz", 0.15, 1.5)
    bob_m = d.rng.normal(0, 0.001, 3) / max(d.values["hover.bob_hz"], 0.25) * d.chance(0.2)
    d.put("bob_m", tuple(bob_m.tolist()))
    d.log("vibration_m", 4e-6, 3e-5)
    d.even("rotor_hz", 45, 110)
    d.log("leg_echo", 0.1, 1.2, share=0.6)
    d.pick("imu", {True: 85, False: 15})
    d.pick("rate_hz", {100.0: 70, 50.0: 15, 200.0: 15})
    d.even("delay_s", -0.01, 0.08)
    d.log("lost_share", 0.001, 0.03)
    d.log("error", 0.5, 2.5)


def _draw_breath(d: _Draw) -> None:
    d.pick("casualty", {"person": 84, "mannequin": 10, "nobody": 6})
    pattern = d.pick("breathing", {"steady": 54, "uneven": 27, "gasping": 13, "periodic": 6})
    band = d.one_of({(3.5, 8): 8, (8, 25): 60, (25, 45): 26, (45, 70): 6})
    slowest, fastest = (3, 11) if pattern == "gasping" else band
    rate = d.log("breaths_per_min", slowest, fastest, share=0.91)
    shallower = min(1.0, 18 / max(rate, 1)) ** 0.7
    depths_m = d.one_of({(0.003, 0.013): 80, (0.001, 0.003): 20})
    d.log("breath_depth_m", *(shallower * depth_m for depth_m in depths_m))
    d.even("hold_start_s", 3, 30)
    d.log("hold_s", 15, 200, share=0.06)
    d.even("change_start_s", 0, 35)
    d.even("change_s", 5, 40)
    d.even("breaths_change_per_min", -0.3 * rate, 0.4 * rate, share=0.2)


def _draw_heart(d: _Draw) -> None:
    d.pick("rhythm", {"sinus": 73, "fibrillation": 14, "ectopic": 11, "bigeminy": 2})
    slowest, fastest = d.one_of({(24, 45): 6, (45, 100): 54, (100, 160): 32, (160, 250): 8})
    # Breath without a pulse is a chest emulator or a ventilated body, and is rare.
    beating = 0.95 if d.values["casualty.breaths_per_min"] else 0.85
    rate = d.log("beats_per_min", slowest, fastest, share=beating)
    d.log("beat_height_m", *d.one_of({(1.5e-4, 6e-4): 80, (5e-5, 1.5e-4): 20}))
    d.even("beats_change_per_min", -0.15 * rate, 0.2 * rate, share=0.25)


def _draw_body(d: _Draw) -> None:
    poses = {"supine": 38, "prone": 16, "side": 16, "knees_up": 15, "curled": 7, "slumped": 8}
    d.pick("pose", poses)
    d.even("size", *d.one_of({(0.88, 1.12): 9, (0.55, 0.88): 1}))
    d.log("body_echo", 0.45, 1.5)
    d.even("cloth_db", -22, -4)
    flying = d.values["platform"] == "hover"
    d.log("flutter_m", *((1e-4, 4e-3) if flying else (2e-5, 5e-4)), share=0.75 if flying else 0.2)
    d.even("fidget_every_s", 8, 40, share=0.12)
    d.log("fidget_s", 0.7, 8)
    d.log("fidget_m", 0.003, 0.04)
    d.pick("fidget_part", {"body": 2, "arms": 1, "legs": 1})
    d.log("shiver_m", 1e-5, 2e-4, share=0.04)


def _draw_site(d: _Draw) -> None:
    toward = d.pick("toward", {"any": 90, "legs": 10})
    aside_m = d.one_of({(0.0, 0.12): 40, (0.1, 0.32): 45, (0.3, 0.5): 15})
    d.even("aside_m", *((0.5, 1.1) if toward == "legs" else aside_m))
    d.pick("ground", {"soil": 32, "grass": 22, "paving": 19, "rubble": 19, "none": 8})
    d.log("ground.echo", 0.07, 0.35)
    d.log("ground.flutter_m", 0.001, 0.008)
    d.pick("bystander", {"none": 92, "lying": 3, "lifeless": 1, "kneeling": 2, "standing": 2})
    d.even("bystander_m", 0.5, 1.4)
    d.pick("clutter", {"none": 94, "plant": 3, "machine": 3})
