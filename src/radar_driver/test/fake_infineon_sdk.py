"""`ifxradarsdk` with one board behind it, as the SDK's source and its dummy device behave."""

import sys
from types import SimpleNamespace

import numpy as np

CHIPS = {"BGT60UTR11AIP": (1, 4096), "BGT60TR13C": (3, 16384)}  # Antennas, and samples of FIFO.
LEAST_CHIRP_GAP_S = 8e-6
PERIOD_ROUNDING = 1.00026
SAMPLED_SHARE_OF_SWEEP = 0.976


class GeneralError(Exception):
    error_description = "described by the SDK"


def sdk_error(name):
    return type(name, (GeneralError,), {})()


class FakeBoard:
    """Frame n was taken at `sampled_s[n]`. Each of its samples holds n, unless `codes` is set."""

    def __init__(self, monkeypatch, time):
        self.time = time
        self.plugged = True
        self.chip = "BGT60UTR11AIP"
        self.codes = lambda frame: np.full(self.shape, frame % 4096)
        self.faults = []  # Names of the exceptions that the next reads raise.
        self.ports = []
        self.sampled_s = []
        self.is_open = self.running = self.misaligned = False
        types = SimpleNamespace(
            FmcwSimpleSequenceConfig=SimpleNamespace, FmcwSequenceChirp=SimpleNamespace
        )
        modules = {
            "fmcw": SimpleNamespace(DeviceFmcw=self._open),
            "fmcw.types": types,
            "common.exceptions": SimpleNamespace(GeneralError=GeneralError),
        }
        for name, module in modules.items():
            monkeypatch.setitem(sys.modules, f"ifxradarsdk.{name}", module)

    def _open(self, *, port):
        if self.is_open or not self.plugged:
            raise sdk_error("ErrorNoDevice")
        self.ports.append(port)
        self.is_open = True
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.is_open = self.running = self.misaligned = False
        self._check_link()

    def _check_link(self):
        if not self.plugged:
            raise sdk_error("ErrorCommunicationError")

    def get_sensor_type(self):
        return SimpleNamespace(name=self.chip)

    def create_simple_sequence(self, config):
        return config

    def set_acquisition_sequence(self, config):
        chirp = config.chirp
        if chirp.rx_mask >= 2 ** CHIPS[self.chip][0]:
            raise sdk_error("ErrorRxAntennaCombinationNotAllowed")
        sampling_s = chirp.num_samples / chirp.sample_rate_Hz
        if config.chirp_repetition_time_s < sampling_s + LEAST_CHIRP_GAP_S:
            raise sdk_error("ErrorChirpRateOutOfRange")
        if config.num_chirps * config.chirp_repetition_time_s > config.frame_repetition_time_s:
            raise sdk_error("ErrorFrameRateOutOfRange")
        self.config = config
        self.period_s = config.frame_repetition_time_s * PERIOD_ROUNDING

    def get_acquisition_sequence(self):
        def loop(inside, count, period_s):
            pointer = SimpleNamespace(contents=inside)
            return SimpleNamespace(
                loop=SimpleNamespace(
                    sub_sequence=pointer, num_repetitions=count, repetition_time_s=period_s
                )
            )

        config = self.config
        chirps = loop(config, config.num_chirps, config.chirp_repetition_time_s)
        return loop(chirps, 0, self.period_s)

    def get_chirp_sampling_bandwidth(self, chirp):
        return (chirp.end_frequency_Hz - chirp.start_frequency_Hz) * SAMPLED_SHARE_OF_SWEEP

    def start_acquisition(self):
        self._check_link()
        if not self.running:
            self.running, self.started_s = True, self.time.now_s + 0.01
            self.first_frame = len(self.sampled_s)
            self.unsent = self.slice = np.empty(0)
            self.offset = self.left = 0

    def stop_acquisition(self):
        self._check_link()
        self.running = self.misaligned = False

    def get_next_frame(self, timeout_ms):
        self.start_acquisition()
        if self.faults:
            self.misaligned = True
            self.time.sleep(timeout_ms / 1000 if self.faults[0] == "ErrorTimeout" else 0.1)
            raise sdk_error(self.faults.pop(0))
        codes = self._cut_frame().reshape(self.shape).astype(np.float32)
        if self.misaligned:
            codes[..., ::2] = 0
        return [2 * codes / 4095 - 1]

    @property
    def shape(self):
        chirp = self.config.chirp
        return (chirp.rx_mask.bit_count(), self.config.num_chirps, chirp.num_samples)

    def _cut_frame(self):
        pieces, wanted = [], int(np.prod(self.shape))
        while wanted:
            if not self.left:
                self._receive_slice()
            taken = min(wanted, self.left)
            pieces.append(self.slice[self.offset : self.offset + taken])
            self.offset = taken  # The fault of 3.5.0, which should add it.
            self.left, wanted = self.left - taken, wanted - taken
        return np.concatenate(pieces)

    def _receive_slice(self):
        frame, largest = int(np.prod(self.shape)), CHIPS[self.chip][1] // 2
        size = frame // -(-frame // largest)
        size = min(largest, size * max(1, int(frame / size / self.period_s / 20)))
        while len(self.unsent) < size:
            number = len(self.sampled_s)
            self.sampled_s.append(self.started_s + (number - self.first_frame) * self.period_s)
            self.unsent = np.append(self.unsent, self.codes(number))
        self.time.sleep(max(0.0, self.sampled_s[-1] - self.time.now_s))
        self.slice, self.unsent = self.unsent[:size], self.unsent[size:]
        self.offset, self.left = 0, size
