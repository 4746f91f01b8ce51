"""The change of phase that would make each view's Doppler spectrum sharpest, as in autofocus.

Drift spreads a body's glints over a few Doppler shifts, and a beat adds like sidebands to each.
Whitening weighs those by the speckle that they fall in, which the echo's own phase cannot do.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitals_dsp.averaging import same_type_mean
from vitals_dsp.estimator.signals import Array, samples
from vitals_dsp.fmcw.spectrum import power_of

_HOP, _HOPS, _SHIFTS = samples(0.2), 5, 48  # A glint keeps its shift for about a second.
_SPAN = _HOP * _HOPS
_WINDOW = np.sin(np.pi * (np.arange(_SPAN) + 0.5) / _SPAN) ** 2
_FORTH = np.fft.fft(np.diag(_WINDOW), _SHIFTS).astype(np.complex64)  # Quicker than so short an FFT.
_BACK = np.ascontiguousarray(_FORTH.conj().T * (_SPAN / _SHIFTS))
_EVENLY = np.full(_SHIFTS, 1 / _SHIFTS, np.float32)
_FLOOR_SHARE, _FLOOR_HOPS = 0.12, 7  # Of the mean power, over so many hops.
_USUAL, _LEAST = 2.8, 0.25  # Sizes of the slope.


def focus(echo: Array) -> Array:
    """(2, view, sample): the slope of that sharpness, and the logarithm of its usual size.

    The size is also how much the moment can tell. `echo` has had its mean shift taken out.
    """
    views, count = echo.shape
    hops = -(-count // _HOP) + 1
    padded = np.zeros((views, (hops + _HOPS - 1) * _HOP), np.complex64)
    own = slice(_SPAN // 2, _SPAN // 2 + count)
    padded[:, own] = echo
    spans = sliding_window_view(padded, _SPAN, axis=1)[:, ::_HOP]
    spectra = (spans.reshape(-1, _SPAN) @ _FORTH).reshape(views, hops, -1)
    power = power_of(spectra)
    floor = _FLOOR_SHARE * np.abs(same_type_mean(power @ _EVENLY, _FLOOR_HOPS)) + 1e-14
    power[:, 1:-1] = 0.4 * power[:, 1:-1] + 0.3 * (power[:, 2:] + power[:, :-2])
    spectra *= 1 / (power + floor[..., None])
    pieces = (spectra.reshape(-1, _SHIFTS) @ _BACK).reshape(views, hops, _HOPS, _HOP)
    whitened = np.zeros_like(padded)
    for k in range(_HOPS):
        whitened[:, k * _HOP :][:, : hops * _HOP] += pieces[:, :, k].reshape(views, -1)
    slope = (echo * whitened[:, own].conj()).imag
    lately = np.abs(same_type_mean(slope * slope, samples(0.75)))
    size = np.sqrt(0.67 * lately + 0.33 * np.abs(same_type_mean(lately, samples(3.0)))) + _LEAST
    return np.array([slope / size, 2 * np.log(size / _USUAL)])
