import os
import sys
from dataclasses import replace

import numpy as np
import pytest
from fake_infineon_sdk import FakeBoard
from fake_time import FakeTime, indices

from radar_driver.settings import InfineonSettings
from radar_driver.source import SourceError
from radar_driver.sources import infineon
from radar_driver.sources.drone_band import drone_band_warning, least_quiet_s
from radar_driver.sources.infineon import InfineonRadar
from vitals_core.errors import InputError
from vitals_core.health import Level


@pytest.fixture
def time(monkeypatch):
    return FakeTime(monkeypatch, infineon)


@pytest.fixture
def board(monkeypatch, time):
    return FakeBoard(monkeypatch, time)


@pytest.fixture
def settings(tmp_path):
    (tmp_path / "ttyACM1").touch()
    (tmp_path / "vitals-radar").symlink_to("ttyACM1")
    return InfineonSettings(port=str(tmp_path / "vitals-radar"))


@pytest.fixture
def radar(board, settings):
    radar = InfineonRadar(settings)
    radar.open()
    return radar


def assert_true_to_the_board(batches, board, time):
    """Frames are whole, and both their stamps and their indices say when they were sampled."""
    codes = np.concatenate([batch.samples.reshape(len(batch), -1) for batch in batches])
    assert (codes == codes[:, :1]).all()
    sampled_s = np.array(board.sampled_s)[codes[:, 0]]
    assert time.stamps_s(batches) == pytest.approx(sampled_s, abs=0.002)
    periods = (sampled_s - sampled_s[0]) / board.period_s
    assert indices(batches) == pytest.approx(periods, abs=1.5)


def test_frames_come_as_adc_codes_with_the_applied_waveform(radar, board, time):
    time.oversleep_s = 5e-5
    batches = time.read_for(radar, 20.0)
    assert_true_to_the_board(batches, board, time)
    codes = np.concatenate([batch.samples[:, 0, 0, 0, 0] for batch in batches])
    assert codes.dtype == np.uint16
    assert codes.tolist() == indices(batches).tolist() == list(range(len(codes)))
    assert {len(batch) for batch in batches} == {10}
    assert batches[0].waveform.frame_period_s == board.period_s
    assert batches[0].waveform.bandwidth_hz < 2.8e9
    assert radar.health().level == Level.OK
    assert os.path.basename(board.ports[0]) == "ttyACM1"


@pytest.mark.parametrize(
    ("chip", "order"),
    [("BGT60UTR11AIP", [0, 1, 1, 1, 4, 5, 5, 5]), ("BGT60TR13C", [0, 1, 1, 1, 1, 1, 1, 1, 1, 9])],
)
def test_the_fake_repeats_small_frames_as_the_sdk_does(board, settings, chip, order):
    board.chip = chip
    types = sys.modules["ifxradarsdk.fmcw.types"]
    board.set_acquisition_sequence(infineon._sequence_config(types, settings))
    board.period_s = 1 / 199.95
    assert [round((board.get_next_frame(500)[0].flat[0] + 1) * 2047.5) for _ in order] == order


@pytest.mark.parametrize(
    ("chip", "antennas"), [("BGT60UTR11AIP", 1), *(("BGT60TR13C", n) for n in (1, 2, 3))]
)
@pytest.mark.parametrize("rate_hz", [20.0, 59.9, 60.1, 100.0, 200.0])
def test_no_frame_is_repeated_on_either_chip(board, time, settings, chip, antennas, rate_hz):
    board.chip = chip
    radar = InfineonRadar(replace(settings, antennas=antennas, frame_rate_hz=rate_hz))
    radar.open()
    samples = np.concatenate([batch.samples for batch in time.read_for(radar, 0.5)])
    assert samples.shape[1:] == (antennas, 4, 128, 1)
    assert (np.arange(len(samples)) == samples.T).all()
    sent = replace(
        settings,
        frame_rate_hz=rate_hz,
        chirps_per_frame=board.config.num_chirps,
        chirp_period_s=board.config.chirp_repetition_time_s,
    )
    assert drone_band_warning(sent) == ""


