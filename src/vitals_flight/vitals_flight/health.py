"""The link, the radar feed and the pre-flight checks as diagnostics."""

from __future__ import annotations

from collections.abc import Mapping

from vitals_core.health import Health, Level
from vitals_flight.hover import hazards
from vitals_flight.hover.checks import Finding, preflight_checks
from vitals_flight.hover.hazards import Situation
from vitals_flight.link.session import Session

CHECKS = ("link", "radar", "preflight", "parked")
_PASSIVE_SILENCE_S = 3.0
_SHOWN_LEVELS = {Level.ERROR: Level.ERROR, Level.STALE: Level.WARN, Level.WARN: Level.WARN}


def report(at: Situation, session: Session, listen_only: bool) -> dict[str, Health]:
    hazard = hazards.radar_hazard(at)
    radar = Health(Level.ERROR, hazard.detail) if hazard else Health(Level.OK, "readings arrive")
    if listen_only:
        refusal = Finding("listen_only", Level.ERROR, "it is set, so this node never flies")
        preflight = Health(Level.OK, "listening only", _values([refusal]))
    else:
        preflight = _preflight(preflight_checks(at))
    return {"link": _link(at, session, listen_only), "radar": radar, "preflight": preflight}


def link_hint(session: Session) -> str:
    """What the bytes that do arrive say about why the autopilot's do not."""
    if session.other_autopilot_id is not None:
        return f"only system {session.other_autopilot_id} is; check system_id"
    if session.codec.bad_signatures > session.codec.signing.goodsig_count:
        return "packets lack a good signature; check signing_key_file and both clocks"
    return ""


def findings_from(values: Mapping[str, str]) -> list[Finding]:
    """The findings in the values of the "preflight" diagnostic."""
    levels = {level.label: level for level in Level}
    parts = ((name, *text.partition(": ")) for name, text in values.items())
    return [Finding(name, levels[label], text) for name, label, _, text in parts if label in levels]


def _values(findings: list[Finding]) -> dict[str, str]:
    return {finding.name: f"{finding.level.label}: {finding.message}" for finding in findings}


def _preflight(findings: list[Finding]) -> Health:
    """What may clear by itself, such as a range while cruising, is only a warning here."""
    for level, shown in _SHOWN_LEVELS.items():
        if finding := next((finding for finding in findings if finding.level == level), None):
            return Health(shown, str(finding), _values(findings))
    return Health(Level.OK, "all checks pass", _values(findings))


def _link(at: Situation, session: Session, listen_only: bool) -> Health:
    vehicle, codec = at.vehicle, session.codec
    values = {
        "mode": vehicle.mode,
        "armed": vehicle.armed,
        "battery_percent": vehicle.battery_percent,
        "signed": codec.signing.sign_outgoing,
        "bad_packets": codec.bad_packets,
        "bad_signatures": codec.bad_signatures,
    }
    listening = listen_only and at.now_s - vehicle.heartbeat_s < _PASSIVE_SILENCE_S
    if not listening and (hazard := hazards.link_hazard(at)):
        return Health(Level.ERROR, hazard.detail, values)
    name = vehicle.dialect.name if vehicle.dialect else "an unsupported vehicle"
    return Health(Level.OK, f"{'listening' if listening else 'connected'} to {name}", values)
