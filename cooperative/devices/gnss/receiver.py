"""Opens a GNSS source. `receive` never blocks, and raises when the source is gone."""

import socket
from collections import deque
from pathlib import Path
from typing import Protocol

import serial

from cooperative.devices.address import parse_address
from cooperative.devices.gnss.gpsd import WATCH, GpsdParser
from cooperative.devices.gnss.nmea import NmeaParser
from cooperative.devices.gnss.solution import GnssSettings, Solution, within_a_day
from cooperative.errors import InputError
from cooperative.files.text import read_bytes, read_text

SILENCE = 3.0  # s after which a receiver is reopened; even without a fix it talks every second
MAX_LOG_BYTES = 200_000_000
_CHUNK = 16_384  # bytes read in one step: more than any receiver sends in a second
_LONGEST_LINE = 16_384
_LONGEST_PAUSE = 2.0  # s, in a file that is played
_SPLICE = 0.1  # s put in place of a longer pause, or of a step back in time


class Receiver(Protocol):
    @property
    def bad(self) -> int:
        """How many lines could not be read."""

    def receive(self, now: float) -> list[Solution]: ...
    def close(self) -> None: ...


class _Stream:
    def __init__(self, parser: NmeaParser | GpsdParser) -> None:
        self._parser = parser
        self._rest = b""

    @property
    def bad(self) -> int:
        return self._parser.bad

    def _read(self) -> bytes:
        raise NotImplementedError

    def receive(self, now: float) -> list[Solution]:
        *lines, rest = (self._rest + self._read()).replace(b"\r", b"\n").split(b"\n")
        self._rest = rest[-_LONGEST_LINE:]
        return [solution for line in lines if line for solution in self._parser.line(line)]


class _Serial(_Stream):
    def __init__(self, settings: GnssSettings) -> None:
        super().__init__(NmeaParser())
        self._port = serial.Serial(settings.path, settings.baud, timeout=0)

    def _read(self) -> bytes:
        return bytes(self._port.read(_CHUNK))

    def close(self) -> None:
        self._port.close()


class _Tcp(_Stream):
    def __init__(self, settings: GnssSettings) -> None:
        super().__init__(GpsdParser() if settings.source == "gpsd" else NmeaParser())
        self._socket = socket.create_connection(parse_address(settings.address), timeout=2.0)
        if settings.source == "gpsd":
            self._socket.sendall(WATCH)
        self._socket.setblocking(False)

    def _read(self) -> bytes:
        try:
            data = self._socket.recv(_CHUNK)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionError("the server closed the connection")
        return data

    def close(self) -> None:
        self._socket.close()


class _Playback:
    """Plays a file at the pace at which it was recorded. At its end it falls silent, and so is reopened."""

    def __init__(self, path: str) -> None:
        solutions, self.bad = read_nmea(path)
        self._waiting: deque[tuple[float, Solution]] = deque()
        self._began: float | None = None
        due, last = 0.0, None
        for solution in solutions:
            if solution.time_of_day is not None:
                pause = 0.0 if last is None else within_a_day(solution.time_of_day - last)
                due, last = due + (pause if 0 <= pause <= _LONGEST_PAUSE else _SPLICE), solution.time_of_day
            self._waiting.append((due, solution))

    def receive(self, now: float) -> list[Solution]:
        self._began = now if self._began is None else self._began
        due = []
        while self._waiting and self._waiting[0][0] <= now - self._began:
            due.append(self._waiting.popleft()[1])
        return due

    def close(self) -> None:
        self._waiting.clear()


def read_nmea(path: Path | str) -> tuple[list[Solution], int]:
    """A log's solutions, and the number of its bad sentences."""
    try:
        data = read_text(path, MAX_LOG_BYTES).encode()
    except InputError as error:
        if "binary" not in str(error):
            raise
        data = read_bytes(Path(path), MAX_LOG_BYTES)  # receivers put their own protocol between the sentences
    parser = NmeaParser()
    solutions = [solution for line in data.splitlines() for solution in parser.line(line)] + parser.flush()
    if not solutions:
        raise InputError(f"{path}: found no GGA, RMC, GNS or GLL sentence with a good checksum; give NMEA")
    return solutions, parser.bad


def open_receiver(settings: GnssSettings) -> Receiver:
    if settings.source == "file":
        return _Playback(settings.path)
    return _Serial(settings) if settings.source == "serial" else _Tcp(settings)
