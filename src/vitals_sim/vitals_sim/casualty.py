"""How a casualty's body moves, as a function of time."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from vitals_sim.settings import CasualtySettings
from vitals_sim.wander import Floats, Wander, smooth_step

BREATH_DEPTH_M = (0.002, 0.012)
BEAT_HEIGHT_M = (0.0002, 0.0005)
_RESTING_BREATHS_PER_MIN = 16.0  # Faster breaths are shallower.
_BREATH_PACE_SPREAD = 0.05
_DRIVEN_BREATHS_PER_MIN = 25.0  # Faster breathing is more regular.
_BREATH_DEPTH_SPREAD = 0.1
_BEAT_PACE_SPREAD = 0.015
_SINUS_ARRHYTHMIA = 0.02  # The heart is this much faster at the top of a breath.
_SHAPE_POINTS = 1024
_ONSET_STEP_S = 0.1
_LAST_BEAT_S = 0.3  # A beat under way fades over this long before the heart stops.
_SIT_UP_S = 2.0
_SITTING_RAD = math.radians(75)


class Rhythm:
    """Counts the cycles of a mean rate that may change once, with a pace that wanders about it."""

    def __init__(
        self,
        rng: np.random.Generator,
        per_min: float,
        change_per_min: float,
        spread: float,
        settings: CasualtySettings,
    ) -> None:
        self._per_min, self._change_per_min, self._spread = per_min, change_per_min, spread
        self._change_start_s, self._change_s = settings.change_start_s, settings.change_s
        self._first_cycle = rng.random()
        # It is read by cycle, not by second, so that slow and fast rhythms are equally regular.
        self._lead = Wander.draw(rng, 1, corner_hz=0.2).integral()

    def per_min(self, time_s: float) -> float:
        changed = min(max((time_s - self._change_start_s) / self._change_s, 0.0), 1.0)
        return self._per_min + self._change_per_min * changed

    def cycles(self, times_s: Floats) -> Floats:
        since_s = np.maximum(times_s - self._change_start_s, 0)
        ramp_s = np.minimum(since_s, self._change_s)
        changed_s = ramp_s**2 / (2 * self._change_s) + since_s - ramp_s
        steady = (
            self._first_cycle + (self._per_min * times_s + self._change_per_min * changed_s) / 60
        )
        return steady + self._spread * self._lead(steady)[:, 0]

    def cycles_at(self, time_s: float) -> float:
        return float(self.cycles(np.array([time_s]))[0])


class Casualty:
    def __init__(self, settings: CasualtySettings, rng: np.random.Generator) -> None:
        if settings.kind != "person":
            settings = CasualtySettings(settings.kind, breaths_per_min=0.0, beats_per_min=0.0)
        self._settings = s = settings
        spread = _BREATH_PACE_SPREAD / max(1.0, s.breaths_per_min / _DRIVEN_BREATHS_PER_MIN)
        self._breaths = Rhythm(rng, s.breaths_per_min, s.breaths_change_per_min, spread, s)
        self._beats = Rhythm(rng, s.beats_per_min, s.beats_change_per_min, _BEAT_PACE_SPREAD, s)
        self._breath_shape_m = _breath_shape_m(rng, s)
        self._beat_shape_m = _beat_shape_m(rng, s)
        self._depth = Wander.draw(rng, 1, corner_hz=0.2)
        self._fidget = Wander.draw(rng, 3, corner_hz=0.8, slope=3)
        first = math.ceil(self._breaths.cycles_at(s.hold_start_s))
        count = math.ceil(s.hold_s * self._breaths.per_min(s.hold_start_s) / 60)
        self._held_breaths = range(first, first + count)
        self._heart_stop_s = s.heart_stop_s or math.inf

    def breaths_per_min(self, time_s: float) -> float:
        return 0.0 if self.breaths_missed(time_s) else self._breaths.per_min(time_s)

    def beats_per_min(self, time_s: float) -> float:
        return self._beats.per_min(time_s) if time_s < self._heart_stop_s else 0.0

    def breaths_missed(self, time_s: float) -> float:
        """How many breaths into a breath-hold the casualty is; 0 outside one."""
        cycles, held = self._breaths.cycles_at(time_s), self._held_breaths
        return cycles - held.start if held.start <= cycles < held.stop else 0.0

    def chest_m(self, times_s: Floats) -> tuple[Floats, Floats]:
        """The rise of the top of the chest from breathing, and from the heartbeat."""
        breaths = self._breaths.cycles(times_s)
        breathing = (breaths < self._held_breaths.start) | (breaths >= self._held_breaths.stop)
        depth = breathing * (1 + _BREATH_DEPTH_SPREAD * self._depth(breaths)[:, 0])
        beat_m = self._beating(times_s) * _at(self._beat_shape_m, self._beat_cycles(times_s))
        return depth * _at(self._breath_shape_m, breaths), beat_m

    def breath_times_s(self, until_s: float) -> Floats:
        """When each breath began."""
        onsets_s, held = _whole_cycles_s(self._breaths.cycles, until_s), self._held_breaths
        number = np.rint(self._breaths.cycles(onsets_s))
        return onsets_s[(number < held.start) | (number >= held.stop)]

    def beat_times_s(self, until_s: float) -> Floats:
        """When each beat began."""
        return _whole_cycles_s(self._beat_cycles, min(until_s, self._heart_stop_s))

    def _beating(self, times_s: Floats) -> Floats:
        return np.clip((self._heart_stop_s - times_s) / _LAST_BEAT_S, 0, 1)

    def _beat_cycles(self, times_s: Floats) -> Floats:
        breaths, beats = self._breaths.cycles(times_s), self._beats.cycles(times_s)
        breathing = (breaths < self._held_breaths.start) | (breaths >= self._held_breaths.stop)
        if self._settings.breaths_per_min:
            beats_per_breath = self._settings.beats_per_min / self._settings.breaths_per_min
            lead = _SINUS_ARRHYTHMIA * beats_per_breath / (2 * np.pi)
            beats -= breathing * lead * np.sin(2 * np.pi * breaths)
        return beats

    def fidget_m(self, times_s: Floats) -> Floats:
        """(time, axis): how far a fidget has moved the body."""
        s = self._settings
        if not s.fidget_every_s:
            return np.zeros((len(times_s), 3))
        count, since_s = np.divmod(times_s, s.fidget_every_s)
        progress = np.minimum(since_s / min(s.fidget_s, s.fidget_every_s), 1)
        strength = (count > 0) * np.sin(np.pi * progress) ** 2
        return s.fidget_m * strength[:, None] * self._fidget(times_s)

    def sitting_rad(self, times_s: Floats) -> Floats:
        """The angle between the back and the ground."""
        if not self._settings.sit_up_s:
            return np.zeros(len(times_s))
        return _SITTING_RAD * smooth_step((times_s - self._settings.sit_up_s) / _SIT_UP_S)


def _whole_cycles_s(cycles_at: Callable[[Floats], Floats], until_s: float) -> Floats:
    times_s = np.linspace(0, until_s, math.ceil(until_s / _ONSET_STEP_S) + 1)
    cycles = cycles_at(times_s)
    return np.interp(np.arange(math.ceil(cycles[0]), cycles[-1]), cycles, times_s)


def _at(shape: Floats, cycles: Floats) -> Floats:
    return np.interp(cycles % 1 * (len(shape) - 1), np.arange(len(shape)), shape)


def _breath_shape_m(rng: np.random.Generator, settings: CasualtySettings) -> Floats:
    """One cycle: the muscles draw air in, then the chest relaxes ever more slowly, and rests."""
    inhale, relaxing, depth = rng.uniform((0.3, 1.3, 0.2), (0.45, 2.0, 1.0))
    if not settings.breaths_per_min:
        return np.zeros(2)
    cycle = np.linspace(0, 1, _SHAPE_POINTS)
    exhale = 1 - smooth_step((cycle - inhale) / (1 - inhale))
    shallowest_m, deepest_m = BREATH_DEPTH_M
    depth *= min(1.0, _RESTING_BREATHS_PER_MIN / settings.breaths_per_min)
    depth_m = settings.breath_depth_m or shallowest_m + depth * (deepest_m - shallowest_m)
    return depth_m * smooth_step(cycle / inhale) * exhale**relaxing


def _beat_shape_m(rng: np.random.Generator, settings: CasualtySettings) -> Floats:
    """One cycle: the thrust of systole, and a smaller recoil as the aortic valve closes."""
    systole_s, recoil, height_m = rng.uniform(
        (0.28, 0.15, BEAT_HEIGHT_M[0]), (0.38, 0.4, BEAT_HEIGHT_M[1])
    )
    if not settings.beats_per_min:
        return np.zeros(2)
    cycle = np.linspace(0, 1, _SHAPE_POINTS)
    # Systole shortens with the square root of the period (Bazett), so it fills more of a fast beat.
    systole = min(systole_s * math.sqrt(settings.beats_per_min / 60), 0.6)

    def hump(start: float, rise: float, fall: float) -> Floats:
        return smooth_step((cycle - start) / rise) - smooth_step((cycle - start - rise) / fall)

    shape = hump(0, 0.4 * systole, 0.6 * systole)
    shape += recoil * hump(0.8 * systole, 0.35 * systole, 0.5 * systole)
    return (settings.beat_height_m or height_m) * shape
