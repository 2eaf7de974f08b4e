"""What the person at the wheel has of a car's teammate, and that teammate in simulated time."""

from typing import Protocol

from cooperative.actuation import InterfaceOutputs
from cooperative.planning.team.messages import Cooperation
from cooperative.stack import Inputs, Outputs, Setup
from cooperative.teammate import topics
from cooperative.teammate.crew import Teammate, open_bus
from cooperative.teammate.data.cockpit import Order
from cooperative.teammate.data.driver import DriverRawData
from cooperative.teammate.settings import TeammateSettings
from cooperative.teammate.tap import Tap


class Dashboard(Protocol):
    cooperation: Cooperation | None  # what the HMI shows
    watched: bool  # a real person has the HMI open, and answers in the simulated one's place

    def send(self, message: DriverRawData | Order) -> None: ...


class LocalDashboard:
    """The teammate runs between two steps, so a heat stays the same from run to run."""

    watched = False

    def __init__(self, setup: Setup, settings: TeammateSettings, label: str, place: int) -> None:
        self.cooperation: Cooperation | None = None
        self.tap, self.teammate = Tap(setup), Teammate(setup, settings, open_bus(settings, label, place))

    def send(self, message: DriverRawData | Order) -> None:
        if isinstance(message, Order):
            self.teammate.bus.publish(topics.ORDER, message)
        else:
            self.teammate.bus.publish(topics.FACE, message)

    def observe(self, now: float, inputs: Inputs, outputs: Outputs, vehicle: InterfaceOutputs) -> None:
        self.cooperation = outputs.cooperation
        self.teammate.step(self.tap.status(now, inputs, outputs, vehicle))
        for message in self.teammate.for_car():
            self.tap.put(message)
