"""Braking and standing that nothing in the truth calls for.

For each step, the truth gives the speed that a timid driver would keep, and the deceleration that is called
for. Both lean towards the car, so that what is found is needless beyond doubt.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cooperative.analysis.heat import Series, Trajectory, Truth
from cooperative.analysis.judge.ahead import Ahead, Mask, near_in_time, spells, vehicles_ahead
from cooperative.analysis.judge.course import Course, Duty, Offence
from cooperative.analysis.judge.junctions import holding_junctions, to_next_sign
from cooperative.analysis.judge.lights import holding_lights
from cooperative.geo.road import SPACING, Road

HARD_BRAKING = 2.5  # m/s²
SPEED_LOSS = 5.0  # m/s
_OVERDONE = 3.0  # times the deceleration called for, which allows for a late start and a wish for room
_REACTION = 2.0  # s for which a cause that has passed still explains braking
_FORESIGHT = 2.0  # s before a vehicle enters the path, from which it counts
_BRUSH = 0.3  # m between flanks that count as in the path
_TIMID_BRAKING = 1.0  # m/s² with which the timid driver slows for what is ahead
_TIMID_HEADWAY = 2.0  # s at least, and a second more than the scenario's
_TIMID_CORNERING = 1.5  # m/s²
_TOO_CLOSE = 3.0  # m/s² called for by a gap of nothing, falling to none at the following distance
_BEND_DISTANCES = (10.0, 20.0, 40.0, 80.0, 160.0)  # m
_STANDING = 0.3  # m/s
_STANDS_FOR = 5.0  # s; time enough to hear a signal and pull away
_FREE_WAY = 5.0  # m/s that the timid driver would reach: over 12 m more than the standstill distance
_LOOKS_FROM, _CREEPING = 5.0, 1.0  # m before a give-way line, and m/s from there on
_SLOWING = 0.2  # m/s²


class _Call(NamedTuple):
    """What one cause calls for at each step."""

    speed: Series
    deceleration: Series


def find_needless(truth: Truth, car: Trajectory, course: Course) -> Iterator[Offence]:
    duty, road = course.duties[car.id], course.roads[car.id]
    ahead = list(vehicles_ahead(truth, car, course.roads))
    calls = [
        _line(car, duty),
        *(_light(car, duty, *held) for held in holding_lights(truth, car, course)),
        _approach(car.speed, holding_junctions(truth, car, road, ahead) - duty.standstill, 0.0),
        *(_vehicle(truth, car, duty, other) for other in ahead),
    ]
    way = np.min([call.speed for call in calls], axis=0)
    passing = _bends(car, road), _sign(car, road)  # these slow a car, but do not keep it standing
    deceleration = np.max([duty.braking, *(call.deceleration for call in (*calls, *passing))], axis=0)
    # Brakes take as long to let go as to bite, so a braking test goes on slowing the car after its end.
    excused = _excused(car, duty)
    tested = near_in_time(truth, duty.braking > 0, _REACTION, 0.0)
    timid = np.where(
        excused | tested, 0.0, np.min([way, duty.speed, *(call.speed for call in passing)], axis=0)
    )
    yield from _braking(truth, car, timid, np.where(excused, np.inf, deceleration))

    in_a_lane = np.abs(car.lateral - (car.lane - 1) * road.layout.lane_width) <= road.layout.lane_width / 2
    idle = (np.abs(car.speed) < _STANDING) & (way > _FREE_WAY) & (timid > 2 * _STANDING) & (car.lane > 0)
    for spell in spells(idle & in_a_lane):
        times = truth.times[spell]
        if (lasted := times[-1] - times[0]) >= _STANDS_FOR:
            reason = f"stands for {lasted:.0f} s in lane {car.lane[spell.start]}, with a free way ahead"
            yield Offence("needless_stops", float(times[0]), car.id, reason)


def _braking(truth: Truth, car: Trajectory, timid: Series, called_for: Series) -> Iterator[Offence]:
    # The highest speed so far, brought down by whatever has since called for less.
    steps = zip(car.speed.tolist(), timid.tolist(), strict=True)
    kept = accumulate(steps, lambda kept, step: min(max(kept, step[0]), step[1]), initial=0.0)
    lost = np.array(list(kept)[1:]) - car.speed
    hard = np.zeros(len(lost), bool)
    for spell in spells(-car.acceleration > HARD_BRAKING):
        since = int(np.searchsorted(truth.times, truth.times[spell.start] - _REACTION))
        hard[spell] = -car.acceleration[spell].min() > _OVERDONE * called_for[since : spell.stop].max()
    for spell in spells(near_in_time(truth, hard | (lost > SPEED_LOSS), _REACTION, 0.0)):
        ways = [f"brakes at {-car.acceleration[spell].min():.1f} m/s²"] if hard[spell].any() else []
        ways += [f"loses {lost[spell].max():.1f} m/s"] if lost[spell].max() > SPEED_LOSS else []
        reason = " and ".join(ways) + ", and nothing calls for it"
        yield Offence("needless_braking", float(truth.times[spell.start]), car.id, reason)


def _excused(car: Trajectory, duty: Duty) -> Mask:
    """A stop that a fault began lasts until somebody engages the car again."""
    excused = duty.impaired > 0
    for spell in spells(excused | (car.acceleration < -_SLOWING) | (np.abs(car.speed) < _STANDING)):
        excused[spell] = np.maximum.accumulate(excused[spell])
    return excused


def _approach(speed: Series, room: Series, front_speed: Series | float) -> _Call:
    closing = np.maximum(speed - front_speed, 0.0)
    timid = np.sqrt(np.maximum(np.maximum(front_speed, 0.0) ** 2 + 2 * _TIMID_BRAKING * room, 0.0))
    return _Call(timid, closing**2 / (2 * np.maximum(room, 1.0)))


def _line(car: Trajectory, duty: Duty) -> _Call:
    return _approach(car.speed, duty.stop_at - car.along - car.length / 2 - duty.standstill, 0.0)


def _sign(car: Trajectory, road: Road) -> _Call:
    look = _approach(car.speed, to_next_sign(car, road) - _LOOKS_FROM, 0.0)
    return _Call(np.maximum(look.speed, _CREEPING), look.deceleration)


def _light(car: Trajectory, duty: Duty, distance: Series, wait: Series) -> _Call:
    """A timid driver stops short of it, or rolls so slowly that it is green again on arrival."""
    room = distance - duty.standstill
    stop = _approach(car.speed, room, 0.0)
    rolling = np.where(wait > 0, np.maximum(room, 0.0) / np.maximum(wait, 1e-9), np.inf)
    return _Call(np.minimum(stop.speed, rolling), stop.deceleration)


def _vehicle(truth: Truth, car: Trajectory, duty: Duty, other: Ahead) -> _Call:
    in_path = other.present & near_in_time(truth, other.present & (other.beside < _BRUSH), 0.0, _FORESIGHT)
    room, headway = other.gap - duty.standstill, max(_TIMID_HEADWAY, duty.headway + 1.0)
    timid = _approach(car.speed, room - headway * np.maximum(other.speed, 0.0), other.speed).speed
    # Its braking counts in full within the timid driver's distance, and fades beyond.
    its_braking = other.deceleration * np.minimum(headway * car.speed / np.maximum(room, 1.0), 1.0)
    too_close = _TOO_CLOSE * np.clip(
        1 - other.gap / (duty.standstill + duty.headway * np.abs(car.speed)), 0, 1
    )
    deceleration = _approach(car.speed, room, other.speed).deceleration + its_braking + too_close
    held_back_for = in_path | (other.present & (duty.making_room > 0))
    return _Call(np.where(held_back_for, timid, np.inf), np.where(in_path, deceleration, 0.0))


def _bends(car: Trajectory, road: Road) -> _Call:
    places = np.arange(len(road.headings)) * SPACING
    curvature = np.maximum(np.abs(np.gradient(road.headings, SPACING)), 1e-9)
    limits = [road.speed_limit_at(along) for along in (places.tolist() if road.layout.sections else [0.0])]
    squared = np.minimum(_TIMID_CORNERING / curvature, np.square(limits))
    # At each place, the speed from which every later bend can be slowed for.
    braked = 2 * _TIMID_BRAKING * places
    approach = np.minimum.accumulate((squared + braked)[::-1])[::-1] - braked
    timid = np.min(
        [np.interp(car.along + car.speed * t, places, approach) for t in (0.0, _FORESIGHT)], axis=0
    )
    needed = [(car.speed**2 - np.interp(car.along + d, places, squared)) / (2 * d) for d in _BEND_DISTANCES]
    return _Call(np.sqrt(np.maximum(timid, 0.0)), np.max(needed, axis=0))
