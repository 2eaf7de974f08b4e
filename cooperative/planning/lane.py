"""Driving in a lane: where to be across the road, whom to follow, and where the road says to slow or stop.

Every planner starts from this plan and adds its manoeuvre, so no manoeuvre can forget the car ahead.
"""

import math

from cooperative.planning.context import Context
from cooperative.planning.exits import change_from, closed_lanes, roadworks
from cooperative.planning.junctions.right_of_way import RightOfWay
from cooperative.planning.lane_change import LateralPath
from cooperative.planning.lights.approach import LightApproach
from cooperative.planning.plan import PathPoint, Plan, Role, Target
from cooperative.planning.reason import Cause
from cooperative.planning.road_speed import RoadSpeed
from cooperative.planning.scene import Neighbour, PlacedHazard, Scene
from cooperative.planning.verge import Verge
from cooperative.safety.path import PROVEN, REACH, threats

_IMMINENT = 1.5  # s before a vehicle cuts in, from which it is followed like any other
_ONCOMING = -2.0  # m/s
_STANDING = 0.5  # m/s
_LONGEST_CAR = 5.0  # m
_HURRIED = 0.7  # of its usual time, which a lane change takes at least when the car speeds up in it
_PAST_THE_START = 2.0  # m
_EDGE = 0.35  # of a lane's width from its centre


