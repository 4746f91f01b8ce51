"""Asks the simulated aircraft for a reading of each casualty, and prints it beside the truth."""

from __future__ import annotations

import math
from collections.abc import Callable

from geometry_msgs.msg import PoseStamped

from vitals_bringup.demo._readings import follow_readings
from vitals_bringup.graph import Graph
from vitals_bringup.simulation import NodeParameters
from vitals_core import messages
from vitals_core.errors import InputError
from vitals_core.hover import CasualtyReading, HoverStatus, Outcome, Phase
from vitals_core.readings import VitalSigns
from vitals_core.ros import qos
from vitals_core.settings import with_values
from vitals_flight.ros.client import MeasureClient
from vitals_msgs import msg
from vitals_sim._sortie import PLACES, Place
from vitals_sim.settings import NodeSettings as SimSettings
from vitals_station import wording

_START_UP_S = 120.0
_RAN_ITS_COURSE = (
    Outcome.COMPLETE,
    Outcome.BREATHING_ONLY,
    Outcome.NO_BREATH_SEEN,
    Outcome.TIMED_OUT,
)
_REPORTS = "casualty_reports"
_OVERHEAD_M = 0.5
_SETTLE_S = 4.0  # After arriving, so that an overshoot does not become the aim.


def narrate_flight(graph: Graph, nodes: NodeParameters) -> bool:
    """Whether every hover ran its course. Finding no rate on a mannequin is a success."""
    scene = with_values(SimSettings(), nodes["vitals_sim"])
    places = PLACES[: scene.casualties]
    print(f"Simulated wind: {scene.multicopter.wind_m_s:g} m/s. More makes a reading harder.")
    graph.start_all(nodes)
    narrator = _Narrator(graph)
    # On a busy machine, a reading asked for at once would be refused for want of a node.
    _wait(graph, lambda: narrator.radar_is_read, "no radar frames reached vitals_dsp")
    _wait_until_over(graph, places[0], settle_s=0.0)
    if len(places) == 1:
        return narrator.read("demo").outcome in _RAN_ITS_COURSE
    readings: list[CasualtyReading] = []
    for number, place in enumerate(places, 1):
        story = f" (simulated: {place.story})" if place.story else ""
        print(f"\nCasualty A{number} of {len(places)}{story}", flush=True)
        if readings:
            _wait_until_over(graph, place, _SETTLE_S)
        readings.append(narrator.read(f"A{number}"))
        if readings[-1].outcome not in _RAN_ITS_COURSE:
            return False
    print("\nThe sortie:")
    for reading in readings:
        print(f"{reading.casualty_id}  {wording.reading_line(reading.vitals)}", flush=True)
    return True


class _Narrator:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._client = graph, MeasureClient(graph.node)
        self._truths = graph.listen(msg.VitalSigns, "sim/truth")
        self._reports = graph.listen(msg.CasualtyReport, _REPORTS, qos.RESULTS)
        self._hover = HoverStatus()
        self._measuring_since_s = math.inf
        self.radar_is_read = False
        follow_readings(graph, self._on_vitals)

    def read(self, casualty_id: str) -> CasualtyReading:
        graph = self._graph
        reading = self._client.measure(
            casualty_id, on_status=self._on_status, wait_s=_START_UP_S, executor=graph.executor
        )
        self._hover, self._measuring_since_s = HoverStatus(), math.inf
        if graph.node.count_publishers(_REPORTS):  # The action's result has no room for alerts.
            reports = graph.wait_for(
                lambda: [r for r in self._reports if r.reading.casualty_id == casualty_id]
            )
            reading = messages.report_from(reports[-1])
        outcome = wording.outcome_text(reading.outcome)
        print(f"\n{outcome} after {reading.duration_s:.0f} s: {reading.detail}")
        print(f"Result:    {wording.reading_line(reading.vitals)}")
        if self._truths:
            heard = map(messages.vitals_from, self._truths)
            truth = min(heard, key=lambda vitals: abs(vitals.stamp_s - reading.vitals.stamp_s))
            print(f"Simulated: {_true_rates(truth)}", flush=True)
        return reading

    def _say(self, text: str) -> None:
        hover = self._hover
        distance = f"{hover.range_m:4.2f} m" if math.isfinite(hover.range_m) else "   - m"
        print(f"{hover.elapsed_s:3.0f} s  {distance}  {text}", flush=True)

    def _on_status(self, status: HoverStatus) -> None:
        earlier, self._hover = self._hover, status
        if status.phase != earlier.phase:
            measuring = status.phase == Phase.MEASURING
            self._measuring_since_s = status.stamp_s - 1 if measuring else math.inf
            self._say(wording.PHASE_WORDS[status.phase])

    def _on_vitals(self, vitals: VitalSigns) -> None:
        self.radar_is_read |= vitals.history_start_s < vitals.stamp_s
        if vitals.history_start_s >= self._measuring_since_s:
            self._say(wording.reading_line(vitals))


def _wait_until_over(graph: Graph, place: Place, settle_s: float) -> None:
    """The simulator's pilot flies there unasked, once the aircraft has been handed back."""
    overhead_s: list[float] = []

    def on_pose(message: PoseStamped) -> None:
        at = message.pose.position
        if math.hypot(at.x - place.east_m, at.y - place.north_m) < _OVERHEAD_M:
            overhead_s.append(messages.seconds_from(message.header.stamp))
        else:
            overhead_s.clear()

    def settled() -> bool:
        return bool(overhead_s) and overhead_s[-1] - overhead_s[0] >= settle_s

    poses = graph.node.create_subscription(PoseStamped, "pose", on_pose, qos.NEWEST_IN)
    _wait(graph, settled, "the aircraft was not seen over the casualty")
    graph.node.destroy_subscription(poses)


def _wait(graph: Graph, condition: Callable[[], bool], failure: str) -> None:
    try:
        graph.wait_for(condition, _START_UP_S)
    except TimeoutError:
        raise InputError(f"{failure} within {_START_UP_S:g} s") from None


def _true_rates(truth: VitalSigns) -> str:
    return " | ".join(
        f"{wording.SIGNS[name].title}: "
        + (f"{sign.rate_per_min:.1f} /min" if sign.reliable else "none")
        for name, sign in wording.signs_of(truth).items()
    )
