"""Prints the readings of a recording as the nodes publish them."""

from __future__ import annotations

import math

from diagnostic_msgs.msg import DiagnosticArray

from vitals_bringup.demo._readings import follow_readings
from vitals_bringup.graph import Graph
from vitals_bringup.simulation import NodeParameters
from vitals_core.errors import InputError
from vitals_core.readings import VitalSigns
from vitals_station import wording


def narrate_playback(graph: Graph, nodes: NodeParameters) -> bool:
    readings: list[VitalSigns] = []
    dsp_heard = played = drained = False

    def on_diagnostics(message: DiagnosticArray) -> None:
        nonlocal played
        values = {(value.key, value.value) for status in message.status for value in status.values}
        played |= ("finished", "True") in values

    def on_vitals(vitals: VitalSigns) -> None:
        nonlocal dsp_heard, drained
        if vitals.history_start_s == vitals.stamp_s:  # No history: the DSP has no frames.
            dsp_heard, drained = True, played
            return
        readings.append(vitals)
        elapsed_s = vitals.stamp_s - readings[0].history_start_s
        print(f"{elapsed_s:3.0f} s  {wording.reading_line(vitals)}", flush=True)

    graph.subscribe(DiagnosticArray, "/diagnostics", on_diagnostics)
    follow_readings(graph, on_vitals)
    graph.start_all({name: values for name, values in nodes.items() if name != "radar_driver"})
    graph.wait_for(lambda: dsp_heard)  # Or the first readings could go by unseen.
    graph.start("radar_driver", nodes["radar_driver"])
    graph.wait_for(lambda: drained, math.inf)
    if not readings:
        raise InputError("the recording gave no reading: `vitals analyze` on it says why")
    print(f"\nResult: {wording.reading_line(readings[-1])}", flush=True)
    return True
