"""Decides what can be said of one target's breathing, once a second."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.readings import Series, Status, VitalSign
from vitals_dsp._body.factors import frequencies_hz
from vitals_dsp._body.seen import BREATH_RATE_HZ, BodyMotion
from vitals_dsp._breath.bob import keeps_time_with_a_bob
from vitals_dsp._breath.count import Counter, Tally
from vitals_dsp._breath.detector import detect
from vitals_dsp._breath.evidence import spread_of, tolerance_per_min
from vitals_dsp._breath.onsets import LEAST_SWING_M
from vitals_dsp._breath.views import Views, views_of
from vitals_dsp._network import load_network

WEIGHTS = Path(__file__).with_name("judge.npz")
SWINGS = 2  # The last of the tallies.
ALIVE, QUIET, GASPS = 3, 4, 5  # The judge's chances, after those of each tally being right.

WARM_UP_S = 9.5
OVERDUE_BREATHS = 2.0
SHORTEST_APNOEA_S = 10.0  # The clinical definition; a shorter pause only drops the rate.
FIRST_APNOEA_S = 20.0  # If no breath was ever seen.
# The chance needed to begin saying a thing, and to go on saying it, so that nothing flickers.
_SAY_RATE = (0.85, 0.4)
_SAY_GASP_RATE = (0.94, 0.88)  # Few and uneven, so one missed gasp spoils the rate.
_SAY_ALIVE, _SAY_ALIVE_IN_FLIGHT = (0.965, 0.78), (0.98, 0.85)
_PLAINLY_ALIVE = 0.997
# A hover's noise may pass for a few breaths, but seldom has this share of its power in one line.
# Nor have gasps, which are known by their shape.
_NOISE_LINE_SHARE, _ALIVE_WITHOUT_A_LINE = 1 / 3, 0.9985
_SAY_QUIET = (0.95, 0.8)
_SAY_UNSEEN = (0.4, 0.25)
_SAY_NO_LIFE = (0.65, 0.4)
_LIFE_NEWS = 0.15  # The share that each second has in the usual chance of life.
_SAY_GASPS = (0.75, 0.4)
_SAME = 0.8  # Of the tolerance.
_SLOWEST_PULSE_PER_MIN = 22.0
_STILL_M, _LARGEST_BEAT_M = 0.05e-3, 0.9e-3  # RMS, and from trough to peak.
_LEAST_UNSCALED_SHARE, _LEAST_LIVING_SHARE = 0.25, 0.18  # Of the power, at the counted rate.
_CHANCE_BOB_S = 2  # A hover may keep time with a settled rate for this long by chance.
_SURE_SWINGS, _LONG_BREATH_S, _EVEN_SHARE = 0.8, 8.0, 0.1
_CARRIED = 0.6
_RESUMED_S = 8  # A rate that comes back within this time is the same one going on.
_HANDICAPS = np.array([0.0, 0.02, 0.005])  # Single breaths are the truest count.
_PLOTTED_PER_MIN = 90.0


@dataclass(frozen=True)
class Breathing:
    """`sign` has `doubt` for its status if it has no rate; the caller knows whether that is all."""

    sign: VitalSign
    likeliest_hz: float = math.nan  # Even if it is doubtful.
    is_seen: bool = False  # Breaths, with or without a rate.
    is_gasping: bool = False
    is_moving: bool = False
    moved_lately: bool = False
    unseen_s: float = 0.0  # For how long no breath has shown.
    may_be_absent: bool = False
    shows_no_life: bool = False  # More likely than not, nothing in the beam breathes.
    has_stopped: bool = False  # Surely, if the trunk is in view.
    trace: Series = field(default_factory=Series)
    spectrum: Series = field(default_factory=Series)


class BreathReader:
    def __init__(self) -> None:
        self._counter = Counter()
        self._last = Breathing(VitalSign())
        self._period_s = math.nan  # Of the last reliable rate.
        self._given, self._given_age_s = VitalSign(), 0
        self._alive = self._usual_life = 0.5
        self._reliable_s = self._bob_s = 0

    def read(self, motion: BodyMotion, doubt: Status, pulse_hz: float = math.nan) -> Breathing:
        if motion.valid.sum() < WARM_UP_S * BREATH_RATE_HZ:
            return Breathing(VitalSign(Status.WARMING_UP))
        views, last = views_of(motion), self._last
        log_odds = detect(views.inputs(), views.facts)
        count = self._counter.count(views, log_odds, motion.chest.end_stamp_s)
        chances = load_network(WEIGHTS).chances(count.evidence)

        is_exact = motion.platform is None and motion.chest.to_scale and views.is_one_reflector
        if is_exact:
            chances[:ALIVE] *= [not _may_be_the_pulse(tally) for tally in count.tallies]
            if chances[SWINGS] > _SURE_SWINGS and _is_slow_and_even(count.tallies[SWINGS]):
                chances[:SWINGS] = 0  # The detector may mark one long breath in twice.
            if _holds_only_the_pulse(views, pulse_hz) and motion.valid.mean() > 0.95:
                count, chances[QUIET] = (
                    replace(count, quiet_s=len(motion.valid) / BREATH_RATE_HZ),
                    1,
                )
        self._given_age_s += 1
        given = self._given if self._given_age_s <= _RESUMED_S else VitalSign()
        tally, right = _likeliest(count.tallies, chances[:ALIVE], given)
        periods_s = tally.periods_s
        is_current = len(periods_s) > 0 and tally.since_breath_s < max(
            OVERDUE_BREATHS * 60 / tally.rate_per_min, 1.3 * max(periods_s)
        )
        say_alive = _SAY_ALIVE_IN_FLIGHT if motion.platform else _SAY_ALIVE
        alive, before, self._alive = chances[ALIVE], self._alive, float(chances[ALIVE])
        if motion.platform and not last.is_seen and alive < _PLAINLY_ALIVE:
            alive = min(alive, before)  # A hover's noise may look alive for one second.
        is_seen = is_current and len(periods_s) > 1 and alive > say_alive[last.is_seen]
        lacks_a_line = tally.line_share < _NOISE_LINE_SHARE and chances[GASPS] < _SAY_GASPS[0]
        if motion.platform and lacks_a_line and not last.is_seen:
            is_seen = is_seen and alive > _ALIVE_WITHOUT_A_LINE
        is_seen = is_seen and not (is_exact and _may_be_the_pulse(tally))
        # With no scale, only a plain rhythm tells a breath from drifting noise.
        is_seen = is_seen and (motion.chest.to_scale or tally.line_share > _LEAST_UNSCALED_SHARE)
        is_likely = is_current and chances[ALIVE] > 0.5
        if is_likely and motion.platform is not None:
            bobs = keeps_time_with_a_bob(motion.platform, tally.rate_per_min)
            self._bob_s = self._bob_s + 1 if bobs else 0
            is_likely = self._bob_s <= _CHANCE_BOB_S * (self._reliable_s > _CHANCE_BOB_S)
            is_seen = is_seen and is_likely
        life = is_seen or chances[ALIVE] * (motion.signed or tally.line_share > _LEAST_LIVING_SHARE)
        self._usual_life += _LIFE_NEWS * (float(life) - self._usual_life)
        needed = _SAY_GASP_RATE if last.is_gasping else _SAY_RATE
        reliable = is_seen and right > needed[_agrees(tally, given)]
        reliable = reliable and not (last.is_gasping and count.may_miss_a_gasp(tally))
        self._reliable_s = self._reliable_s + 1 if reliable else 0
        if reliable:
            self._period_s = 60 / tally.rate_per_min
        pause_s = FIRST_APNOEA_S
        if math.isfinite(self._period_s):
            pause_s = max(SHORTEST_APNOEA_S, OVERDUE_BREATHS * self._period_s)
        has_stopped = not reliable and motion.chest.to_scale and count.quiet_s >= pause_s
        has_stopped = has_stopped and chances[QUIET] > _SAY_QUIET[last.has_stopped]
        if has_stopped and self._period_s < SHORTEST_APNOEA_S:
            self._counter.forget()

        # Two gasps are worth an alert, long before there are enough of them for a rate.
        gasps = (
            len(count.tallies[0].periods_s) > 0
            and chances[ALIVE] > say_alive[last.is_gasping]
            and not has_stopped
        )
        self._last = Breathing(
            _sign(Status.OK if reliable else doubt, tally, right),
            tally.rate_per_min / 60 if is_likely else math.nan,
            is_seen=bool(is_seen),
            is_gasping=bool(gasps and chances[GASPS] > _SAY_GASPS[last.is_gasping]),
            is_moving=count.is_moving,
            moved_lately=count.moved_lately,
            unseen_s=0.0 if is_seen else count.quiet_s,
            may_be_absent=bool(chances[QUIET] > _SAY_UNSEEN[last.may_be_absent]),
            shows_no_life=1 - self._usual_life > _SAY_NO_LIFE[last.shows_no_life],
            has_stopped=bool(has_stopped),
            trace=_trace(motion, views),
            spectrum=_spectrum(views),
        )
        if reliable:
            self._given, self._given_age_s = self._last.sign, 0
        return self._last


def _may_be_the_pulse(tally: Tally) -> bool:
    return tally.rate_per_min > _SLOWEST_PULSE_PER_MIN and tally.swing_m < LEAST_SWING_M


def _holds_only_the_pulse(views: Views, pulse_hz: float) -> bool:
    """The detector may mark a slow pulse's beats, which must not hide that there is no breath."""
    hz = frequencies_hz(len(views.power))
    slower = hz < 0.7 * pulse_hz
    slower_m2 = views.power[slower] @ (2 * np.pi * np.maximum(hz[slower], 0.1)) ** -2 / len(hz)
    return bool(slower.any() and slower_m2 < _STILL_M**2 and np.ptp(views.rise_m) < _LARGEST_BEAT_M)


