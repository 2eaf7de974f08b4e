"""E5.1: safety corridors with a bound on the probability of a collision.

Each predicted box is grown by z deviations on each of its four sides, and the road is narrowed by z
deviations of our own position. A collision inside the corridors needs one of these to be exceeded at one of
the predicted instants, so by the union bound its probability is at most (number of sides) × Φ(-z). That
fixes z. Left out are objects that probably do not exist, and vehicles behind us in our lane, who keep their
own distance.
"""

from itertools import pairwise
from statistics import NormalDist

from cooperative.perception import Ego
from cooperative.stack import Setup
from cooperative.teammate import topics
from cooperative.teammate.components import Inbox, ReaderWriter
from cooperative.teammate.data.environment import (
    ObjectPolyline,
    ObjectTrack,
    Polyline,
    PolylineType,
    SafetyCorridor,
    SafetyCorridors,
)
from cooperative.teammate.enablers import condition
from cooperative.teammate.enablers.placed import Placed, place, ring, stepped_line
from cooperative.teammate.enablers.situation import INTERVAL, INTERVALS
from cooperative.teammate.settings import RiskSettings

Bounds = tuple[float, float, float, float]  # start and end along the road, right and left across it
_LIKELY = 0.5
_HORIZON = INTERVAL * INTERVALS
_BEYOND = 30.0  # m of road past what the present speed reaches: room to accelerate
_BEHIND = 20.0  # m


class RiskAssessment(ReaderWriter[SafetyCorridors]):
    reads = (topics.PREDICTION,)
    may_read = (topics.STATUS, *condition.TOPICS)
    writes = topics.CORRIDORS

    def __init__(self, setup: Setup, settings: RiskSettings) -> None:
        self._road, self._length, self._settings = setup.road, setup.profile.geometry.length, settings

    def execute(self, now: float, inbox: Inbox) -> SafetyCorridors | None:
        prediction, ego = inbox[topics.PREDICTION], inbox[topics.STATUS].ego
        if ego is None:
            return None
        road, settings, unfit = self._road, self._settings, any(condition.condition(inbox))
        bound = settings.impaired_collision_probability if unfit else settings.collision_probability
        likely = [
            track for track in prediction.object_tracks if track.objects[0].existence_probability >= _LIKELY
        ]
        paths = [(track, self._path(track, ego)) for track in likely]
        paths = [(track, path) for track, path in paths if not self._follows(path[0], ego)]
        z = -NormalDist().inv_cdf(bound / (4 * (INTERVALS + 1) * len(paths) + 2))
        extra = settings.impaired_headway * max(ego.speed, 0.0) * unfit
        swept = {
            track.id: _swept(track, path, z, extra if path[0].along > ego.along else 0.0)
            for track, path in paths
        }

        behind, end = ego.along - _BEHIND, ego.along + max(ego.speed, 0.0) * _HORIZON + _BEYOND
        inwards = z * ego.position_std + settings.impaired_edge * unfit
        edges = (
            Polyline(stepped_line(road, behind, end, lambda along: road.edges_at(along)[0] + inwards)),
            Polyline(stepped_line(road, behind, end, lambda along: road.edges_at(along)[1] - inwards)),
        )
        times = [prediction.timestamp + round(step * INTERVAL * 1000) for step in range(INTERVALS + 1)]
        corridors = tuple(
            SafetyCorridor(
                start,
                stop,
                (
                    ObjectPolyline(PolylineType.LANE_BOUNDARY, 0, edges),
                    *(
                        ObjectPolyline(PolylineType.OBJECT, key, (ring(road, *boxes[step]),))
                        for key, boxes in swept.items()
                    ),
                ),
            )
            for step, (start, stop) in enumerate(pairwise(times))
        )
        return SafetyCorridors(
            timestamp=prediction.timestamp,
            corridors=corridors,
            collision_probability=bound,
            free_ahead=self._free_ahead(ego, end, [boxes[0] for boxes in swept.values()], unfit),
        )

    def _path(self, track: ObjectTrack, ego: Ego) -> list[Placed]:
        path: list[Placed] = []
        for item in track.objects:
            path.append(
                place(self._road, item, path[-1].along + path[-1].speed * INTERVAL if path else ego.along)
            )
        return path

    def _follows(self, other: Placed, ego: Ego) -> bool:
        return (
            other.along < ego.along and abs(other.lateral - ego.lateral) < self._road.layout.lane_width * 0.6
        )

    def _free_ahead(self, ego: Ego, end: float, boxes: list[Bounds], unfit: bool) -> Polyline:
        road, front = self._road, ego.along + self._length / 2
        centre = road.lane_centre(ego.lane) if ego.lane else ego.lateral
        half = road.layout.lane_width / 2 - self._settings.impaired_edge * unfit
        in_lane = (
            box[0]
            for box in boxes
            if box[1] > front and box[2] < centre + half / 2 and box[3] > centre - half / 2
        )
        end = min([end, *in_lane])
        return ring(road, front, end, centre - half, centre + half) if end > front else Polyline(())


def _swept(track: ObjectTrack, path: list[Placed], z: float, extra_gap: float) -> list[Bounds]:
    """For each interval, the bounds around the grown boxes at its two ends."""
    grown = []
    for step, (item, placed) in enumerate(zip(track.objects, path, strict=True)):
        long, wide = item.length / 2 + z * placed.along_std, item.width / 2 + z * placed.lateral_std
        start = placed.along - long - extra_gap * step / INTERVALS
        grown.append((start, placed.along + long, placed.lateral - wide, placed.lateral + wide))
    return [(min(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), max(a[3], b[3])) for a, b in pairwise(grown)]
