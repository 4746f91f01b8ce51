"""The incident as files."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timezone
from importlib import resources
from typing import Any

import jinja2

from vitals_station._incident.cards import Card, card_of
from vitals_station._incident.casualty import Casualty
from vitals_station._incident.incident import Incident
from vitals_station.tables import readings_csv
from vitals_station.wording import DISCLAIMER

_CASUALTY_COLUMNS = ("name", "board_label", "medic_category", "state", "notes", "simulated")


def incident_csv(incident: Incident) -> bytes:
    """A row for each reading: the worst casualty first, and their newest reading first."""
    rows = [
        (entry.drone, replace(entry.reading, vitals=entry.vitals), columns)
        for casualty in incident.casualties()
        for columns in [_casualty_columns(casualty)]
        for entry in reversed(casualty.entries)
    ]
    return readings_csv(rows, _CASUALTY_COLUMNS)


def incident_geojson(incident: Incident) -> dict[str, Any]:
    """RFC 7946. A casualty with no place is kept, with no geometry."""
    features = []
    for casualty in incident.casualties():
        card = card_of(casualty, incident.rechecks)
        properties = _casualty_columns(casualty) | {
            "casualty_ids": card["ids"],
            "alerts": card["alerts"],
            "overdue": casualty.overdue(incident.rechecks, incident.clock()),
        }
        for name, sign in card["signs"].items():
            properties[f"{name}_per_min"] = sign["per_min"]
            properties[f"{name}_finding"] = sign["finding"]
            properties[f"{name}_time_utc"] = utc_text(sign["at_s"])
        point = card["place"] and {"type": "Point", "coordinates": card["place"][::-1]}
        features.append(
            {"type": "Feature", "id": casualty.number, "geometry": point, "properties": properties}
        )
    return {"type": "FeatureCollection", "features": features}


def incident_sheet(incident: Incident) -> str:
    source = (resources.files(__package__) / "sheet.html").read_text("utf-8")
    template = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
    now_s = incident.clock()
    cards: list[Card] = [
        card_of(casualty, incident.rechecks)
        | {"overdue": casualty.overdue(incident.rechecks, now_s)}
        for casualty in incident.casualties()
    ]

    def clock(at_s: float | None) -> str:
        if at_s is None:
            return "time unknown"
        moment = datetime.fromtimestamp(at_s)
        today = moment.date() == datetime.fromtimestamp(now_s).date()
        return f"{moment:%H:%M}" if today else f"{moment:%Y-%m-%d %H:%M}"

    printed = f"{datetime.fromtimestamp(now_s).astimezone():%Y-%m-%d %H:%M %Z}"
    return template.render(
        cards=cards, clock=clock, printed=printed, simulated=incident.simulated, note=DISCLAIMER
    )


def utc_text(at_s: float | None) -> str | None:
    if at_s is None:
        return None
    return f"{datetime.fromtimestamp(at_s, timezone.utc):%Y-%m-%dT%H:%M:%SZ}"


def _casualty_columns(casualty: Casualty) -> dict[str, Any]:
    notes = "\n".join(f"{utc_text(note.at_s)} {note.value}" for note in casualty.notes)
    said = (casualty.said("category"), casualty.state)
    values = (casualty.name, casualty.label.words, *said, notes, casualty.simulated)
    return dict(zip(_CASUALTY_COLUMNS, values, strict=True))
