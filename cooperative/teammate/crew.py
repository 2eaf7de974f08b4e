"""One car's teammate: its bus, the built-in enablers, and the components that the settings add."""

import re
from pathlib import Path
from typing import Any

from cooperative.errors import InputError
from cooperative.files.plugins import find_class
from cooperative.stack import Setup
from cooperative.teammate import topics
from cooperative.teammate.bus import Bus, Input, Topic
from cooperative.teammate.components import Component, ComponentSet
from cooperative.teammate.data.cockpit import CarStatus
from cooperative.teammate.enablers import lane_change
from cooperative.teammate.enablers.advice import Adviser, Warner
from cooperative.teammate.enablers.attention import AttentionMonitor, DistractionMonitor, GazeMonitor
from cooperative.teammate.enablers.drowsiness import DrowsinessMonitor
from cooperative.teammate.enablers.environment import DynamicModel, StaticModel
from cooperative.teammate.enablers.intention import IntentionLearning, IntentionRecognition
from cooperative.teammate.enablers.risk import RiskAssessment
from cooperative.teammate.enablers.route import RouteWatch
from cooperative.teammate.enablers.situation import Annotator, Predictor
from cooperative.teammate.enablers.tasks import TaskModel
from cooperative.teammate.enablers.trajectory import TrajectoryPlanner
from cooperative.teammate.preferences import Preferences, load_preferences, store_preferences
from cooperative.teammate.settings import TeammateSettings
from cooperative.teammate.smartdata import SmartDataPublisher
from cooperative.teammate.tap import ForCar

_ORDERS = 8  # that are kept between two steps


class Teammate:
    """The car's statuses step it. The same statuses give the same advice, until `go_live`."""

    def __init__(self, setup: Setup, settings: TeammateSettings, bus: Bus | None = None) -> None:
        self.setup, self.bus = setup, bus or Bus()
        self._folder = None if settings.driver is None else Path(settings.driver)
        self._now, self._live = 0.0, False
        road, model = setup.road, self._folder and self._folder / lane_change.FILE_NAME
        self._learning = [IntentionLearning(road, model)] if model else []
        self.bus.publish(
            topics.PREFERENCES, load_preferences(self._folder) if self._folder else Preferences()
        )
        monitors = DrowsinessMonitor(), GazeMonitor(), AttentionMonitor(), DistractionMonitor()
        self._others = [
            ComponentSet(self.bus, monitors),
            ComponentSet(self.bus, [SmartDataPublisher(setup, self.bus)]),
            *(_added(self.bus, name) for name in settings.components),
        ]
        self._enablers = ComponentSet(
            self.bus,
            [
                RouteWatch(setup),
                StaticModel(setup),
                DynamicModel(setup),
                Annotator(road),
                Predictor(road),
                RiskAssessment(setup, settings.risk),
                TrajectoryPlanner(setup),
                Adviser(road),
                IntentionRecognition(road, model),
                *self._learning,
                TaskModel(),
                Warner(road),
            ],
        )
        wanted: list[Topic[Any]] = [topics.ADVICE]
        if setup.profile.external_planner:
            wanted += [topics.EXTERNAL_CONTROL, topics.EXTERNAL_STATE]
        self._for_car: list[Input[Any]] = [
            self.bus.input(topics.ORDER, _ORDERS),
            *map(self.bus.input, wanted),
        ]
        self.bus.serve(topics.HEALTH, lambda _: self.health())

    def go_live(self) -> None:
        """Gives the driver monitors and each added component a thread, so that none can hold up another."""
        self._live = True
        for components in self._others:
            components.start(lambda: self._now)

    def step(self, status: CarStatus) -> None:
        bus, self._now = self.bus, status.timestamp / 1000
        bus.publish(topics.STATUS, status)
        vehicle: tuple[tuple[Topic[Any], object], ...] = (
            (topics.CONTROL_COMMAND, status.control),
            (topics.STATE_COMMAND, status.state),
            (topics.STATE_REPORT, status.report),
            (topics.ODOMETRY, status.odometry),
        )
        for topic, message in vehicle:
            if message is not None:
                bus.publish(topic, message)
        for components in () if self._live else self._others:
            components.step(self._now)
        self._enablers.step(self._now)

    def for_car(self) -> list[ForCar]:
        """What has been published for the car since the last call."""
        return [message for opened in self._for_car for message in opened.drain()]

    def prefer(self, preferences: Preferences) -> None:
        """They hold at once, even if they then cannot be stored."""
        self.bus.publish(topics.PREFERENCES, preferences)
        if self._folder is not None:
            store_preferences(self._folder, preferences)

    def health(self) -> topics.Health:
        return topics.Health(tuple(h for each in (self._enablers, *self._others) for h in each.health()))

    def close(self) -> None:
        for components in self._others:
            components.stop(timeout=0.2)
        self.bus.close()
        for learning in self._learning:
            learning.store()


def open_bus(settings: TeammateSettings, car: str = "car", place: int = 0) -> Bus:
    """The car in `place` listens that many ports higher, so that all of a heat's cars can."""
    if not settings.listen:
        return Bus()
    from cooperative.teammate.network import ZenohBus, check_endpoint

    for endpoint in settings.listen:
        check_endpoint(endpoint, settings.remote)
    parts = [endpoint.rpartition(":") for endpoint in settings.listen]
    listen = [f"{host}:{int(port) + place}" for host, _, port in parts]
    own = [topic for topic in topics.ALL if topic not in topics.OPEN]
    return ZenohBus(re.sub(r"[^a-z0-9_-]", "-", car.lower()), listen=listen, remote=settings.remote, own=own)


def _added(bus: Bus, reference: str) -> ComponentSet:
    kind = find_class(reference)
    if not issubclass(kind, Component):
        raise InputError(f"{reference}: this is no component; derive it from Reader, Writer or ReaderWriter")
    try:
        return ComponentSet(bus, [kind()])
    except Exception as error:  # whatever the user's class does wrong
        raise InputError(f"{reference}: cannot start it ({type(error).__name__}: {error})") from None
