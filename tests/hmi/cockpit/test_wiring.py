"""How a teammate is joined to a drive, a convoy and a replay, without a clock."""

from contextlib import ExitStack, nullcontext
from types import SimpleNamespace

import pytest

from cooperative.cli.hmi_options import site
from cooperative.errors import InputError
from cooperative.runtime.teamwork import Onlooker, attach
from cooperative.sim import load_scenario
from cooperative.sim.convoy import team
from cooperative.sim.convoy.mishaps import Mishap
from cooperative.sim.world import World
from cooperative.stack import DriverRequest, Inputs, Outputs
from cooperative.teammate import Order, topics
from cooperative.teammate.link import Link, Switch, link_pair
from cooperative.teammate.settings import TeammateSettings
from tests.teammate.rig import SETUP


def test_a_drive_gets_orders_in_its_inputs_and_tells_each_step():
    consumers = []
    drive = SimpleNamespace(stack=SimpleNamespace(setup=SETUP), vehicle=None)
    drive.subscribe = lambda consumer, backlog: consumers.append(consumer)
    ours, theirs = link_pair()
    with ours, theirs:
        attach(drive, ours)
        Link(theirs).send(Order(command="share"))
        inputs = drive.amend(5.0, Inputs(request=DriverRequest(set_speed=9.0)))
        assert (inputs.request.team.command, inputs.request.set_speed) == ("share", 9.0)
        consumers[0](5.0, inputs, Outputs())
        assert [status.timestamp for _, status in Link(theirs).receive(9)] == [5000]


def test_the_overviews_switches_strike_their_car_and_say_what_holds(monkeypatch):
    world, mishaps = World(load_scenario("drowsy-driver"), 1), []
    world.step()
    ours, theirs = link_pair()
    with ours, theirs, ExitStack() as opened:
        host, page = SimpleNamespace(world=Link(ours), cars=[ours, ours]), Link(theirs)
        monkeypatch.setattr(team, "Host", lambda *_, **__: nullcontext(host))
        crew = team.Team([SimpleNamespace(car=car) for car in world.vehicles], None, mishaps.append, opened)
        for fault, on in (("radar", True), ("freeze", True), ("radar", False)):
            page.send(Switch(fault, on), 1)
            crew.exchange(world)
            world.faults.step(world.t)
            assert page.receive(9) == [(1, Switch(fault, on))]
            assert [car.sensors.radar for car in world.vehicles] == [True, not on]
        assert mishaps == [Mishap("D2", "freeze", 0.04, 2.04)]


def test_a_replay_runs_the_enablers_on_a_log_without_modes_and_takes_no_command():
    world = World(load_scenario("cut-in", ["cars=2"]), 1)
    car = world.vehicles[0]
    with ExitStack() as opened:
        onlooker = Onlooker(car.stack.setup, TeammateSettings(), None, opened)
        for _ in range(10):
            world.step()
            onlooker(world.now, Inputs(), car.outputs)
        assert onlooker.post.teammate.bus.newest(topics.TRAJECTORY).trajectory
        assert onlooker.post.order(Order(command="engage")) == "A replay takes no commands."


def test_the_page_is_on_loopback_unless_told_otherwise():
    assert site(True, None, None).host == site(True, "9000", None).host == "127.0.0.1"
    with pytest.raises(InputError, match="add --hmi"):
        site(False, "9000", None)
