"""Captures in which everything is known: cars on a road that runs north from one place."""

import io
import math

from pyproj import Geod

from cooperative.analysis.capture import Capture
from cooperative.analysis.traffic import analyze_capture
from cooperative.geo.its_time import generation_delta_time
from cooperative.its import ActionId, Iclcm, Platoon
from cooperative.its.messages.cam import VehicleMotion
from cooperative.its.messages.common import Position
from tests.analysis.capture.files import pcap
from tests.its.support import LATITUDE, LONGITUDE, NOW, cam, denm, frame_of

_EARTH = Geod(ellps="WGS84")


def car(station, t, north=0.0, east=0.0, speed=10.0, bearing=0.0, clock=0.0, delay=0.0, **packet):
    """A record: the CAM of a car 4 m long, whose front bumper is at that place."""
    longitude, latitude, _ = _EARTH.fwd(
        LONGITUDE, LATITUDE, math.degrees(math.atan2(east, north)), math.hypot(east, north)
    )
    message = cam(
        station_id=station,
        generation_delta_time=generation_delta_time(NOW + t + clock),
        position=Position(latitude=latitude, longitude=longitude),
        high_frequency=VehicleMotion(bearing=bearing, speed=speed, length=4.0, width=1.8, acceleration=0.0),
    )
    return NOW + t + delay, frame_of(message, NOW + t + clock, **packet)


def ticks(seconds, rate=10):
    return [step / rate for step in range(round(seconds * rate))]


def merge(without=(), silent_from=math.inf, seconds=20):
    """Car 1 merges between 2 and 3, then car 4. Steps are left out by their time, and 3 can fall silent."""
    script = [
        (1, 100, "merge_request", True),
        (2, 3, "forward_id", 1),
        (2, 1, "head", True),
        (3, 1, "backward_id", 3),
        (6, 3, "safe_to_merge", True),
        (7, 1, "merging", True),
        (9, 1, "lane", 1),
        (9, 1, "head", False),
        (10, 4, "head", True),
        (12, 4, "merging", True),
        (14, 4, "platoon", Platoon.B),
    ]
    records = [(NOW, frame_of(denm(station_id=100, action_id=ActionId(100, 1))))]
    for t in ticks(seconds):
        for station, north, lane in ((100, 0, None), (2, 60, 1), (1, 40, 2), (3, 20, 1), (4, 0, 2)):
            if station == 3 and t >= silent_from:
                continue
            state = {"lane": lane, "platoon": {None: Platoon.NONE, 1: Platoon.B, 2: Platoon.A}[lane]}
            state |= {
                name: value
                for at, who, name, value in script
                if who == station and at <= t and at not in without
            }
            records.append((NOW + t, frame_of(Iclcm(station_id=station, **state), NOW + t)))
            if lane:
                records.append(car(station, t, north + 10 * t, 3.5 * (1 - state["lane"])))
    return records


def analyse(records, link=1, **options):
    return analyze_capture(Capture([io.BytesIO(pcap(records, link))]), **options)
