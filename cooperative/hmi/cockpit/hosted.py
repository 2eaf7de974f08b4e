"""The teammates' process, as `Host` starts it. It reads its brief, says "ready", and ends with its input."""

import gc
import os
import pickle
import selectors
import socket
import sys
import threading
from contextlib import ExitStack
from functools import partial

from cooperative.errors import InputError
from cooperative.hmi.cockpit.host import Brief, Member
from cooperative.hmi.cockpit.post import Post
from cooperative.teammate import topics
from cooperative.teammate.crew import Teammate, open_bus
from cooperative.teammate.data.cockpit import CarStatus, Order
from cooperative.teammate.data.driver import DriverRawData
from cooperative.teammate.link import Link, Shown, Switch

_NICENESS = 5  # the cars' loops come first
_BATCH = 256


class _Car:
    def __init__(self, number: int, member: Member, link: Link, world: Link | None) -> None:
        self._number, self.link, self._world = number, link, world
        self._lock = threading.Lock()
        teammate = Teammate(
            member.setup, member.settings, open_bus(member.settings, member.label, member.place)
        )
        teammate.go_live()
        switch = None if world is None else partial(world.send, car=number)
        self.post = Post(member.label, teammate, self._forward, switch)

    def _forward(self) -> None:
        with self._lock:  # a page's order goes out from the server's thread
            for message in self.post.teammate.for_car():
                self.link.send(message)

    def step(self) -> None:
        """If the enablers have fallen behind, they skip to the newest step."""
        for _, status in self.link.receive(_BATCH)[-1:]:
            if isinstance(status, CarStatus):
                self.post.step(status)
                self._forward()
                if self._world is not None:
                    self._world.send(Shown(status.cooperation, self.post.viewers > 0), self._number)

    def hear_world(self, message: object) -> None:
        post = self.post
        if isinstance(message, DriverRawData):
            post.teammate.bus.publish(topics.FACE, message)
        elif isinstance(message, Order):
            post.order(message)
        elif isinstance(message, Switch):
            post.faults = post.faults | {message.fault} if message.on else post.faults - {message.fault}


def _serve(cars: list[_Car], world: Link | None) -> None:
    selector = selectors.DefaultSelector()
    selector.register(sys.stdin, selectors.EVENT_READ)
    for car in cars:
        selector.register(car.link.socket, selectors.EVENT_READ, car)
    if world is not None:
        selector.register(world.socket, selectors.EVENT_READ, world)
    while True:
        for key, _ in selector.select():
            if key.data is None:
                return
            if isinstance(key.data, _Car):
                key.data.step()
            else:
                for number, message in key.data.receive(_BATCH):
                    cars[number].hear_world(message)


def main() -> None:
    brief: Brief = pickle.load(sys.stdin.buffer)
    # Whatever a component prints must not pass for our answer, nor fill a pipe that nobody reads.
    answer = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(2, 1)
    world = None if brief.world_end is None else Link(socket.socket(fileno=brief.world_end))
    with ExitStack() as opened:
        cars, url = [], ""
        try:
            for number, (member, end) in enumerate(zip(brief.members, brief.car_ends, strict=True)):
                cars.append(_Car(number, member, Link(socket.socket(fileno=end)), world))
                opened.callback(_close, cars[-1].post.teammate)
            if brief.site is not None:
                from cooperative.hmi.cockpit.app import make_app
                from cooperative.hmi.server import WebServer

                url = opened.enter_context(WebServer(make_app([car.post for car in cars]), *brief.site)).url
        except InputError as error:
            print("failed", *str(error).splitlines(), file=answer, flush=True)
            return
        gc.freeze()
        os.nice(_NICENESS)
        print("ready", url, file=answer, flush=True)
        _serve(cars, world)


def _close(teammate: Teammate) -> None:
    try:
        teammate.close()
    except InputError as error:
        print(f"coop: {error}", file=sys.stderr)


if __name__ == "__main__":
    main()
