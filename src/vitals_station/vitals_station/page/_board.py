"""The routes of the incident: the board, a medic's changes, and the hand-off."""

from __future__ import annotations

import asyncio
import functools
import json
from collections.abc import Callable
from typing import Any

import segno
from aiohttp import web

from vitals_core.errors import InputError
from vitals_station._handoff.files import incident_csv, incident_geojson, incident_sheet
from vitals_station._incident.cards import card_of, history_of
from vitals_station._incident.incident import Incident
from vitals_station._incident.logs import import_log
from vitals_station.page._access import Access


def board_routes(incident: Incident, access: Access) -> web.RouteTableDef:
    """Slow work goes to a thread, so that the live readings never wait for it."""
    routes = web.RouteTableDef()

    @functools.lru_cache(maxsize=1)
    def board_json(_revision: int) -> str:
        return json.dumps([card_of(one, incident.rechecks) for one in incident.casualties()])

    @routes.get("/board.json")
    async def board(_request: web.Request) -> web.Response:
        response = web.json_response(text=await asyncio.to_thread(board_json, incident.revision))
        response.enable_compression()
        return response

    @routes.get("/history.json")
    async def history(request: web.Request) -> web.Response:
        for casualty in await asyncio.to_thread(incident.casualties):
            if casualty.key == request.query.get("key"):
                return web.json_response(history_of(casualty))
        raise web.HTTPNotFound(text="There is no such casualty.\n")

    @routes.post("/changes")
    async def change(request: web.Request) -> web.Response:
        try:
            asked = json.loads(await _body(request, "application/json"))
            parts = [asked[name] for name in ("key", "field", "value")]
        except (ValueError, KeyError, TypeError, RecursionError):
            parts = [None]
        if not all(isinstance(part, str) for part in parts):
            raise web.HTTPBadRequest(text="A change is JSON with the texts key, field and value.\n")
        await _refusing_bad_input(incident.change, *parts)
        return web.json_response({"saved": not incident.failure})

    @routes.post("/import")
    async def import_(request: web.Request) -> web.Response:
        log = await _body(request, "application/octet-stream")
        outcome = await _refusing_bad_input(import_log, incident, log, "The file")
        return web.json_response({"saved": not incident.failure, "outcome": outcome})

    @routes.get("/share.json")
    async def share(request: web.Request) -> web.Response:
        links = access.links() if access.may_change(request) else []
        codes = [
            segno.make(link, micro=False).svg_data_uri(scale=6, light="#fff") for link in links
        ]
        return web.json_response(
            [{"link": a, "code": b} for a, b in zip(links, codes, strict=True)]
        )

    @routes.get("/casualties.csv")
    async def table(_request: web.Request) -> web.Response:
        return _download(await asyncio.to_thread(incident_csv, incident), "text/csv", "csv")

    @routes.get("/casualties.geojson")
    async def geojson(_request: web.Request) -> web.Response:
        text = json.dumps(await asyncio.to_thread(incident_geojson, incident))
        return _download(text.encode(), "application/geo+json", "geojson")

    @routes.get("/sheet.html")
    async def sheet(_request: web.Request) -> web.Response:
        text = await asyncio.to_thread(incident_sheet, incident)
        return web.Response(text=text, content_type="text/html")

    return routes


async def _body(request: web.Request, content_type: str) -> bytes:
    """A browser lets another site send these types only with our leave, which is never given."""
    if request.headers.get("Content-Type", "").partition(";")[0].strip() != content_type:
        raise web.HTTPUnsupportedMediaType(text=f"Send it as {content_type}.\n")
    return await request.read()


async def _refusing_bad_input(work: Callable[..., Any], *arguments: object) -> Any:
    try:
        return await asyncio.to_thread(work, *arguments)
    except (InputError, OSError) as error:
        raise web.HTTPBadRequest(text=f"{error}\n") from None


def _download(body: bytes, content_type: str, suffix: str) -> web.Response:
    headers = {"Content-Disposition": f'attachment; filename="casualties.{suffix}"'}
    return web.Response(body=body, content_type=content_type, charset="utf-8", headers=headers)
