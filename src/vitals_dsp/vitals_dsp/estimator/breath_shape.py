"""Fits the breath's own waveform, harmonics included, so that it can be taken away."""

from __future__ import annotations

import math

import numpy as np

from vitals_dsp.estimator.signals import TINY, Array, block_means, samples, smoothed
from vitals_dsp.trace import TRACE_RATE_HZ

MOST_HARMONICS = 8
HIGHEST_HARMONIC_HZ = 9.0
GUIDING_HARMONICS = 2  # These set the phase. Higher ones would lock on to the pulse.
LEAST_RECURRING_CYCLES = 2.5
_ROUNDS = 2
_COARSE = 5  # Depth and timing change slowly, so they are fitted to means of this many samples.


class BreathCycle:
    """The breath's phase and depth at each sample. Both may change from one breath to the next."""

    def __init__(
        self, velocity: Array, weight: Array, rate_hz: float, rounds: int = _ROUNDS
    ) -> None:
        self._weight = weight
        self._harmonics = min(MOST_HARMONICS, int(HIGHEST_HARMONIC_HZ / rate_hz))
        turns = rate_hz * np.arange(len(velocity)) / TRACE_RATE_HZ
        envelope = smoothed(velocity * weight * np.exp(-2j * np.pi * turns), samples(1 / rate_hz))
        self._phase = 2 * np.pi * turns + np.unwrap(np.angle(envelope))
        self._depth = np.abs(envelope) / (np.abs(envelope).mean() + TINY)
        if not rounds:
            return
        spans = math.ceil(turns[-1])
        places = turns * (spans - 1e-9) / turns[-1]
        knots = _splines(block_means(places, _COARSE), spans)
        for _ in range(rounds):
            deeper, earlier = (_curve(c, places) for c in self._changes(velocity, knots))
            self._depth, self._phase = self._depth * (1 + deeper), self._phase + earlier

    def locked_part(self, velocity: Array) -> Array:
        """The breath's first harmonics, and any steady drift."""
        terms = _real_terms(self._waves(self._harmonics))
        return np.asarray(_fit(terms, velocity, self._weight) @ terms)

    def recurring_part(self, signal: Array) -> Array:
        """What the other breaths predict of each sample, as far as that prediction holds.

        This catches what harmonics miss, such as the sharp corners of a ventilated breath.
        """
        turns = self._phase / (2 * np.pi)
        cycles = turns[-1] - turns[0]
        if cycles < LEAST_RECURRING_CYCLES:
            return np.zeros_like(signal)
        slots = (turns % 1 * round(len(signal) / cycles)).astype(int)
        others = np.maximum(np.bincount(slots)[slots] - 1, 1)
        predicted = (np.bincount(slots, signal)[slots] - signal) / others
        holds = predicted @ signal / (predicted @ predicted + TINY)
        return np.asarray(predicted * np.clip(holds, 0, 1))

    def _changes(self, velocity: Array, knots: Array) -> Array:
        """One Gauss-Newton step: the shape, then (2, knot) changes of its depth and timing."""
        velocity, weight = block_means(velocity, _COARSE), block_means(self._weight, _COARSE)
        waves = block_means(self._waves(GUIDING_HARMONICS), _COARSE)
        fit = _fit(_real_terms(waves), velocity, weight)
        shape, drift = fit[: len(waves)] - 1j * fit[len(waves) : -1], fit[-1]
        breath = (shape @ waves).real
        sooner = ((1j * np.arange(1, len(waves) + 1) * shape) @ waves).real
        terms = np.vstack([knots * breath, knots * sooner])
        return _fit(terms, velocity - breath - drift, weight, ridge=1e-2).reshape(2, -1)

    def _waves(self, count: int) -> Array:
        pace = np.gradient(self._phase)
        speed = self._depth * np.clip(pace / (abs(pace.mean()) + TINY), 0.5, 2.0)
        turning = np.exp(1j * self._phase)
        waves = [speed * turning]
        while len(waves) < count:
            waves.append(waves[-1] * turning)
        return np.array(waves)


def _fit(terms: Array, signal: Array, weight: Array, ridge: float = 1e-4) -> Array:
    weighted = terms * weight
    normal = weighted @ weighted.T
    normal += (ridge * normal.trace() / len(terms) + TINY) * np.eye(len(terms))
    return np.asarray(np.linalg.solve(normal, weighted @ (signal * weight)))


def _real_terms(waves: Array) -> Array:
    return np.vstack([waves.real, waves.imag, np.ones(waves.shape[1])])


def _spline_pieces(places: Array) -> tuple[Array, Array]:
    """The (3, place) knots and shares of quadratic B-splines, with one knot to each unit."""
    span = places.astype(int)
    within = places - span
    shares = np.array([(1 - within) ** 2 / 2, 0.5 + within * (1 - within), within**2 / 2])
    return span + np.arange(3)[:, None], shares


def _splines(places: Array, spans: int) -> Array:
    knots, shares = _spline_pieces(places)
    basis = np.zeros((spans + 2, len(places)))
    basis[knots, np.arange(len(places))] = shares
    return basis


def _curve(values: Array, places: Array) -> Array:
    """Bounded, because the step that gave the values is only right for small changes."""
    knots, shares = _spline_pieces(places)
    return np.asarray(np.clip((values[knots] * shares).sum(axis=0), -0.5, 0.5))
