"""Prints checks and their verdicts, for `vitals preflight` and `vitals radarcheck`."""

from __future__ import annotations

import json
from collections.abc import Mapping

from vitals_core.health import Health, Level

_VERDICTS = {Level.OK: "ok", Level.WARN: "warn", Level.ERROR: "fail", Level.STALE: "fail"}
_EXIT_FAILED = 1


def report(
    results: list[tuple[str, Health]], as_json: bool, extra: Mapping[str, object] = {}
) -> int:
    """Returns the exit status. `extra` goes into the JSON."""
    checks = [
        {"name": name, "verdict": _VERDICTS[health.level], "message": health.message}
        for name, health in results
    ]
    failed = [check["name"] for check in checks if check["verdict"] == "fail"]
    if as_json:
        print(json.dumps({"ready": not failed, "checks": checks, **extra}))
    else:
        for check in checks:
            print(f"{check['verdict'].upper():5} {check['name']:16} {check['message']}")
        print(f"Not ready: {', '.join(failed)}" if failed else "Ready")
    return _EXIT_FAILED if failed else 0
