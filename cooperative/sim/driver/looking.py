"""What a person sees who is asked whether the car may go on."""

import math

from cooperative.geo.angles import to_local
from cooperative.planning.team.messages import Subject
from cooperative.sim.car import Car
from cooperative.sim.lights.obeying import may_pass
from cooperative.sim.senses import Senses

SIDES = {Subject.LEFT_LANE: 1, Subject.RIGHT_LANE: -1}
_CLEAR_GAP, _CLEAR_TIME = 10.0, 4.0  # m to a vehicle in the next lane, and s of the closing speed on top
_CROSSING_GAP, _CROSSING_TIME = (
    15.0,
    8.0,
)  # m to a vehicle that comes to a junction, and s of its speed on top
_MOVING = 0.5  # m/s


def may_go(car: Car, senses: Senses, subject: Subject | None) -> bool:
    if subject in SIDES:
        return lane_is_clear(car, senses, car.lane + SIDES[subject])
    return may_pass(car, senses) and (subject is not Subject.JUNCTION or _nothing_comes(car, senses))


def lane_is_clear(car: Car, senses: Senses, lane: int) -> bool:
    """A vehicle on another route numbers its lanes otherwise, so each is placed on our road."""
    for other in senses.vehicles:
        along, lateral, heading = car.road.locate(other.box.x, other.box.y)
        if abs(lateral - car.road.lane_centre(lane)) < (car.road.layout.lane_width + other.width) / 2:
            faster = other.speed * math.cos(other.box.heading - heading) - car.speed
            closing = -faster if along > car.along else faster
            gap = abs(along - car.along) - (other.length + car.length) / 2
            if gap < _CLEAR_GAP + _CLEAR_TIME * max(closing, 0.0):
                return False
    return True


def _nothing_comes(car: Car, senses: Senses) -> bool:
    """But for those who queue behind us."""
    for other in senses.vehicles:
        box = other.box
        forward, left = to_local(car.x - box.x, car.y - box.y, box.heading)
        near = forward > 0 and math.hypot(forward, left) < _CROSSING_GAP + _CROSSING_TIME * other.speed
        if near and other.speed > _MOVING:
            along, lateral, _ = car.road.locate(box.x, box.y)
            if along > car.along or not car.road.lane_at(lateral, along):
                return False
    return True
