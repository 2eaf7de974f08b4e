"""A teammate that is fed made-up statuses, on a straight road that runs east."""

from cooperative.planning import Mission
from cooperative.planning.team.messages import Cooperation
from cooperative.planning.team.modes import MODES
from cooperative.stack import Setup
from cooperative.teammate import stamp, topics
from cooperative.teammate.crew import Teammate
from cooperative.teammate.data.cockpit import CarStatus, FusedTrack
from cooperative.teammate.data.driver import DriverRawData
from cooperative.teammate.settings import TeammateSettings
from tests.builders import PROFILE, ROAD, START, ego

SETUP = Setup(station_id=101, profile=PROFILE, road=ROAD, mission=Mission(speed=20.0))


def track(offset, speed=20.0, lateral=0.0, **more):
    usual = {
        "id": round(abs(offset) * 10 + lateral),
        "station_id": None,
        "lateral_speed": 0.0,
        "acceleration": 0.0,
    }
    usual |= {"length": 4.5, "width": 1.8, "position_std": 0.15, "heard": False, "seen": True, "age": 0.0}
    usual |= {"doubted": False, "special": False}
    return FusedTrack(offset=offset, speed=speed, lateral=lateral, **usual | more)


def cooperation(sub_mode="auto-driving", **more):
    agent = "driver" if MODES[sub_mode] == "manual" else "automation"
    return Cooperation(mode=MODES[sub_mode], sub_mode=sub_mode, reason="", pedals=agent, wheel=agent, **more)


def status(t=0.0, *tracks, lateral=0.0, sub_mode="auto-driving", **more):
    usual = {"ego": ego(100 + 20 * t, lateral=lateral, time=START + t), "cooperation": cooperation(sub_mode)}
    return CarStatus(timestamp=stamp(START + t), tracks=tracks, **usual | {"path_lateral": lateral} | more)


def teammate(setup=SETUP, **settings):
    return Teammate(setup, TeammateSettings(**settings))


def face(t, opening=10.0, direction=(1.0, 0.0, 0.0), quality=0.9):
    return DriverRawData(
        timestamp=stamp(t),
        gaze_direction=direction,
        gaze_quality=quality,
        left_eye_opening=opening,
        left_eye_quality=quality,
        right_eye_opening=opening,
        right_eye_quality=quality,
    )


def stepped(*statuses, crew=None):
    """The bus, after these steps. No component may have failed."""
    crew = crew or teammate()
    for each in statuses:
        crew.step(each)
    assert [each for each in crew.health().components if each.failures] == []
    return crew.bus


def warnings(bus):
    return [notice.text for notice in bus.newest(topics.WARNINGS).notices]