def test_any_waveform_comes_whole_or_is_refused(board, time, settings):
    random, refused = np.random.default_rng(0), 0
    for _ in range(60):
        board.chip, board.sampled_s = random.choice(["BGT60UTR11AIP", "BGT60TR13C"]), []
        asked = {
            "samples_per_chirp": int(random.choice([32, 64, 100, 128, 150, 200])),
            "chirps_per_frame": int(random.integers(1, 9)),
            "frame_rate_hz": random.uniform(10, 250),
        }
        radar = InfineonRadar(replace(settings, **asked))
        try:
            radar.open()
            samples = np.concatenate([batch.samples for batch in time.read_for(radar, 0.4)])
            assert (np.arange(len(samples)) == samples.T).all(), asked
        except InputError as error:
            assert "would repeat frames" in str(error)
            refused += 1
        radar.close()
    assert 0 < refused < 30


def test_extra_chirps_are_averaged_and_their_clipping_shows(radar, board):
    codes = np.broadcast_to(np.arange(1000, 1080, 10)[:, None], board.shape).copy()
    codes[0, 0, 5], codes[0, 7, 6] = 4095, 0
    board.codes = lambda _frame: codes
    (batch,) = radar.read()
    frame = batch.samples[0, 0, :, :, 0]
    assert frame[:, 0].tolist() == [1005, 1025, 1045, 1065]
    assert (frame[0, 5], frame[3, 6]) == (4095, 0)
    assert batch.waveform.chirp_period_s == 2 * board.config.chirp_repetition_time_s


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("ErrorFifoOverflow", "overflowed"),
        ("ErrorFrameAcquisitionFailed", "dropped"),
        ("ErrorTimeout", "stalled"),
    ],
)
def test_a_read_error_restarts_acquisition_and_marks_the_gap(radar, board, time, fault, cause):
    before = time.read_for(radar, 1.0)
    board.faults = [fault]
    after = time.read_for(radar, 1.0)
    assert after[0].first_index > before[-1].end_index
    assert_true_to_the_board(before + after, board, time)
    assert radar.health().level == Level.WARN
    assert cause in radar.health().message
    time.read_for(radar, 6.0)
    assert radar.health().level == Level.OK


def test_a_fault_that_restarting_does_not_mend_asks_for_reopening(radar, board, time):
    board.faults = ["ErrorTimeout"] * 2
    with pytest.raises(SourceError, match="stalled"):
        time.read_for(radar, 2.0)


def test_the_stream_goes_on_after_unplugging(radar, board, time):
    before = time.read_for(radar, 1.0)
    board.plugged = False
    with pytest.raises(SourceError, match="unplugged"):
        radar.read()
    radar.close()
    with pytest.raises(SourceError, match="no Infineon board"):
        radar.open()
    radar.close()
    time.sleep(7.0)
    board.plugged = True
    radar.open()
    assert_true_to_the_board(before + time.read_for(radar, 1.0), board, time)
    radar.close()
    assert not board.is_open


def test_frames_of_another_shape_are_not_published(radar, board):
    board.config.num_chirps = 3
    with pytest.raises(SourceError, match="shape"):
        radar.read()


def test_a_refused_setting_is_named(board, settings):
    with pytest.raises(InputError, match=r"infineon\.antennas"):
        InfineonRadar(replace(settings, antennas=3)).open()


def test_an_empty_port_never_reaches_the_sdk(board):
    with pytest.raises(InputError, match=r"infineon\.port"):
        InfineonRadar(InfineonSettings(port=""))


def test_a_missing_sdk_port_or_permission_gives_the_remedy(board, settings, monkeypatch):
    with pytest.raises(SourceError, match=r"does not exist: plug .*\.rules"):
        InfineonRadar(replace(settings, port=settings.port + "2")).open()
    with monkeypatch.context() as patch, pytest.raises(SourceError, match=r"usermod|udev rule"):
        patch.setattr(os, "access", lambda *_: False)
        InfineonRadar(settings).open()
    assert board.ports == []
    monkeypatch.setitem(sys.modules, "ifxradarsdk.fmcw", None)
    with pytest.raises(InputError, match="docker/vendor"):
        InfineonRadar(settings)


