"""Whether the lane beside the car is known, and how a car with a forward radar alone can get to know it.

Such a radar sees the next lane only from some 25 m on. So the car needs a witness behind it, or it drops back
until the place that it wants is in the beam, and then moves up into the stretch that it has just seen empty.
"""

import math
from collections.abc import Iterable, Sequence

from cooperative.perception.lanes import WITNESS_REACH, Lanes, LaneSurvey
from cooperative.planning.context import Context
from cooperative.planning.scene import Neighbour, Scene

_SAMPLING = 4.0  # m by which a known stretch may fall short of its lane's start
_BLIND_SPOT = 10.0  # m behind the car's centre, in the next lane


class Lookout:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._survey: LaneSurvey | None = None
        self._lanes = Lanes()
        views, width = (
            [mount.placed(0.0, 0.0, 0.0) for mount in context.radars],
            context.road.layout.lane_width,
        )
        self._sees = {
            side: any(view.covers(-_BLIND_SPOT, side * width) for view in views) for side in (-1, 1)
        }

    def observe(self, scene: Scene) -> None:
        self._scene, self._lanes = scene, scene.lanes or self._surveyed(scene)

    @property
    def limit_is_kept(self) -> bool:
        """Otherwise a stretch that has left the beam proves nothing: anybody may have caught up with it."""
        return not self._lanes.unequipped

    def _surveyed(self, scene: Scene) -> Lanes:
        """For a scene that a program has put together itself, and that says nothing of the lanes."""
        context, ego = self._context, scene.ego
        self._survey = self._survey or LaneSurvey(context.road, context.geometry.length)
        views = [mount.placed(ego.x, ego.y, ego.heading) for mount in context.radars if scene.all_radars_live]
        return self._survey.survey(ego, scene.neighbours, views, context.settings.merge.speed)

    @property
    def traffic_speed(self) -> float:
        return self._lanes.traffic_speed

    def sees_beside(self, scene: Scene, side: int) -> bool:
        return scene.all_radars_live and self._sees[side]

    @staticmethod
    def witnessed(lane: int, behind: Neighbour | None) -> bool:
        return (
            behind is not None and behind.witness and behind.lane == lane and behind.clearance < WITNESS_REACH
        )

    def nothing_hidden(self, lane: int, traffic: Iterable[Neighbour]) -> bool:
        ego = self._scene.ego
        if (known := self._lanes.next_known(ego, lane)) is None or known[0] > 0:
            return False
        # What may have come from behind since the survey has not got past a vehicle in that stretch.
        in_lane, (start, end) = [other for other in traffic if other.lane == lane], known
        surveyed = start - self.traffic_speed * (ego.time - self._lanes.time)
        sees = self.sees_beside(self._scene, 1 if lane > ego.lane else -1)
        if any(surveyed < other.offset < 0 for other in in_lane):
            start = surveyed
        elif sees and lane not in self._context.road.lanes_at(ego.along + surveyed - _SAMPLING):
            start = -math.inf  # the lane begins there, and what comes towards it is among `traffic`
        elif not (self.limit_is_kept or sees):
            return False
        return self._context.distances.clear_of_unknown(ego.speed, (start, end), self.traffic_speed, in_lane)

    def room_to_move_up(self, lane: int, speed: float, in_front: Sequence[Neighbour]) -> float:
        """The metres to spare behind `in_front`, once we are in the stretch that the radar has seen."""
        if (known := self._lanes.next_known(self._scene.ego, lane)) is None:
            return -math.inf
        context = self._context
        extra, behind = (
            context.settings.merge.extra_gap,
            context.distances.to_follower(speed, self.traffic_speed),
        )
        distance = known[0] + context.geometry.length / 2 + behind + extra
        spare = (other.gap_ahead - self._following_gap(other, speed) - extra for other in in_front)
        return min(spare, default=math.inf) - distance

    def _following_gap(self, other: Neighbour, speed: float) -> float:
        spacing = self._context.spacing
        silent = max(spacing.headway, self._context.radar_only_headway)
        return spacing.standstill + (silent if other.iclcm is None else spacing.headway) * speed
