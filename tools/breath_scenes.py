"""Random `vitals_sim` scenes through the front end, labelled for `train_breath.py`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from vitals_core.frames import FrameBatch
from vitals_core.imu import ImuSamples
from vitals_core.readings import Status
from vitals_dsp._body.canceller import Canceller
from vitals_dsp._body.cw_gates import CwGates
from vitals_dsp._body.fmcw_gates import FmcwGates
from vitals_dsp._body.seen import BREATH_RATE_HZ, BodyMotion
from vitals_dsp._breath.detector import BREATHING, GASPING, INHALING, MARKS, MOVING
from vitals_dsp._breath.views import Views, views_of
from vitals_dsp.blocks import BlockCutter
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.imu_queue import ImuQueue
from vitals_sim._found import random_scene
from vitals_sim._found.sampling import RandomScene

JUDGE_SEEDS = range(2200, 2500)  # Cheap and hard scenes, for the judge alone.
GUSTY_SEEDS = range(2500, 2980)  # Hovers that drift as one outdoors does.
FIRST_S = 7
QUIET_S = 10.0


@dataclass(frozen=True)
class Window:
    end_s: float
    views: Views
    marks: NDArray[np.float16]  # (sample, mark); NaN where either answer will do.
    rate_per_min: float  # 0 if there is no breath.
    is_quiet: bool  # The chest has not moved with a breath for `QUIET_S`.
    is_aimed: bool  # At the trunk, so that a breath could be seen.
    is_gasping: bool


def windows_of(seed: int) -> list[Window]:
    rng = np.random.default_rng([seed, 7])
    overrides, seconds = _kind(rng, seed)
    scene = random_scene(seed, seconds, **overrides)
    batches = [item for item in scene.inputs if isinstance(item, FrameBatch)]
    if overrides["radar"] == "cw" and overrides["platform"] == "stand" and rng.random() < 0.7:
        batches = [_spoilt(rng, batches)]
    queue = ImuQueue()
    for item in scene.inputs:
        if isinstance(item, ImuSamples):
            queue.extend(item.rows.tolist())
    waveform, cutter = batches[0].waveform, BlockCutter(batches[0])
    is_cw = overrides["radar"] == "cw"
    gates = CwGates(waveform) if is_cw else FmcwGates(waveform, FmcwSettings())
    canceller = Canceller(**scene.pipeline_values)
    windows, stride_s = [], 3 if seconds < 100 else 6
    for second, block in (pair for batch in batches for pair in cutter.push(batch)):
        canceller.add_imu(queue.take(-1.0, block.last_stamp_s))
        seen = gates.process(block)
        if second < FIRST_S or (second + seed) % stride_s or isinstance(seen, Status):
            continue
        motion = canceller.cancel(seen)
        if isinstance(motion, Status) or seen.undersampled:
            continue
        if len(motion.valid) >= (FIRST_S - 1) * BREATH_RATE_HZ:
            windows.append(_labelled(scene, motion))
    return windows


def _kind(rng: np.random.Generator, seed: int) -> tuple[dict[str, Any], float]:
    """More scenes without a breath than life has, as inventing one costs the most."""
    kinds = ["fmcw hover", "fmcw stand", "cw stand", "cw hover"]
    radar, platform = str(rng.choice(kinds, p=[0.55, 0.09, 0.33, 0.03])).split()
    for_the_judge = seed in JUDGE_SEEDS
    radar, platform = ("fmcw", "hover") if seed in GUSTY_SEEDS else (radar, platform)
    radar, platform = ("cw", "stand") if for_the_judge else (radar, platform)
    overrides: dict[str, Any] = {"radar": radar, "platform": platform, "antennas": 1}
    overrides |= {"bystander": "none", "clutter": "machine" if rng.random() < 0.03 else "none"}
    overrides["found.enabled"] = bool(rng.random() < (0.5 if radar == "cw" else 0.92))
    seconds, draw = 45.0, rng.random() * (0.25 if for_the_judge else 1)
    if draw < 0.1:
        overrides |= {"casualty": "person", "breaths_per_min": 0.0}
        if for_the_judge:
            overrides["casualty"], seconds = str(rng.choice(["person", "nobody"])), 90.0
    elif draw < 0.18 and platform == "stand":
        overrides |= {"breaths_per_min": rng.uniform(0.9, 5), "breathing": "steady", "hold_s": 0.0}
        overrides["frame_rate_hz"], seconds = 30.0, 200.0
        if for_the_judge:  # A slow pulse is the easiest to take for the breath.
            overrides["beats_per_min"] = rng.uniform(28, 70)
    elif draw > 0.95:
        overrides["breathing"], seconds = "gasping", 65.0
    if seed in GUSTY_SEEDS:
        overrides["gusty"] = True
    elif platform == "hover" and rng.random() < 0.5:
        overrides["sway_m"] = rng.uniform(0.008, 0.03)
    if radar == "cw" and rng.random() < 0.1:
        overrides["carrier_hz"] = 2.45e9
    return overrides, seconds


def _spoilt(rng: np.random.Generator, batches: list[FrameBatch]) -> FrameBatch:
    """With what cheap radars and rooms add: a low rate, drift, echoes, glitches, one channel."""
    samples = np.concatenate([batch.samples for batch in batches]).astype(float)
    waveform = batches[0].waveform
    step = max(1, round(1 / waveform.frame_period_s / rng.choice([6, 10, 10, 10, 20, 36, 100])))
    echo = samples[::step, 0, 0, 0, 0] + 1j * samples[::step, 0, 0, 0, -1]
    echo = (echo - echo.mean()) / (echo.std() + 1e-12)
    count, rate_hz = len(echo), 1 / (step * waveform.frame_period_s)

    def wander(seconds: float) -> NDArray[Any]:
        white = gaussian_filter1d(rng.standard_normal((2, count)), seconds * rate_hz + 1e-3)
        return np.asarray((white[0] + 1j * white[1]) / white.std())

    def sometimes(chance: float, low: float, high: float) -> float:
        return float(np.exp(rng.uniform(*np.log([low, high])))) * (rng.random() < chance)

    echo = echo * (1 + sometimes(0.5, 0.05, 0.6) * wander(rng.uniform(0.3, 4)))
    echo += sometimes(0.3, 0.1, 0.7) * echo.conj()
    echo += sometimes(0.7, 0.02, 0.5) * wander(0) * max(1, rate_hz / 20) ** 0.5
    echo += sometimes(0.6, 0.05, 0.8) * wander(rng.uniform(1, 8))
    echo += sometimes(0.4, 0.02, 0.25) * wander(rng.uniform(0.1, 0.8))
    glitches = rng.random(count) < sometimes(0.5, 0.03, 1.0) / rate_hz
    echo += glitches * sometimes(1, 1, 15) * (rng.normal(1, 0.3, count) + 0.3 * wander(0))
    echo += np.cumsum((rng.random(count) < sometimes(0.25, 0.01, 0.08) / rate_hz) * wander(0))
    if rng.random() < 0.08:  # A radar that gives only a phase.
        echo /= np.abs(echo) + 1e-12
    components = 1 if rng.random() < 0.08 else 2
    parts = np.column_stack([echo.real, echo.imag])[:, None, None, None, :components]
    limits = {"clip_low": -np.inf, "clip_high": np.inf}
    spoilt = replace(waveform, frame_period_s=1 / rate_hz, components=components, **limits)
    return FrameBatch(spoilt, 0, 0.0, parts)


def _labelled(scene: RandomScene, motion: BodyMotion) -> Window:
    casualty, found = scene.scene.casualty, scene.settings.found
    views, end_s = views_of(motion), motion.chest.end_stamp_s
    times_s = end_s - (np.arange(len(motion.valid))[::-1] + 0.375) / BREATH_RATE_HZ
    rise_m_s = np.gradient(casualty.chest_m(times_s)[0]) * BREATH_RATE_HZ
    breathes = len(scene.breath_times_s) > 0
    missed = np.interp(
        times_s, times_s[::-12][::-1], [casualty.breaths_missed(t) for t in times_s[::-12][::-1]]
    )
    if not motion.signed and (views.traces[1] + views.traces[10]) @ rise_m_s < 0:
        rise_m_s = -rise_m_s
    period_s = np.median(np.diff(scene.breath_times_s)) if breathes else 1.0
    briskest = maximum_filter1d(rise_m_s, max(3, round(1.2 * period_s * BREATH_RATE_HZ)))
    briskest = np.maximum(briskest, 0.3 * max(np.abs(rise_m_s).max(), 1e-6))
    is_gasping = breathes and found.enabled and found.breathing == "gasping"

    marks = np.zeros((len(times_s), MARKS), np.float16)
    marks[:, INHALING] = rise_m_s > 0.25 * briskest
    marks[:, BREATHING] = np.where((missed > 0) & (missed < 1.5), np.nan, breathes & (missed == 0))
    marks[:, GASPING] = is_gasping if breathes else np.nan
    fidget = scene.moving(times_s)
    stirs = gaussian_filter1d(motion.rise_m_s**2, 3) ** 0.5 > max(6e-3, 1.5 * briskest.max())
    marks[:, MOVING] = np.where(fidget & ~stirs, np.nan, fidget)
    marks[fidget & stirs, INHALING] = np.nan
    return Window(
        end_s,
        views,
        marks,
        scene.true_rates(end_s)[0],
        is_quiet=not np.any(np.abs(rise_m_s[-round(QUIET_S * BREATH_RATE_HZ) :]) > 1e-5),
        is_aimed=scene.settings.casualty.kind == "person" and not (found.aside_m > 0.4),
        is_gasping=is_gasping,
    )
