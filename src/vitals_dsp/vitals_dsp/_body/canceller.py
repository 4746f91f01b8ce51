"""Decides whether the radar moves and what says how, and takes that motion out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vitals_core.imu import ImuSamples
from vitals_core.readings import Status
from vitals_dsp._body.factors import FITTED_HZ, frequencies_hz, transformed
from vitals_dsp._body.hover import without_hover
from vitals_dsp._body.imu import ImuWatch
from vitals_dsp._body.others import most_rhythmic, two_echoes_beat
from vitals_dsp._body.seen import BodyMotion, Seen, at_breath_rate, velocity_m_s
from vitals_dsp.trace import TRACE_RATE_HZ, GateTraces

_LEAST_SAMPLES = round(2.5 * TRACE_RATE_HZ)


class Canceller:
    def __init__(self, mount_m: tuple[float, float, float], airborne: bool) -> None:
        self._airborne = airborne
        self._imu = ImuWatch(mount_m)

    def add_imu(self, imu: ImuSamples) -> None:
        self._imu.add(imu)

    def cancel(self, seen: Seen) -> BodyMotion | Status:
        chest = seen.chest
        if len(chest.valid) < _LEAST_SAMPLES:
            return Status.WARMING_UP
        if seen.radar_is_still and not self._airborne:
            return _on_a_stand(seen)
        moved_m = -chest.displacement_m if seen.guide_m is None else seen.guide_m
        imu = self._imu.window(velocity_m_s(moved_m), chest.end_stamp_s, seen.signed)
        if not (self._airborne or seen.radar_moves or self._imu.saw_motion):
            return _on_a_stand(seen)
        if not (seen.bands.has_ground or (imu and chest.to_scale)):
            return Status.PLATFORM_MOTION
        return without_hover(seen, imu)


def _on_a_stand(seen: Seen) -> BodyMotion:
    chest, rise_m_s = seen.chest, at_breath_rate(velocity_m_s(seen.trunk_m))
    other_m_s = None
    if seen.echoes is not None and seen.gate_offsets_m is not None and seen.guide_m is not None:
        turn = np.exp(1j * seen.wavenumber * seen.guide_m[-seen.echoes.shape[-1] :])
        echoes = seen.echoes * turn.astype(np.complex64)
        gates = GateTraces(echoes, seen.gate_offsets_m, seen.wavenumber, seen.noise_power)
        chest, count = replace(chest, gates=gates), len(rise_m_s)
        fitted = frequencies_hz(count) < FITTED_HZ
        rates, trunk = (transformed(x)[..., fitted] for x in (seen.bands.range_rate_m_s, rise_m_s))
        amounts = rates @ trunk / (trunk @ trunk + 1e-16)
        trunk_offset_m = seen.bands.offsets_m[np.argmax(amounts**2 * seen.bands.power)]
        other_m_s = most_rhythmic(
            rates - np.outer(amounts, trunk), seen.bands, trunk_offset_m, count
        )
    valid = at_breath_rate(chest.valid) > 0.5
    shared = chest.echo is not None and two_echoes_beat(chest.echo[::2], chest.displacement_m[::2])
    return BodyMotion(
        chest, rise_m_s, valid, None, other_m_s, seen.nearer_still_body, seen.signed, shared
    )
