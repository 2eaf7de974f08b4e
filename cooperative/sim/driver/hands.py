"""How the person drives by hand: by eye, with the car's own pedals, wheel and stalks."""

import math

from cooperative.actuation import Blinker, DriverControls
from cooperative.geo.angles import to_local
from cooperative.sim.car import Car
from cooperative.sim.idm import Idm
from cooperative.sim.lights.obeying import Obeying
from cooperative.sim.senses import Senses, gap_between

_IDM = Idm(standstill=8.0, headway=1.3, pull=1.2)
_SIDEWAYS = 2.0  # m/s²
_SIGNS = 450.0  # m before roadworks from which they are signposted
_STOP_SHORT = 20.0  # m
_SIGNAL_TIME, _CHANGE_TIME = 1.2, 5.0  # s
_SHORTEST_CHANGE = 18.0  # m
_ACCEPTED_GAP = 12.0  # m, and two seconds of the closing speed
_BEND_TIME = 3.0  # s ahead that a bend is slowed for
_GAZE_TIME, _NEAREST_GAZE = 1.0, 6.0  # s and m ahead, where the person aims
_BLINKERS = {0: Blinker.OFF, 1: Blinker.LEFT, -1: Blinker.RIGHT}


class Hands:
    """Lives for as long as the person steers."""

    def __init__(self, car: Car) -> None:
        self._car, self._obeying = car, Obeying(car)
        self._head_for(car.lane or 1)
        self.signalling_since: float | None = None
        self.side = 0  # that the person signals to: 1 left, -1 right

    def _head_for(self, lane: int) -> None:
        car, self._lane = self._car, lane
        self._from_along, self._from_lateral = car.along, car.lateral
        self._change_length = max(_CHANGE_TIME * car.speed, _SHORTEST_CHANGE)

    def _line(self, along: float) -> float:
        """Where across the road the person means to be."""
        done = min((along - self._from_along) / self._change_length, 1.0)
        shift = self._car.road.lane_centre(self._lane) - self._from_lateral
        return self._from_lateral + shift * (1 - math.cos(math.pi * done)) / 2

    def steer(self, senses: Senses) -> None:
        car = self._car
        if car.along >= self._from_along + self._change_length or car.speed < 1:
            self.side = (
                senses.signs.way_out(self._lane) if senses.signs.roadworks - car.along <= _SIGNS else 0
            )
            if not self.side:
                self.signalling_since = None
            elif self.signalling_since is None:
                self.signalling_since = senses.t
            elif senses.t - self.signalling_since > _SIGNAL_TIME and self._fits(
                senses, self._lane + self.side
            ):
                self._head_for(self._lane + self.side)
        # Pure pursuit: the arc from the rear axle through the point that the person looks at.
        aim = car.along + max(_GAZE_TIME * car.speed, _NEAREST_GAZE)
        x, y, _ = car.road.pose(aim, self._line(aim))
        forward, left = to_local(x - car.x, y - car.y, car.heading)
        forward += car.plant.geometry.centre_to_rear_axle
        car.plant.driver.steering_wheel_angle = car.plant.wheel_for(2 * left / (forward**2 + left**2))
        car.plant.driver.controls = DriverControls(blinker=_BLINKERS[self.side])

    def _fits(self, senses: Senses, lane: int) -> bool:
        car = self._car
        return all(
            car.gap_to(other) > _ACCEPTED_GAP + 2 * max(car.speed - other.speed, 0.0)
            if other.along > car.along
            else gap_between(other, car) > _ACCEPTED_GAP + 2 * max(other.speed - car.speed, 0.0)
            for other in senses.vehicles
            if other.lane == lane
        )

    def work_pedals(self, senses: Senses) -> None:
        car, signs = self._car, senses.signs
        bend = max(abs(car.road.curvature(car.along + car.speed * _BEND_TIME * n / 3)) for n in range(4))
        wish = car.entrant.mission.speed if car.set_speed is None else car.set_speed
        speed = min(wish, signs.speed_limit, math.sqrt(_SIDEWAYS / max(bend, 1e-6))) if signs.started else 0.0
        ahead = [
            (car.gap_to(other), other.speed)
            for other in senses.vehicles
            if other.along > car.along
            and other.lane in (self._lane, car.lane)
            and other.road.layout == car.road.layout
        ]
        if signs.way_out(self._lane):
            ahead.append((signs.roadworks - car.along - _STOP_SHORT, 0.0))
        wanted = min(max(0.6 * (speed - car.speed), -_IDM.pull), _IDM.pull)
        wanted = min([wanted, *(_IDM.follow(car.speed, gap, front_speed) for gap, front_speed in ahead)])
        wanted = min(wanted, self._obeying.acceleration(senses))
        driver = car.plant.driver
        driver.accelerator, driver.brake = car.plant.pedals_for(wanted if car.brake is None else -car.brake)
