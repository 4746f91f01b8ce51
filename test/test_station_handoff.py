"""The exports, and TAK markers through a real TAK server."""

import csv
import io
import json
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from xml.etree import ElementTree

import pytest
from station_casualties import HTML, failed, fill, read, scene

from vitals_core.errors import InputError
from vitals_core.health import Level
from vitals_station._handoff.files import incident_csv, incident_geojson, incident_sheet
from vitals_station._handoff.tak import TakFeed
from vitals_station._incident.incident import Incident
from vitals_station.settings import NodeSettings
from vitals_station.tables import casualties_csv

PATIENCE_S = 60


@pytest.fixture
def incident():
    incident = Incident(simulated=True)
    fill(incident, *scene(), failed("nowhere"))
    incident.change("simulated:A3", "name", "=cmd|" + HTML)
    incident.change("simulated:A3", "note", "]]></remarks>\x07 Zoë")
    return incident


def table(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_the_table_keeps_its_columns_and_typed_text_stays_text(incident):
    rows, released = (
        table(incident_csv(incident)),
        list(table(casualties_csv([("/", read(""))]))[0]),
    )
    assert (len(rows), list(rows[0])[: len(released)]) == (10, released)
    assert (rows[1]["casualty_id"], rows[1]["name"]) == ("A3", "'=cmd|" + HTML)
    assert (rows[1]["alerts"], rows[1]["simulated"]) == ("gasping breathing_slow", "True")
    assert rows[1]["notes"].endswith("Z ]]></remarks>\x07 Zoë")


def test_geojson_has_longitude_first_and_drops_nobody(incident):
    features = json.loads(json.dumps(incident_geojson(incident), allow_nan=False))["features"]
    by_name = {feature["properties"]["name"]: feature for feature in features}
    assert by_name["A1"]["geometry"] == {"type": "Point", "coordinates": [8.0, 47.0]}
    assert (len(features), by_name["nowhere"]["geometry"]) == (8, None)
    worsening = by_name["A2"]["properties"]
    assert worsening["alerts"] == ["Getting worse", "Fast breathing"]
    assert (worsening["respiration_per_min"], worsening["board_label"]) == (36.0, "IMMEDIATE")


def test_the_sheet_says_what_is_simulated_and_escapes_text(incident):
    sheet = incident_sheet(incident)
    assert "SIMULATED casualties: 8" in sheet
    assert "&lt;script&gt;" in sheet
    assert "<script" not in sheet


@pytest.mark.parametrize("url", ["127.0.0.1:8087", "file:///x", "tcp://127.0.0.1", "tcp://[:1"])
def test_tak_is_off_by_default_and_a_bad_address_is_named(url):
    assert NodeSettings().tak_url == ""
    with pytest.raises(InputError, match="tak_url"):
        TakFeed(Incident(), url)


def test_a_device_gets_markers_over_udp(incident):
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        device.bind(("127.0.0.1", 0))
        device.settimeout(PATIENCE_S)
        with closing(TakFeed(incident, f"udp://127.0.0.1:{device.getsockname()[1]}")):
            event = ElementTree.fromstring(device.recv(65536))
    assert event.find("detail/contact").get("callsign") == "SIMULATED A4: IMMEDIATE"


def until(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s
        time.sleep(0.05)
    return result


def connected(port):
    try:
        return socket.create_connection(("127.0.0.1", port), PATIENCE_S)
    except ConnectionRefusedError:
        return None


@contextmanager
def tak_server_and_viewer(folder, port):
    """Yields the events that taky relays to another client."""
    config = folder / "taky.conf"
    config.write_text(f"[taky]\nbind_ip=127.0.0.1\nroot_dir={folder}\n[cot_server]\nport={port}\n")
    command = [sys.executable, "-m", "taky.cot", "-c", str(config), "-l", "error"]
    with subprocess.Popen(command, cwd=folder) as server:
        try:
            with until(lambda: connected(port)) as viewer:
                yield events_from(viewer)
        finally:
            server.kill()


def events_from(viewer):
    text = b""
    while chunk := viewer.recv(65536):
        *whole, text = (text + chunk).split(b"</event>")
        yield from (ElementTree.fromstring(one.strip() + b"</event>") for one in whole)


@pytest.mark.realtime
def test_markers_pass_through_a_tak_server_that_starts_late_and_restarts(incident, tmp_path):
    pytest.importorskip("taky", reason="needs the TAK server taky")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]

    def callsign(event):
        return event.find("detail/contact").get("callsign")

    with closing(TakFeed(incident, f"tcp://127.0.0.1:{port}")) as feed:
        until(lambda: "cannot reach" in feed.health().message)
        with tak_server_and_viewer(tmp_path, port) as events:
            markers = {event.get("uid"): event for _, event in zip(range(7), events, strict=False)}
            gasping = list(markers.values())[1]
            assert (len(markers), callsign(gasping)) == (7, f"SIMULATED =cmd|{HTML}: CHECK NOW")
            assert "ALERT: Gasping" in gasping.findtext("detail/remarks")
            assert gasping.findtext("detail/remarks").endswith("]]></remarks>\ufffd Zoë")
            assert float(gasping.find("point").get("lat")) == pytest.approx(47.000099, abs=1e-6)
            until(lambda: feed.health().level == Level.OK)

            incident.change("simulated:A3", "state", "evacuated")
            gone = next(events)
            assert (gone.get("uid"), gone.get("stale")) == (gasping.get("uid"), gone.get("time"))
        until(lambda: feed.health().level == Level.WARN)
        with tak_server_and_viewer(tmp_path, port) as events:
            assert next(events).get("uid") == next(iter(markers))