def test_a_waveform_outside_the_drone_band_gets_a_warning(board, settings):
    health = InfineonRadar(replace(settings, start_frequency_hz=58e9)).health()
    assert health.level == Level.WARN
    assert "58-62.9 GHz leaves the drone band" in health.message


def test_the_pauses_of_a_waveform_are_checked():
    assert least_quiet_s(InfineonSettings()) == pytest.approx(0.033 - 7 * 888e-6)
    assert drone_band_warning(InfineonSettings()) == ""
    assert "pauses for only" in drone_band_warning(InfineonSettings(chirps_per_frame=11))
    assert least_quiet_s(InfineonSettings(frame_rate_hz=400.0)) == 0


class TestAgainstTheRealSdk:
    """Its dummy device checks and rounds settings as a board does, but gives no frames."""

    @pytest.fixture
    def use_dummy(self, monkeypatch):
        fmcw = pytest.importorskip("ifxradarsdk.fmcw", reason="needs Infineon's ifxradarsdk")
        from ifxradarsdk.common.common_types import RadarSensor

        def use(sensor):
            class Dummy(fmcw.DeviceFmcw):
                def __init__(self, *, port):
                    super().__init__(sensor_type=RadarSensor[sensor])

                def start_acquisition(self):
                    pass

            monkeypatch.setattr(fmcw, "DeviceFmcw", Dummy)

        return use

    @pytest.mark.parametrize(
        ("sensor", "antennas", "acquired"),
        [("BGT60UTR11AIP", 1, (1, 8)), ("BGT60TR13C", 1, (2, 16)), ("BGT60TR13C", 3, (3, 16))],
    )
    @pytest.mark.parametrize("rate_hz", [100.0, 200.0])
    def test_the_default_waveform_is_accepted(
        self, use_dummy, settings, sensor, antennas, acquired, rate_hz
    ):
        use_dummy(sensor)
        radar = InfineonRadar(replace(settings, antennas=antennas, frame_rate_hz=rate_hz))
        radar.open()
        waveform, applied = radar._clock.waveform, radar.health().values
        assert radar.hardware_id.startswith(sensor)
        assert waveform.frame_shape == (antennas, 4, 128, 1)
        assert waveform.frame_period_s == pytest.approx(1 / rate_hz, rel=0.003)
        assert (applied["acquired_antennas"], applied["acquired_chirps"]) == acquired
        assert waveform.chirp_period_s == pytest.approx(acquired[1] / 4 * 140e-6, rel=0.003)
        assert 60e9 < waveform.start_frequency_hz < 63e9 - waveform.bandwidth_hz
        assert waveform.bandwidth_hz == pytest.approx(2.73e9, rel=0.01)
        assert (applied["if_gain_db"], applied["high_pass_hz"]) == (30, 80_000)
        with pytest.raises(SourceError, match="NOT_SUPPORTED"):
            radar.read()
        radar.close()

    @pytest.mark.parametrize(
        ("name", "value"),
        [
            ("end_frequency_hz", 64e9),
            ("chirp_period_s", 100e-6),
            ("antennas", 2),
            ("chirps_per_frame", 64),
        ],
    )
    def test_a_refusal_names_the_parameter(self, use_dummy, settings, name, value):
        use_dummy("BGT60UTR11AIP")
        radar = InfineonRadar(replace(settings, **{name: value}))
        with pytest.raises(InputError, match=name):
            radar.open()
        radar.close()

    def test_every_fault_that_we_name_exists(self, use_dummy):
        from ifxradarsdk.common import exceptions

        named = infineon._PASSING_FAULTS | infineon._LASTING_FAULTS | infineon._REFUSED_PARAMETERS
        assert set(named) <= set(dir(exceptions))
