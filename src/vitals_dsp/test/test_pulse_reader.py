"""Single beats, uneven rhythms and range gates, read from a trace."""

import math
from unittest import mock

import numpy as np
import pytest
from chest_signals import beats, breaths, clock, noise

from vitals_core.readings import HeartbeatPresence, Status
from vitals_dsp._pulse import PulseReader
from vitals_dsp._pulse.belief import RateBelief
from vitals_dsp._pulse.confidence import Verdict
from vitals_dsp._pulse.rates import RATES_PER_MIN
from vitals_dsp.trace import ChestTrace, GateTraces

TIMES_S = clock(30)
VALID = np.ones(len(TIMES_S), bool)
BREATH_M = breaths(TIMES_S, 15) + noise(TIMES_S)
WAVENUMBER = 2570.0


def read(rise_m, **fields):
    return PulseReader().read(ChestTrace(rise_m, VALID, **fields), 0.25, Status.WEAK_SIGNAL)


def followed(rise_m, first_s, **fields):
    """The pulse by second, from `first_s` on."""
    reader, found = PulseReader(), {}
    for end in range(40 * first_s, len(rise_m) + 1, 40):
        so_far = {name: values[:end] for name, values in fields.items()}
        trace = ChestTrace(rise_m[:end], np.ones(end, bool), **so_far)
        found[end // 40] = reader.read(trace, math.nan, Status.WEAK_SIGNAL)
    return found


def thrusts(starts_s):
    age = np.maximum(TIMES_S - starts_s[:, None], 0) / 0.2
    return 0.3e-3 * ((age * np.exp(1 - age)) ** 3).sum(axis=0)


def rhythm(name, per_min):
    rng = np.random.default_rng(per_min)
    steps = {
        "sinus": 1 + 0.04 * np.sin(np.arange(120) * 2 * np.pi * 15 / per_min),
        "fibrillation": rng.lognormal(-0.02, 0.2, 120),
        "ectopic": np.resize([1, 1, 1, 0.62, 1.38, 1, 1], 120),
    }[name]
    starts_s = np.cumsum(steps) * 60 / per_min - 2
    return starts_s[starts_s < TIMES_S[-1]]


@pytest.mark.parametrize("per_min", [65, 125])
@pytest.mark.parametrize("name", ["sinus", "fibrillation", "ectopic"])
def test_any_rhythm_gets_its_mean_rate_and_its_single_beats(name, per_min):
    starts_s = rhythm(name, per_min)
    pulse = followed(BREATH_M + thrusts(starts_s), first_s=26)[30]
    assert pulse.sign.rate_per_min == pytest.approx(
        60 / np.diff(starts_s[starts_s > 14.5]).mean(), abs=3
    )
    assert pulse.alerts == (() if name == "sinus" else ("irregular_pulse",))

    times_s = TIMES_S[-1] + np.array(pulse.beat_times_s)
    assert times_s[0] < 15 and 28 < times_s[-1] < 30
    nearest = np.abs(times_s[:, None] - 0.1 - starts_s).argmin(axis=1)
    assert (np.diff(nearest) == 1).all()
    assert np.median(np.abs(np.diff(times_s - starts_s[nearest]))) < 0.02


def test_no_beats_are_given_without_a_rate():
    pulse = read(BREATH_M)
    assert not pulse.sign.reliable
    assert pulse.beat_times_s == pulse.alerts == ()


def test_a_sliding_window_reads_as_a_whole_trace_does():
    rise_m, reader = BREATH_M + beats(TIMES_S, 88), PulseReader()
    for end in range(160, len(TIMES_S) + 1, 40):
        part = slice(max(0, end - 480), end)
        trace = ChestTrace(rise_m[part], VALID[part], end_stamp_s=TIMES_S[end - 1])
        pulse = reader.read(trace, 0.25, Status.WEAK_SIGNAL)
    assert pulse.sign.rate_per_min == pytest.approx(88, abs=1)
    assert pulse.beat_times_s == pytest.approx(read(rise_m).beat_times_s, abs=1e-3)


@pytest.mark.parametrize("antennas", [1, 3])
def test_a_pulse_is_found_in_a_gate_behind_a_still_shoulder(antennas):
    offsets_m = np.arange(-0.094, 0.5, 0.027)
    chest = np.exp(-1j * WAVENUMBER * (BREATH_M + beats(TIMES_S, 104)))
    shoulder_share, chest_share = (np.exp(-(((offsets_m - m) / 0.05) ** 2)) for m in (0, 0.15))
    echoes = shoulder_share[:, None] + 0.7 * np.outer(chest_share, chest)
    echoes = echoes * np.exp(1j * np.arange(antennas))[:, None, None]
    echoes += np.random.default_rng(0).normal(0, 0.005, (*echoes.shape, 2)) @ [1, 1j]
    shoulder = {"rise_m": noise(TIMES_S), "echo": echoes[0, 2]}
    assert not read(**shoulder).sign.reliable
    gates = GateTraces(echoes, offsets_m, WAVENUMBER, 5e-5)
    assert read(**shoulder, gates=gates).sign.rate_per_min == pytest.approx(104, abs=2)


@pytest.mark.parametrize("echo", [None, np.zeros(len(TIMES_S), complex)])
def test_a_trace_of_zeros_gives_a_status_and_finite_figures(echo):
    pulse = read(0 * TIMES_S, echo=echo)
    assert pulse.sign.status == Status.NO_RHYTHM
    assert math.isfinite(pulse.sign.confidence + pulse.sign.snr_db + pulse.trace.values.sum())


@pytest.mark.parametrize(
    ("breath_per_min", "per_min"), [(6, 30), (8, 210), (15, 72), (24, 41), (52, 180), (70, 122)]
)
def test_the_whole_range_is_read_and_plotted_without_the_breath(breath_per_min, per_min):
    beat_m = beats(TIMES_S, per_min)
    pulse = read(breaths(TIMES_S, breath_per_min, 3e-3) + beat_m + noise(TIMES_S))
    assert abs(pulse.sign.rate_per_min - per_min) < 3 * pulse.sign.uncertainty_per_min < 9
    assert 0.8 < pulse.sign.confidence < 1
    assert np.corrcoef(pulse.trace.values, beat_m[-len(pulse.trace.values) :])[0, 1] > 0.45


@pytest.mark.parametrize(("per_min", "depth_m"), [(9, 6e-3), (22, 6e-3), (55, 4e-3), (40, 0.5e-3)])
def test_a_breath_alone_is_never_called_a_pulse(per_min, depth_m):
    found = followed(breaths(TIMES_S, per_min, depth_m) + noise(TIMES_S), first_s=9)
    assert not any(pulse.sign.reliable for pulse in found.values())


def test_a_gap_longer_than_the_gates_starts_the_reading_afresh():
    rise_m, reader = BREATH_M + beats(TIMES_S, 88), PulseReader()
    echoes = np.exp(-1j * WAVENUMBER * rise_m[-480:]) * np.ones((1, 2, 1))
    gates = GateTraces(echoes, np.array([-0.05, 0.0]), WAVENUMBER, 1e-5)
    for stamp_s in (30.0, 47.0):
        trace = ChestTrace(rise_m, VALID, end_stamp_s=stamp_s, gates=gates)
        assert reader.read(trace, 0.25, Status.WEAK_SIGNAL).sign.window_s == 12


def test_the_sine_waves_of_a_chest_emulator_are_read():
    chest = 4e-3 * np.sin(2 * np.pi * 0.25 * TIMES_S) + 2e-4 * np.sin(2 * np.pi * 1.2 * TIMES_S)
    assert read(chest).sign.rate_per_min == pytest.approx(72, abs=1)


def test_a_heart_that_stops_loses_its_rate_and_one_that_jumps_is_followed():
    times_s = clock(55)
    breath_m, later = breaths(times_s, 14) + noise(times_s), times_s > 30
    stopped = followed(breath_m + beats(times_s, 80) * ~later, first_s=30)
    assert stopped[30].sign.reliable
    assert not any(stopped[second].sign.reliable for second in range(37, 56))
    jumped = followed(breath_m + beats(times_s, 70 + 55 * later), first_s=55)
    assert jumped[55].sign.rate_per_min == pytest.approx(125, abs=3)


def test_a_bob_that_the_aircraft_explains_is_platform_motion():
    bob_m = 0.2e-3 * np.sin(2 * np.pi * 1.2 * TIMES_S)
    rise_m = 4e-3 * np.sin(2 * np.pi * 0.25 * TIMES_S) + bob_m + noise(TIMES_S)
    assert read(rise_m).sign.reliable
    assert read(rise_m, residual_motion_m=bob_m).sign.status == Status.PLATFORM_MOTION


def test_between_its_steps_the_same_beats_grow_older():
    found = followed(BREATH_M + beats(TIMES_S, 88), first_s=26)
    assert found[27].sign == found[26].sign != found[28].sign
    assert found[27].beat_times_s == pytest.approx(np.array(found[26].beat_times_s) - 1)
    assert found[27].trace.x[-1] == pytest.approx(-1)


@pytest.mark.parametrize(("per_min", "is_present"), [(38, False), (70, True)])
def test_in_a_hover_a_slow_rhythm_with_no_breath_beside_it_is_no_heartbeat(per_min, is_present):
    rise_m = beats(TIMES_S, per_min) + noise(TIMES_S)
    echoes = np.exp(-1j * WAVENUMBER * rise_m) * np.ones((1, 2, 1))
    gates = GateTraces(echoes, np.array([-0.05, 0.0]), WAVENUMBER, 1e-5)
    trace = ChestTrace(rise_m, VALID, residual_motion_m=0 * rise_m, gates=gates)
    pulse = PulseReader().read(trace, math.nan, Status.PLATFORM_MOTION)
    assert (pulse.presence == HeartbeatPresence.PRESENT) == is_present


@pytest.mark.parametrize(
    ("per_min", "present", "is_sure"), [(80, 0.98, False), (80, 0.999, True), (120, 0.98, True)]
)
def test_in_a_hover_more_is_asked_of_twice_a_breath_that_may_be_hidden(per_min, present, is_sure):
    verdict = Verdict(per_min, 1.0, 2.5, 0.92, nearby=0.95, octave=0.0, present=present)
    trace = ChestTrace(0 * TIMES_S, VALID, residual_motion_m=0 * TIMES_S)
    assert PulseReader()._is_sure(verdict, trace, math.nan) == is_sure


@pytest.mark.parametrize(("breath_hz", "is_sure"), [(0.3, True), (math.nan, False)])
def test_in_a_hover_more_is_asked_of_a_pulse_with_no_breath_beside_it(breath_hz, is_sure):
    verdict = Verdict(134, 1.0, 0.95, 0.72, nearby=0.8, octave=0.0, present=0.98)
    reader, trace = PulseReader(), ChestTrace(0 * TIMES_S, VALID, residual_motion_m=0 * TIMES_S)
    reader._listener.unevenness = -2.0
    assert reader._is_sure(verdict, trace, breath_hz) == is_sure


@pytest.mark.parametrize("rival_per_min", [52, 208])
@pytest.mark.parametrize(
    ("in_flight", "rival", "status"),
    [(True, 0.15, Status.AMBIGUOUS), (True, 0.05, Status.OK), (False, 0.15, Status.OK)],
)
def test_in_a_hover_a_smaller_chance_of_its_half_or_double_withholds_a_rate(
    rival_per_min, in_flight, rival, status
):
    chances = np.zeros(len(RATES_PER_MIN))
    chances[np.searchsorted(RATES_PER_MIN, [rival_per_min, 104])] = rival, 0.999 - rival
    hover = {"residual_motion_m": 0 * TIMES_S} if in_flight else {}
    with mock.patch.object(RateBelief, "update", return_value=chances):
        assert read(BREATH_M + beats(TIMES_S, 104), **hover).sign.status == status
