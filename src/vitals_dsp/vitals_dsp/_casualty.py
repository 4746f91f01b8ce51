"""Joins one target's breath and pulse into a reading, and says why when either is missing."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from vitals_core import alerts
from vitals_core.readings import (
    HeartbeatPresence,
    Status,
    TrunkView,
    VitalSign,
    VitalSigns,
    VitalWaveforms,
)
from vitals_dsp._body.others import two_echoes_beat
from vitals_dsp._body.seen import BREATH_RATE_HZ, BodyMotion, Platform
from vitals_dsp._breath.other import OtherBreath
from vitals_dsp._breath.reader import FIRST_APNOEA_S, Breathing, BreathReader
from vitals_dsp._pulse import Pulse, PulseReader
from vitals_dsp.method import Estimate

_LOOKING_S = 15  # Before that, a missing rate is only "warming up".
_TRUNK_REMEMBERED_S = 30  # In flight, where the aircraft may drift off it.
_CLEAR_S = 3  # In a row, before a sign proves that a trunk is there.
_CLEAR_CONFIDENCE = 0.6
_SAME_RATE = 0.04  # A breath this near the pulse rate may be the pulse.
_TRAVEL_M_S = 0.2  # No hover is this fast over a second: it is a climb, a descent or a move.
_TRAVEL_REMEMBERED_S = 4
_SHARED_REMEMBERED_S = 20  # Two echoes that beat once may be chance, and are soon forgotten.


class CasualtyReader:
    def __init__(self) -> None:
        self._breath, self._pulse, self._other = BreathReader(), PulseReader(), OtherBreath()
        self._seconds = 0
        self._pulse_hz = math.nan
        self._breath_seen_s = self._pulse_seen_s = self._travelled_s = -math.inf
        self._clear_breath_s = self._clear_pulse_s = self._shared_s = 0

    def read(self, motion: BodyMotion) -> Estimate:
        self._seconds += 1
        flying = motion.platform is not None
        doubt = Status.PLATFORM_MOTION if flying else Status.WEAK_SIGNAL
        if len(motion.valid) < _LOOKING_S * BREATH_RATE_HZ:
            doubt = Status.WARMING_UP
        if _travels(motion):
            self._travelled_s = self._seconds
        # Whatever a moving aircraft leaves in the trace is not the casualty's doing.
        travelled = self._seconds - self._travelled_s < _TRAVEL_REMEMBERED_S
        breath = self._breath.read(motion, doubt, self._pulse_hz)
        if breath.moved_lately and self._seconds - self._travelled_s > _LOOKING_S:
            doubt = Status.BODY_MOTION
        is_due = self._pulse.is_due(motion.chest)
        chest = motion.steadied() if is_due else motion.chest
        pulse = self._pulse.read(chest, breath.likeliest_hz, doubt)
        self._pulse_hz = pulse.sign.rate_per_min / 60
        has_other = self._other.is_there(motion, breath.sign.rate_per_min / 60)
        if is_due and not (flying or chest.gates) and chest.echo is not None:
            self._shared_s = max(self._shared_s - 2, 0)
            if two_echoes_beat(chest.echo[::2], chest.displacement_m[::2]):
                self._shared_s = min(2 * self._shared_s + 4, _SHARED_REMEMBERED_S)

        if travelled:
            self._breath_seen_s = self._pulse_seen_s = -math.inf
            vitals = Estimate.without_rates(Status.PLATFORM_MOTION).vitals
        elif breath.is_moving:
            vitals = Estimate.without_rates(doubt if flying else Status.BODY_MOTION).vitals
        else:
            vitals = self._reading(breath, pulse, doubt, motion.platform)
        breathes, beats = vitals.respiration.reliable, vitals.heart.reliable
        # In flight it is the breath that shows which echo is still.
        behind = motion.nearer_still_body and (breathes or (beats and not flying))
        shared = self._shared_s and vitals.heartbeat_presence == HeartbeatPresence.PRESENT
        if has_other or behind or shared:
            vitals = replace(vitals, alerts=(*vitals.alerts, alerts.OTHER_PERSON))
        waveforms = VitalWaveforms(breath.trace, pulse.trace, breath.spectrum, pulse.spectrum)
        return Estimate(vitals, waveforms)

    def _reading(
        self, breath: Breathing, pulse: Pulse, doubt: Status, platform: Platform | None
    ) -> VitalSigns:
        respiration, heart, presence = breath.sign, pulse.sign, pulse.presence
        beats = presence == HeartbeatPresence.PRESENT
        self._clear_pulse_s = self._clear_pulse_s + 1 if beats else 0
        pulse_is_clear = heart.reliable or self._clear_pulse_s >= _CLEAR_S
        breathes = breath.is_seen and breath.sign.confidence > _CLEAR_CONFIDENCE
        self._clear_breath_s = self._clear_breath_s + 1 if breathes else 0
        if self._clear_breath_s >= _CLEAR_S:
            self._breath_seen_s = self._seconds
        self._pulse_seen_s = self._seconds if pulse_is_clear else self._pulse_seen_s
        life_age_s = self._seconds - max(self._breath_seen_s, self._pulse_seen_s)
        in_view = breath.is_seen or life_age_s < (_TRUNK_REMEMBERED_S if platform else math.inf)
        view = TrunkView.IN_VIEW if in_view else TrunkView.UNKNOWN
        found, no_breath_s = list(pulse.alerts), math.nan

        if not respiration.reliable and respiration.status != Status.WARMING_UP:
            uneven = breath.is_seen and doubt == Status.WEAK_SIGNAL
            respiration = replace(respiration, status=Status.AMBIGUOUS if uneven else doubt)
        if abs(respiration.rate_per_min / heart.rate_per_min - 1) < _SAME_RATE:
            respiration = replace(respiration, status=Status.AMBIGUOUS)
        if breath.is_gasping:
            found.append(alerts.GASPING)
        if in_view and breath.has_stopped:
            no_breath_s = breath.unseen_s
            respiration = VitalSign(Status.NO_RHYTHM, window_s=no_breath_s)
        if pulse_is_clear and breath.may_be_absent and breath.unseen_s >= FIRST_APNOEA_S:
            found.append(alerts.NO_BREATH_SEEN)
            no_breath_s = breath.unseen_s
        if not in_view and heart.status == Status.NO_RHYTHM:
            heart, presence = replace(heart, status=doubt), HeartbeatPresence.UNKNOWN
        if not (in_view or beats or breath.is_gasping) and self._seconds >= _LOOKING_S:
            unseen, is_flat = breath.unseen_s >= _LOOKING_S, platform and platform.is_flat
            view = TrunkView.NOT_SEEN if unseen or is_flat else view
            # Legs, a mannequin and a lifeless trunk look alike, so none of them is "no breath".
            if is_flat or (doubt == Status.WEAK_SIGNAL and breath.shows_no_life):
                respiration = VitalSign(Status.NO_TARGET)
                heart = heart if heart.status == Status.UNDERSAMPLED else respiration
        return VitalSigns(
            respiration=respiration,
            heart=heart,
            heartbeat_presence=presence,
            no_breath_s=no_breath_s,
            alerts=tuple(found),
            trunk_view=view,
            beat_times_s=pulse.beat_times_s if heart.reliable else (),
        )


def _travels(motion: BodyMotion) -> bool:
    if motion.platform is None:
        return False
    second = slice(-round(BREATH_RATE_HZ), None)
    sideways_m_s = np.hypot(*motion.platform.sideways_m_s[:, second].mean(axis=1))
    return bool(max(abs(motion.platform.climb_m_s[second].mean()), sideways_m_s / 2) > _TRAVEL_M_S)
