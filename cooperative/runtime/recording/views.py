"""A step, drawn for Foxglove's 3D and map panels: the car, its tracks, the lanes and the plan."""

import math
from collections.abc import Iterable, Iterator

import msgspec

from cooperative.geo.markings import marking_at, markings_between
from cooperative.planning import Neighbour, Plan, Scene
from cooperative.runtime.recording import foxglove as fox
from cooperative.stack import Setup

TRANSFORM, POSITION, MAP = "/view/transform", "/view/position", "/view/map"
CAR, TRACKS, LANES, PLAN = "/view/car", "/view/tracks", "/view/lanes", "/view/plan"
TOPICS: dict[str, type[fox.Message]] = {
    TRANSFORM: fox.FrameTransform,
    POSITION: fox.LocationFix,
    MAP: fox.GeoJSON,
    **dict.fromkeys((CAR, TRACKS, LANES, PLAN), fox.SceneUpdate),
}
_WORLD, _CAR = "map", "car"  # the frames
_OURS, _HEARD, _SEEN = fox.Color(0.12, 0.4, 0.76), fox.Color(0.2, 0.65, 0.35), fox.Color(0.95, 0.6, 0.1)
_PAINT, _STOP, _LABEL = fox.Color(0.6, 0.6, 0.6), fox.Color(0.85, 0.15, 0.15), fox.Color(1.0, 1.0, 1.0)
_HEIGHT = 1.5  # m; no sensor tells it
_BEHIND, _AHEAD, _STEP = 60, 240, 6  # m of lanes
_PLAN_TIME, _PLAN_POINTS = 3.0, 10  # s ahead
_LANES_EVERY = 1.0  # s


class Views:
    def __init__(self, setup: Setup) -> None:
        self._road, self._geometry = setup.road, setup.profile.geometry
        # The panel draws in single precision, in which a UTM northing has steps of half a metre.
        self._east, self._north, _ = setup.road.pose(0.0)
        self._lanes_at = -math.inf

    def transform(self, scene: Scene) -> fox.FrameTransform:
        ego = scene.ego
        return fox.FrameTransform(
            fox.Time.of(scene.now), _WORLD, _CAR, self._point(ego.x, ego.y), fox.Quaternion.of(ego.heading)
        )

    def of(self, scene: Scene, plan: Plan) -> Iterator[tuple[str, fox.Message]]:
        ego, geometry, stamp = scene.ego, self._geometry, fox.Time.of(scene.now)
        variance = ego.position_std**2
        covariance = (variance, 0.0, 0.0, 0.0, variance, 0.0, 0.0, 0.0, 0.0)
        yield POSITION, fox.LocationFix(stamp, _CAR, *self._road.frame.to_geodetic(ego.x, ego.y), covariance)

        def update(topic: str, entity: fox.SceneEntity) -> tuple[str, fox.Message]:
            return topic, fox.SceneUpdate([entity])

        body = fox.Cube(
            fox.Pose(fox.Vector(z=_HEIGHT / 2)), fox.Vector(geometry.length, geometry.width, _HEIGHT), _OURS
        )
        label = fox.Text(fox.Pose(fox.Vector(z=2 * _HEIGHT)), plan.state, _LABEL)
        yield update(
            CAR, fox.SceneEntity(timestamp=stamp, frame_id=_CAR, id="car", cubes=[body], texts=[label])
        )
        cubes, texts = [self._box(n) for n in scene.neighbours], [self._label(n) for n in scene.neighbours]
        yield update(
            TRACKS, fox.SceneEntity(timestamp=stamp, frame_id=_WORLD, id="tracks", cubes=cubes, texts=texts)
        )
        yield update(
            PLAN, fox.SceneEntity(timestamp=stamp, frame_id=_WORLD, id="plan", lines=self._plan(scene, plan))
        )
        if not 0 <= scene.now - self._lanes_at < _LANES_EVERY:
            self._lanes_at, edges = scene.now, self._edges(ego.along)
            lines = [self._line(edge, _PAINT, 0.15) for edge in edges]
            yield update(LANES, fox.SceneEntity(timestamp=stamp, frame_id=_WORLD, id="lanes", lines=lines))
            yield MAP, self._map(edges, scene.neighbours)

    def _point(self, x: float, y: float, z: float = 0.0) -> fox.Vector:
        return fox.Vector(round(x - self._east, 3), round(y - self._north, 3), z)

    def _line(self, places: Iterable[tuple[float, float]], color: fox.Color, thickness: float) -> fox.Line:
        return fox.Line([self._point(*place) for place in places], color, thickness)

    def _box(self, other: Neighbour) -> fox.Cube:
        pose = fox.Pose(self._point(other.x, other.y, _HEIGHT / 2), fox.Quaternion.of(other.heading))
        color = _SEEN if other.station_id is None else _HEARD
        return fox.Cube(pose, fox.Vector(other.length, other.width, _HEIGHT), color)

    def _label(self, other: Neighbour) -> fox.Text:
        return fox.Text(fox.Pose(self._point(other.x, other.y, 2 * _HEIGHT)), _name(other), _LABEL)

    def _plan(self, scene: Scene, plan: Plan) -> list[fox.Line]:
        """The path as the plan has it now, carried on for a few seconds, and a line to stop at."""
        road, ego, path, front = self._road, scene.ego, plan.path, self._geometry.length / 2
        reach = front + min(
            max(ego.speed, 1.0) * _PLAN_TIME, math.inf if plan.stop_in is None else plan.stop_in
        )
        ways = (reach * index / _PLAN_POINTS for index in range(_PLAN_POINTS + 1))
        lines = [
            self._line(
                (road.pose(ego.along + way, path.lateral + path.slope * way)[:2] for way in ways), _OURS, 0.4
            )
        ]
        if plan.stop_in is not None:
            half, along = road.layout.lane_width / 2, ego.along + front + plan.stop_in
            lines.append(
                self._line((road.pose(along, path.lateral + side)[:2] for side in (-half, half)), _STOP, 0.4)
            )
        return lines

    def _edges(self, along: float) -> list[list[tuple[float, float]]]:
        road = self._road
        alongs = [min(max(round(along) + way, 0.0), road.length) for way in range(-_BEHIND, _AHEAD, _STEP)]
        return [
            [road.pose(at, marking_at(road, at, number))[:2] for at in dict.fromkeys(alongs)]
            for number in markings_between(road, alongs[0], alongs[-1])
        ]

    def _map(self, edges: list[list[tuple[float, float]]], neighbours: list[Neighbour]) -> fox.GeoJSON:
        def place(x: float, y: float) -> list[float]:
            return [round(degrees, 7) for degrees in reversed(self._road.frame.to_geodetic(x, y))]

        shapes: list[tuple[str, str, object]] = [
            (
                "lanes",
                "MultiLineString",
                [[place(*at) for at in edge[::2]] for edge in edges if len(edge) > 2],
            )
        ]
        shapes += [(_name(other), "Point", place(other.x, other.y)) for other in neighbours]
        features = [
            {
                "type": "Feature",
                "properties": {"name": name},
                "geometry": {"type": kind, "coordinates": places},
            }
            for name, kind, places in shapes
        ]
        return fox.GeoJSON(msgspec.json.encode({"type": "FeatureCollection", "features": features}).decode())


def _name(other: Neighbour) -> str:
    who = f"track {other.key}" if other.station_id is None else f"station {other.station_id}"
    return f"{who}, {other.speed * 3.6:.0f} km/h"
