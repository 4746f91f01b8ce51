"""Single breaths and beats: when each comes, and how it moves the skin."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from vitals_sim._found.settings import FoundSettings
from vitals_sim.casualty import Casualty
from vitals_sim.settings import CasualtySettings
from vitals_sim.wander import Floats, Wander, smooth_step

BREATH_WINDOW_S, BEAT_WINDOW_S = 30.0, 15.0
_PAST_S = 120.0  # Life began before the scene, so a count at its start has cycles to count.
_DRAWN_AT_ONCE = 240
_FEWEST_COUNTED = 3
_BEAT_AGES_S = np.arange(0, 1.6, 0.001)
_OVERLAPPING_BEATS = 3
_SPREADS = {
    "steady": (0.02, 0.1),
    "uneven": (0.12, 0.32),
    "gasping": (0.15, 0.45),
    "periodic": (0.04, 0.12),
}


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


class Train:
    """Events without end, drawn as they are needed, and the same in whatever order they are read.

    `draw` gives each event's size, and the wait after it as a share of the mean period.
    """

    def __init__(
        self,
        per_min: Callable[[float], float],
        draw: Callable[[], tuple[Floats, Floats]],
        lead: float,
        shift_s: Callable[[Floats], Floats] = np.zeros_like,
    ) -> None:
        self._per_min, self._draw, self._shift_s = per_min, draw, shift_s
        self._next_s = -_PAST_S - (_FEWEST_COUNTED + 3 + lead) * 60 / per_min(0.0)
        self.times_s, self.sizes = np.empty(0), np.empty(0)

    def latest(self, times_s: Floats) -> np.ndarray:
        """The index of the last event at or before each time. The next one is drawn too."""
        while not len(self.times_s) or self.times_s[-1] <= times_s.max(initial=0.0):
            self._extend()
        return np.searchsorted(self.times_s, times_s, "right") - 1

    def _extend(self) -> None:
        sizes, waits = self._draw()
        times_s = np.empty(len(waits))
        for index, wait in enumerate(waits.tolist()):
            times_s[index] = self._next_s
            self._next_s += wait * 60 / self._per_min(self._next_s)
        self.times_s = np.append(self.times_s, times_s + self._shift_s(times_s))
        self.sizes = np.append(self.sizes, sizes)


def counted_per_min(events_s: Floats, time_s: float, window_s: float) -> float:
    """The rate of the whole cycles that end in the window before `time_s`, three at least."""
    before, last = np.searchsorted(events_s, (time_s - window_s, time_s), "right") - 1
    first = max(min(before, last - _FEWEST_COUNTED), 0)
    return float(60 * (last - first) / (events_s[last] - events_s[first])) if last > first else 0.0


def _drifting(rng: np.random.Generator, memory: float) -> Floats:
    """Unit noise by cycle, of which each value keeps the share `memory` of the one before."""
    kernel = memory ** np.arange(40)
    white = rng.standard_normal(_DRAWN_AT_ONCE + len(kernel) - 1)
    return np.convolve(white, kernel / np.linalg.norm(kernel), "valid")


class Lungs:
    def __init__(
        self,
        settings: CasualtySettings,
        pattern: str,
        per_min: Callable[[float], float],
        rng: np.random.Generator,
    ) -> None:
        self._rng, self._pattern = rng, pattern
        self._hold_s = (settings.hold_start_s, settings.hold_start_s + settings.hold_s)
        self._spread, self._memory = rng.uniform(*_SPREADS[pattern]), rng.uniform(0, 0.7)
        self._inhale_share = rng.uniform(0.25, 0.5)
        self._exhale_share = rng.uniform(0.6, 1.0) * (1 - self._inhale_share)
        gasping = pattern == "gasping"
        longest = ((0.2, 0.4), (0.7, 1.6)) if gasping else ((1.4, 2.2), (4.0, 6.0))
        self._longest_inhale_s, self._longest_exhale_s = rng.uniform(*longest)
        self._skews = rng.uniform((0.75, 1.0), (1.25, 2.2))
        self._waxing_breaths = rng.uniform(8, 20)
        shallower = min(1.0, 18 / settings.breaths_per_min) ** 0.7
        drawn_m = log_uniform(rng, 0.003, 0.012) * shallower
        self.depth_m = settings.breath_depth_m or drawn_m
        self.train = Train(per_min, self._draw, rng.random())

    def onsets_s(self, until_s: float) -> Floats:
        stop = self.train.latest(np.array([until_s]))[0] + 1
        onsets_s = self.train.times_s[:stop]
        return onsets_s[~self._held(onsets_s)]

    def missed(self, time_s: float) -> float:
        latest = self.train.latest(np.array([time_s]))[0]
        onsets_s = self.train.times_s[: latest + 2]
        held = self._held(onsets_s[:-1])
        if not held[-1]:
            return 0.0
        return float(held.sum() - 1 + np.interp(time_s, onsets_s[-2:], (0, 1)))

    def fill(self, times_s: Floats) -> Floats:
        """0 at rest, and about 1 at the top of a breath."""
        latest = self.train.latest(times_s)
        onset_s = self.train.times_s[latest]
        age_s, period_s = times_s - onset_s, self.train.times_s[latest + 1] - onset_s
        inhale_s = np.minimum(self._inhale_share * period_s, self._longest_inhale_s)
        exhale_s = np.minimum(self._exhale_share * period_s, self._longest_exhale_s)
        drawn_in = smooth_step(age_s / inhale_s) ** self._skews[0]
        left = (1 - smooth_step((age_s - inhale_s) / exhale_s)) ** self._skews[1]
        return self.train.sizes[latest] * drawn_in * left * ~self._held(onset_s)

    def _held(self, onsets_s: Floats) -> np.ndarray:
        return (onsets_s >= self._hold_s[0]) & (onsets_s < self._hold_s[1])

    def _draw(self) -> tuple[Floats, Floats]:
        rng = self._rng
        pace = _drifting(rng, self._memory).clip(-2.5, 2.5)
        waits = np.exp(self._spread * pace)
        # A longer breath tends to be a deeper one.
        sizes = np.exp(self._spread * (0.5 * pace + _drifting(rng, self._memory)))
        if self._pattern == "uneven":
            sizes *= np.where(rng.random(len(sizes)) < 0.04, 2.0, 1.0)  # Sighs.
        if self._pattern == "periodic":
            turns = np.arange(len(sizes)) / self._waxing_breaths + rng.random()
            sizes *= 0.8 + 0.65 * np.sin(2 * np.pi * turns)
        return sizes, waits / waits.mean()


class Heart:
    def __init__(
        self,
        settings: CasualtySettings,
        found: FoundSettings,
        per_min: Callable[[float], float],
        fill: Callable[[Floats], Floats],
        rng: np.random.Generator,
    ) -> None:
        self._rng, self._rhythm, self._fill = rng, found.rhythm, fill
        period_s = 60 / settings.beats_per_min
        calm = min(1.0, period_s / 0.8)  # A racing heart varies little.
        self._variability = calm * log_uniform(rng, 0.008, 0.05)
        self._chaos, self._ectopic_share = rng.uniform((0.12, 0.04), (0.28, 0.2))
        sinus_s = calm * min(period_s, 1.0) * log_uniform(rng, 0.01, 0.1)
        sinus_s *= found.rhythm != "fibrillation"
        self._breath_gain = rng.uniform(-0.35, 0.35)
        drawn_m = log_uniform(rng, 0.00012, 0.0005)
        self.height_m = settings.beat_height_m or drawn_m
        self.shape, self._waves = _beat_waves(rng, found.beat_shape, period_s)
        self.train = Train(
            per_min, self._draw, rng.random(), lambda t: -sinus_s * np.minimum(fill(t), 1.5)
        )

    def onsets_s(self, until_s: float) -> Floats:
        stop = self.train.latest(np.array([until_s]))[0] + 1
        return self.train.times_s[:stop]

    def waves(self, times_s: Floats) -> Floats:
        """(time, wave): the beat's main shape, a second that differs from place to place, and
        the valves' vibration; in units of the beat's height."""
        latest, total = self.train.latest(times_s), np.zeros((len(times_s), len(self._waves)))
        for beat in latest - np.arange(_OVERLAPPING_BEATS)[:, None]:
            age_s, size = times_s - self.train.times_s[beat], self.train.sizes[beat]
            for column, wave in enumerate(self._waves):
                total[:, column] += size * np.interp(age_s, _BEAT_AGES_S, wave)
        return total * (1 + self._breath_gain * (self._fill(times_s) - 0.4))[:, None]

    def _draw(self) -> tuple[Floats, Floats]:
        rng, count = self._rng, _DRAWN_AT_ONCE
        waits = np.exp(self._variability * (_drifting(rng, 0.85) + 0.4 * _drifting(rng, 0.0)))
        if self._rhythm == "fibrillation":
            waits = np.exp(self._chaos * rng.standard_normal(count).clip(-2, 3))
        elif self._rhythm != "sinus":
            share = 1.0 if self._rhythm == "bigeminy" else 2 * self._ectopic_share
            early = (rng.random(count // 2) < share) * rng.uniform(0.22, 0.42)
            waits[0::2] *= 1 - early
            waits[1::2] *= 1 + early * rng.uniform(0.5, 1.0)
        waits /= waits.mean()
        # A beat that comes early finds the heart half filled.
        filled = np.append(1.0, waits[:-1]).clip(0.3, 1.35)
        return filled * rng.lognormal(0, 0.07, count), waits


def _beat_waves(rng: np.random.Generator, shape: str, period_s: float) -> tuple[str, Floats]:
    drawn = str(rng.choice(("thrust", "double", "valves"), p=(0.6, 0.22, 0.18)))
    shape = drawn if shape == "any" else shape
    systole_s = min(rng.uniform(0.27, 0.4) * math.sqrt(period_s), 0.6 * period_s, 0.5)

    def hump(start_s: float, length_s: float, rising: float) -> Floats:
        share = (_BEAT_AGES_S - start_s) / length_s
        return smooth_step(share / rising) - smooth_step((share - rising) / (1 - rising))

    def ring(start_s: float) -> Floats:
        hz = rng.uniform(6, 20)
        length_s = min(rng.uniform(1.5, 3) / hz, 0.6 * period_s)
        turns = hz * _BEAT_AGES_S + rng.random()
        return hump(start_s, length_s, 0.3) * np.sin(2 * np.pi * turns)

    span_s, rising = min(period_s, 1.3), rng.uniform(0.2, 0.55)
    if shape == "double":
        length_s = rng.uniform(0.3, 0.48) * span_s
        main = hump(0, length_s, rising)
        main += rng.uniform(0.65, 1.0) * hump(rng.uniform(0.44, 0.54) * span_s, length_s, rising)
    elif shape == "swell":  # Thick flesh or clothes leave little but the slowest part.
        main = hump(0, min(rng.uniform(1.7, 3.8) * systole_s, 1.5), rng.uniform(0.2, 0.45))
    else:
        main = hump(0, rng.uniform(0.8, 1.5) * systole_s, rising)
        main += rng.uniform(-0.4, 0.5) * hump(systole_s, rng.uniform(0.4, 1.0) * systole_s, 0.4)
        main += rng.uniform(0, 0.7) * hump(0, rng.uniform(0.8, 1.1) * span_s, 0.25)  # Run-off.
    second = sum(
        rng.normal() * hump(start * systole_s, rng.uniform(0.5, 1.1) * systole_s, 0.5)
        for start in (0.0, 0.45, 1.0)
    )
    valves = ring(0.0) + rng.uniform(0.3, 1.1) * ring(systole_s)
    slow, fast = (0.35, (0.12, 0.35)) if shape == "valves" else (1.0, (0.01, 0.15))
    fast = (0.001, 0.02) if shape == "swell" else fast
    sizes = (slow, slow * rng.uniform(0.15, 0.7), log_uniform(rng, *fast))
    waves = np.array([main, second, valves])
    return shape, waves * (sizes / np.abs(waves).max(axis=1))[:, None]


class FoundCasualty(Casualty):
    """Its true rates are counts, as a medic's are: breaths over 30 s, and beats over 15 s."""

    def __init__(
        self, settings: CasualtySettings, found: FoundSettings, rng: np.random.Generator
    ) -> None:
        super().__init__(settings, rng)
        s = self._settings
        of_lungs, of_heart = (np.random.default_rng(seed) for seed in rng.integers(2**62, size=2))
        self.lungs = self.heart = None
        if s.breaths_per_min:
            self.lungs = Lungs(s, found.breathing, self._breaths.per_min, of_lungs)
        if s.beats_per_min:
            self.heart = Heart(s, found, self._beats.per_min, self.fill, of_heart)
        self._shiver_m = found.shiver_m * (s.kind == "person")
        self._shiver_hz = rng.uniform(5, 11)
        self._shiver = Wander.draw(rng, 2, corner_hz=1.0, length=2048)

    def fill(self, times_s: Floats) -> Floats:
        return self.lungs.fill(times_s) if self.lungs else np.zeros(len(times_s))

    def breath_times_s(self, until_s: float) -> Floats:
        """When each breath began, from two minutes before the scene."""
        return self.lungs.onsets_s(until_s) if self.lungs else np.empty(0)

    def beat_times_s(self, until_s: float) -> Floats:
        return self.heart.onsets_s(min(until_s, self._heart_stop_s)) if self.heart else np.empty(0)

    def breaths_per_min(self, time_s: float) -> float:
        if self.breaths_missed(time_s):
            return 0.0
        return counted_per_min(self.breath_times_s(time_s), time_s, BREATH_WINDOW_S)

    def beats_per_min(self, time_s: float) -> float:
        if time_s >= self._heart_stop_s:
            return 0.0
        return counted_per_min(self.beat_times_s(time_s), time_s, BEAT_WINDOW_S)

    def breaths_missed(self, time_s: float) -> float:
        return self.lungs.missed(time_s) if self.lungs else 0.0

    def breath_m(self, times_s: Floats) -> Floats:
        return self.fill(times_s) * (self.lungs.depth_m if self.lungs else 0.0)

    def beat_waves_m(self, times_s: Floats) -> Floats:
        if not self.heart:
            return np.zeros((len(times_s), 3))
        return self.heart.height_m * self.heart.waves(times_s) * self._beating(times_s)[:, None]

    def chest_m(self, times_s: Floats) -> tuple[Floats, Floats]:
        return self.breath_m(times_s), self.beat_waves_m(times_s) @ np.array([1.0, 0.0, 1.0])

    def shiver_m(self, times_s: Floats) -> Floats:
        if not self._shiver_m:
            return np.zeros(len(times_s))
        angle_rad, (a, b) = 2 * np.pi * self._shiver_hz * times_s, self._shiver(times_s).T
        return self._shiver_m * (a * np.cos(angle_rad) + b * np.sin(angle_rad))
