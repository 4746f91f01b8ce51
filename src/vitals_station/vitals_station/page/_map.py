"""What the map is drawn with: the installed Leaflet, and tiles from an MBTiles file."""

from __future__ import annotations

import contextlib
import sqlite3
from pathlib import Path
from typing import Any

from aiohttp import web

from vitals_core.errors import InputError

_DEBIAN_LEAFLET = Path("/usr/share/javascript/leaflet")  # From libjs-leaflet.
_LEAFLET_TYPES = {"js": "text/javascript", "css": "text/css"}
_TILE_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8": "image/jpeg", b"RIFF": "image/webp"}
_CACHED = {"Cache-Control": "private, max-age=3600"}


class Tiles:
    def __init__(self, path: Path) -> None:
        self._uri = f"{path.absolute().as_uri()}?mode=ro"
        try:
            metadata = dict(self._rows("SELECT name, value FROM metadata"))
            sample = self._rows("SELECT tile_data FROM tiles LIMIT 1")
            zooms = [self._rows(f"SELECT {end}(zoom_level) FROM tiles") for end in ("min", "max")]
        except sqlite3.Error as error:
            raise InputError(f"tiles_path {path} is not an MBTiles file: {error}") from None
        if not sample or not _tile_type(sample[0][0]):
            raise InputError(f"tiles_path {path} holds no PNG, JPEG or WebP tiles")
        self.view = {
            "min_zoom": zooms[0][0][0],
            "max_zoom": zooms[1][0][0],
            "credit": str(metadata.get("attribution", "")),
        }

    def tile(self, zoom: int, column: int, row_from_north: int) -> bytes | None:
        query = "SELECT tile_data FROM tiles WHERE zoom_level=? AND tile_column=? AND tile_row=?"
        with contextlib.suppress(sqlite3.Error, OverflowError):  # Its drive may have been pulled.
            for (data,) in self._rows(query, zoom, column, 2**zoom - 1 - row_from_north):
                return bytes(data) if _tile_type(data) else None
        return None

    def _rows(self, query: str, *values: int) -> list[Any]:
        with contextlib.closing(sqlite3.connect(self._uri, uri=True)) as database:
            return database.execute(query, values).fetchall()


def _tile_type(data: object) -> str:
    if not isinstance(data, bytes):
        return ""
    return next((kind for start, kind in _TILE_TYPES.items() if data.startswith(start)), "")


def _leaflet_folder() -> Path:
    try:
        from xstatic.pkg import leaflet
    except ImportError:
        return _DEBIAN_LEAFLET
    return Path(leaflet.BASE_DIR)


def map_routes(tiles: Tiles | None) -> web.RouteTableDef:
    routes = web.RouteTableDef()

    @routes.get("/leaflet.{kind:js|css}")
    async def leaflet(request: web.Request) -> web.Response:
        kind = request.match_info["kind"]
        path = _leaflet_folder() / f"leaflet.{kind}"
        if not path.is_file():
            raise web.HTTPNotFound(text="Install xstatic-leaflet with pip, or libjs-leaflet.\n")
        body, content_type = path.read_bytes(), _LEAFLET_TYPES[kind]
        return web.Response(body=body, content_type=content_type, charset="utf-8", headers=_CACHED)

    @routes.get(r"/tiles/{zoom:\d{1,2}}/{column:\d{1,9}}/{row:\d{1,9}}")
    async def tile(request: web.Request) -> web.Response:
        where = (int(request.match_info[part]) for part in ("zoom", "column", "row"))
        if not tiles or not (body := tiles.tile(*where)):
            raise web.HTTPNotFound
        return web.Response(body=body, content_type=_tile_type(body), headers=_CACHED)

    return routes
