"""The teammates' process, as a car's loop and a page see it."""

import itertools
import json
import socket
import time

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from cooperative.actuation import ControlCommand
from cooperative.errors import InputError
from cooperative.hmi.cockpit.host import Host, Member, Site
from cooperative.teammate import Order, topics
from cooperative.teammate.data.cockpit import Advice
from cooperative.teammate.link import Link, Shown, Switch, link_pair
from cooperative.teammate.network import ZenohBus
from cooperative.teammate.settings import TeammateSettings
from cooperative.teammate.tap import MAX_TRACKS
from tests.teammate.rig import SETUP, status, track

NOISY = """
from cooperative.teammate import Reader, topics
class Noisy(Reader):
    reads = (topics.STATUS,)
    def execute(self, now, inbox):
        print("failed" * 100)
        raise SystemExit
"""


def heard(link, kind, act):
    deadline = time.monotonic() + 120
    steps = itertools.count()
    while True:
        act(next(steps))
        for _, message in link.receive(100):
            if isinstance(message, kind):
                return message
        assert time.monotonic() < deadline, f"no {kind.__name__} came"
        time.sleep(0.05)


def test_the_process_advises_the_car_and_passes_on_pages_faults_and_other_processes(tmp_path):
    (tmp_path / "noisy.py").write_text(NOISY)
    with socket.create_server(("127.0.0.1", 0)) as free:
        endpoint = f"tcp/127.0.0.1:{free.getsockname()[1]}"
    settings = TeammateSettings(components=(f"{tmp_path / 'noisy.py'}:Noisy",), listen=(endpoint,))
    with Host([Member("A 1", SETUP, settings)], Site("127.0.0.1", 0), convoy=True) as host:
        car, address = Link(host.cars[0]), host.url.replace("http", "ws") + "socket/0"

        def drive(step):
            car.send(status(step * 0.2, control=ControlCommand(1.0, 0.5)))

        assert heard(car, Advice, drive).team.safe_path
        with pytest.raises(InvalidStatus, match="403"):
            connect(address, origin="http://127.0.0.1:1", proxy=None)
        with connect(address, proxy=None, max_queue=None) as page:
            for bad in ("{", '{"order": {"command": "fly"}}', '{"car": 3}', '{"order": {"set_speed": -1}}'):
                page.send(bad)
                assert next(m for m in map(json.loads, page) if "note" in m)["note"].startswith(
                    ("Not acc", "There is no")
                )
            order = heard(car, Order, lambda step: (drive(step), page.send('{"text": "disengage"}')))
            assert order == Order(command="disengage")
            assert heard(host.world, Shown, drive).cooperation.mode == "automation"
            assert heard(
                host.world, Switch, lambda _: page.send('{"switch": {"fault": "gnss", "on": true}}')
            ).on
        with ZenohBus("a-1", connect=[endpoint]) as bus:
            commands = bus.input(topics.CONTROL_COMMAND)

            def join(step):
                drive(step)
                if commands.newest == ControlCommand(1.0, 0.5):
                    bus.publish(topics.ORDER, Order(set_speed=3.0))

            while heard(car, Order, join).set_speed != 3.0:
                pass
            failing = [
                each.name
                for each in bus.request(topics.HEALTH, topics.Empty(), 60).components
                if each.failures
            ]
            assert failing == ["Noisy"]


def test_a_port_that_is_taken_is_one_clear_error():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="port is taken"):
        Host([Member("car", SETUP, TeammateSettings())], Site(*taken.getsockname()))


def test_the_fullest_status_fits_and_a_deaf_or_dead_teammate_never_blocks_the_car():
    ours, theirs = link_pair()
    full = status(0, *(track(n, station_id=n) for n in range(MAX_TRACKS)))
    with ours, theirs:
        link = Link(ours)
        for _ in range(1000):
            link.send(full)
        assert Link(theirs).receive(1) == [(0, full)]
        theirs.close()
        link.send(full)
        assert link.receive(1) == []
