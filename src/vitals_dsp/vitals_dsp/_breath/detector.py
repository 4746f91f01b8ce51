"""The fitted network that marks, for each moment, whether the chest is drawing a breath."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vitals_dsp._network import convolved, load_network

INHALING, BREATHING, GASPING, MOVING = range(4)
MARKS = 4
REACHES = (1, 1, 2, 4, 8, 16, 3, 1)  # Of each layer, in pairs of samples: 7 s each way in all.
WEIGHTS = Path(__file__).with_name("detector.npz")


def detect(inputs: NDArray[Any], facts: NDArray[Any]) -> NDArray[Any]:
    """(sample, trace) to log odds, (sample, mark).

    Each layer adds to the one before what it makes of three neighbours, of the window's mean and
    of the facts.
    """
    *layers, last = load_network(WEIGHTS).layers
    values = inputs.reshape(len(inputs) // 2, -1)
    even = np.full(len(values), 1 / len(values), np.float32)
    for depth, ((weights, biases), reach) in enumerate(zip(layers, REACHES, strict=True)):
        near = 3 * values.shape[1]
        common = np.concatenate([even @ values, facts]) @ weights[near:] + biases
        change = convolved(values, (weights[:near], common), reach)
        np.maximum(change, 0, out=change)
        values = values + change if depth else change
    return np.asarray((values @ last[0] + last[1]).reshape(len(inputs), MARKS))
