"""Who may read and change the incident, and the map's files."""

import http.client
import json
from contextlib import closing
from urllib.parse import urlsplit

import pytest
from station_casualties import fill, read, write_tiles

from vitals_core.errors import InputError
from vitals_station._incident.incident import Incident
from vitals_station.fleet import Fleet
from vitals_station.page._access import Access
from vitals_station.page.server import PageServer

NOTE = json.dumps({"key": "id:a", "field": "note", "value": "seen"})
JSON = {"Content-Type": "application/json"}
RELEASED_ROUTES = ["/", "/state.json", "/casualties.json", "/casualties.csv"]
PNG = b"\x89PNG north"


@pytest.fixture
def incident(tmp_path):
    with closing(Incident(tmp_path / "incident.sqlite")) as incident:
        fill(incident, read("a"))
        yield incident


@pytest.fixture
def beyond_loopback(monkeypatch):
    """The rules of a station on a network, with no socket open to one."""
    monkeypatch.setattr(Access, "loopback_only", False)


def serve(incident, **options):
    return closing(PageServer(Fleet(incident=incident), "127.0.0.1", 0, **options))


def ask(server, path, body=None, headers=None):
    with closing(http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = connection.getresponse()
        response.data = response.read()
        return response


def notes(incident):
    return [note.value for note in incident.casualties()[0].notes]


def cookie(server):
    admitted = ask(server, "/?" + urlsplit(server.links[0]).query)
    assert (admitted.status, "HttpOnly" in admitted.headers["Set-Cookie"]) == (303, True)
    return {"Cookie": admitted.headers["Set-Cookie"].split(";")[0]}


def test_on_loopback_a_change_needs_no_token(incident):
    with serve(incident) as server:
        assert json.loads(ask(server, "/changes", NOTE, JSON).data) == {"saved": True}
        assert (server.links, notes(incident)) == ([], ["seen"])


def test_beyond_loopback_reading_is_open_and_a_change_needs_the_token(incident, beyond_loopback):
    with serve(incident) as server:
        token = server.links[0].partition("=")[2]
        for path in (*RELEASED_ROUTES, "/share.json", "/board.json"):
            answer = ask(server, path, headers={"Host": "station.example"})
            assert (answer.status, token.encode() in answer.data) == (200, False)
        for wrong in ({}, {"Authorization": "Bearer é"}, {"Authorization": f"Bearer {token[1:]}"}):
            assert ask(server, "/changes", NOTE, JSON | wrong).status == 403
        assert ask(server, "/import", b"").status == ask(server, "/?token=x").status == 403
        assert notes(incident) == []
        assert ask(server, "/changes", NOTE, JSON | cookie(server)).status == 200
    with serve(incident) as restarted:
        bearer = {"Authorization": f"Bearer {token}"}
        assert ask(restarted, "/changes", NOTE, JSON | bearer).status == 200
    assert notes(incident) == ["seen", "seen"]


@pytest.mark.parametrize("token_for_reading", [False, True])
def test_another_sites_page_changes_nothing_even_with_the_cookie(
    incident, monkeypatch, token_for_reading
):
    monkeypatch.setattr(Access, "loopback_only", not token_for_reading)
    with serve(incident, token_for_reading=token_for_reading) as server:
        known = cookie(server) if token_for_reading else {}
        for headers, status in (
            (JSON | {"Origin": "http://other.example"}, 403),
            (JSON | {"Origin": "http://127.0.0.1:1"}, 403),
            (JSON | {"Origin": "null"}, 403),
            (JSON | {"Sec-Fetch-Site": "same-site"}, 403),
            ({"Content-Type": "text/plain"}, 415),
            ({}, 415),
        ):
            assert ask(server, "/changes", NOTE, known | headers).status == status
    assert notes(incident) == []


def test_the_token_can_guard_reading_too(incident):
    with serve(incident, token_for_reading=True) as server:
        for path in (*RELEASED_ROUTES, "/board.json", "/casualties.geojson", "/sheet.html"):
            assert ask(server, path).status == 403
            assert ask(server, path, headers=cookie(server)).status == 200


@pytest.mark.parametrize(
    "body", ["", "[]", "\xff", '{"key": 1, "field": 2, "value": 3}', "[" * 9999]
)
def test_a_malformed_change_gets_one_line(incident, body):
    with serve(incident) as server:
        answer = ask(server, "/changes", body, JSON)
    assert (answer.status, answer.data.count(b"\n")) == (400, 1)


def test_the_map_library_and_local_tiles_are_served(incident, tmp_path):
    with serve(incident, tiles_path=write_tiles(tmp_path / "a #1.mbtiles", PNG)) as server:
        assert b"Leaflet 1." in ask(server, "/leaflet.js").data[:200]
        assert ask(server, "/tiles/2/1/0").data == PNG  # The file counts its rows from the south.
        assert ask(server, "/tiles/2/1/3").status == ask(server, "/tiles/99/1/3").status == 404


def test_tiles_that_cannot_be_drawn_are_refused_at_the_start(incident, tmp_path):
    with pytest.raises(InputError, match="is not an MBTiles file"):
        serve(incident, tiles_path=tmp_path / "missing.mbtiles")
    with pytest.raises(InputError, match="no PNG, JPEG or WebP"):
        serve(incident, tiles_path=write_tiles(tmp_path / "vector.mbtiles", b"\x1f\x8b"))
