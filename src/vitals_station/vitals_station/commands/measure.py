"""`vitals measure`: asks the aircraft for a reading, and follows it to the end."""

from __future__ import annotations

import argparse
import json
import math
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from vitals_core.errors import InputError
from vitals_core.hover import CasualtyReading, HoverStatus, Outcome
from vitals_flight.command_line import add_aircraft_arguments, ros_client, seconds
from vitals_flight.result_log import result_record
from vitals_flight.settings import MAX_TIMEOUT_S
from vitals_station import wording

_REPEAT_S = 5.0
_EXIT_NOT_COMPLETE = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Ctrl-C cancels the reading. The exit status is 0 only for a complete one."
    parser.add_argument(
        "casualty_id", nargs="?", default="", help="any text; without it, one is made from the time"
    )
    parser.add_argument(
        "--timeout-s", type=seconds, default=0.0, help="the longest time to measure for"
    )
    add_aircraft_arguments(parser)


def run(options: argparse.Namespace) -> int:
    if options.timeout_s > MAX_TIMEOUT_S:
        raise InputError(f"--timeout-s is {options.timeout_s:g}; the most is {MAX_TIMEOUT_S:g}")
    if not options.casualty_id.isprintable():
        raise InputError(f"the casualty id {options.casualty_id!r} is not printable text")
    client = ros_client()
    with client.command_node("vitals_measure", options.namespace) as node, _signals() as signalled:
        reading = client.MeasureClient(node).measure(
            options.casualty_id, options.timeout_s, _Progress().show, signalled, options.wait_s
        )
    print(json.dumps(result_record(reading)) if options.json else _result_text(reading))
    return 0 if reading.outcome == Outcome.COMPLETE else _EXIT_NOT_COMPLETE


@contextmanager
def _signals() -> Iterator[Callable[[], bool]]:
    """The first signal asks to cancel. A second one stops waiting for the result."""
    received: list[int] = []

    def note(number: int, _frame: object) -> None:
        if received:
            raise KeyboardInterrupt
        received.append(number)

    before = {n: signal.signal(n, note) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class _Progress:
    def __init__(self) -> None:
        self._shown = HoverStatus()

    def show(self, status: HoverStatus) -> None:
        shown = self._shown
        if status.phase == shown.phase and status.elapsed_s - shown.elapsed_s < _REPEAT_S:
            return
        self._shown = status
        distance = f"{status.range_m:.2f} m" if math.isfinite(status.range_m) else "no range"
        phase = wording.PHASE_WORDS[status.phase]
        line = f"{status.elapsed_s:3.0f} s {status.progress:4.0%}  {phase:12} {distance}"
        with suppress(OSError):  # A closed terminal must not stop the cancel from being sent.
            print(f"{line}  {status.detail}".rstrip(), file=sys.stderr)


def _result_text(reading: CasualtyReading) -> str:
    lines = [f"{reading.casualty_id}: {wording.outcome_text(reading.outcome)}"]
    reasons = reading.detail.split(" | ")
    if reading.outcome == Outcome.COMPLETE:  # The rest repeats the rates.
        reasons = [reason for reason in reasons if reason.startswith("ALERT")]
    lines += [f"  {reason}" for reason in reasons]
    if reading.vitals.method:  # Else it never began to measure.
        told = wording.reading_lines(reading.vitals)
        lines += [line for line in told if not line.startswith("ALERT")]  # Above, with their age.
    if math.isfinite(reading.latitude_deg):
        lines.append(f"Position: {reading.latitude_deg:.7f}, {reading.longitude_deg:.7f}")
    if math.isfinite(reading.closest_range_m):
        lines.append(f"Closest range: {reading.closest_range_m:.2f} m")
    if reading.outcome == Outcome.COMPLETE and (later := reading.detail.partition("; then ")[2]):
        lines.append(f"Afterwards: {later}")
    return "\n".join(lines)
