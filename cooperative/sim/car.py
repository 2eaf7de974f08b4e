"""One of our cars: a body with sensors, and the stack and vehicle interface that drive it."""

import random
from collections.abc import Sequence

from msgspec.structs import replace

from cooperative.actuation import Blinker, CarFeedback, StateReport, VehicleInterface
from cooperative.files.plugins import load_class
from cooperative.perception import WheelSpeeds
from cooperative.sim.driver.dashboard import Dashboard, LocalDashboard
from cooperative.sim.entrant import FIRST_ID, Entrant
from cooperative.sim.gnss import Gnss
from cooperative.sim.lane_camera import SimulatedLaneCamera
from cooperative.sim.object_sensor import ObjectSensors
from cooperative.sim.plant import Plant
from cooperative.sim.radar import Radars
from cooperative.sim.senses import Senses
from cooperative.sim.vehicle import Vehicle
from cooperative.stack import DriverRequest, Inputs, Outputs, Stack

_SIDES = {Blinker.LEFT: 1, Blinker.RIGHT: -1}
_LONGEST_CAR = 8.0  # m; CommonRoad has no truck with a mass
_BODY = 30.0  # m that two centres may lie farther apart than a radar and the face that it sees


def _plant_class(entrant: Entrant) -> type[Plant]:
    if entrant.plant == "commonroad" and entrant.length <= _LONGEST_CAR:
        from cooperative.sim.plant.commonroad import CommonRoadPlant  # an extra

        return CommonRoadPlant
    return Plant


class Car(Vehicle):
    """The hardware alone. A subclass works its pedals and wheel, by setting `signals`."""

    ours = True
    _blinks_to = 0
    dashboard: Dashboard | None = None

    def __init__(self, entrant: Entrant, rng: random.Random) -> None:
        super().__init__(entrant)
        profile = entrant.profile
        self.plant = _plant_class(entrant)(
            profile.geometry,
            profile.actuation,
            self.x,
            self.y,
            self.heading,
            self.speed,
            load=entrant.load,
            deviation=entrant.deviation,
        )
        self.sight = max([self.sight, *(mount.range + _BODY for mount in profile.sensors.mounts)])
        self.gnss, self.radars = Gnss(self, rng), Radars(self, rng)
        self.object_sensors = ObjectSensors(self, profile.sensors.object_sensors, rng)
        self.lane_camera = SimulatedLaneCamera(self, rng)
        self.signals = (
            VehicleInterface(profile.actuation).step(0.0, self.plant.feedback(), None, None).signals
        )
        self._rng = rng

    def read_wheels(self, now: float) -> tuple[WheelSpeeds, CarFeedback]:
        """A wheel that stands still reads exactly zero."""
        noise, gauss = self.sensors.wheel_speed_std if self.speed else 0.0, self._rng.gauss
        left, right = self.plant.wheel_speeds()
        left, right = left + gauss(0, noise), right + gauss(0, noise)
        feedback = replace(self.plant.feedback(), speed=(left + right) / 2)
        steering = self.entrant.profile.actuation.steering
        angle = steering.path_angle(feedback.steering_wheel_angle, feedback.speed)
        return WheelSpeeds(now, left, right, front_wheel_angle=angle), feedback

    def move(self, dt: float) -> None:
        plant = self.plant
        plant.slope = self.slope
        plant.advance(dt, self.signals)
        self.x, self.y, self.heading, self.speed = plant.x, plant.y, plant.heading, plant.speed
        self.acceleration, self.yaw_rate = plant.acceleration, plant.yaw_rate
        self.along, self.lateral, _ = self.road.locate(plant.x, plant.y, self.along + plant.speed * dt)
        # A blinker that is still on after the line means the lane just entered, and not the one beyond it.
        side = _SIDES.get(plant.blinker, 0)
        if side != self._blinks_to or not side:
            self.goal_lane, self._blinks_to = self.lane + side, side


class StackCar(Car):
    """Its stack gets encoded frames and noisy measurements, and nothing else of the world."""

    def __init__(self, entrant: Entrant, rng: random.Random) -> None:
        super().__init__(entrant, rng)
        planner, controller = (name and load_class(name) for name in (entrant.planner, entrant.controller))
        self.stack = Stack(entrant.setup, planner or None, controller or None)
        self.interface = VehicleInterface(entrant.profile.actuation)
        self.outputs = Outputs()
        self.team: LocalDashboard | None = None
        if entrant.teammate is not None:
            self.team = LocalDashboard(entrant.setup, entrant.teammate, entrant.label, entrant.id - FIRST_ID)
        self.dashboard = self.team
        self._report: StateReport | None = None

    def request(self) -> DriverRequest:
        """The driver engages as soon as the stack is ready, once."""
        return DriverRequest(
            engage=True if self.outputs.control is None else None,
            set_speed=self.set_speed,
            set_speed_rate=self.set_speed_rate,
            brake=self.brake,
            station_id=self.pseudonym,
            go_ahead=self.go_ahead,
            platoon=self.platoon_request,
        )

    def think(self, senses: Senses, frames: Sequence[bytes]) -> Sequence[bytes]:
        now = senses.now + self.sensors.clock_offset
        wheels, feedback = self.read_wheels(now)
        inputs = Inputs(
            frames=tuple(frames),
            fix=self.gnss.read(senses.t, now),
            wheels=wheels if self.sensors.wheels else None,
            scans=self.radars.scan(senses),
            objects=self.object_sensors.scan(senses),
            lane_lines=self.lane_camera.read(senses),
            report=self._report,
            busy_ratio=self.busy_ratio,
            request=self.team.tap.request(now, self.request()) if self.team else self.request(),
        )
        outputs = self.outputs = self.stack.step(now, inputs)
        actuated = self.interface.step(now, feedback, outputs.control, outputs.state)
        self.signals, self._report = actuated.signals, actuated.report
        if self.team:
            self.team.observe(now, inputs, outputs, actuated)
        self.events += outputs.events
        return outputs.frames
