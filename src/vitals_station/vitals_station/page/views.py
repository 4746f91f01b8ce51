"""The fleet as the JSON that the page draws. All wording is settled here, not in the browser."""

from __future__ import annotations

import math
from typing import Any

from vitals_core.health import Level
from vitals_core.hover import CasualtyReading, HoverStatus, Phase
from vitals_core.readings import Series, TrunkView, VitalSigns, VitalWaveforms
from vitals_core.records import number
from vitals_station import wording
from vitals_station._concerns import concerns_of, label_of
from vitals_station.fleet import LOST_S, STALE_S, Arrival, Drone, Fleet, drone_name
from vitals_station.plots import PLOTS, Plot

View = dict[str, Any]

_MOST_PLOT_POINTS = 1500  # More than a plot has pixels for.
_PART_NAMES = {
    "radar_driver": "Radar",
    "vitals_dsp": "Radar processing",
    "vitals_flight": "Flight",
    "vitals_sim": "Simulator",
    "vitals_station": "Station",
}
_NO_TRUNK = "No chest or belly in view: move the drone over the trunk"


def state_view(fleet: Fleet) -> View:
    """Small, as it is polled often. A `revision` changes when its larger view has changed."""
    drones, now_s = fleet.drones, fleet.clock()
    health, storage = _health_views(fleet, now_s), fleet.incident.health()
    return {
        "stale_s": STALE_S,
        "drones": [
            _drone_view(drones[namespace], now_s)
            | {"health": [check for check in health if check["namespace"] == namespace]}
            for namespace in sorted(drones)
        ],
        "other_health": [check for check in health if check["namespace"] not in drones],
        "casualties_revision": fleet.incident.revision,
        "now_s": fleet.incident.clock(),
        "simulated": fleet.incident.simulated,
        "storage_warning": "" if storage.level == Level.OK else storage.message,
    }


def casualties_view(fleet: Fleet) -> list[View]:
    return [_casualty_view(namespace, reading) for namespace, reading in fleet.casualties()]


def plots_view(drone: Drone) -> View:
    waveforms = drone.waveforms.value if drone.waveforms else VitalWaveforms()
    return {name: _plot_view(plot, getattr(waveforms, name)) for name, plot in PLOTS.items()}


def _drone_view(drone: Drone, now_s: float) -> View:
    def aged(arrival: Arrival[Any] | None, view: Any) -> View | None:
        """Null if never heard. What has gone stale keeps only its age."""
        if arrival is None:
            return None
        age_s = now_s - arrival.at_s
        return {"age_s": round(age_s, 3)} | (view(arrival.value) if age_s < STALE_S else {})

    place = drone.place()
    return {
        "namespace": drone.namespace,
        "place": place and {"age_s": round(now_s - place.at_s, 1), "degrees": place.value},
        "name": drone_name(drone.namespace),
        "reading": aged(drone.shown_vitals(), _reading_view),
        "hover": aged(drone.hover, _hover_view),
        "plots": aged(drone.waveforms, lambda _: {}),
        "plots_revision": drone.waveforms.at_s if drone.waveforms else None,
    }


def _reading_view(vitals: VitalSigns) -> View:
    label = label_of(vitals)
    return {name: _sign_view(vitals, name) for name in wording.SIGNS} | {
        "triage": {
            "category": vitals.triage.category.label,
            "words": wording.triage_words(vitals),
            "basis": wording.triage_reason(vitals),
            "label": label.words,
            "tone": label.tone,
        },
        "alerts": [concern.title for concern in concerns_of(vitals)],
        "aim": _NO_TRUNK if vitals.trunk_view == TrunkView.NOT_SEEN else "",
        "warning": wording.method_warning(vitals.method),
        "target_range_m": number(vitals.target_range_m, 2),
    }


def _sign_view(vitals: VitalSigns, name: str) -> View:
    sign = wording.signs_of(vitals)[name]
    headline, detail = wording.sign_headline(vitals, name)
    return {
        "per_min": number(sign.rate_per_min, 2),
        "status": sign.status.label,
        "finding": wording.finding(vitals, name),
        "headline": headline,
        "detail": detail,
        "advice": wording.sign_words(vitals, name).advice,
        "text": wording.sign_text(vitals, name),
    }


def _hover_view(hover: HoverStatus) -> View:
    return {
        "active": hover.phase != Phase.IDLE,
        "measuring": hover.phase == Phase.MEASURING,
        "over_casualty": hover.phase in (Phase.SETTLING, Phase.MEASURING),
        "phase": wording.PHASE_WORDS[hover.phase],
        "casualty_id": hover.casualty_id,
        "range_m": number(hover.range_m, 2),
        "progress": number(hover.progress, 2),
        "elapsed_s": number(hover.elapsed_s, 0),
        "detail": hover.detail,
        "alarm": hover.detail if hover.phase == Phase.IDLE else "",
    }


def _health_views(fleet: Fleet, now_s: float) -> list[View]:
    """A node that has fallen silent gets one line, and its old checks none."""
    views = {}
    for _, arrival in sorted(fleet.checks.items()):
        check, silent_s = arrival.value, now_s - arrival.at_s
        level, name, message = check.health.level, check.name, check.health.message
        if silent_s > LOST_S:
            level, name, message = Level.STALE, "", f"silent for {silent_s:.0f} s"
        views[check.namespace, check.node, name] = {
            "namespace": check.namespace,
            "node": check.node,
            "part": _PART_NAMES.get(check.node, check.node),
            "check": name,
            "level": level.label,
            "message": message,
        }
    return list(views.values())


def _casualty_view(namespace: str, reading: CasualtyReading) -> View:
    located = math.isfinite(reading.latitude_deg) and math.isfinite(reading.longitude_deg)
    return _reading_view(reading.vitals) | {
        "casualty_id": reading.casualty_id,
        "drone": namespace and drone_name(namespace),
        "stamp_s": reading.stamp_s,
        "outcome": wording.outcome_text(reading.outcome),
        "detail": reading.detail,
        "place": f"{reading.latitude_deg:.6f}, {reading.longitude_deg:.6f}" if located else "",
    }


def _plot_view(plot: Plot, whole: Series) -> View:
    series = plot.drawn(whole)
    stride = max(1, math.ceil(len(series.values) / _MOST_PLOT_POINTS))
    values = series.values[::stride].tolist()
    return {
        "title": plot.title,
        "x_unit": plot.x_unit,
        "sign": plot.sign,
        "limits": plot.limits(series),
        "x0": number(series.x_start, 9),
        "dx": number(series.x_step * stride, 9),
        "y": [float(f"{value:.6g}") if math.isfinite(value) else None for value in values],
    }
