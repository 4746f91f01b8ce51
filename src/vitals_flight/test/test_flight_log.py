"""The result log."""

import json
import math
import os

import pytest

from vitals_core.errors import InputError
from vitals_core.health import Level
from vitals_core.hover import CasualtyReading, Outcome
from vitals_core.readings import (
    Status,
    TriageCategory,
    TriageHint,
    TrunkView,
    VitalSign,
    VitalSigns,
)
from vitals_flight.result_log import ResultLog, read_results

READING = CasualtyReading(
    1.8e9 + 0.123,
    'Zoë "=1+1"\n\u2028',
    Outcome.TIMED_OUT,
    "heart none",
    VitalSigns(
        1.8e9 - 4,
        1.8e9 - 60,
        VitalSign(Status.OK, 34.5, 0.99, 0.25, 18.5, 20.0),
        VitalSign(Status.WEAK_SIGNAL),
        triage=TriageHint(TriageCategory.IMMEDIATE, "start", "over 30"),
        method="default",
        mount_m=(0.1, 0.0, -0.2),
        airborne=True,
        alerts=("gasping", "from_a_later_release"),
        trunk_view=TrunkView.IN_VIEW,
    ),
    (1.5, -2.0, 0.25),
    47.1234567,
    math.nan,
    71.5,
    0.96,
)
VERSION_1 = (
    '{"version": 1, "time": "2027-01-15T08:00:00+00:00", "stamp_s": 1800000000.0, '
    '"casualty_id": "A7", "outcome": "complete", "detail": "", "position_m": [1.0, 2.0, null], '
    '"latitude_deg": 47.0, "longitude_deg": 8.0, "duration_s": 40.0, "closest_range_m": 0.97, '
    '"vitals": {"respiration": {"per_min": 15.0, "status": "ok", "confidence": 0.99, '
    '"uncertainty_per_min": 0.2, "snr_db": 20.0, "window_s": 20.0}, "heart": {"per_min": 72.0, '
    '"status": "ok", "confidence": 0.99, "uncertainty_per_min": 0.5, "snr_db": 9.0, '
    '"window_s": 20.0}, "heartbeat_presence": "present", "no_breath_s": null, '
    '"target_range_m": 1.0, "platform_motion_m": 0.01, "ground_reference_used": true, '
    '"imu_reference_used": true, "triage": {"category": "no_criterion_met", "protocol": "start", '
    '"reason": ""}, "method": "default", "stamp_s": 1799999996.0, '
    '"history_start_s": 1799999970.0, "mount_m": [0.0, 0.0, 0.0], "airborne": true}}\n'
)


def test_a_result_comes_back_whole_from_one_line_of_strict_json(tmp_path):
    log = ResultLog(str(tmp_path / "new" / "log.jsonl"))
    log.append(READING)
    (line,) = log.path.read_text().splitlines()
    assert json.loads(line, parse_constant=pytest.fail)["vitals"]["heart"]["per_min"] is None
    assert repr(list(read_results(log.path))) == repr([READING])


def test_a_log_of_version_1_still_opens(tmp_path):
    (path := tmp_path / "log.jsonl").write_text(VERSION_1)
    (reading,) = read_results(path)
    assert (reading.casualty_id, reading.vitals.heart.rate_per_min) == ("A7", 72.0)
    assert reading.vitals.alerts == ()


def test_an_outcome_from_a_later_release_does_not_cost_the_result(tmp_path):
    (path := tmp_path / "log.jsonl").write_text(VERSION_1.replace("complete", "unheard_of"))
    (reading,) = read_results(path)
    assert (reading.outcome, reading.vitals.heart.rate_per_min) == (Outcome.UNKNOWN, 72.0)


@pytest.mark.parametrize("damage", [VERSION_1[:200].encode(), b"\0" * 512, b"[]\n\xff\xfe"])
def test_a_line_cut_off_by_a_power_loss_costs_only_itself(tmp_path, damage):
    (path := tmp_path / "log.jsonl").write_bytes(VERSION_1.encode() + damage)
    ResultLog(str(path)).append(READING)
    assert [reading.casualty_id for reading in read_results(path)] == ["A7", READING.casualty_id]


def test_the_whole_line_is_synced_before_append_returns(tmp_path, monkeypatch):
    log, synced = ResultLog(str(tmp_path / "log.jsonl")), []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor)))
    log.append(READING)
    assert [stat.st_ino for stat in synced] == [log.path.stat().st_ino, tmp_path.stat().st_ino]
    assert synced[0].st_size == log.path.stat().st_size


def test_results_wait_for_a_disk_that_has_gone(tmp_path):
    log = ResultLog(str(tmp_path / "card" / "log.jsonl"))
    (tmp_path / "card").rename(tmp_path / "out")
    log.append(READING)
    assert log.health().level == Level.ERROR
    (tmp_path / "out").rename(tmp_path / "card")
    log.retry()
    assert log.health().level == Level.OK and len(list(read_results(log.path))) == 1


def test_a_path_that_cannot_be_written_is_refused_at_the_start(tmp_path):
    with pytest.raises(InputError, match="log_path"):
        ResultLog(str(tmp_path))
