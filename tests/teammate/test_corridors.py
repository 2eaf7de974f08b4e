import numpy as np
import pytest
import shapely
from msgspec.structs import replace

from cooperative.geo.box import Box
from cooperative.geo.road import Layout, Road, Segment
from cooperative.its import Cause, Hazard
from cooperative.planning import Mission
from cooperative.planning.scene import PlacedHazard
from cooperative.teammate import topics
from cooperative.teammate.data.environment import Maneuver, PolylineType, SemanticClass
from cooperative.teammate.settings import RiskSettings
from tests.builders import FRAME, PROFILE, X0, Y0, ego
from tests.teammate.rig import SETUP, face, status, stepped, teammate, track, warnings

TRAFFIC = track(35, 18.0), track(-12, 22.0, 3.5), track(70, 15.0, 3.5, acceleration=-1.0)


def rings(corridor):
    objects = (each for each in corridor.object_polylines if each.type is PolylineType.OBJECT)
    return {each.id: shapely.Polygon([(p.x, p.y) for p in each.polylines[0].points]) for each in objects}


def bent():
    road = Road.from_segments(FRAME, X0, Y0, 0.7, [Segment(1000, 300)], Layout())
    x, y, heading = road.pose(100)
    return replace(SETUP, road=road), replace(ego(), x=x, y=y, heading=heading)


def escapes(setup, corridors, tracks, samples=4000):
    """The share of futures, drawn from the documented model, in which some body leaves its ring."""
    chance, escaped = np.random.default_rng(1), np.zeros(samples, bool)
    line = np.array([setup.road.pose(along) for along in range(400)])
    for other in tracks:
        position, speed, push, side, wander = chance.normal(
            0, [[0.15], [0.2], [0.3], [0.15], [0.12]], (5, samples)
        )
        for step, corridor in enumerate(corridors.corridors):
            ring = rings(corridor)[other.id]
            for t in (0.4 * step, 0.4 * step + 0.2, 0.4 * step + 0.4):
                mean = other.speed * t + other.acceleration * min(t, 2) * (t - min(t, 2) / 2)
                along = 100 + other.offset + mean + position + speed * t + push * t * t / 2
                lateral = other.lateral + side + wander * (1 - np.exp(-t))
                for ahead, left in ((2.25, 0.9), (2.25, -0.9), (-2.25, 0.9), (-2.25, -0.9)):
                    x, y, heading = (np.interp(along + ahead, range(400), column) for column in line.T)
                    across = lateral + left
                    escaped |= ~shapely.contains_xy(
                        ring, x - across * np.sin(heading), y + across * np.cos(heading)
                    )
    return escaped.mean()


@pytest.mark.parametrize(("setup", "own"), [(SETUP, ego()), bent()], ids=["straight", "bend"])
def test_sampled_futures_keep_to_the_stated_bound(setup, own):
    bus = stepped(status(0, *TRAFFIC, ego=own), crew=teammate(setup))
    corridors = bus.newest(topics.CORRIDORS)
    assert corridors.collision_probability == 0.01
    assert escapes(setup, corridors, TRAFFIC) <= 0.01


def test_a_looser_bound_lets_more_futures_out_and_still_holds():
    bus = stepped(status(0, *TRAFFIC), crew=teammate(risk=RiskSettings(collision_probability=0.5)))
    assert 0.01 < escapes(SETUP, bus.newest(topics.CORRIDORS), TRAFFIC) <= 0.5


def test_an_impaired_driver_gets_a_tighter_corridor():
    crew = teammate()
    fit = stepped(status(0, *TRAFFIC), crew=crew).newest(topics.CORRIDORS)
    allowed = crew.bus.newest(topics.TRAJECTORY).acceleration_limit
    for n in range(45):
        crew.bus.publish(topics.FACE, face(n / 30, 0.5))
    tight = stepped(status(1, *TRAFFIC, ego=ego()), crew=crew).newest(topics.CORRIDORS)
    assert tight.collision_probability == 0.001
    for before, after in zip(fit.corridors, tight.corridors, strict=True):
        assert all(rings(after)[key].contains_properly(ring) for key, ring in rings(before).items())
    assert crew.bus.newest(topics.TRAJECTORY).acceleration_limit < allowed
    assert crew.bus.newest(topics.ADVICE).team.impaired


