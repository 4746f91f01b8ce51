"""A small convolutional network that says where in the heart's cycle each moment lies.

Every view goes through the same first layers, which also say how far to trust it at that moment.
The views are then pooled, so a fade in one costs little, and any number of them will do.
Each view also gives a wave of its own, in which a beat too faint to be seen may still add up.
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
    waves: Array  # (view, sample); cleared of fades and speckle, as far as a moment shows them.
    unevenness: Array  # (sample,); the log odds that the rhythm is irregular.


def find(channels: Array) -> Found:
    """From (view, sample, channel), with a whole number of strides."""
    first, second, third, waving, joining, *deep, last = load_network(WEIGHTS).layers
    paired = _paired(channels)
    each = np.maximum(_dense(_neighbours(paired, 1), first), 0)
    each = _dense(_neighbours(each, 1), second)
    trust = np.exp(each[..., 0] - each[..., 0].max(axis=0))
    trust /= trust.sum(axis=0)
    hidden = np.maximum(_dense(_neighbours(np.maximum(each, 0), 2), third), 0)
    waves = _dense(np.concatenate([each, hidden, paired], axis=-1), waving)
    pooled = (trust.T[:, None] @ each[..., 1:].transpose(1, 0, 2))[:, 0]
    state = _dense(_paired(pooled), joining)
    for reach, layer in zip(REACHES, deep, strict=True):
        state += _dense(_neighbours(np.maximum(state, 0), reach), layer)
    marks = _dense(np.maximum(state, 0), last).reshape(-1, 5)
    phasors = marks[:, :4].astype(float).view(complex)
    return Found(phasors, trust, waves[..., 0] * (1 + np.tanh(waves[..., 1])), marks[:, 4])


def _dense(values: Array, layer: tuple[Array, Array]) -> Array:
    rows = values.reshape(-1, values.shape[-1]) @ layer[0]  # One product is quicker than a stack.
    rows += layer[1]
    return np.asarray(rows.reshape(*values.shape[:-1], -1))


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
