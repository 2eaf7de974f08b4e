"""One end of a private line between a process that must keep time and the teammates' process.

It is one of a pair of connected sockets, so it has no address that anybody else could reach. Neither end ever
waits: what does not fit is lost, and the next message makes up for it.
"""

import socket
from contextlib import suppress
from typing import Literal

import msgspec

from cooperative.actuation import ControlCommand, StateCommand
from cooperative.planning.team.messages import Cooperation
from cooperative.teammate.data.cockpit import Advice, CarStatus, Order
from cooperative.teammate.data.driver import DriverRawData

FaultKind = Literal["radio", "radar", "gnss", "brake", "freeze", "kill"]
_MAX_BYTES = 1 << 16


class Shown(msgspec.Struct, frozen=True):
    """What a simulated driver sees of the HMI."""

    cooperation: Cooperation | None
    watched: bool


class Switch(msgspec.Struct, frozen=True):
    """A fault in a convoy. The overview asks for it, and the world says what holds."""

    fault: FaultKind
    on: bool


_KINDS = (CarStatus, Advice, Order, ControlCommand, StateCommand, DriverRawData, Shown, Switch)
_DECODERS = [msgspec.msgpack.Decoder(kind) for kind in _KINDS]


def link_pair() -> tuple[socket.socket, socket.socket]:
    return socket.socketpair(socket.AF_UNIX, socket.SOCK_DGRAM)


class Link:
    def __init__(self, end: socket.socket) -> None:
        self.socket = end
        end.setblocking(False)

    def send(self, message: msgspec.Struct, car: int = 0) -> None:
        head = bytes((car, _KINDS.index(type(message))))
        with suppress(OSError):
            # The hook is for numpy's floats.
            self.socket.send(head + msgspec.msgpack.encode(message, enc_hook=float))

    def receive(self, most: int) -> list[tuple[int, object]]:
        """Each message with the number of its car."""
        messages: list[tuple[int, object]] = []
        with suppress(OSError):
            for _ in range(most):
                data = self.socket.recv(_MAX_BYTES)
                with suppress(msgspec.DecodeError, IndexError):
                    messages.append((data[0], _DECODERS[data[1]].decode(data[2:])))
        return messages
