"""Serves the live page from a thread of its own.

Browsers poll. So nothing queues up for a slow one, and each knows how old an answer can be.
"""

from __future__ import annotations

import asyncio
import contextlib
import errno
import functools
import os
import socket
import threading
from importlib import resources
from pathlib import Path

from aiohttp import web

from vitals_core.errors import InputError
from vitals_station._incident.logs import MOST_LOG_BYTES
from vitals_station.fleet import Fleet
from vitals_station.page import views
from vitals_station.page._access import Access, Handler, kept_token, page_url
from vitals_station.page._board import board_routes
from vitals_station.page._map import Tiles, map_routes
from vitals_station.wording import DISCLAIMER

__all__ = ["Handler", "PageServer"]

_CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    # plotly.js styles its plots inline.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_CLOSING_PATIENCE_S = 1.0


class PageServer:
    def __init__(
        self,
        fleet: Fleet,
        host: str,
        port: int,
        *,
        token_for_reading: bool = False,
        tiles_path: Path | None = None,
    ) -> None:
        tiles = Tiles(tiles_path) if tiles_path else None
        listener = _listen(host, port)
        address, port = listener.getsockname()[:2]
        access = Access(address, port, kept_token(fleet.incident.path), token_for_reading)
        self.url, self.links = page_url(address, port), access.links()
        self._loop = asyncio.new_event_loop()
        self._runner = web.AppRunner(_application(fleet, access, tiles), access_log=None)
        self._thread = threading.Thread(target=self._loop.run_forever, name="page", daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(listener), self._loop).result()

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _start(self, listener: socket.socket) -> None:
        await self._runner.setup()
        await web.SockSite(self._runner, listener).start()

    async def _stop(self) -> None:
        with contextlib.suppress(asyncio.TimeoutError):  # A viewer may have stopped reading.
            await asyncio.wait_for(self._runner.cleanup(), _CLOSING_PATIENCE_S)
        unfinished = asyncio.all_tasks() - {asyncio.current_task()}
        for task in unfinished:
            task.cancel()
        await asyncio.gather(*unfinished, return_exceptions=True)


def _listen(host: str, port: int) -> socket.socket:
    if not host:  # To a socket, it would mean every network.
        raise InputError("host is empty; use 127.0.0.1, or 0.0.0.0 to serve every network")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is in use: stop the other station, or set the parameter port"
            ) from None
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise InputError(f"cannot serve the page on host {host}, port {port}: {cause}") from None


async def _add_headers(_request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


@functools.cache
def _plotly_js() -> bytes:
    from plotly.offline import get_plotlyjs  # It knows where Debian and Ubuntu move the file.

    return bytes(get_plotlyjs(), "utf-8")


def _static_files() -> dict[str, str]:
    folder = resources.files(__package__) / "static"
    files = {
        file.name: file.read_text("utf-8")
        for file in folder.iterdir()
        if Path(file.name).suffix in _CONTENT_TYPES
    }
    return files | {"index.html": files["index.html"].replace("{disclaimer}", DISCLAIMER)}


def _application(fleet: Fleet, access: Access, tiles: Tiles | None) -> web.Application:
    routes, files = web.RouteTableDef(), _static_files()

    @routes.get("/state.json")
    async def state(request: web.Request) -> web.Response:
        viewer = {"may_change": access.may_change(request), "tiles": tiles and tiles.view}
        return web.json_response(views.state_view(fleet) | viewer)

    @routes.get("/plots.json")
    async def plots(request: web.Request) -> web.Response:
        drone = fleet.drones.get(request.query.get("namespace", "/"))
        if drone is None:
            raise web.HTTPNotFound(text="No drone has that namespace.\n")
        return web.json_response(views.plots_view(drone))

    @routes.get("/casualties.json")
    async def casualties(_request: web.Request) -> web.Response:
        return web.json_response(await asyncio.to_thread(views.casualties_view, fleet))

    @routes.get("/plotly.js")
    async def plotly(_request: web.Request) -> web.Response:
        body = await asyncio.to_thread(_plotly_js)
        headers = {"Cache-Control": "max-age=86400"}
        return web.Response(
            body=body, content_type="text/javascript", charset="utf-8", headers=headers
        )

    @routes.get("/{name:.*}")
    async def static(request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in files:
            raise web.HTTPNotFound
        return web.Response(text=files[name], content_type=_CONTENT_TYPES[Path(name).suffix])

    application = web.Application(middlewares=[access.guard], client_max_size=MOST_LOG_BYTES)
    application.add_routes([*board_routes(fleet.incident, access), *map_routes(tiles), *routes])
    application.on_response_prepare.append(_add_headers)
    return application
