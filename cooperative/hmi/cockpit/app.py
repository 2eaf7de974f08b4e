"""The routes of the HMI. Serve them with `WebServer`, which decides who may use them."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from string import Template

import msgspec
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.staticfiles import StaticFiles
from starlette.websockets import WebSocket, WebSocketDisconnect

from cooperative.errors import InputError
from cooperative.hmi.cockpit import view
from cooperative.hmi.cockpit.post import Post
from cooperative.hmi.cockpit.telling import convoy_names
from cooperative.planning.team.messages import Answer
from cooperative.teammate import topics
from cooperative.teammate.data.cockpit import Order
from cooperative.teammate.link import Switch
from cooperative.teammate.preferences import Preferences

_ASSETS = Path(__file__).with_name("assets")
_LOOK_EVERY = 0.01  # s between looks for a change of mode, which is sent at once
_DRIVER_PERIOD, _OVERVIEW_PERIOD = 0.1, 0.2  # s between other views


class _Said(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A message from a page."""

    car: int | None = None  # on the overview's socket
    order: Order | None = None
    text: str | None = None
    request_id: int | None = None  # that the page showed when the text was begun
    preferences: Preferences | None = None
    switch: Switch | None = None


def _page(name: str, title: str) -> HTMLResponse:
    frame, body = ((_ASSETS / f"{part}.html").read_text(encoding="utf-8") for part in ("frame", name))
    return HTMLResponse(Template(frame).substitute(name=name, title=title, body=body))


def make_app(posts: Sequence[Post]) -> Starlette:
    """`/` is the overview of a convoy, and otherwise the driver's page."""
    convoy = any(post.switch for post in posts)

    def home(request: Request) -> HTMLResponse:
        return _page("overview", "Convoy") if convoy else _page("driver", "Driver")

    def car(request: Request) -> HTMLResponse:
        if request.path_params["number"] >= len(posts):
            raise HTTPException(404, "There is no such car.")
        return _page("driver", "Driver")

    async def car_socket(socket: WebSocket) -> None:
        if (number := socket.path_params["number"]) >= len(posts):
            await socket.close()
            return
        post = posts[number]
        post.viewers += 1
        try:
            await _converse(socket, [post], lambda: view.whole(post, convoy_names(posts)), _DRIVER_PERIOD)
        finally:
            post.viewers -= 1

    async def overview_socket(socket: WebSocket) -> None:
        await _converse(socket, posts, lambda: view.overview(posts), _OVERVIEW_PERIOD)

    return Starlette(
        routes=[
            Route("/", home),
            Route("/car/{number:int}", car),
            WebSocketRoute("/socket/{number:int}", car_socket),
            WebSocketRoute("/socket/all", overview_socket),
            Mount("/assets", StaticFiles(directory=_ASSETS)),
        ]
    )


async def _converse(
    socket: WebSocket, posts: Sequence[Post], look: Callable[[], object], period: float
) -> None:
    async def send(message: object) -> None:
        await socket.send_text(msgspec.json.encode(message, enc_hook=float).decode())

    async def show() -> None:
        shown, due = None, 0.0
        while True:
            statuses = (post.teammate.bus.newest(topics.STATUS) for post in posts)
            modes = [status and status.cooperation for status in statuses]
            if modes != shown or time.monotonic() >= due:
                shown, due = modes, time.monotonic() + period
                await send(look())
            await asyncio.sleep(_LOOK_EVERY)

    await socket.accept()
    showing = asyncio.create_task(show())
    try:
        while (message := await socket.receive())["type"] == "websocket.receive":
            if note := _heed(posts, message.get("text") or message.get("bytes") or ""):
                await send({"note": note})
    except WebSocketDisconnect:
        pass
    finally:
        showing.cancel()
        with suppress(asyncio.CancelledError, WebSocketDisconnect, RuntimeError):
            await showing


def _heed(posts: Sequence[Post], text: str | bytes) -> str:
    """Returns what the person should be told, if anything."""
    try:
        said = msgspec.json.decode(text, type=_Said)
    except (ValueError, RecursionError) as error:
        return f"Not accepted: {error}"
    if not 0 <= (said.car or 0) < len(posts):
        return "There is no such car."
    post = posts[said.car or 0]
    if said.preferences is not None:
        try:
            post.teammate.prefer(said.preferences)
        except InputError as error:
            return f"In use, but not stored: {error}"
    if said.switch is not None:
        if post.switch is None:
            return "Faults can be switched only in a convoy."
        post.switch(said.switch)
    if said.text is not None:
        action = (post.teammate.bus.newest(topics.PREFERENCES) or Preferences()).interpret(said.text)
        if action is None:
            return f"Not understood: {said.text[:40]}"
        if action != "yes" and action != "no":
            return post.order(Order(command=action))
        if said.request_id is None:
            return "The car has not asked anything."
        return post.order(Order(answer=Answer(said.request_id, action == "yes")))
    return "" if said.order is None else post.order(said.order)
