"""Who may read the page, and who may change a casualty."""

from __future__ import annotations

import contextlib
import fcntl
import hmac
import ipaddress
import secrets
import socket
import struct
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from aiohttp import web

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

_TOKEN_BYTES = 16
_COOKIE_LIFE_S = 7 * 86400
_GET_INTERFACE_ADDRESS = 0x8915  # Linux's SIOCGIFADDR.
_OTHER_SITES = ("cross-site", "same-site")
_ASK_FOR_THE_LINK = "This needs the station's link. Scan its QR code, or ask the operator.\n"


@dataclass(frozen=True)
class Access:
    address: str  # That the server is bound to.
    port: int
    token: str
    token_for_reading: bool

    @property
    def loopback_only(self) -> bool:
        return is_loopback(self.address)

    @property
    def needs_token(self) -> bool:
        """Of everyone, this machine too: behind a proxy, all callers seem to be this machine."""
        return self.token_for_reading or not self.loopback_only

    def links(self) -> list[str]:
        """One for each address at which the page can be reached. None if no token is needed."""
        everywhere = ipaddress.ip_address(self.address).is_unspecified
        hosts = _own_addresses(":" in self.address) if everywhere else [self.address]
        links = [f"{page_url(host, self.port)}?token={self.token}" for host in hosts]
        return links if self.needs_token else []

    def may_change(self, request: web.Request) -> bool:
        offered = (
            request.cookies.get(self._cookie, ""),
            request.headers.get("Authorization", "").removeprefix("Bearer "),
        )
        return not self.needs_token or any(map(self._is_token, offered))

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        origin = request.headers.get("Origin")
        from_own_page = origin is None or origin.partition("://")[2] == request.host
        # Else a site that the operator visits could point its own name here and read the page.
        if self.loopback_only and not (is_loopback(_host_name(request)) and from_own_page):
            raise web.HTTPForbidden(text="This station answers only to localhost.\n")
        if request.method in ("GET", "HEAD"):
            if request.path == "/" and "token" in request.query:
                return self._admit(request.query["token"])
            if self.token_for_reading and not self.may_change(request):
                raise web.HTTPForbidden(text=_ASK_FOR_THE_LINK)
        elif not from_own_page or request.headers.get("Sec-Fetch-Site") in _OTHER_SITES:
            raise web.HTTPForbidden(text="Another site's page may not change anything here.\n")
        elif not self.may_change(request):
            raise web.HTTPForbidden(text=_ASK_FOR_THE_LINK)
        return await handler(request)

    def _admit(self, offered: str) -> web.Response:
        """Moves the token from the address bar to a cookie that no script can read."""
        if not self._is_token(offered):
            raise web.HTTPForbidden(text="This link is not, or is no longer, this station's.\n")
        response = web.Response(status=303, headers={"Location": "./"})
        response.set_cookie(
            self._cookie, self.token, max_age=_COOKIE_LIFE_S, httponly=True, samesite="Lax"
        )
        return response

    @property
    def _cookie(self) -> str:
        return f"vitals_token_{self.port}"  # A host's ports share their cookies.

    def _is_token(self, offered: str) -> bool:
        return hmac.compare_digest(offered.encode(errors="replace"), self.token.encode())


def kept_token(incident_path: Path | None) -> str:
    """Kept beside the incident, so that a medic's link outlives a restart of the station."""
    token = secrets.token_urlsafe(_TOKEN_BYTES)
    if incident_path:
        path = incident_path.with_name(incident_path.name + ".token")
        with contextlib.suppress(OSError, UnicodeError):
            if len(kept := path.read_text("ascii").strip()) >= len(token):
                return kept
        # On a full disk the link is good for this run only.
        with contextlib.suppress(OSError):
            path.touch(0o600)
            path.write_text(token, "ascii")
    return token


def page_url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _host_name(request: web.Request) -> str:
    try:
        return urlsplit(f"//{request.host}").hostname or ""
    except ValueError:
        return ""


def _own_addresses(ipv6: bool) -> list[str]:
    if ipv6:
        return [socket.gethostname()]
    addresses = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as unconnected:
        for _, name in socket.if_nameindex():
            with contextlib.suppress(OSError):  # It has no address.
                request = struct.pack("256s", name.encode())
                answer = fcntl.ioctl(unconnected, _GET_INTERFACE_ADDRESS, request)
                addresses.append(socket.inet_ntoa(answer[20:24]))
    return [address for address in addresses if not is_loopback(address)] or ["127.0.0.1"]
