"""A small convolutional network that says where in the heart's cycle each moment lies.

Every view goes through the same first layers, which also say how far to trust it at that moment.
The views are then pooled, so a fade in one costs little, and any number of them will do.
Each view also gives a wave of its own, in which a beat too faint to be seen may still add up.
Range gates have a wider network of their own, in which the views also hear from each other. It
pools them in several more ways, as clues for the tracker.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitals_dsp._network import Layer, convolved, dense, load_network
from vitals_dsp.estimator.signals import Array

WEIGHTS = tuple(Path(__file__).with_name(name) for name in ("finder.npz", "gated_finder.npz"))
STRIDE = 4  # The trace's samples to one step of the deep layers.
REACHES = (1, 2, 4, 8, 5, 2)  # Of each deep layer, in steps: 2.2 s each way in all.
CONTEXT_REACHES = (2, 5)  # Likewise, of the layers that only range gates have.
MARKS = 6
SHARED_LAYERS = 6 + len(REACHES)
CONTEXT_LAYERS = slice(SHARED_LAYERS, SHARED_LAYERS + 5)
USUAL_PACE_HZ = 1.5


@dataclass(frozen=True)
class Found:
    """At half of the trace's rate."""

    # (sample, 2); they turn once and twice a beat, and shrink from 1 to 0 with doubt.
    phasors: Array
    trust: Array  # (view, sample); it adds up to 1 over the views.
    waves: Array  # (view, sample); cleared of fades and speckle, as far as a moment shows them.
    unevenness: Array  # (sample,); the log odds that the rhythm is irregular.
    pace_hz: Array  # (sample,); its sum counts a doubtful beat as part of one.
    clues: Array | None  # (sample, clue); only of range gates.


def find(channels: Array) -> Found:
    """From (view, sample, channel), with a whole number of strides."""
    layers = load_network(WEIGHTS[len(channels) > 1]).layers
    first, second, third, waving, joining, *deep, last = layers[:SHARED_LAYERS]
    paired = _paired(channels)
    each = np.maximum(convolved(paired, first, 1), 0)
    each = convolved(each, second, 1)
    if context := layers[CONTEXT_LAYERS]:
        each += _in_context(_paired(each), context).reshape(each.shape)
    trust = _shares(each[..., 0])
    hidden = np.maximum(convolved(np.maximum(each, 0), third, 2), 0)
    heard = np.concatenate([each, hidden, paired], axis=-1)
    waves = dense(heard, waving)
    state = dense(_paired(_pooled(each[..., 1:], trust)), joining)
    for reach, layer in zip(REACHES, deep, strict=True):
        state += convolved(np.maximum(state, 0), layer, reach)
    state = np.maximum(state, 0)
    marks = dense(state, last).reshape(-1, MARKS)
    phasors = marks[:, :4].astype(float).view(complex)
    waves = waves[..., 0] * (1 + np.tanh(waves[..., 1]))
    clues = _clues(heard, state, layers[CONTEXT_LAYERS.stop :]) if context else None
    return Found(phasors, trust, waves, marks[:, 4], USUAL_PACE_HZ + marks[:, 5], clues)


def _clues(heard: Array, state: Array, layers: tuple[Layer, ...]) -> Array:
    mixing, marking, shaping = layers
    # With the samples last, each part lies together in memory.
    parts = mixing[0].T @ heard.transpose(0, 2, 1) + mixing[1][:, None]
    waves, gates, log_trust = np.split(parts, 3, axis=1)
    mixes = (waves * (1 + np.tanh(gates)) * _shares(log_trust)).sum(axis=0).T
    return dense(np.hstack([mixes, dense(state, marking).reshape(len(mixes), -1)]), shaping)


def _in_context(each: Array, layers: tuple[Layer, ...]) -> Array:
    """What a second either way, and the other views, add to each view."""
    entering, near, sharing, far, leaving = layers
    state = dense(np.concatenate([each, np.maximum(each, 0)], axis=-1), entering)
    state += convolved(np.maximum(state, 0), near, CONTEXT_REACHES[0])
    state += dense(_pooled(state, _shares(state[..., 0])), sharing)
    state += convolved(np.maximum(state, 0), far, CONTEXT_REACHES[1])
    return dense(np.maximum(state, 0), leaving)


def _shares(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return np.asarray(weights / weights.sum(axis=0))


def _pooled(values: Array, shares: Array) -> Array:
    return np.asarray((shares.T[:, None] @ values.transpose(1, 0, 2))[:, 0])


def _paired(values: Array) -> Array:
    return values.reshape(*values.shape[:-2], -1, 2 * values.shape[-1])
