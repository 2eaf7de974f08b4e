"""Scenes on a straight two-lane road that runs east, so that `along` is x and `lateral` is y."""

from cooperative.files.profiles import load_profile
from cooperative.geo.road import Layout, Road, Segment
from cooperative.geo.utm import UtmFrame
from cooperative.perception import Ego
from cooperative.planning import Context, Mission, Neighbour, Scene

FRAME = UtmFrame(31)
X0, Y0 = 680_000.0, 5_700_000.0
START = 1_464_429_600.0
PROFILE = load_profile("citroen-c4")
LENGTH = PROFILE.geometry.length


def straight(**layout):
    return Road.from_segments(FRAME, X0, Y0, 0.0, [Segment(4000)], Layout(**layout))


ROAD = straight()


def ego(along=100.0, speed=20.0, lateral=0.0, time=START, acceleration=0.0, heading=0.0):
    lane = ROAD.lane_at(lateral)
    x, y = X0 + along, Y0 + lateral
    return Ego(time, x, y, heading, speed, 0.0, acceleration, 0.05, along, lateral, heading, lane)


def neighbour(offset, speed=20.0, lane=1, key=1, **more):
    known = {"lateral": ROAD.lane_centre(lane), "seen": True, "length": LENGTH} | more
    return Neighbour(key=key, offset=offset, clearance=abs(offset) - LENGTH, lane=lane, speed=speed, **known)


def scene(own, *neighbours, station_id=101, **more):
    ordered = sorted(neighbours, key=lambda other: -other.offset)
    return Scene(now=own.time, station_id=station_id, ego=own, neighbours=ordered, **more)


def context(mission=None, profile=PROFILE, road=ROAD, **more):
    return Context(
        road=road,
        mission=mission or Mission(speed=20.0),
        geometry=profile.geometry,
        radars=profile.sensors.radars,
        reaction_time=0.5,
        **more,
    )
