"""The kinematics of passing one vehicle. Whether a gap is safe, the guard's `SafeDistances` says."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from cooperative.geo.road import Road
from cooperative.geo.sections import Side
from cooperative.perception.tracker import OVERHEAD_BEYOND
from cooperative.planning.context import Context
from cooperative.planning.exits import kerb_side
from cooperative.planning.scene import Neighbour, Scene
from cooperative.planning.team.settings import OvertakingSettings
from cooperative.safety.distances import way_to_stop
from cooperative.safety.kinematics import after

_ONCOMING = -2.0  # m/s
_STANDING = 1.0  # m/s
_STEP = 0.05  # s
_LONGEST = 25.0  # s
_CROSSING = 0.3  # of a lane change, from the vehicle's flank until the car is out of the passing lane
_STRAIGHT = 1 / 2000  # 1/m; in a tighter bend the lane leaves the beam or hides behind the vehicle
_BEND_STEP = 25  # m between the places where a bend is looked for
_LIKELY = 0.5  # the probability of existence from which a track holds the car back
_STEEPEST = 1.875  # times its mean slope, which a lane change has halfway
_IN_THE_BEAM = 0.75  # of the radar's half angle, by which the car may turn from the road
_BEARING_ERROR = 0.008  # rad, by which a radar may be misaligned; it moves a post of the rail into the lane
_DRIFT = 1.0  # m by which GNSS may be off across the lane, and that the car keeps from the asphalt's edge
_OWN_LANE = 0.6  # of a lane's width from its centre; our drift can put the vehicle ahead over the line
_STILL_OWN_LANE = 0.8  # likewise, for a vehicle that was there
_UNSEEN = 0.25  # s, after which a track only coasts


class Lead(NamedTuple):
    """The vehicle to pass, from our front bumper. A radar may give a long one several tracks."""

    gap: float  # m to its rear bumper; negative once we are beside it
    speed: float
    length: float  # m that our front bumper must gain from its rear until our rear is level with its front
    flank: float = 0.0  # m from the centre of our lane, towards the passing lane
    keys: frozenset[int] = frozenset()  # of its tracks


class Forecast(NamedTuple):
    """From now until the car is out of the passing lane again."""

    time: float
    distance: float
    speed: float  # at the end
    committed_time: float  # the part after the last chance to fall back
    committed_distance: float


class Pass:
    """A pass from `lane` by the lane beside it, away from the kerb. It remembers nothing."""

    def __init__(self, context: Context, settings: OvertakingSettings, lane: int) -> None:
        self._context, self._settings, self._distances = context, settings, context.distances
        self.side = passing_side(context.road)
        self.lane, self.passing_lane = lane, lane + self.side
        self._centre, self._lane_width = context.road.lane_centre(lane), context.road.layout.lane_width

    def out(self, lateral: float) -> float:
        """How far a place is from the centre of our lane, towards the passing lane."""
        return self.side * (lateral - self._centre)

    def in_own_lane(self, other: Neighbour, was: bool) -> bool:
        """An echo follows us across a vehicle's rear, so one that `was` there must be seen to leave."""
        reach = (_STILL_OWN_LANE if was else _OWN_LANE) * self._lane_width
        near = (
            other.lane == self.lane or abs(self.out(other.lateral)) < reach or (was and other.age > _UNSEEN)
        )
        return near and other.speed > _ONCOMING and not other.doubted

    def lead(self, tracks: Sequence[Neighbour]) -> Lead | None:
        """The rearmost of `tracks`, with those that lie on its body."""
        if not tracks:
            return None
        first = min(tracks, key=lambda track: track.rear)
        # A radar sees a part of the flank at most, so only a station's word on its length counts.
        length = first.length if first.heard else max(first.length, self._settings.assumed_length)
        parts = [track for track in tracks if track.rear < first.rear + length]
        own_length = self._context.geometry.length
        freshest = min(parts, key=lambda track: track.age)
        return Lead(
            first.rear - own_length / 2,
            freshest.speed,
            max(length, *(track.rear + track.length - first.rear for track in parts)) + own_length,
            self.out(freshest.lateral) + freshest.width / 2,
            frozenset(track.key for track in parts),
        )

    def shift_to_look(self, lead: Lead) -> float:
        """To the lane's edge, but not past the vehicle's flank, in case our position has drifted."""
        edge = (self._lane_width - self._context.geometry.width) / 2
        return max(min(edge, lead.flank), edge / 10)

    def shift_to_pass(self, lead: Lead, along: float) -> float:
        """From the centre of the passing lane: clear of the flank as it is measured, and on the asphalt."""
        half = self._context.geometry.width / 2
        edge = max(self.out(edge) for edge in self._context.road.edges_at(along))
        line = min(lead.flank + self._settings.clearance + half, edge - _DRIFT - half)
        return max(line - self._lane_width, 0.0)

    def way_out(self) -> float:
        """The length of a move in which the radar keeps the passing lane and the vehicle in its beam."""
        half_angle = math.radians(self._context.radars[0].field_of_view_deg) / 2
        return _STEEPEST * self._lane_width / (_IN_THE_BEAM * half_angle)

    def can_fall_back(self, lead: Lead, speed: float, acceleration: float, early: float = 0.0) -> bool:
        """Whether braking, begun in `early` seconds, still keeps the car behind the vehicle."""
        reaction = self._context.reaction_time + early
        gained, closing = after(max(speed - lead.speed, 0.0), max(acceleration, 0.0), reaction)
        gained += way_to_stop(closing, 0.0, self._settings.abort_deceleration)
        return lead.gap - gained > self._distances.assumptions.margin

    def may_follow(self, lead: Lead, speed: float) -> bool:
        notice = -self._distances.assumptions.sensing_time
        return lead.gap >= self._distances.to_leader(speed, lead.speed, notice)

    def way_back(self, speed: float, shift: float) -> float:
        """The length of the move home. From farther out it is longer, and no steeper."""
        return speed * self._settings.change_time * (1 + shift / self._lane_width)

    def is_past(self, lead: Lead, speed: float, time: float = 0.0) -> bool:
        """Whether the car will be a safe distance before the vehicle in `time`."""
        gap = (speed - lead.speed) * time - lead.gap - lead.length
        return speed > lead.speed and gap > self._distances.to_follower(speed, lead.speed)

    def may_return(self, lead: Lead, speed: float, shift: float) -> bool:
        """The move may begin beside the vehicle, if it uses up no more than half the clearance there."""
        line = self._lane_width + shift
        spare = line - lead.flank - (self._context.geometry.width + self._settings.clearance) / 2
        share = 0.5 - (0.5 - min(max(spare / line, 0.0), 0.5)) / _STEEPEST  # of the move, by its middle part
        return self.is_past(lead, speed, share * self.way_back(1.0, shift))

    def forecast(self, lead: Lead, speed: float, acceleration: float, top: float) -> Forecast | None:
        """None if the car would not get past in any sensible time."""
        time = distance = last_time = last_distance = 0.0
        while not self.is_past(then := lead._replace(gap=lead.gap + lead.speed * time - distance), speed):
            if time > _LONGEST:
                return None
            if self.can_fall_back(then, speed, acceleration if speed < top else 0.0):
                last_time, last_distance = time, distance
            speed = min(speed + acceleration * _STEP, max(top, speed))
            time, distance = time + _STEP, distance + speed * _STEP
        crossing = _CROSSING * self._settings.change_time
        time, distance = time + crossing, distance + speed * crossing
        return Forecast(time, distance, speed, time - last_time, distance - last_distance)

    def sees_far_enough(self, along: float, ahead: Forecast) -> bool:
        """Whether a vehicle just beyond the radar's range at the last chance to fall back would be missed."""
        if not self._context.radars:
            return False
        road, sight = self._context.road, self._context.radars[0].range
        limit = max(road.speed_limit_at(along), road.speed_limit_at(along + ahead.distance + sight))
        speed = limit if self._settings.two_way else 0.0
        return self._misses(sight - ahead.committed_distance, speed, ahead.committed_time)

    def road_allows(self, scene: Scene, ahead: Forecast) -> bool:
        road, along = self._context.road, scene.ego.along
        stretch = ahead.distance + (self._context.radars[0].range if self._context.radars else 0.0)
        return (
            road.may_change(self.lane, self.side, along, along + ahead.distance)
            and all(abs(road.curvature(along + s)) <= _STRAIGHT for s in range(0, round(stretch), _BEND_STEP))
            and not any(-(item.hazard.length or 0.0) < item.offset < stretch for item in scene.hazards)
        )

    def traffic_comes(self, scene: Scene) -> bool:
        return self._settings.two_way and any(
            other.speed < _ONCOMING and other.gap_behind < 0 and other.existence >= _LIKELY
            for other in scene.neighbours
        )

    def traffic_allows(self, scene: Scene, lead: Lead, ahead: Forecast, said_clear: bool) -> bool:
        """From afar a gantry looks like a stopped car, and keeps the car from asking.

        Once the driver has said that the lane is clear, it is left to the guard, if that can still stop the
        car from where the radar tells the two apart.
        """
        can_wait = said_clear and self._distances.to_leader(ahead.speed, 0.0, 0.0) < OVERHEAD_BEYOND
        return not any(
            self._hinders(other, scene, lead, ahead)
            for other in scene.neighbours
            if other.existence >= _LIKELY
            and other.key not in lead.keys
            and not (can_wait and other.doubted and abs(other.speed) < _STANDING)
        )

    def _hinders(self, other: Neighbour, scene: Scene, lead: Lead, ahead: Forecast) -> bool:
        distances, speed = self._distances, scene.ego.speed
        # Far away the radar's bearing is too coarse to tell the lane of oncoming traffic.
        if other.speed < _ONCOMING:
            if other.offset < 0:
                return other.clearance < 0
            return not self._misses(other.clearance - ahead.distance, -other.speed, ahead.time)
        if self._may_be_roadside(other, scene.ego.along):
            return False
        in_passing_lane = other.lane == self.passing_lane
        if other.offset < 0:
            gains = max(other.speed - speed, 0.0) * ahead.time
            return in_passing_lane and not distances.may_enter(speed, other, gains)
        on_lead = other.gap_ahead < lead.gap + lead.length - self._context.geometry.length
        if not (in_passing_lane or (other.lane == self.lane and not (other.doubted and on_lead))):
            return False
        then = replace(other, clearance=other.clearance + other.speed * ahead.time - ahead.distance)
        margin = self._settings.margin
        return not (distances.may_enter(speed, other) and distances.may_enter(ahead.speed, then, margin))

    def _misses(self, distance: float, speed: float, time: float) -> bool:
        """For an oncoming vehicle, `distance` from where the car will leave its lane in `time`."""
        enough = distance - speed * time >= self._settings.margin
        return enough and self._distances.may_cross(time, distance, speed)

    def _may_be_roadside(self, other: Neighbour, along: float) -> bool:
        """Something doubted that stands on the asphalt by less than the error of its place."""
        right, left = self._context.road.edges_at(along + other.offset)
        error = _DRIFT + _BEARING_ERROR * other.clearance
        on_the_road = right + error < other.lateral < left - error
        return not on_the_road and other.doubted and abs(other.speed) < _STANDING

    def sight_past(self, lead: Lead, own_lateral: float) -> float:
        """How far ahead the middle of the passing lane can be seen past the vehicle, on a straight road."""
        out = self.out(own_lateral)
        return lead.gap * (self._lane_width - out) / (lead.flank - out) if lead.flank > out else math.inf


def passing_side(road: Road) -> Side:
    return -kerb_side(road)
