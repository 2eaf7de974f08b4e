"""Attaches a teammate to a live drive, or to a replay."""

import math
import socket
from contextlib import ExitStack

from msgspec.structs import replace

from cooperative.actuation import ControlCommand, Mode, Odometry, StateCommand
from cooperative.hmi.cockpit.host import Site
from cooperative.hmi.cockpit.post import Post
from cooperative.planning.team.messages import Agent, Cooperation, CooperationMode
from cooperative.runtime.drive import Drive
from cooperative.stack import Inputs, Outputs, Setup
from cooperative.teammate.crew import Teammate, open_bus
from cooperative.teammate.data.cockpit import Advice, Order
from cooperative.teammate.link import Link
from cooperative.teammate.settings import TeammateSettings
from cooperative.teammate.tap import Tap

_A_STEP = 32  # messages that one step takes from the teammate


def attach(drive: Drive, end: socket.socket) -> None:
    """`end` leads to the teammates' process. What comes from there is part of a step's recorded inputs."""
    tap, link = Tap(drive.stack.setup), Link(end)

    def amend(now: float, inputs: Inputs) -> Inputs:
        for _, message in link.receive(_A_STEP):
            if isinstance(message, Advice | Order | ControlCommand | StateCommand):
                tap.put(message)
        return replace(inputs, request=tap.request(now, inputs.request))

    def observe(now: float, inputs: Inputs, outputs: Outputs) -> None:
        link.send(tap.status(now, inputs, outputs, drive.vehicle.outputs if drive.vehicle else None))

    drive.amend = amend
    drive.subscribe(observe, backlog=2)


class Onlooker:
    """A consumer for a replay. The enablers run, but neither change what the stack does nor learn from it."""

    def __init__(
        self, setup: Setup, settings: TeammateSettings, site: Site | None, opened: ExitStack
    ) -> None:
        teammate = Teammate(setup, replace(settings, driver=None), open_bus(settings))
        opened.callback(teammate.close)
        self._tap, self.post = Tap(setup), Post(f"station {setup.station_id}", teammate)
        self._engaged, self._wheelbase = False, setup.profile.geometry.wheelbase
        self.url: str | None = None
        if site is not None:
            from cooperative.hmi.cockpit.app import make_app
            from cooperative.hmi.server import WebServer

            self.url = opened.enter_context(WebServer(make_app([self.post]), *site)).url

    def __call__(self, now: float, inputs: Inputs, outputs: Outputs) -> None:
        self._engaged = self._engaged if inputs.report is None else inputs.report.mode == Mode.AUTONOMOUS
        if outputs.cooperation is None:
            agent: Agent = "automation" if self._engaged else "driver"
            cooperation = Cooperation(
                mode=CooperationMode.AUTOMATION if self._engaged else CooperationMode.MANUAL,
                sub_mode="auto-driving" if self._engaged else "assisted",
                reason="by the vehicle interface's report",
                pedals=agent,
                wheel=agent,
            )
            outputs = replace(outputs, cooperation=cooperation)
        status = self._tap.status(now, inputs, outputs, None)
        if status.ego is not None:
            angle = math.atan(self._wheelbase * status.ego.yaw_rate / max(status.ego.speed, 1.0))
            status = replace(status, odometry=Odometry(now, status.ego.speed, angle))
        self.post.step(status)