class LaneDriver:
    def __init__(self, context: Context, scene: Scene) -> None:
        self._context, self._distances = context, context.distances
        self._settings = context.settings.lane
        self._road_speed = RoadSpeed(context)
        self._lights = LightApproach(context)
        self._right_of_way = RightOfWay(context)
        # A long vehicle turns its wheels farther for the same bend, and cannot turn them any faster.
        longer = math.sqrt(max(context.geometry.length / _LONGEST_CAR, 1.0))
        self._shortest_change = self._settings.shortest_change * longer
        self.lane_ends_in: float | None = None  # m to where the last plan stops for a lane's end
        self.room_to_change = math.inf  # m from the front bumper to where our lane must have been left
        self._verge = Verge(context.geometry.width)
        self.room_to_pull_out = self._settings.roadworks_margin * longer
        self._start_from(scene)

    def _start_from(self, scene: Scene) -> None:
        self.lane = scene.ego.lane or 1  # the lane that we are in, or are changing to
        self._path = LateralPath(scene.ego.lateral)
        self._shift = LateralPath(0.0)
        self.change_lane(scene, self.lane)

    def change_length(self, speed: float) -> float:
        return max(self._settings.change_time * speed, self._shortest_change)

    def change_lane(self, scene: Scene, lane: int, length: float | None = None) -> None:
        self._signal = (lane > self.lane) - (lane < self.lane)
        self.lane = lane
        goal = self._context.road.lane_centre(lane)
        length = length or self.change_length(scene.ego.speed)
        self._path.move(scene.ego.along, goal, length)
        self._change_speed = max(length / (_HURRIED * self._settings.change_time), scene.ego.speed)

    def settled(self, scene: Scene) -> bool:
        return self._path.finished(scene.ego.along)

    def roadworks(self, scene: Scene) -> PlacedHazard | None:
        """The next roadworks that we have not left behind."""
        return roadworks(scene)

    def plan(
        self, scene: Scene, speed: float, shift: float | None = None, cause: Cause = Cause.CRUISE
    ) -> Plan:
        """`shift` is how far left of the lane's centre to drive. On GNSS alone we shy from traffic."""
        ego, settings = scene.ego, self._settings
        if not scene.engaged:
            self._start_from(scene)
        if shift is None:
            shift = 0.0 if ego.sees_lane else self._shift_from_traffic(scene)
        shift = self._verge.kept_clear(scene, self._context.road.lane_centre(self.lane), shift)
        if shift != self._shift.goal:
            self._shift.move(ego.along, shift, self.change_length(ego.speed) * 0.7)
        plan = Plan(speed=speed, path=self._path_at(ego.along), targets=self._targets(scene))
        plan.set_speed(speed, cause)
        if not self.settled(scene):
            plan.turn_signal = self._signal
        works = self.roadworks(scene)
        if works is not None:
            plan.limit_speed(works.hazard.speed_limit or speed, Cause.SPEED_LIMIT)
        ahead = plan.ahead
        if plan.speed > 0 and ahead and ahead.gap_ahead < settings.platoon_reach and ahead.speed > _STANDING:
            plan.set_speed(plan.speed + settings.catch_up)
        self.lane_ends_in = self._room_in_lane(scene, works)
        if self.lane_ends_in is not None:
            plan.stop_within(self.lane_ends_in, Cause.LANE_END)
        if plan.turn_signal:
            plan.limit_speed(self._change_speed, Cause.LANE_CHANGE)
        self._road_speed.shape(scene, plan)
        self._lights.shape(scene, plan)
        self._right_of_way.shape(scene, plan)
        return plan

    def _path_at(self, along: float) -> PathPoint:
        path, shift = self._path.at(along), self._shift.at(along)
        return PathPoint(path.lateral + shift.lateral, path.slope + shift.slope, path.bend + shift.bend)

    def _shift_from_traffic(self, scene: Scene) -> float:
        # The longer reach for giving the shift up keeps the car from weaving.
        reach = self._settings.side_reach * (1.5 if self._shift.goal else 1.0)
        sides = {
            other.lane - self.lane
            for other in scene.neighbours
            if other.lane and other.clearance < reach and not other.doubted
        }
        works = self.roadworks(scene)
        if works is not None and works.offset < 2 * reach:
            sides |= {lane - self.lane for lane in closed_lanes(self._context.road, scene, works)}
        return self._settings.side_shift * ((-1 in sides) - (1 in sides))

    def _room_in_lane(self, scene: Scene, works: PlacedHazard | None) -> float | None:
        """Up to the end of a lane that we are in; of one that we are not leaving, with room to pull out."""
        road, ego = self._context.road, scene.ego
        front = ego.along + self._context.geometry.length / 2
        end = stop = math.inf
        if works is not None and self.lane in closed_lanes(road, scene, works):
            end = ego.along + works.offset
            stop = end - self.room_to_pull_out
        if road.layout.sections:
            there = road.lanes_at(ego.along)
            if ego.lane in there:
                stop = min(stop, road.lane_end(ego.lane, ego.along))
            elif self.lane not in there:
                stop = ego.along
            leave = road.lane_exit(self.lane, ego.along)
            if leave is not None and leave.along > ego.along:
                # A lane that begins late, as for a turn, is waited for where it can be entered.
                opens = change_from(road, self.lane, leave.side, ego.along, leave.along)
                opens += front - ego.along + _PAST_THE_START if opens > ego.along else -math.inf
                end = min(end, leave.along)
                stop = min(stop, max(leave.along - self.room_to_pull_out, min(opens, leave.along)))
            elif self.lane in there:
                end = min(end, road.lane_end(self.lane, ego.along))
                stop = min(stop, end - self.room_to_pull_out)
        self.room_to_change = end - front
        return None if stop == math.inf else stop - front

    def _targets(self, scene: Scene) -> list[Target]:
        """The nearest in our way from each lane, what is doubted before it, and what stands beyond it."""
        entering = {
            one.other.key: one.enters_in for one in threats(self._distances, scene.ego, scene.neighbours)
        }
        targets, lanes_taken = [], set()
        for other in reversed(scene.neighbours):
            if not 0 < other.offset < REACH:
                continue
            enters_in = entering.get(other.key)
            if other.lane in lanes_taken:
                # The vehicle that we follow may swerve around it, and leave us too little room.
                stands = other.existence >= PROVEN and abs(other.speed) < _STANDING
                if stands and self._in_our_lane(scene, other):
                    targets.append(Target(other))
            elif other.doubted:
                if enters_in == 0:
                    targets.append(Target(other, Role.DOUBTED))
            elif self._in_our_lane(scene, other) or (enters_in is not None and self._follows(other)):
                imminent = self._in_our_lane(scene, other) or (enters_in or 0.0) < _IMMINENT
                targets.append(Target(other, Role.AHEAD if imminent else Role.PARTNER))
                lanes_taken.update([other.lane] if imminent else [])
        return targets

    def _follows(self, other: Neighbour) -> bool:
        """What crosses the road or comes towards us is left to the guard."""
        return other.speed > _ONCOMING and abs(other.lateral_goal or 0.0) < math.inf and other.clearance > 0

    def _is_beside_the_lane(self, other: Neighbour) -> bool:
        """Its centre may be in our lane only by the error of our own position."""
        road = self._context.road
        return (
            not other.heard
            and abs(other.lateral - road.lane_centre(self.lane)) > road.layout.lane_width * _EDGE
        )

    def _in_our_lane(self, scene: Scene, other: Neighbour) -> bool:
        ego = scene.ego
        leaving = not self.settled(scene) and other.lane != self.lane
        if abs(other.speed) < _STANDING and (leaving or self._is_beside_the_lane(other)):
            # What stands still there matters only if the path runs into it.
            then = self._path_at(ego.along + max(other.clearance, 0.0))
            reach = (
                other.width + self._context.geometry.width
            ) / 2 + self._distances.assumptions.lateral_margin
            return abs(other.lateral - then.lateral) < reach
        return other.lane in (self.lane, ego.lane) and other.speed > _ONCOMING and not other.special
