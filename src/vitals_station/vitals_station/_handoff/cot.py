"""A casualty as a Cursor-on-Target event: a spot marker, in the colour of their label."""

from __future__ import annotations

import re
import uuid
from xml.etree import ElementTree

from vitals_station._handoff.files import utc_text
from vitals_station._incident.cards import Card, sign_line
from vitals_station._incident.casualty import Casualty
from vitals_station._tones import TONE_RGB

_SPOT_MARKER = "b-m-p-s-m"
_NOT_KNOWN = "9999999.0"
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MOST_NOTES = 3


def uid_of(casualty: Casualty) -> str:
    """The same after a restart, and never that of another incident's casualty of the same id."""
    own = [entry for entry in casualty.entries if entry.key == casualty.key] or casualty.entries
    first_s = min(entry.reading.stamp_s for entry in own)
    return f"triage-vitals-{uuid.uuid5(uuid.NAMESPACE_OID, f'{casualty.key} {first_s:.0f}')}"


def cot_event(uid: str, card: Card, now_s: float, lifetime_s: float) -> bytes:
    """The card must have a place. pytak's own point would cut it to four decimals, or 11 m."""
    now, stale = str(utc_text(now_s)), str(utc_text(now_s + lifetime_s))
    event = ElementTree.Element("event", version="2.0", uid=uid, type=_SPOT_MARKER, how="m-g")
    event.attrib |= {"time": now, "start": now, "stale": stale}
    latitude, longitude = (f"{degrees:.7f}" for degrees in card["place"])
    unknown = dict.fromkeys(("hae", "ce", "le"), _NOT_KNOWN)
    ElementTree.SubElement(event, "point", {"lat": latitude, "lon": longitude} | unknown)
    detail = ElementTree.SubElement(event, "detail")
    callsign = f"{'SIMULATED ' if card['simulated'] else ''}{card['name']}: {card['label']}"
    ElementTree.SubElement(detail, "contact", callsign=_xml_text(callsign))
    argb = int.from_bytes(bytes((255, *TONE_RGB[card["tone"]])), "big", signed=True)
    ElementTree.SubElement(detail, "color", argb=str(argb))
    ElementTree.SubElement(detail, "remarks").text = _xml_text("\n".join(_remarks(card)))
    return bytes(ElementTree.tostring(event, "utf-8"))


def _remarks(card: Card) -> list[str]:
    lines = [f"{card['label']}, by {'a medic' if card['category'] else 'radar'}"]
    lines += [f"ALERT: {alert}" for alert in card["alerts"]]
    lines += [
        f"{sign_line(sign)} ({utc_text(sign['at_s']) or 'time unknown'})"
        for sign in card["signs"].values()
    ]
    lines += [card["state"].upper()] if card["state"] else []
    return lines + card["remarks"] + [note["text"] for note in card["notes"][-_MOST_NOTES:]]


def _xml_text(text: str) -> str:
    """XML cannot even escape these, and a server would drop the connection over one."""
    return _NOT_IN_XML.sub("\ufffd", text)
