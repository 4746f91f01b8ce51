"""A beat under speckle: a bright glint, and others that drift past it on one side."""

import numpy as np
import pytest

from vitals_dsp._pulse.focus import focus

TIMES_S = np.arange(1600) / 40
BEAT_HZ = 2.5


def speckled(seed):
    rng = np.random.default_rng(seed)
    turns = np.outer(TIMES_S, rng.uniform(1.5, 3.5, 200)) + rng.random(200)
    echo = 1 + 0.03 * np.exp(2j * np.pi * turns).sum(axis=1)
    echo += 0.02 * rng.normal(size=2 * len(echo)).view(complex)
    return (echo * np.exp(0.3j * np.sin(2 * np.pi * BEAT_HZ * TIMES_S)))[None].astype("c8")


def contrast(wave):
    """Of the beat's line, over the power within half a hertz."""
    power, at = np.abs(np.fft.rfft(wave)) ** 2, round(BEAT_HZ * len(wave) / 40)
    return power[at] / np.delete(power[at - 20 : at + 21], 20).mean()


def test_the_beat_shows_better_than_in_the_phase():
    echoes = [speckled(seed) for seed in range(4)]
    gains = [contrast(focus(echo)[0, 0]) / contrast(np.angle(echo[0])) for echo in echoes]
    assert min(gains) > 2


def test_neither_the_size_nor_the_phase_of_an_echo_matters():
    assert focus(np.complex64(0.01j) * speckled(0)) == pytest.approx(focus(speckled(0)), abs=0.01)


@pytest.mark.parametrize("count", [120, 123, 208])
def test_silence_of_any_length_has_no_slope(count):
    slope, size = focus(np.zeros((3, count), np.complex64))
    assert slope.shape == (3, count) and not slope.any() and np.isfinite(size).all()
