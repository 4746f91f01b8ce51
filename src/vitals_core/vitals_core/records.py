"""Readings as JSON-ready dictionaries, with null for what is not known."""

from __future__ import annotations

import math
from typing import Any

from vitals_core.readings import VitalSign, VitalSigns


def number(value: float, digits: int) -> float | None:
    return round(float(value), digits) if math.isfinite(value) else None


def _sign_record(sign: VitalSign) -> dict[str, Any]:
    return {
        "per_min": number(sign.rate_per_min, 2),
        "status": sign.status.label,
        "confidence": number(sign.confidence, 3),
        "uncertainty_per_min": number(sign.uncertainty_per_min, 2),
        "snr_db": number(sign.snr_db, 1),
        "window_s": number(sign.window_s, 1),
    }


def vitals_record(vitals: VitalSigns) -> dict[str, Any]:
    triage = vitals.triage
    return {
        "respiration": _sign_record(vitals.respiration),
        "heart": _sign_record(vitals.heart),
        "alerts": list(vitals.alerts),
        "trunk_view": vitals.trunk_view.label,
        "heartbeat_presence": vitals.heartbeat_presence.label,
        "no_breath_s": number(vitals.no_breath_s, 1),
        "target_range_m": number(vitals.target_range_m, 3),
        "platform_motion_m": number(vitals.platform_motion_m, 4),
        "ground_reference_used": bool(vitals.ground_reference_used),
        "imu_reference_used": bool(vitals.imu_reference_used),
        "triage": {
            "category": triage.category.label,
            "protocol": triage.protocol,
            "reason": triage.reason,
        },
        "method": vitals.method,
    }
