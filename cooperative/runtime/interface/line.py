"""The stack's end: starts the interface's process, and makes sure that a car has only one."""

import hashlib
import socket
import struct
import subprocess
import sys
from contextlib import suppress

import msgspec

from cooperative.errors import InputError
from cooperative.runtime.interface import wire

_ENDING = 1.5  # s in which an interface that holds no car has ended


def _claim_name(wiring: wire.Wiring) -> bytes:
    """An abstract socket: the system frees it however its process ends.

    A bus without a DBC carries no command, so a change to a radar's makes no other car of it.
    """
    buses = sorted(
        (bus.interface.lower(), str(bus.channel), sorted(bus.options.items()))
        for bus in wiring.buses.values()
        if bus.dbc
    )
    return b"\0cooperative-" + hashlib.sha256(repr(buses).encode()).hexdigest()[:24].encode()


def holder(wiring: wire.Wiring) -> int | None:
    """The process that commands the car on these buses, if there is one."""
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        try:
            probe.connect(_claim_name(wiring))
        except OSError:
            return None
        return int(struct.unpack("3i", probe.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0])


def claim(wiring: wire.Wiring) -> socket.socket:
    """A second interface would release the brake that the first one holds. Listening needs no claim."""
    claimed = socket.socket(socket.AF_UNIX)
    try:
        claimed.bind(_claim_name(wiring) if wiring.commands else b"")
    except OSError:
        claimed.close()
        raise InputError(
            f"the vehicle interface of another drive (process {holder(wiring)}) has this car;"
            " end that drive, and press the brake pedal or turn off an enable switch"
        ) from None
    claimed.listen()
    return claimed


class Line:
    def __init__(self, orders: wire.Orders, claimed: socket.socket) -> None:
        self._socket, other_end = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._decoder = msgspec.msgpack.Decoder(wire.VehicleNews)
        wire.send(self._socket, orders)
        with other_end:
            passed = other_end.fileno(), claimed.fileno()
            # In a session of its own, so that neither Ctrl-Z nor a signal to the stack's group reaches it.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __package__, *map(str, passed)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=passed,
                start_new_session=True,
            )

    def send(self, commands: wire.Commands) -> None:
        wire.send(self._socket, commands)

    def receive(self) -> list[wire.VehicleNews]:
        return wire.receive(self._socket, self._decoder)

    def close(self) -> None:
        self._socket.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_ENDING)
