"""Bounds on what a page may send, so that a faulty one cannot take the car's processor or memory."""

from collections.abc import Callable
from dataclasses import dataclass

from starlette.types import Message, Receive, Send

POLICY_VIOLATION = 1008


@dataclass(frozen=True)
class Limits:
    message_bytes: int = 4096
    """Of a request's body or a socket's message. A command takes under a hundred."""
    per_second: float = 50.0
    """Requests of a client, and messages of a socket, in the long run."""
    burst: int = 200
    """How many may come at once: a page with all its files, or what a Wi-Fi hiccup held back."""
    sockets: int = 32
    """Open at once."""


class Allowance:
    """A token bucket."""

    def __init__(self, limits: Limits, clock: Callable[[], float]) -> None:
        self._limits, self._clock = limits, clock
        self._left, self._counted = float(limits.burst), clock()

    def take(self) -> bool:
        now = self._clock()
        self._left = min(self._limits.burst, self._left + (now - self._counted) * self._limits.per_second)
        self._counted = now
        if self._left < 1:
            return False
        self._left -= 1
        return True


def limit_messages(
    receive: Receive, send: Send, limits: Limits, clock: Callable[[], float]
) -> tuple[Receive, Send]:
    """Closes a socket that sends too fast. The app sees a disconnection, never a gap in commands."""
    allowance = Allowance(limits, clock)
    closed = False

    async def receiving() -> Message:
        nonlocal closed
        if not closed:
            message = await receive()
            if message["type"] != "websocket.receive" or allowance.take():
                return message
            closed = True
            await send({"type": "websocket.close", "code": POLICY_VIOLATION, "reason": "too many messages"})
        return {"type": "websocket.disconnect", "code": POLICY_VIOLATION}

    async def sending(message: Message) -> None:
        if closed:
            # ASGI's way to say that the other side is gone; starlette raises WebSocketDisconnect for it.
            raise ConnectionResetError("the socket sent too many messages")
        await send(message)

    return receiving, sending
