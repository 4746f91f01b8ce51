"""Decides whether the radar moves and what says how, and takes that motion out."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_core.imu import ImuSamples
from vitals_core.readings import Status
from vitals_dsp._body.factors import FITTED_HZ, frequencies_hz, transformed
from vitals_dsp._body.hover import HoverCanceller
from vitals_dsp._body.imu import ImuWatch
from vitals_dsp._body.others import most_rhythmic
from vitals_dsp._body.seen import Bands, BodyMotion, Seen, at_breath_rate, velocity_m_s
from vitals_dsp.motion.witness import too_large_for_a_chest
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace, GateTraces

_LEAST_SAMPLES = round(2.5 * TRACE_RATE_HZ)


class Canceller:
    def __init__(self, mount_m: tuple[float, float, float], airborne: bool) -> None:
        self._airborne = airborne
        self._imu = ImuWatch(mount_m, airborne)
        self._hover = HoverCanceller()

    def add_imu(self, imu: ImuSamples) -> None:
        self._imu.add(imu)

    def cancel(self, seen: Seen) -> BodyMotion | Status:
        chest = seen.chest
        if seen.is_new_target:
            self._hover = HoverCanceller()
        if len(chest.valid) < _LEAST_SAMPLES:
            return Status.WARMING_UP
        if seen.radar_is_still and not self._airborne:
            return _on_a_stand(seen)
        moved_m_s = velocity_m_s(seen.gates.guide_m if seen.gates else -chest.displacement_m)
        imu = self._imu.window(moved_m_s, chest.end_stamp_s, seen.signed)
        if not (self._airborne or seen.radar_moves or self._imu.saw_motion):
            # Nothing vouches for the stand, so a sway must not pass for a deep breath.
            sways = chest.to_scale and too_large_for_a_chest(moved_m_s) and _is_smooth(moved_m_s)
            return Status.BODY_MOTION if sways else _on_a_stand(seen)
        if not (seen.bands.has_ground or (imu and chest.to_scale)):
            return Status.PLATFORM_MOTION
        return self._hover.cancel(seen, imu)


def _is_smooth(moved_m_s: NDArray[Any]) -> bool:
    """The phase of mere noise strays far too, but in no direction for long."""
    slow_m_s = at_breath_rate(moved_m_s)
    return bool(slow_m_s[2:] @ slow_m_s[:-2] > 0.4 * slow_m_s @ slow_m_s)


def _on_a_stand(seen: Seen) -> BodyMotion:
    rise_m_s = at_breath_rate(velocity_m_s(seen.trunk_m))
    return BodyMotion(
        seen.chest,
        rise_m_s,
        at_breath_rate(seen.chest.valid) > 0.5,
        functools.partial(_with_gates, seen),
        None,
        functools.partial(_other_m_s, seen.bands, rise_m_s),
        seen.nearer_still_body,
        seen.signed,
    )


def _with_gates(seen: Seen) -> ChestTrace:
    if (gates := seen.gates) is None:
        return seen.chest
    turn = gates.guide_turn[-gates.echoes.shape[-1] :].astype(np.complex64)
    echoes, offsets_m = gates.echoes[:, gates.body] * turn, gates.offsets_m[gates.body]
    traces = GateTraces(echoes, offsets_m, seen.wavenumber, gates.noise_power)
    return replace(seen.chest, gates=traces)


def _other_m_s(bands: Bands, rise_m_s: NDArray[Any]) -> NDArray[Any] | None:
    if len(bands.power) == 1:
        return None
    fitted = frequencies_hz(len(rise_m_s)) < FITTED_HZ
    rates, trunk = (transformed(x)[..., fitted] for x in (bands.range_rate_m_s, rise_m_s))
    amounts = rates @ trunk / (trunk @ trunk + 1e-16)
    trunk_offset_m = bands.offsets_m[np.argmax(amounts**2 * bands.power)]
    return most_rhythmic(rates - np.outer(amounts, trunk), bands, trunk_offset_m, len(rise_m_s))
