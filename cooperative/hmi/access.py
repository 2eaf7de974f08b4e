"""Who may use a page that can command a car, and how much they may send.

`Guard` wraps a whole ASGI app, so no route can forget it. For HTTP and WebSocket alike:
- The Host header must name this machine. A foreign name that resolves here (DNS rebinding) is refused.
- A request made by a page of another origin is refused, token or not.
- With a token, every request shows it: as `?token=`, as `Authorization: Bearer`, or in the cookie that the
  first answer sets. So a page's own scripts and sockets need not know of it.
- Bodies and messages are bounded in size and rate.
Pages may load only what this server serves: no CDN, no inline script, and no frame around them.
"""

import ipaddress
import re
import secrets
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cooperative.errors import InputError
from cooperative.hmi.limits import Allowance, Limits, limit_messages

_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")
_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,128}")
_REMEMBERED_CLIENTS = 256


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return host.lower() == "localhost" if address is None else address.is_loopback


@dataclass(frozen=True)
class Access:
    """The rules of a server that listens on `host`. Build it with `Access.on`."""

    host: str
    token: str | None

    @classmethod
    def on(cls, host: str = "127.0.0.1", token: str | None = None) -> "Access":
        """Anywhere but on loopback there is always a token: a random one, unless one is given."""
        if token is not None and not _TOKEN.fullmatch(token):
            raise InputError("a token is 16 to 128 letters, digits, - or _; give none to get a random one")
        if token is None and not is_loopback(host):
            token = secrets.token_urlsafe(16)
        return cls(host, token)

    def knows(self, host_header: str) -> bool:
        """Any port passes, for tunnels. So does a bare address off loopback: nobody can rebind one."""
        match = _HOST.fullmatch(host_header.lower())
        if match is None:
            return False
        name = match["v6"] or match["name"]
        if is_loopback(name) or is_loopback(self.host):
            return is_loopback(name)
        machine = socket.gethostname().lower()
        return _address(name) is not None or name in (self.host.lower(), machine, f"{machine}.local")

    def accepts(self, token: str | None) -> bool:
        return self.token is None or secrets.compare_digest((token or "").encode(), self.token.encode())


class Guard:
    """ASGI middleware that holds `access` and `limits`."""

    def __init__(
        self, app: ASGIApp, access: Access, limits: Limits, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._app, self._access, self._limits, self._clock = app, access, limits, clock
        self._clients: dict[str, Allowance] = {}
        self._sockets = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        refusal = self._stranger(request) or self._excess(request)
        if scope["type"] == "http" and refusal:
            await PlainTextResponse(refusal[1] + "\n", refusal[0])(scope, receive, send)
        elif scope["type"] == "http":
            await self._app(scope, receive, self._with_headers(request, send))
        elif refusal:
            # Closing before the handshake is answered with 403.
            await send({"type": "websocket.close", "code": 1008})
        else:
            self._sockets += 1
            try:
                await self._app(scope, *limit_messages(receive, send, self._limits, self._clock))
            finally:
                self._sockets -= 1

    def _stranger(self, request: HTTPConnection) -> tuple[int, str] | None:
        headers = request.headers
        host = headers.get("host", "").lower()
        if not self._access.knows(host):
            return 403, "This server does not answer to that name. Use the address that the car printed."
        # A link from elsewhere may open the page; nothing else from elsewhere may reach it.
        embedded = headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and (
            headers.get("sec-fetch-dest") != "document"
        )
        own_origins = f"http://{host}", f"https://{host}"
        if embedded or headers.get("origin", own_origins[0]).lower() not in own_origins:
            return 403, "Pages of other origins may not use this server."
        shown = (
            request.query_params.get("token"),
            headers.get("authorization", "").removeprefix("Bearer "),
            request.cookies.get(_cookie_name(request)),
        )
        if not any(map(self._access.accepts, shown)):
            return 401, "This page needs its token. Open the whole address that the car printed."
        return None

    def _excess(self, request: HTTPConnection) -> tuple[int, str] | None:
        limits = self._limits
        if "transfer-encoding" in request.headers:
            return 411, "A body needs a Content-Length."
        if int(request.headers.get("content-length", 0)) > limits.message_bytes:
            return 413, f"A body holds at most {limits.message_bytes} bytes."
        if request.scope["type"] == "websocket" and self._sockets >= limits.sockets:
            return 503, "Too many pages are open."
        client = request.client.host if request.client else ""
        allowance = self._clients.pop(client, None) or Allowance(limits, self._clock)
        self._clients[client] = allowance
        if len(self._clients) > _REMEMBERED_CLIENTS:
            del self._clients[next(iter(self._clients))]
        return None if allowance.take() else (429, f"At most {limits.per_second:g} requests a second.")

    def _with_headers(self, request: HTTPConnection, send: Send) -> Send:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                message.setdefault("headers", [])
                headers = MutableHeaders(scope=message)
                # Older Safari does not count a WebSocket as 'self'.
                headers["Content-Security-Policy"] = (
                    f"default-src 'self'; connect-src 'self' ws://{request.headers['host']};"
                    " img-src 'self' data:; style-src 'self' 'unsafe-inline'; base-uri 'none';"
                    " form-action 'self'; frame-ancestors 'none'"
                )
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Referrer-Policy"] = "same-origin"
                headers["Cache-Control"] = "no-store"
                if (token := self._access.token) is not None:
                    cookie = f"{_cookie_name(request)}={token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        return sending


def _cookie_name(request: HTTPConnection) -> str:
    """Browsers share cookies among a host's ports, and each car of a convoy has its own token."""
    return f"coop-token-{(request.scope.get('server') or ('', 0))[1]}"
