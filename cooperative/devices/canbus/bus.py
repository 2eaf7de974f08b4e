"""One CAN bus, through any python-can interface."""

import logging
import socket
from collections.abc import Iterable
from typing import Any, NamedTuple

import can

from cooperative.devices.canbus.settings import BusSettings

EXTENDED = 1 << 31  # set in the key of a frame with a 29-bit id, as in a DBC
MAX_FRAMES = 2000  # read at once: a full 1 Mbit/s bus for a fifth of a second
SILENCE = 3.0  # s after which a bus is reopened
_OLDEST_STAMP = 1.0  # s; many adapters stamp frames by a clock of their own, which tells nothing
_CLASSIC_LENGTH = 8

# What goes wrong is reported once, as a notice; the library would log it on every attempt.
logging.getLogger("can").setLevel(logging.CRITICAL)


class Frame(NamedTuple):
    time: float
    key: int
    data: bytes


def frame_of(message: can.Message, time: float) -> Frame | None:
    if message.is_error_frame or message.is_remote_frame:
        return None
    return Frame(time, message.arbitration_id | EXTENDED * message.is_extended_id, bytes(message.data))


class Bus:
    def __init__(self, settings: BusSettings) -> None:
        options: dict[str, Any] = dict(settings.options)
        if settings.bitrate is not None:
            options["bitrate"] = settings.bitrate
        if settings.interface.lower() == "socketcand":
            # Its driver retries a refused connection in a busy loop, for ten seconds.
            socket.create_connection((options["host"], options["port"]), timeout=1.0).close()
        # The profile says everything: python-can's own files and variables are not read.
        self._bus = can.Bus(settings.channel, settings.interface.lower(), ignore_config=True, **options)

    def receive(self, now: float) -> list[Frame]:
        frames = []
        for _ in range(MAX_FRAMES):
            message = self._bus.recv(0)
            if message is None:
                break
            stamp = message.timestamp
            if frame := frame_of(message, stamp if 0 <= now - stamp < _OLDEST_STAMP else now):
                frames.append(frame)
        return frames

    def send(self, frames: Iterable[Frame]) -> None:
        for _, key, data in frames:
            message = can.Message(
                arbitration_id=key & ~EXTENDED,
                is_extended_id=key >= EXTENDED,
                is_fd=len(data) > _CLASSIC_LENGTH,
                data=data,
            )
            self._bus.send(message, timeout=0.005)

    def close(self) -> None:
        self._bus.shutdown()
