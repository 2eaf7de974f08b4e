"""Engaging needs a place in a lane, the road's direction and a road ahead. And the car stops where it ends.

A standing car with one antenna cannot know its direction. It may engage, but creeps straight until it knows,
and stops if it points the wrong way.
"""

import math
from typing import Annotated

import msgspec
from msgspec.structs import replace

from cooperative.control import Demand
from cooperative.events import Event
from cooperative.geo.geometry import Geometry
from cooperative.geo.road import Road
from cooperative.perception import Ego
from cooperative.planning import Cause, Plan, Reason
from cooperative.settings import NonNegative, Positive, Settings
from cooperative.stack.health import Level
from cooperative.stack.messages import DriverRequest

_CREEP_GAIN = 1.0  # 1/s
_ANSWER = 0.5  # s in which the pedals act; the speed that is on its way counts too
_LOOK_AHEAD = 4.0  # s before braking has to begin, from which the road's end is in the plan
_ASTRAY = 2.0  # times the heading error that bars engaging, at which an engaged car stops
_NO_DIRECTION = "the car's direction is not known yet"


class EngagingSettings(Settings, frozen=True):
    checked: bool = True  # False engages anywhere and drives on past the end, as in a recording of format 1
    most_heading_error_deg: Annotated[float, msgspec.Meta(gt=0, le=90)] = 30.0  # steered out within a lane
    creep_speed: Positive = 2.0  # m/s while the heading is not known
    longest_creep: Positive = 8.0  # m; with RTK, two tell the heading
    longest_wait: Positive = 1.0  # s for which a moving car's request waits for the heading
    end_deceleration: Positive = 1.5  # m/s² with which the car stops for the end of its road
    end_margin: NonNegative = 3.0  # m that it leaves there
    least_road: NonNegative = 5.0  # m that must be left to drive, beyond that stop


class Engagement:
    """`barred` says what is missing to engage, and is empty while engaged."""

    def __init__(
        self, road: Road, geometry: Geometry, settings: EngagingSettings, events: list[Event]
    ) -> None:
        self.barred = ""
        self._road, self._geometry, self._settings, self._events = road, geometry, settings, events
        self._asked_at: float | None = None
        self._crept = 0.0  # m, engaged and without a heading
        self._unproven = False  # it was let in without one
        self._halted = self._told_of_end = False

    def screen(self, now: float, request: DriverRequest, ego: Ego | None, engaged: bool) -> DriverRequest:
        """Takes out a request to engage that cannot be granted, and tells why."""
        if not self._settings.checked:
            return request
        self.barred = (
            "" if engaged or ego is None else obstacle(ego, self._road, self._geometry, self._settings)
        )
        if request.engage is not None:
            self._asked_at = now if request.engage else None
        if self._asked_at is None:
            return request
        if self.barred == _NO_DIRECTION and now - self._asked_at < self._settings.longest_wait:
            return replace(request, engage=None)
        self._asked_at = None
        if self.barred:
            self._events.append(Event("health", "not engaged", self.barred))
        elif not engaged:
            self._unproven, self._told_of_end = ego is None or not ego.heading_known, False
        return replace(request, engage=None if self.barred else True)

    def level(self, dt: float, ego: Ego, level: Level, engaged: bool) -> Level:
        """A stop for the wrong direction lasts until the driver has taken the car back."""
        settings, reason = self._settings, ""
        if not (engaged and settings.checked):
            self._crept, self._halted = 0.0, False
        elif ego.heading_known:
            reason = _misdirection(ego, settings.most_heading_error_deg * (1 if self._unproven else _ASTRAY))
            self._crept, self._unproven = 0.0, False
        else:
            self._crept += abs(ego.speed) * dt * self._creeps(ego)
            self._unproven = True
            if self._crept > settings.longest_creep:
                reason = f"the car's direction is still not known after {settings.longest_creep:g} m"
        if reason and not self._halted:
            self._halted = True
            self._events.append(Event("health", Level.STOPPING.value, reason))
        return Level.STOPPING if self._halted else level

    def shape(self, ego: Ego, plan: Plan) -> None:
        settings = self._settings
        room = _room(ego, self._road, self._geometry, settings)
        near = room < _stopping_distance(ego, settings) + _LOOK_AHEAD * max(ego.speed, settings.creep_speed)
        near &= settings.checked
        if near:
            plan.stop_within(room, Cause.ROAD_END, settings.end_deceleration)
        if near and not self._told_of_end:
            self._events.append(Event("health", "the road ends", f"stopping in {max(room, 0.0):.0f} m"))
        self._told_of_end |= near

    def restrain(self, ego: Ego, demand: Demand) -> Demand:
        if self._halted:
            return replace(demand, front_wheel_angle=0.0)
        if not self._creeps(ego):
            return demand
        most = _CREEP_GAIN * (self._settings.creep_speed - ego.speed - _ANSWER * max(ego.acceleration, 0.0))
        if most < demand.acceleration:
            demand = replace(demand, acceleration=most, reason=Reason(Cause.NO_HEADING, most))
        return replace(demand, front_wheel_angle=0.0)

    def _creeps(self, ego: Ego) -> bool:
        """A fast car, whose filter has only just started again, knows its heading within a few fixes."""
        slow = self._crept > 0 or abs(ego.speed) <= self._settings.creep_speed
        return self._settings.checked and slow and not ego.heading_known


def obstacle(ego: Ego, road: Road, geometry: Geometry, settings: EngagingSettings) -> str:
    """What is missing to engage, if anything."""
    half, lanes = road.layout.lane_width / 2, road.lanes_at(ego.along)
    beside = max(
        road.lane_centre(lanes[0]) - half - ego.lateral, ego.lateral - road.lane_centre(lanes[-1]) - half
    )
    beyond = max(-ego.along - geometry.length, ego.along - road.length)
    if beside > 0 or beyond > 0:
        return f"the car is not in a lane, but {math.hypot(max(beside, 0), max(beyond, 0)):.1f} m from one"
    if not ego.heading_known and abs(ego.speed) > settings.creep_speed:
        return _NO_DIRECTION
    if ego.heading_known and (reason := _misdirection(ego, settings.most_heading_error_deg)):
        return reason
    needed = _stopping_distance(ego, settings) + settings.least_road
    if (room := _room(ego, road, geometry, settings)) < needed:
        return f"there is no road ahead: {max(room, 0.0):.0f} m are left, and {needed:.0f} m are needed"
    return ""


def _misdirection(ego: Ego, most: float) -> str:
    off = abs(math.degrees(ego.heading_error))
    return f"the car points {off:.0f}° off the road's direction" * (off > most)


def _room(ego: Ego, road: Road, geometry: Geometry, settings: EngagingSettings) -> float:
    return road.length - ego.along - geometry.length / 2 - settings.end_margin


def _stopping_distance(ego: Ego, settings: EngagingSettings) -> float:
    return ego.speed**2 / (2 * settings.end_deceleration)
