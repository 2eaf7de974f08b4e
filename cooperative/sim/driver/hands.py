"""How the person drives by hand: on the truth, with the car's own pedals, wheel and stalks."""

import math
from typing import TYPE_CHECKING

from cooperative.actuation import Blinker, DriverControls
from cooperative.actuation.speed import pedal_for
from cooperative.control.steering import front_wheel_angle
from cooperative.geo.angles import wrap_angle
from cooperative.perception import Ego
from cooperative.planning.lane_change import LateralPath
from cooperative.sim.car import Car

if TYPE_CHECKING:
    from cooperative.sim.world import World

_PULL, _COMFORT, _SIDEWAYS = 1.2, 1.8, 2.0  # m/s²
_STANDSTILL, _HEADWAY = 8.0, 1.3  # m, s
_SIGNS = 450.0  # m before roadworks from which they are signposted
_STOP_SHORT = 20.0  # m
_SIGNAL_TIME, _CHANGE_TIME = 1.2, 5.0  # s
_ACCEPTED_GAP = 12.0  # m, and two seconds of the closing speed
_BEND_TIME = 3.0  # s ahead that a bend is slowed for


class Hands:
    """Lives for as long as the person steers."""

    def __init__(self, car: Car) -> None:
        self._car, self._lane = car, car.lane or 1
        self._path = LateralPath(car.lateral)
        self._move()
        self.signalling_since: float | None = None

    def _move(self) -> None:
        car = self._car
        self._path.move(car.along, car.road.lane_centre(self._lane), max(_CHANGE_TIME * car.speed, 18.0))

    def steer(self, world: "World") -> None:
        car, profile = self._car, self._car.entrant.profile
        if self._path.finished(car.along) or car.speed < 1:
            if self._lane == 1 or world.stage.roadworks - car.along > _SIGNS:
                self.signalling_since = None
            elif self.signalling_since is None:
                self.signalling_since = world.t
            elif world.t - self.signalling_since > _SIGNAL_TIME and self._fits(world, self._lane - 1):
                self._lane -= 1
                self._move()
        error = wrap_angle(car.heading - car.road.pose(car.along)[2])
        own = Ego(
            0.0, car.x, car.y, car.heading, car.speed, 0.0, 0.0, 0.0, car.along, car.lateral, error, car.lane
        )
        angle = front_wheel_angle(own, self._path.at(car.along), car.road, profile.geometry)
        car.plant.driver.steering_wheel_angle = angle * profile.actuation.steering.ratio
        blinker = Blinker.OFF if self.signalling_since is None else Blinker.RIGHT
        car.plant.driver.controls = DriverControls(blinker=blinker)

    def _fits(self, world: "World", lane: int) -> bool:
        car = self._car
        pairs = ((car, v) if v.along > car.along else (v, car) for v in world.vehicles if v.lane == lane)
        return all(
            back is front or back.gap_to(front) > _ACCEPTED_GAP + 2 * max(back.speed - front.speed, 0.0)
            for back, front in pairs
        )

    def work_pedals(self, world: "World") -> None:
        car, stage = self._car, world.stage
        bend = max(abs(car.road.curvature(car.along + car.speed * _BEND_TIME * n / 3)) for n in range(4))
        wish = car.entrant.mission.speed if car.set_speed is None else car.set_speed
        speed = min(wish, stage.speed_limit, math.sqrt(_SIDEWAYS / max(bend, 1e-6))) if stage.started else 0.0
        ahead = [
            (car.gap_to(other), other.speed)
            for other in world.vehicles
            if other.along > car.along
            and other.lane in (self._lane, car.lane)
            and other.road.layout == car.road.layout
        ]
        if self._lane > 1:
            ahead.append((stage.roadworks - car.along - _STOP_SHORT, 0.0))
        wanted = min(max(0.6 * (speed - car.speed), -_PULL), _PULL)
        for gap, other_speed in ahead:  # the intelligent driver model, in its IDM+ form
            closing = car.speed * (car.speed - other_speed) / (2 * math.sqrt(_PULL * _COMFORT))
            needed = _STANDSTILL + max(_HEADWAY * car.speed + closing, 0.0)
            wanted = min(wanted, _PULL * (1 - (needed / max(gap, 0.1)) ** 2))
        actuation = car.entrant.profile.actuation
        push = wanted + actuation.drivetrain.resistance(car.speed, 1.0) if car.brake is None else -car.brake
        pedal = pedal_for(actuation, push, car.speed)
        car.plant.driver.accelerator, car.plant.driver.brake = max(pedal, 0.0), max(-pedal, 0.0)
