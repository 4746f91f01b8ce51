"""Takes a hover out of each gate's own echo, for the pulse."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._body import ground
from vitals_dsp._body.factors import BREATH, CLIMB, Fit, Inertial, frequencies_hz, restored
from vitals_dsp._body.seen import GROUND_FROM_M, STRIDE, GateEchoes, Seen
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace, GateTraces

_PULSE_FROM_HZ = (0.4, 0.6)  # Above this the body's own bands hold the pulse.
_USUAL_PULSE_HZ = 1.4
_GROUND_OVERLAP = 8.0  # Its bands share their noise, and the fit has hidden some of it.
_UNCANCELLED_SHARE = 0.03
_SCALE = STRIDE**0.5  # Of a cosine transform at the trace rate, over one at the breath rate.


@dataclass(frozen=True)
class Steadier:
    """Call it for the steadied chest."""

    seen: Seen
    chest_m: NDArray[Any]
    rates: NDArray[Any]  # The bands' transform.
    fit: Fit
    fast_m_s: NDArray[Any] | None  # The IMU's velocities at the trace rate.
    imu: Inertial | None

    def __call__(self) -> ChestTrace:
        seen, count = self.seen, len(self.chest_m)
        references, error_m_s = self.references()
        if (below := self.ground(references, error_m_s)) is not None:
            references[CLIMB, -len(below.drift_m_s) :] += below.missed_climb_m_s()
        moved_m = _integral(references)
        rise_m = self.chest_m + self.fit.amounts[seen.bands.usable][0, :BREATH] @ moved_m
        amplitude = np.ones(count) if seen.chest.echo is None else np.abs(seen.chest.echo[-count:])
        gates = None
        if seen.gates is not None:
            body = seen.gates.body
            echoes = self._without(moved_m, seen.gates, body)[0]
            platform_m_s = references[[1, 2, 0], -echoes.shape[-1] :]
            offsets_m, noise_power = seen.gates.offsets_m[body], seen.gates.noise_power
            gates = GateTraces(echoes, offsets_m, seen.wavenumber, noise_power, platform_m_s)
        return replace(
            seen.chest,
            displacement_m=rise_m - rise_m[0],
            valid=seen.chest.valid[-count:],
            residual_motion_m=_UNCANCELLED_SHARE * moved_m[:3],
            echo=amplitude * _turns(seen.wavenumber * (rise_m[-1] - rise_m)),
            target_confirmed=False,
            gates=gates,
        )

    def references(self) -> tuple[NDArray[Any], float]:
        """The aircraft's four factors at the trace rate, and the climb's error at a pulse's."""
        fit, imu, count = self.fit, self.imu, self.rates.shape[1]
        amounts, fitted, hz = fit.amounts, fit.factors.shape[1], frequencies_hz(count)
        is_ground = (self.seen.bands.offsets_m > GROUND_FROM_M) & (amounts[:, BREATH] > -0.05)
        weights = is_ground * amounts[:, CLIMB] / (_GROUND_OVERLAP * fit.noise)
        precision = np.full(count, weights @ amounts[:, CLIMB] + 1e-6)
        climb = weights @ self.rates
        climb[:fitted] -= weights @ amounts[:, 1:BREATH] @ fit.factors[1:BREATH]
        measured = np.zeros((BREATH, count))
        if imu is not None:
            measured[:3] = imu.velocities
            precision += 1 / imu.variances[0]
            climb += imu.velocities[0] / imu.variances[0]
        wanted = measured.copy()
        wanted[CLIMB] = climb / precision
        slow_share = np.interp(hz[:fitted], _PULSE_FROM_HZ, [1, 0])
        wanted[:, :fitted] += slow_share * (fit.factors[:BREATH] - wanted[:, :fitted])
        references = restored(_SCALE * (wanted - measured), len(self.chest_m))
        if self.fast_m_s is not None:
            references[:3] += self.fast_m_s
        error_m_s = 1 / math.sqrt(precision[np.searchsorted(hz, _USUAL_PULSE_HZ)])
        return references, min(max(error_m_s, 3e-4), 8e-3)

    def ground(self, references: NDArray[Any], error_m_s: float) -> ground.Ground | None:
        gates = self.seen.gates
        if gates is None or not self.seen.bands.has_ground:
            return None
        chosen = np.abs(gates.offsets_m - ground.OFFSETS_M[:, None]).argmin(axis=1)
        count = min(gates.echoes.shape[-1], references.shape[1]) // STRIDE * STRIDE
        echoes, amounts = self._without(_integral(references[:, -count:]), gates, chosen)
        return ground.Ground(
            echoes[0],
            gates.offsets_m[chosen],
            -amounts[:, BREATH],
            gates.noise_power,
            np.hypot(*references[1:3, -count:]),
            error_m_s,
        )

    def _without(
        self, moved_m: NDArray[Any], gates: GateEchoes, chosen: NDArray[Any] | slice
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """These gates' echoes without that motion, and (gate, factor), how much each has of it."""
        bands, recent = self.seen.bands, slice(-min(gates.echoes.shape[-1], moved_m.shape[1]), None)
        offsets_m, known = bands.offsets_m[bands.usable], self.fit.amounts[bands.usable].T
        wanted_m = gates.offsets_m[chosen]
        amounts = np.array([np.interp(wanted_m, offsets_m, each) for each in known]).T
        turn_m = gates.guide_m[recent] - amounts[:, :BREATH] @ moved_m[:, recent]
        turns = _turns(self.seen.wavenumber * (turn_m - turn_m[:, -1:]))
        return gates.echoes[:, chosen, recent] * turns, amounts


def _integral(velocities_m_s: NDArray[Any]) -> NDArray[Any]:
    return np.asarray((np.cumsum(velocities_m_s, axis=1) - velocities_m_s / 2) / TRACE_RATE_HZ)


def _turns(angles_rad: NDArray[Any]) -> NDArray[Any]:
    """In single precision, which is many times quicker."""
    turns, angles_rad = np.empty(angles_rad.shape, np.complex64), angles_rad.astype(np.float32)
    turns.real, turns.imag = np.cos(angles_rad), np.sin(angles_rad)
    return turns
