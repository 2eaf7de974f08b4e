"""Starts the teammates' process. Enablers, added components, the bus and the pages all run there.

So they share no interpreter with a step: whatever they do, the car's loop only sends and polls a socket.
"""

import pickle
import socket
import subprocess
import sys
from collections.abc import Sequence
from typing import NamedTuple, Self

from cooperative.errors import InputError
from cooperative.stack import Setup
from cooperative.teammate.link import Link, link_pair
from cooperative.teammate.settings import TeammateSettings

_ENDING = 5.0  # s


class Member(NamedTuple):
    label: str
    setup: Setup
    settings: TeammateSettings
    place: int = 0  # among the cars of a heat


class Site(NamedTuple):
    """Where the pages are served."""

    host: str
    port: int
    token: str | None = None


class Brief(NamedTuple):
    members: Sequence[Member]
    site: Site | None
    car_ends: Sequence[int]  # file descriptors
    world_end: int | None


class Host:
    """Returns once all is running. The process ends with `close`, or with ours."""

    def __init__(self, members: Sequence[Member], site: Site | None, convoy: bool = False) -> None:
        pairs = [link_pair() for _ in range(len(members) + convoy)]
        self._ends = [ours for ours, _ in pairs]
        self.cars: list[socket.socket] = self._ends[: len(members)]
        self.world = Link(self._ends[-1]) if convoy else None
        theirs = [end.fileno() for _, end in pairs]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "cooperative.hmi.cockpit.hosted"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=theirs,
            process_group=0,  # Ctrl-C is for us, and we end it in good order
        )
        assert self._process.stdin is not None and self._process.stdout is not None
        try:
            pickle.dump(
                Brief(members, site, theirs[: len(members)], theirs[-1] if convoy else None),
                self._process.stdin,
            )
            self._process.stdin.flush()
            word, _, rest = self._process.stdout.readline().decode().rstrip("\n").partition(" ")
            if word != "ready":
                raise InputError(rest or "the teammate's process ended as it started; see the lines above")
        except BaseException:
            self.close()
            raise
        finally:
            for _, end in pairs:
                end.close()
        self.url = rest or None
        self.pid = self._process.pid

    def close(self) -> None:
        try:
            self._process.communicate(timeout=_ENDING)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        for end in self._ends:
            end.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
