"""What a page is sent: the bus's newest messages, with places as metres forward and left of the car."""

from collections.abc import Iterable, Sequence
from typing import Any

from cooperative.geo.angles import to_local, wrap_angle
from cooperative.hmi.cockpit import wording
from cooperative.hmi.cockpit.post import Post
from cooperative.hmi.cockpit.strip import strip
from cooperative.hmi.cockpit.telling import Names, convoy_names, name, station_of, told
from cooperative.perception import Ego
from cooperative.planning.membership.settings import PlatoonRequest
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


def overview(posts: Sequence[Post]) -> View:
    names = convoy_names(posts)
    return {"cars": [summary(post, names) for post in posts], "strip": strip(posts)}


def summary(post: Post, names: Names) -> View:
    """All that the overview shows of a car."""
    status, setup = post.teammate.bus.newest(topics.STATUS), post.teammate.setup
    view: View = {"label": post.label, "age": min(post.age, _NEVER), "commandable": post.forward is not None}
    view["name"] = name(station_of(post), names)
    view["faults"] = None if post.switch is None else sorted(post.faults)
    if status is None or (cooperation := status.cooperation) is None:
        return view
    ego, request, tasks = status.ego, cooperation.request, TASKS[cooperation.sub_mode]
    health = setup.settings.health
    limits = {"GNSS": health.gnss_age, "radar": health.radar_age, "radio": health.radio_age}
    limits |= {"wheels": health.odometry_age, "actuators": health.interface_age}
    devices = {each: age is not None and age <= limits[each] for each, age in status.device_ages.items()}
    # A radio that has never heard anybody may just be on an empty road.
    unknown = {"radio": None} if status.device_ages.get("radio") is None else {}
    failing = [each.name for each in post.teammate.health().components if each.failing]
    words = told(status, cooperation, names)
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
        "waits_for": words["doing"]["detail"],
        "level": status.level,
        "devices": devices | unknown | {"enablers": not failing},
        "failing": failing,
        "words": words,
        "time": status.timestamp / 1000,
        "elapsed": (status.timestamp - (post.first_stamp or status.timestamp)) / 1000,
        "speed_limit": status.speed_limit,
        "light": status.light,
        "platoon_requests": _platoon_requests(post, status) if cooperation.sub_mode == "auto-driving" else [],
    }


def _platoon_requests(post: Post, status: CarStatus) -> list[PlatoonRequest]:
    """Those that the car would take. A leader may be looking for a platoon or not, so it is offered both."""
    setup, ego = post.teammate.setup, status.ego
    if ego is None or setup.mission.kind == "intersection":
        return []
    state, lanes = status.platoon.state if status.platoon else "off", setup.road.lanes_at(ego.along)
    offered: dict[PlatoonRequest, bool] = {
        "join-left": ego.lane + 1 in lanes and state != "entering",
        "join": state in ("off", "leading", "leaving", "left"),
        "join-right": ego.lane - 1 in lanes and state != "entering",
        "lead": True,
        "leave": state not in ("off", "leaving", "left"),
    }
    return [request for request, possible in offered.items() if possible]


def _possible(command: Command, cooperation: Cooperation) -> bool:
    if command == "abort":
        return cooperation.sub_mode != "auto-driving" or Overtake.has(cooperation.overtaking, "abortable")
    if command == "engage" and cooperation.pedals == "automation":
        return not cooperation.automation_barred
    return command == "disengage" or not cooperation.sharing_barred


def whole(post: Post, names: Names) -> View:
    bus = post.teammate.bus
    status, preferences, warnings = (
        bus.newest(topics.STATUS),
        bus.newest(topics.PREFERENCES),
        bus.newest(topics.WARNINGS),
    )
    eyes, sight, gaze = bus.newest(topics.DROWSINESS), bus.newest(topics.ATTENTION), bus.newest(topics.GAZE)
    states = (wording.DRIVER.get(each.state.name) for each in (eyes, sight) if each is not None)
    view = summary(post, names) | {
        "driver": ", ".join(filter(None, states)).capitalize(),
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
    return view | {"notices": notices, "scene": _scene(post, status, ego, names)}


def _scene(post: Post, status: CarStatus, ego: Ego, names: Names) -> View:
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
            "name": None if track.station_id is None else name(track.station_id, names),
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
