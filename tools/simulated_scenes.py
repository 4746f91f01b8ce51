"""Random `vitals_sim` scenes through the front end. The breath and the pulse share them."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from breath_scenes import Window, labelled
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from tqdm import tqdm

from vitals_core.frames import FrameBatch, RadarKind
from vitals_core.imu import ImuSamples
from vitals_core.readings import Status
from vitals_dsp._body.canceller import Canceller
from vitals_dsp._body.cw_gates import CwGates
from vitals_dsp._body.fmcw_gates import FmcwGates
from vitals_dsp._body.seen import BREATH_RATE_HZ, WINDOW_SAMPLES, BodyMotion
from vitals_dsp.blocks import BlockCutter
from vitals_dsp.fmcw.settings import FmcwSettings
from vitals_dsp.imu_queue import ImuQueue
from vitals_dsp.trace import ChestTrace
from vitals_sim._found import random_scene
from vitals_sim._found.sampling import RandomScene

SCENES = 5200
LONG_SEEDS = range(SCENES, SCENES + 700)  # Long, poor CW recordings, which are cheap to make.
FOUND_SEEDS = range(6000, 9200)  # More of the casualties that the aircraft is for.
FAINT_SEEDS = range(10_000, 21_500)  # Hovers, for the pulse alone.
_HIDDEN_BREATH_SEEDS = FAINT_SEEDS[::10]
FIRST_S = 9
_SCENES_A_FILE = 20
_Made = TypeVar("_Made")


@dataclass(frozen=True)
class Lessons:
    seed: int
    windows: list[Window]  # For the breath.
    chest: ChestTrace | None  # The last window, for the pulse, if it is whole.
    beats_s: NDArray[Any]
    is_irregular: bool


def all_lessons(cache: Path | None, seeds: range = range(SCENES)) -> Iterator[Lessons]:
    return cached(lessons_of, seeds, cache)


def cached(
    made_of: Callable[[int], _Made], seeds: range, cache: Path | None, name: str = ""
) -> Iterator[_Made]:
    """Of each seed, in files that outlast an interrupted run. The last is filled up too."""
    for first in tqdm(seeds[::_SCENES_A_FILE], "scenes", disable=None):
        path = cache / f"{name}{first:05}.pk" if cache else None
        if path and path.exists():
            yield from pickle.loads(path.read_bytes())
            continue
        made = [made_of(seed) for seed in range(first, first + _SCENES_A_FILE)]
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".part").write_bytes(pickle.dumps(made))
            path.with_suffix(".part").replace(path)
        yield from made


def lessons_of(seed: int) -> Lessons:
    scene, batches, seconds = scene_of(seed)
    every_s = 3 if seconds < 100 else 6
    for_breath = range(0) if seed in FAINT_SEEDS else range(seconds, FIRST_S - 1, -every_s)
    windows, chest = [], None
    for second, motion in cancelled(scene, batches, {seconds, *for_breath}):
        if second in for_breath and len(motion.valid) >= (FIRST_S - 1) * BREATH_RATE_HZ:
            windows.append(labelled(scene, motion))
        if second == seconds and len(motion.chest.valid) == WINDOW_SAMPLES:
            chest = motion.steadied()
    is_irregular = scene.settings.is_found and scene.settings.found.rhythm != "sinus"
    return Lessons(seed, windows, chest, scene.beat_times_s, is_irregular)


def scene_of(seed: int, **given: Any) -> tuple[RandomScene, list[FrameBatch], int]:
    """With its frames, and its length in seconds."""
    rng = np.random.default_rng([seed, 7])
    given = _found_kind(rng) if seed in FOUND_SEEDS else given
    given = faint_kind(rng) if seed in FAINT_SEEDS else given
    given = given | _hidden_breath(rng) if seed in _HIDDEN_BREATH_SEEDS else given
    overrides, seconds = _long_kind(rng) if seed in LONG_SEEDS else _kind(rng, given)
    scene = random_scene(seed, seconds, **overrides)
    batches = [item for item in scene.inputs if isinstance(item, FrameBatch)]
    is_cw = overrides["radar"] == "cw"
    if is_cw and overrides["platform"] == "stand" and (seed in LONG_SEEDS or rng.random() < 0.7):
        batches = [_spoilt(rng, batches)]
    return scene, batches, seconds


def cancelled(
    scene: RandomScene, batches: list[FrameBatch], seconds: Container[int]
) -> Iterator[tuple[int, BodyMotion]]:
    """At those of these seconds that the front end gives a window for."""
    queue = ImuQueue()
    for item in scene.inputs:
        if isinstance(item, ImuSamples):
            queue.extend(item.rows.tolist())
    waveform, cutter = batches[0].waveform, BlockCutter(batches[0])
    is_cw = waveform.kind == RadarKind.CW
    gates = CwGates(waveform) if is_cw else FmcwGates(waveform, FmcwSettings(), WINDOW_SAMPLES)
    canceller, is_new = Canceller(**scene.pipeline_values), False
    for second, block in (pair for batch in batches for pair in cutter.push(batch)):
        canceller.add_imu(queue.take(-1.0, block.last_stamp_s))
        if isinstance(seen := gates.process(block), Status):
            continue
        is_new |= seen.is_new_target
        if second in seconds:
            motion, is_new = canceller.cancel(replace(seen, is_new_target=is_new)), False
            if not (isinstance(motion, Status) or seen.undersampled):
                yield second, motion


def _kind(rng: np.random.Generator, given: dict[str, Any]) -> tuple[dict[str, Any], int]:
    """More scenes without a breath than life has, as inventing one costs the most."""
    kinds = ["fmcw hover", "fmcw stand", "cw stand", "cw hover"]
    radar, platform = str(rng.choice(kinds, p=[0.6, 0.11, 0.27, 0.02])).split()
    radar, platform = given.get("radar", radar), given.get("platform", platform)
    overrides: dict[str, Any] = {"radar": radar, "platform": platform, "bystander": "none"}
    overrides["antennas"] = 3 if radar == "fmcw" and rng.random() < 0.03 else 1
    overrides["clutter"] = "machine" if rng.random() < 0.03 else "none"
    overrides["found.enabled"] = bool(rng.random() < (0.5 if radar == "cw" else 0.92))
    overrides["beat_shape"] = beat_shape(rng)
    seconds, draw = int(rng.integers(42, 48)), rng.random()
    if draw < 0.08:
        overrides |= {"casualty": "person", "breaths_per_min": 0.0}
    elif draw < 0.14 and platform == "stand":
        overrides |= {"breaths_per_min": rng.uniform(0.9, 5), "breathing": "steady", "hold_s": 0.0}
        overrides["frame_rate_hz"], seconds = 30.0, 200
    elif draw > 0.96:
        overrides["breathing"], seconds = "gasping", 66
    elif draw > 0.6:  # The usual casualty, whom the other draws leave too rare.
        overrides |= {"casualty": "person", "hold_s": 0.0, "fidget_every_s": 0.0}
        overrides |= {"breaths_per_min": float(np.exp(rng.uniform(*np.log([7, 48]))))}
        overrides |= {"breathing": str(rng.choice(["steady", "uneven"], p=[0.7, 0.3]))}
        overrides |= {"beats_per_min": rng.uniform(38, 185)}
    if (radar, platform) == ("fmcw", "hover"):
        overrides["gusty"] = bool(rng.random() < 0.2)
        if not overrides["gusty"] and rng.random() < 0.7:
            overrides |= {"sway_m": rng.uniform(0.008, 0.03), "frame_rate_hz": 100.0}
    if radar == "fmcw" and not overrides["found.enabled"]:  # These are slow to make.
        overrides["frame_rate_hz"] = (
            100.0 if platform == "hover" else 50.0 if seconds < 99 else 20.0
        )
    if radar == "cw" and rng.random() < 0.15:
        overrides["carrier_hz"] = float(rng.choice([2.45e9, 5.8e9]))
    return overrides | given, 66 if given.get("breathing") == "gasping" else seconds


def beat_shape(rng: np.random.Generator) -> str:
    return "swell" if rng.random() < 0.4 else "any"


def any_heart(rng: np.random.Generator) -> dict[str, Any]:
    """The beats that pass for a half or a double are far commoner here than in life."""
    rhythms = ["sinus", "fibrillation", "ectopic", "bigeminy"]
    rhythm = str(rng.choice(rhythms, p=[0.68, 0.1, 0.08, 0.14]))
    shape = str(rng.choice(["swell", "thrust", "double", "valves"], p=[0.3, 0.36, 0.22, 0.12]))
    per_min = rng.lognormal(np.log(88), 0.28) if rng.random() < 0.5 else rng.uniform(30, 200)
    if rhythm != "sinus":
        per_min = rng.uniform(55, 150 if rhythm == "bigeminy" else 175)
    per_min *= rng.random() < 0.93
    given = {"rhythm": rhythm, "beat_shape": shape, "beats_per_min": per_min}
    return given | ({"pose": "supine"} if rng.random() < 0.4 else {})


def _found_kind(rng: np.random.Generator) -> dict[str, Any]:
    """Under an FMCW radar that works, with the breaths and rhythms that are hardest to count."""
    given: dict[str, Any] = {"radar": "fmcw", "found.enabled": True, "antennas": 1}
    given["platform"] = "hover" if rng.random() < 0.78 else "stand"
    given["frame_rate_hz"] = 100.0 if given["platform"] == "hover" else 50.0
    given |= {"imu": bool(rng.random() < 0.95), "error": rng.uniform(0.5, 1.6)}
    given |= {"gusty": False, "sway_m": rng.uniform(0.008, 0.03)}
    draw = rng.random()
    if draw < 0.12:
        given |= {"casualty": "person", "breathing": "gasping"}
        given["breaths_per_min"] = rng.uniform(3.5, 10)
    elif draw < 0.26:
        given |= {"casualty": "person", "breathing": "steady", "hold_s": 0.0}
        given["breaths_per_min"] = rng.uniform(6.5, 13)
    elif draw < 0.33:
        given["casualty"] = "mannequin"
    if rng.random() < (0.4 if given["platform"] == "stand" else 0.1):
        given["rhythm"] = str(rng.choice(["fibrillation", "ectopic"], p=[0.65, 0.35]))
    return given


def faint_kind(rng: np.random.Generator) -> dict[str, Any]:
    """In any pose, with cloth in the downwash, and often with no breath to point out the chest."""
    given: dict[str, Any] = {"radar": "fmcw", "found.enabled": True, "antennas": 1}
    given |= {"platform": "hover", "frame_rate_hz": 100.0, "imu": bool(rng.random() < 0.97)}
    given |= {"gusty": False, "sway_m": rng.uniform(0.008, 0.03), "error": rng.uniform(0.5, 1.5)}
    given |= {"casualty": "person", "toward": "any", "hold_s": 0.0, "fidget_every_s": 0.0}
    given |= {"flutter_m": rng.uniform(0, 2.5e-3), "beat_height_m": rng.uniform(1.2e-4, 5e-4)}
    breathes = rng.random() < 0.62
    given["breathing"] = str(rng.choice(["steady", "uneven"], p=[0.6, 0.4]))
    given["breaths_per_min"] = rng.uniform(6, 44) * breathes
    given["beats_per_min"] = rng.uniform(32, 185) * (rng.random() < (0.95 if breathes else 0.8))
    return given


def _hidden_breath(rng: np.random.Generator) -> dict[str, Any]:
    """So shallow or so far aside that it, or its overtone, may pass for a pulse."""
    given: dict[str, Any] = {"breaths_per_min": rng.uniform(18, 55)}
    given["beats_per_min"] = rng.uniform(45, 185) * (rng.random() < 0.85)
    if rng.random() < 0.6:
        return given | {"toward": "legs"}
    return given | {"breath_depth_m": rng.uniform(3e-4, 1.5e-3)}


def _long_kind(rng: np.random.Generator) -> tuple[dict[str, Any], int]:
    overrides: dict[str, Any] = {"radar": "cw", "platform": "stand", "frame_rate_hz": 20.0}
    overrides |= {"bystander": "none", "clutter": "none", "hold_s": 0.0}
    overrides["found.enabled"] = bool(rng.random() < 0.5)
    overrides["carrier_hz"] = float(rng.choice([5.8e9, 10.525e9, 24.125e9]))
    if rng.random() < 0.25:
        return overrides | {"casualty": "nobody"}, 90
    breathing = str(rng.choice(["steady", "uneven"], p=[0.75, 0.25]))
    life = {"casualty": "person", "breaths_per_min": rng.uniform(7, 34), "breathing": breathing}
    return overrides | life, 90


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
    echo *= np.exp(1j * sometimes(0.3, 0.1, 1.0) * wander(rng.uniform(4, 15)).real)
    dropouts = rng.random(count) < sometimes(0.25, 0.02, 0.25)
    echo[dropouts] = (echo * rng.uniform(0, 0.5) + 0.3 * wander(20))[dropouts]
    for start in rng.integers(count, size=rng.integers(1, 4) * (rng.random() < 0.15)):
        hop = slice(start, start + round(rng.uniform(0.5, 3) * rate_hz))  # To another range bin.
        echo[hop] = echo[hop] * rng.uniform(0.2, 1) + complex(*rng.normal(0, 4, 2))
    if rng.random() < 0.08:  # A radar that gives only a phase.
        echo /= np.abs(echo) + 1e-12
    components = 1 if rng.random() < 0.08 else 2
    parts = np.column_stack([echo.real, echo.imag])[:, None, None, None, :components]
    limits = {"clip_low": -np.inf, "clip_high": np.inf}
    spoilt = replace(waveform, frame_period_s=1 / rate_hz, components=components, **limits)
    return FrameBatch(spoilt, 0, 0.0, parts)
