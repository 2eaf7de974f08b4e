"""The phone's page and its socket. Serve it with `WebServer`, which holds the token and the limits.

Only the page that chose a manoeuvre keeps it going, and any page may stop it. A heartbeat or a choice must
echo the stamp of a recent status. So a link that has failed in either direction stops the car, and a choice
that hung in the network does not start it.
"""

import asyncio
import base64
import io
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import msgspec
from PIL import Image
from starlette.applications import Starlette
from starlette.routing import Mount, WebSocketRoute
from starlette.staticfiles import StaticFiles
from starlette.websockets import WebSocket, WebSocketDisconnect

from cooperative.hmi.phone.console import Console, Refused
from cooperative.maneuvers import Catalogue
from cooperative.maneuvers.regions import LAYOUT

_PERIOD = 0.1  # s between statuses
_FRESH = 0.7  # s for which a status may be answered


class _Command(msgspec.Struct, tag=str.lower, frozen=True):
    pass


class Beat(_Command, frozen=True):
    stamp: float


class Choose(_Command, frozen=True):
    stamp: float
    name: str
    catalogue: int


class Cancel(_Command, frozen=True):
    pass


_DECODER: msgspec.json.Decoder[Beat | Choose | Cancel] = msgspec.json.Decoder(Beat | Choose | Cancel)


def phone_app(console: Console, clock: Callable[[], float] = time.monotonic) -> Starlette:
    """Its addresses are relative, so it can be mounted under any path."""
    files = StaticFiles(packages=[(__package__, "assets")], html=True)
    return Starlette(routes=[WebSocketRoute("/socket", _Phones(console, clock).serve), Mount("/", files)])


class _Phones:
    def __init__(self, console: Console, clock: Callable[[], float]) -> None:
        self._console, self._clock = console, clock
        self._guide: WebSocket | None = None  # the page that made the last choice

    async def serve(self, page: WebSocket) -> None:
        await page.accept()
        telling = asyncio.create_task(self._tell(page))
        try:
            while (message := await page.receive())["type"] == "websocket.receive":
                try:
                    self._obey(page, message.get("text") or message.get("bytes") or "")
                except Refused as refusal:
                    await _send(page, {"type": "refused", "message": str(refusal)})
        finally:
            telling.cancel()
            if self._guide is page:
                self._guide = None
                self._console.hang_up()

    def _obey(self, page: WebSocket, text: str | bytes) -> None:
        try:
            command = _DECODER.decode(text)
        except (ValueError, RecursionError) as error:
            raise Refused(f"That is no command: {error}") from None
        if isinstance(command, Cancel):
            self._console.cancel()
            return
        fresh = 0 <= self._clock() - command.stamp <= _FRESH
        if isinstance(command, Choose):
            if not fresh:
                raise Refused("The choice took too long to reach the car; choose again")
            self._console.choose(command.name, command.catalogue)
            self._guide = page
        elif fresh and self._guide is page:
            self._console.heartbeat()

    async def _tell(self, page: WebSocket) -> None:
        await _send(page, {"type": "hello", "layout": LAYOUT})
        sent: Catalogue | None = None
        while True:
            status, catalogue = self._console.view()
            if catalogue is not None and catalogue is not sent:
                await _send(page, _described(catalogue))
                sent = catalogue
            yours = self._guide is page
            await _send(page, {"type": "status", "stamp": self._clock(), "yours": yours, "status": status})
            await asyncio.sleep(_PERIOD)


async def _send(page: WebSocket, message: dict[str, Any]) -> None:
    """That a page has gone shows where its messages are received."""
    text = msgspec.json.encode(message, enc_hook=float).decode()
    with suppress(WebSocketDisconnect, RuntimeError):
        await page.send_text(text)


def _described(catalogue: Catalogue) -> dict[str, Any]:
    grid, picture = catalogue.grid, io.BytesIO()
    Image.fromarray(grid.picture()).save(picture, "PNG", compress_level=3)
    return catalogue.to_builtins() | {
        "type": "catalogue",
        "number": catalogue.number,
        "car": catalogue.car,
        "grid": {
            "corner": (grid.corner.real, grid.corner.imag),
            "side": grid.side,
            "image": "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode(),
        },
    }