@pytest.mark.parametrize("traffic", [TRAFFIC, (track(50, 0.0),), (track(25, 20.0, acceleration=-4.0),)])
def test_the_trajectory_keeps_the_body_out_of_every_ring(traffic):
    bus = stepped(status(0, *traffic))
    plan, size = bus.newest(topics.TRAJECTORY), (PROFILE.geometry.length, PROFILE.geometry.width)
    assert len(plan.trajectory) == len(plan.timestamps) == 11
    bodies = [shapely.Polygon(Box(point.x, point.y, 0.0, *size).corners()) for point in plan.trajectory]
    for step, corridor in enumerate(bus.newest(topics.CORRIDORS).corridors):
        swept = bodies[step].union(bodies[step + 1]).convex_hull
        assert not any(swept.intersects(ring) for ring in rings(corridor).values())


def test_the_limit_is_what_it_takes_to_stop_short_of_an_obstacle():
    team = stepped(status(0, track(50, 0.0))).newest(topics.ADVICE).team
    assert team.safe_path
    assert -5.5 < team.acceleration_limit <= -(20**2) / (2 * 45.6)


def test_an_obstacle_too_near_to_stop_for_leaves_no_safe_path():
    bus = stepped(status(0, track(20, 0.0)))
    assert not bus.newest(topics.ADVICE).team.safe_path
    assert warnings(bus) == ["No safe path ahead"]


@pytest.mark.parametrize(
    "other",
    [track(-10, 25.0), track(60, 0.0, doubted=True), track(0, 20.0, 3.5, position_std=1.2, seen=False)],
)
def test_a_follower_a_bridge_and_a_car_alongside_do_not_hold_the_car_back(other):
    team = stepped(status(0, other)).newest(topics.ADVICE).team
    assert (team.safe_path, team.acceleration_limit) == (True, None)


@pytest.mark.parametrize(
    ("beside", "sub_mode", "warned"),
    [
        ((track(-4, 21.0, 3.5),), "assisted", True),
        ((), "assisted", False),
        ((track(-4, 21.0, 3.5),), "manual-only", False),
    ],
)
def test_an_intention_that_leaves_the_corridor_raises_a_warning(beside, sub_mode, warned):
    bus = stepped(*(status(n / 10, *beside, lateral=0.06 * n, sub_mode=sub_mode) for n in range(11)))
    assert bus.newest(topics.INTENTION).change_left > 0.5
    assert ("Do not change to the left" in warnings(bus)) == warned


def test_objects_are_annotated_with_a_class_and_their_likeliest_manoeuvre():
    cases = {
        track(30, length=16.0, station_id=7): (SemanticClass.TRUCK, Maneuver.FOLLOW_LANE),
        track(50, lateral=3.0, lateral_speed=-0.9): (SemanticClass.CAR, Maneuver.CHANGE_LANE),
        track(70, acceleration=-2.0, special=True): (SemanticClass.EMERGENCY_VEHICLE, Maneuver.SLOW_DOWN),
        track(90, 0.0): (SemanticClass.OBSTACLE, Maneuver.STOP),
    }
    bus = stepped(status(0, *cases))
    for found, expected in zip(bus.newest(topics.ANNOTATION).annotations, cases.values(), strict=True):
        assert sum(found.allowed_maneuver_probabilities) == pytest.approx(1)
        assert (
            found.semantic_class,
            found.allowed_maneuvers[np.argmax(found.allowed_maneuver_probabilities)],
        ) == expected
    steady, cutting_in, *_ = (each.objects[-1] for each in bus.newest(topics.PREDICTION).object_tracks)
    assert (steady.position_x - X0, cutting_in.position_y - Y0) == pytest.approx((210, 0), abs=1e-3)
    assert steady.pose_motion_covariance[0][0] == pytest.approx(0.15**2 + 0.8**2 + 2.4**2)


@pytest.mark.parametrize(
    ("cause", "closed", "kind", "mode", "suggestion"),
    [
        (Cause.ROADWORKS, (1,), "platoon", "manual", "disengage"),
        (Cause.ROADWORKS, (2,), "platoon", "control-sharing", "share"),
        (Cause.ROADWORKS, (1,), "merge", None, None),
        (Cause.END_OF_QUEUE, (), "platoon", None, None),
    ],
)
def test_an_event_on_the_route_is_a_warning_and_may_suggest_a_mode(cause, closed, kind, mode, suggestion):
    hazards = (PlacedHazard(Hazard(cause, X0 + 600, Y0, closed_lanes=closed), 500.0),)
    crew = teammate(replace(SETUP, mission=Mission(kind=kind, speed=20.0)))
    bus = stepped(status(hazards=hazards), crew=crew)
    limit = bus.newest(topics.ADVICE).team.limit
    assert (limit and limit.mode, bus.newest(topics.WARNINGS).suggestion) == (mode, suggestion)
    assert " in 500 m" in warnings(bus)[0]
