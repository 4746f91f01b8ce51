"""Picks, from a trace, the views of the chest that the pulse is read in."""

from __future__ import annotations

import numpy as np

from vitals_dsp._pulse.channels import Views
from vitals_dsp.estimator.signals import Array
from vitals_dsp.trace import TRACE_RATE_HZ, ChestTrace, GateTraces

# On the echo's leading flank a gate hears one glint almost alone. The rest look behind a shoulder
# or a knee.
_FLANK_SHARES = np.array([6, 4, 2, 0]) / 7
_DEPTHS_M = np.array([0.04, 0.067, 0.094, 0.147, 0.2, 0.254, 0.308])
_NULLED_GATES = slice(1, 6, 2)
_USUAL_RAD_PER_M = 2500.0  # At 60 GHz. It gives an echo to a trace that has none.
_UNSCALED_RAD_PER_M = 670.0


def views_of(trace: ChestTrace, count: int) -> Views:
    """Of the newest `count` samples, or all that there are. The first is the trace's own."""
    if trace.gates is None:
        return _own_view(trace, count)
    echoes, depths_m = _gate_echoes(trace.gates, count)
    own = _own_view(trace, echoes.shape[1])
    steps_m = np.angle(echoes[:, 1:] * echoes[:, :-1].conj()) / trace.gates.wavenumber
    platform_m_s = trace.gates.platform_m_s
    return Views(
        np.vstack([own.velocity_m_s, velocity_of(steps_m)]),
        np.vstack([own.echo, echoes]),
        own.valid,
        np.append(own.depths_m, depths_m),
        own.drift_m_s if platform_m_s is None else np.hypot(*platform_m_s[:2, -count:]),
    )


def _gate_echoes(gates: GateTraces, count: int) -> tuple[Array, Array]:
    """(view, sample), and depths. Of several antennas, the beam at the body and its nulls."""
    wanted_m = np.append(gates.offsets_m[0] * _FLANK_SHARES, _DEPTHS_M)
    chosen = sorted({*np.abs(gates.offsets_m - wanted_m[:, None]).argmin(axis=1).tolist()})
    echoes, depths_m = gates.echoes[:, chosen, -count:].conj(), gates.offsets_m[chosen]
    if len(echoes) == 1:
        return echoes[0], depths_m
    echoes = echoes.transpose(1, 0, 2)
    beams = np.linalg.eigh(echoes @ echoes.conj().transpose(0, 2, 1))[1]
    echoes = beams.conj().transpose(0, 2, 1) @ echoes
    nulled = echoes[_NULLED_GATES, -3:-1]
    nulled_m = np.repeat(depths_m[_NULLED_GATES], nulled.shape[1])
    return np.vstack([echoes[:, -1], *nulled]), np.append(depths_m, nulled_m)


def _own_view(trace: ChestTrace, count: int) -> Views:
    displacement_m = trace.displacement_m[None, -count:]
    steps_m = np.diff(displacement_m)
    if trace.echo is None:
        rad_per_m = _USUAL_RAD_PER_M if trace.to_scale else _UNSCALED_RAD_PER_M
        echo = np.exp(1j * rad_per_m * displacement_m)
    else:
        echo = trace.echo[None, -count:]
        if np.sum((echo[:, 1:] * echo[:, :-1].conj()).imag * steps_m) < 0:
            echo = echo.conj()
    valid, still = trace.valid[-count:], np.zeros(echo.shape[1])
    return Views(velocity_of(steps_m), echo, valid, np.zeros(1), still, trace.to_scale)


def velocity_of(steps_m: Array) -> Array:
    return np.asarray(np.concatenate([steps_m[:, :1], steps_m], axis=1) * TRACE_RATE_HZ)
