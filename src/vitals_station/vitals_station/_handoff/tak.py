"""Keeps a TAK server, or a TAK device, up to date with the casualties."""

from __future__ import annotations

import asyncio
import configparser
import contextlib
import os
import threading
import time
from typing import Any
from urllib.parse import urlsplit

from vitals_core.errors import InputError
from vitals_core.health import Health, Level
from vitals_station._handoff.cot import cot_event, uid_of
from vitals_station._incident.cards import Card, card_of
from vitals_station._incident.incident import Incident

_SCHEMES = {"tcp": "tcp", "tls": "tls", "udp": "udp+wo"}  # pytak would also listen on plain udp.
_LOOK_S, _RETRY_S, _PATIENCE_S = 0.25, 2.0, 10.0
_REPEAT_S, _LIFETIME_S = 60.0, 600.0  # A marker outlives a lost link, but not a stopped station.


class TakFeed:
    """On a thread of its own, so that no trouble with the server can hold up the board."""

    def __init__(self, incident: Incident, url: str) -> None:
        self._incident, self._url = incident, url
        self._config = _pytak_config(url)
        try:
            import pytak
        except ModuleNotFoundError:
            raise InputError("tak_url needs the Python package pytak: install it") from None
        self._connect = pytak.protocol_factory
        self._health = Health(Level.WARN, f"connecting to {url}")
        self._sent: dict[str, Card] = {}
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._keep_connected())
        self._thread = threading.Thread(target=self._run, name="tak", daemon=True)
        self._thread.start()

    def health(self) -> Health:
        return self._health

    def close(self) -> None:
        # Before Python 3.12, `wait_for` loses a cancel that comes just as its wait ends.
        while self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._task.cancel)
            self._thread.join(_LOOK_S)
        self._loop.close()

    def _run(self) -> None:
        with contextlib.suppress(asyncio.CancelledError):
            self._loop.run_until_complete(self._task)
        self._loop.run_until_complete(asyncio.sleep(0))  # Lets the connection close.

    async def _keep_connected(self) -> None:
        while True:
            try:
                reader, writer = await asyncio.wait_for(self._connect(self._config), _PATIENCE_S)
                with contextlib.closing(writer):
                    await self._feed(reader, writer)
            except Exception as error:  # pytak raises many kinds, SyntaxError among them.
                cause = str(error) or "no answer"
                self._health = Health(Level.WARN, f"cannot reach {self._url}: {cause}")
            await asyncio.sleep(_RETRY_S)

    async def _feed(self, reader: asyncio.StreamReader | None, writer: Any) -> None:
        revision, repeat_at_s = None, 0.0
        while True:
            repeat = time.monotonic() >= repeat_at_s
            if repeat or revision != self._incident.revision:
                revision = self._incident.revision
                await self._send_markers(writer, repeat)
                repeat_at_s = time.monotonic() + _REPEAT_S if repeat else repeat_at_s
                self._health = Health(Level.OK, f"sending {len(self._sent)} markers to {self._url}")
            await _pass_time(reader)

    async def _send_markers(self, writer: Any, unchanged_too: bool) -> None:
        incident = self._incident
        cards = {
            uid_of(casualty): card_of(casualty, incident.rechecks)
            for casualty in incident.casualties()
            if casualty.placed_by and not casualty.evacuated
        }
        for uid, card in cards.items():
            if unchanged_too or card != self._sent.get(uid):
                await _send(writer, cot_event(uid, card, incident.clock(), _LIFETIME_S))
                self._sent[uid] = card
        for uid in self._sent.keys() - cards.keys():  # Evacuated, or merged into another.
            await _send(writer, cot_event(uid, self._sent[uid], incident.clock(), 0.0))
            del self._sent[uid]


async def _send(writer: Any, event: bytes) -> None:
    if isinstance(writer, asyncio.StreamWriter):
        writer.write(event)
        await asyncio.wait_for(writer.drain(), _PATIENCE_S)
    else:
        await writer.send(event)


async def _pass_time(reader: asyncio.StreamReader | None) -> None:
    """A server sends everyone's events, which must be taken or it stalls."""
    if reader is None:
        await asyncio.sleep(_LOOK_S)
        return
    with contextlib.suppress(asyncio.TimeoutError):
        if not await asyncio.wait_for(reader.read(1 << 16), _LOOK_S):
            raise ConnectionError("the server closed the connection")


def _pytak_config(url: str) -> configparser.SectionProxy:
    """Certificates come from pytak's own variables, as anyone on DDS can read a parameter."""
    try:
        parts = urlsplit(url)
        usable = parts.scheme in _SCHEMES and parts.hostname and parts.port
    except ValueError:
        usable = False
    if not usable:
        raise InputError(f"tak_url is {url!r}; it must be tcp://, tls:// or udp://, then HOST:PORT")
    parser = configparser.ConfigParser(interpolation=None)
    parser["tak"] = {name: text for name, text in os.environ.items() if name.startswith("PYTAK_")}
    parser["tak"]["COT_URL"] = f"{_SCHEMES[parts.scheme]}://{parts.netloc}"
    return parser["tak"]
