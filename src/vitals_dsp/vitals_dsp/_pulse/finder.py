"""A small convolutional network that says where in the heart's cycle each moment lies.

Every view goes through the same first layers, which also say how far to trust it at that moment.
The views are then pooled, so a fade in one costs little, and any number of them will do.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitals_dsp._network import load_network
from vitals_dsp.estimator.signals import Array

WEIGHTS = Path(__file__).with_name("finder.npz")
STRIDE = 4  # The trace's samples to one step of the deep layers.
REACHES = (1, 2, 4, 8, 5, 2)  # Of each deep layer, in steps: 2.2 s each way in all.


@dataclass(frozen=True)
class Found:
    """At half of the trace's rate."""

    # (sample, 2); they turn once and twice a beat, and shrink from 1 to 0 with doubt.
    phasors: Array
    trust: Array  # (view, sample); it adds up to 1 over the views.


def find(channels: Array) -> Found:
    """From (view, sample, channel), with a whole number of strides."""
    first, second, joining, *deep, last = load_network(WEIGHTS).layers
    each = np.maximum(_dense(_neighbours(_paired(channels), 1), first), 0)
    each = _dense(_neighbours(each, 1), second)
    trust = np.exp(each[..., 0] - each[..., 0].max(axis=0))
    trust /= trust.sum(axis=0)
    pooled = np.einsum("vt,vtc->tc", trust, each[..., 1:])
    state = _dense(_paired(pooled), joining)
    for reach, layer in zip(REACHES, deep, strict=True):
        state += _dense(_neighbours(np.maximum(state, 0), reach), layer)
    phasors = _dense(np.maximum(state, 0), last).astype(float).view(complex)
    return Found(phasors.reshape(-1, 2), trust)


def _dense(values: Array, layer: tuple[Array, Array]) -> Array:
    return np.asarray(values @ layer[0] + layer[1])


def _paired(values: Array) -> Array:
    return values.reshape(*values.shape[:-2], -1, 2 * values.shape[-1])


def _neighbours(values: Array, reach: int) -> Array:
    """Each step beside those `reach` before and after it, or zeros beyond the ends."""
    width = values.shape[-1]
    joined = np.zeros((*values.shape[:-1], 3 * width), np.float32)
    joined[..., reach:, :width] = values[..., :-reach, :]
    joined[..., width : 2 * width] = values
    joined[..., :-reach, 2 * width :] = values[..., reach:, :]
    return joined
