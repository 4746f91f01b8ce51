import math

import numpy as np
import pytest

from vitals_core import hover, messages, readings
from vitals_core.errors import InputError
from vitals_core.frames import FrameBatch, RadarKind, Waveform
from vitals_core.readings import Status, VitalSign, VitalSigns

msg = pytest.importorskip("vitals_msgs.msg", reason="needs the generated messages")
serialization = pytest.importorskip("rclpy.serialization", reason="needs ROS 2")

WAVEFORM = Waveform(RadarKind.FMCW, 60e9, 0.005, 2e9, 1e-4, 3, 2, 8, 2, 0, 4095)
BREATHING = VitalSign(Status.OK, 15.5, 0.75, 0.25, 12.0, 20.0)


def over_the_wire(message_type, fields):
    from vitals_core.ros.messages import build

    data = serialization.serialize_message(build(message_type, fields))
    return serialization.deserialize_message(data, message_type)


def frames_message(samples):
    fields = messages.frames_fields(FrameBatch(WAVEFORM, 2**40, 12.5, samples), "radar", "test")
    return over_the_wire(msg.RadarFrames, fields)


@pytest.mark.parametrize("dtype", ["<u2", "<i2", "<f4", "<f8", ">i4"])
def test_frames_keep_every_sample(dtype):
    samples = np.random.default_rng(0).integers(0, 4096, (5, *WAVEFORM.frame_shape)).astype(dtype)
    batch = messages.frames_from(frames_message(samples))
    assert (batch.waveform, batch.first_index, batch.stamp_s) == (WAVEFORM, 2**40, 12.5)
    np.testing.assert_array_equal(batch.samples, samples)


@pytest.mark.parametrize(
    ("field", "value", "cause"), [("frame_count", 6, "do not hold"), ("sample_format", 9, "format")]
)
def test_inconsistent_frames_are_refused(field, value, cause):
    message = frames_message(np.zeros((5, *WAVEFORM.frame_shape)))
    setattr(message, field, value)
    with pytest.raises(InputError, match=cause):
        messages.frames_from(message)


def test_a_casualty_reading_survives():
    vitals = VitalSigns(
        30.5, 10.25, BREATHING, VitalSign(Status.AMBIGUOUS), mount_m=(0.5, 0.0, -1.0)
    )
    reading = hover.CasualtyReading(
        31.0, "é <b>", hover.Outcome.TIMED_OUT, "why", vitals, (1.0, 2.0, 3.0)
    )
    message = over_the_wire(msg.CasualtyReading, messages.casualty_fields(reading, "map", "radar"))
    assert (message.vitals.respiration.reliable, message.vitals.heart.reliable) == (True, False)
    assert repr(messages.casualty_from(message)) == repr(reading)  # NaN defeats ==.


def test_a_report_carries_its_alerts_even_those_of_a_later_release():
    in_view = readings.TrunkView.IN_VIEW
    vitals = VitalSigns(respiration=BREATHING, alerts=("gasping", "new"), trunk_view=in_view)
    reading = hover.CasualtyReading(31.0, "a", hover.Outcome.BREATHING_ONLY, "", vitals)
    message = over_the_wire(msg.CasualtyReport, messages.report_fields(reading, "map", "radar"))
    assert repr(messages.report_from(message)) == repr(reading)


def test_a_status_from_a_later_release_is_never_a_rate():
    fields = messages.vitals_fields(VitalSigns(respiration=BREATHING), "radar")
    fields["respiration"]["status"] = 200
    sign = messages.vitals_from(over_the_wire(msg.VitalSigns, fields)).respiration
    assert sign.status == Status.NO_DATA
    assert math.isnan(sign.rate_per_min)


@pytest.mark.parametrize(
    ("constants", "message_name", "prefix"),
    [
        (RadarKind, "RadarWaveform", ""),
        (Status, "VitalSign", ""),
        (readings.HeartbeatPresence, "VitalSigns", "HEARTBEAT_"),
        (readings.TriageCategory, "TriageHint", ""),
        (readings.TrunkView, "VitalAlerts", "TRUNK_"),
        (hover.Phase, "HoverStatus", ""),
        (hover.Outcome, "CasualtyReading", ""),
    ],
)
def test_enums_match_the_message_constants(constants, message_name, prefix):
    message_type = getattr(msg, message_name)
    names = [n for n in vars(type(message_type)) if n.isupper() and not n.startswith("_")]
    declared = {name: getattr(message_type, name) for name in names}
    assert declared == {prefix + constant.name: constant.value for constant in constants}
