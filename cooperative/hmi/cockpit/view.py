"""What a page is sent: the bus's newest messages, with places as metres forward and left of the car."""

from collections.abc import Iterable
from typing import Any

from cooperative.geo.angles import to_local, wrap_angle
from cooperative.hmi.cockpit.post import Post
from cooperative.hmi.cockpit.waiting import waits_for
from cooperative.perception import Ego
from cooperative.planning.team.messages import Command, Cooperation
from cooperative.planning.team.overtake import Overtake
from cooperative.teammate import topics
from cooperative.teammate.data.cockpit import CarStatus, FusedTrack
from cooperative.teammate.data.environment import Point
from cooperative.teammate.enablers.tasks import TASKS

View = dict[str, Any]
_NEVER = 1e6  # s; JSON has no infinity
_FRESH = 1.0  # s for which an enabler's drawing is shown
_SOURCES = {(True, True): "radar + V2X", (True, False): "radar", (False, True): "V2X", (False, False): "lost"}


def summary(post: Post) -> View:
    """All that the overview shows of a car."""
    status, setup = post.teammate.bus.newest(topics.STATUS), post.teammate.setup
    view: View = {"label": post.label, "age": min(post.age, _NEVER), "commandable": post.forward is not None}
    view["faults"] = None if post.switch is None else sorted(post.faults)
    if status is None or (cooperation := status.cooperation) is None:
        return view
    ego, request, tasks = status.ego, cooperation.request, TASKS[cooperation.sub_mode]
    health = setup.settings.health
    limits = {"GNSS": health.gnss_age, "radar": health.radar_age, "radio": health.radio_age}
    limits |= {"wheels": health.odometry_age, "actuators": health.interface_age}
    devices = {name: age is not None and age <= limits[name] for name, age in status.device_ages.items()}
    # A radio that has never heard anybody may just be on an empty road.
    unknown = {"radio": None} if status.device_ages.get("radio") is None else {}
    failing = [each.name for each in post.teammate.health().components if each.failing]
    table: str = "overtake" if status.manoeuvre == cooperation.overtaking else setup.mission.kind
    if table == "merge":
        closed = {lane for item in status.hazards for lane in item.hazard.closed_lanes}
        stays = ego is not None and (ego.lane not in closed if closed else ego.lane == 1)
        table = "yielding" if stays else "merging"
    lanes = setup.road.lanes_at(ego.along if ego else 0.0)
    automated = cooperation.pedals == "automation"
    return view | {
        "cooperation": cooperation,
        "tasks": tasks,
        "commands": [command for command in tasks.commands if _possible(command, cooperation)],
        "remaining": request and max(request.deadline - status.timestamp / 1000, 0.0),
        "speed": ego and ego.speed,
        "along": ego and ego.along,
        "lateral": ego and ego.lateral / setup.road.layout.lane_width - (lanes[0] - 1),
        "lanes": len(lanes),
        "set_speed": status.set_speed,
        "gap": status.gap,
        "target_gap": status.target_gap,
        "manoeuvre": status.manoeuvre if automated else "",
        "waits_for": waits_for(table, status.manoeuvre) if automated else "",
        "level": status.level,
        "devices": devices | unknown | {"enablers": not failing},
        "failing": failing,
    }


def _possible(command: Command, cooperation: Cooperation) -> bool:
    if command == "abort":
        return cooperation.sub_mode != "auto-driving" or Overtake.has(cooperation.overtaking, "abortable")
    if command == "engage" and cooperation.pedals == "automation":
        return not cooperation.automation_barred
    return command == "disengage" or not cooperation.sharing_barred


def whole(post: Post) -> View:
    bus = post.teammate.bus
    status, preferences, warnings = (
        bus.newest(topics.STATUS),
        bus.newest(topics.PREFERENCES),
        bus.newest(topics.WARNINGS),
    )
    eyes, sight, gaze = bus.newest(topics.DROWSINESS), bus.newest(topics.ATTENTION), bus.newest(topics.GAZE)
    view = summary(post) | {
        "preferences": preferences,
        "keys": preferences and preferences.key_map,
        "drowsiness": eyes and eyes.state.name,
        "attention": sight and sight.state.name,
        "gaze": gaze and gaze.observed_area.name,
        "intention": bus.newest(topics.INTENTION),
        "suggestion": warnings and warnings.suggestion,
    }
    if status is None or (ego := status.ego) is None:
        return view
    notices = [
        {"text": n.text, "severity": n.severity, "place": n.place and _local(ego, [Point(*n.place)])[0]}
        for n in (warnings.notices if warnings else ())
    ]
    return view | {"notices": notices, "scene": _scene(post, status, ego)}


def _scene(post: Post, status: CarStatus, ego: Ego) -> View:
    bus, setup, now = post.teammate.bus, post.teammate.setup, status.timestamp / 1000
    static, corridors, plan = (
        bus.newest(topics.STATIC_ENVIRONMENT),
        bus.newest(topics.CORRIDORS),
        bus.newest(topics.TRAJECTORY),
    )

    def placed(track: FusedTrack) -> View:
        x, y, heading = setup.road.pose(ego.along + track.offset, track.lateral)
        return {
            "at": _local(ego, [Point(x, y)])[0],
            "heading": wrap_angle(heading - ego.heading),
            "size": (track.length, track.width),
            "source": _SOURCES[track.seen, track.heard],
            "age": round(track.age, 2),
            "doubted": track.doubted,
            "station": track.station_id,
            "oncoming": track.speed < -1,
        }

    return {
        "size": (setup.profile.geometry.length, setup.profile.geometry.width),
        "along": ego.along,
        "markings": [_local(ego, line.points) for line in static.digital_road_map.markings] if static else [],
        "corridor": _local(ego, corridors.free_ahead.points)
        if corridors and corridors.age(now) < _FRESH
        else [],
        "trajectory": _local(ego, plan.trajectory) if plan and plan.age(now) < _FRESH else [],
        "tracks": [placed(track) for track in status.tracks],
    }


def _local(ego: Ego, points: Iterable[Point]) -> list[tuple[float, float]]:
    places = (to_local(point.x - ego.x, point.y - ego.y, ego.heading) for point in points)
    return [(round(forward, 2), round(left, 2)) for forward, left in places]
