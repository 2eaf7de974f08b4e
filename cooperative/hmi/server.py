"""Serves an ASGI app from a background thread, always behind `Guard`.

    with WebServer(app, *parse_address("8080")) as server:
        print(server.url)

The app runs on the server's event loop: it shares data with the car's loop through thread-safe objects only.
"""

import errno
import re
import socket
import threading
from types import TracebackType
from typing import Self

import uvicorn
from starlette.types import ASGIApp

from cooperative.errors import InputError
from cooperative.hmi.access import Access, Guard
from cooperative.hmi.limits import Limits

LOOPBACK = "127.0.0.1"
_ADDRESS = re.compile(r"(?:(?:\[(?P<v6>[0-9A-Fa-f:.]+)\]|(?P<host>[A-Za-z0-9._-]+))?:)?(?P<port>[0-9]{1,5})")
_PING_S = 2.0
"""A socket whose other end has vanished is closed within twice this."""
_CURES = {
    errno.EADDRINUSE: "the port is taken; choose another, or 0 for any free one",
    errno.EACCES: "this user may not open that port; choose one above 1023",
    errno.EADDRNOTAVAIL: "that is not an address of this machine",
}


def parse_address(text: str) -> tuple[str, int]:
    """`PORT`, `HOST:PORT` or `[IPV6]:PORT`. Without a host, loopback."""
    match = _ADDRESS.fullmatch(text.strip())
    if match is None or int(match["port"]) > 65535:
        raise InputError(
            f"{text!r} is no address to serve on; write PORT or HOST:PORT, with a port up to 65535"
        )
    return match["v6"] or match["host"] or LOOPBACK, int(match["port"])


class WebServer:
    """Listens from construction, answers from `start` to `stop`. Port 0 takes any free port."""

    def __init__(
        self,
        app: ASGIApp,
        host: str = LOOPBACK,
        port: int = 0,
        token: str | None = None,
        limits: Limits | None = None,
    ) -> None:
        limits = limits or Limits()
        self.access = Access.on(host, token)
        self._socket = _listen(host, port)
        self.port: int = self._socket.getsockname()[1]
        config = uvicorn.Config(
            Guard(app, self.access, limits),
            loop="asyncio",
            http="h11",
            ws="websockets-sansio",
            ws_max_size=limits.message_bytes,
            ws_ping_interval=_PING_S,
            ws_ping_timeout=_PING_S,
            ws_per_message_deflate=False,
            # The access log would hold tokens, and the program's own logging is not ours to set up.
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._socket],), name=f"web-{self.port}", daemon=True
        )

    @property
    def origin(self) -> str:
        """Such as `http://127.0.0.1:8080`. A server on every interface goes by the machine's name."""
        host = socket.gethostname() if self.access.host in ("0.0.0.0", "::") else self.access.host
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    @property
    def url(self) -> str:
        """What a user opens, with the token if there is one."""
        return self.link("/")

    def link(self, path: str) -> str:
        return self.origin + path + ("" if self.access.token is None else f"?token={self.access.token}")

    def start(self) -> Self:
        """Returns once the app answers."""
        self._thread.start()
        while not self._server.started:
            self._thread.join(0.005)
            if not self._thread.is_alive():
                self._socket.close()
                raise RuntimeError(f"the app on {self.origin} failed to start")
        return self

    def stop(self) -> None:
        """Closes every connection and frees the port. May be called twice."""
        self._server.should_exit = True
        if self._thread.is_alive():
            self._thread.join()
        self._socket.close()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.stop()


def _listen(host: str, port: int) -> socket.socket:
    # To the socket layer an empty host means every interface; nobody should get that by accident.
    if not host or not 0 <= port <= 65535:
        raise InputError(f"cannot serve on {host}:{port}: give a host, and a port from 0 to 65535")
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        cure = _CURES.get(error.errno or 0, f"{error.strerror}; give an address of this machine")
        raise InputError(f"cannot serve on {host}:{port}: {cure}") from None
    # Connections inherit this. Without it a short message can wait 40 ms for the one before.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