def _is_slow_and_even(tally: Tally) -> bool:
    periods_s = tally.periods_s
    is_slow = len(periods_s) > 1 and min(periods_s) > _LONG_BREATH_S
    return bool(is_slow and np.ptp(periods_s) < _EVEN_SHARE * np.mean(periods_s))


def _agrees(tally: Tally, last: VitalSign) -> bool:
    return abs(tally.rate_per_min - last.rate_per_min) < _SAME * tolerance_per_min(
        last.rate_per_min
    )


def _likeliest(
    tallies: Sequence[Tally], chances: NDArray[Any], last: VitalSign
) -> tuple[Tally, float]:
    """With its chance. The judge sees one window, so the last one's word counts too."""
    agrees = np.array([_agrees(tally, last) for tally in tallies])
    chances = chances + (1 - chances) * agrees * _CARRIED * last.confidence
    best = int(np.argmax((chances - _HANDICAPS) * [len(tally.periods_s) > 1 for tally in tallies]))
    rate_per_min = tallies[best].rate_per_min
    rivals = [
        chance
        for tally, chance in zip(tallies, chances, strict=True)
        if abs(tally.rate_per_min - rate_per_min) > 1.5 * tolerance_per_min(rate_per_min)
    ]
    # Two rates so far apart cannot both be right.
    return tallies[best], float(min(chances[best], 1 - max(rivals, default=0.0)))


def _sign(status: Status, tally: Tally, confidence: float) -> VitalSign:
    periods_s, share = tally.periods_s, min(max(tally.line_share, 1e-3), 0.999)
    if not len(periods_s):
        return VitalSign(status)
    # How much the count would move for one breath more or less at either end.
    spread_s = math.hypot(spread_of(periods_s), 2 / BREATH_RATE_HZ)
    return VitalSign(
        status,
        tally.rate_per_min,
        confidence,
        tally.rate_per_min * spread_s / sum(periods_s),
        10 * math.log10(share / (1 - share)),
        sum(periods_s),
    )


def _trace(motion: BodyMotion, views: Views) -> Series:
    """On a stand there is no drift to filter out, so the rise is shown as it was measured."""
    rise_m = views.rise_m if motion.platform else np.cumsum(motion.rise_m_s) / BREATH_RATE_HZ
    return Series.ending_now(rise_m - rise_m.mean(), 1 / BREATH_RATE_HZ)


def _spectrum(views: Views) -> Series:
    per_min = 60 * frequencies_hz(len(views.power))
    shown = views.power[1 : np.searchsorted(per_min, _PLOTTED_PER_MIN)]
    return Series(float(per_min[1]), float(per_min[1]), 10 * np.log10(shown))
