"""Heats drawn from formulas, so that the outputs are tested without the simulator."""

import numpy as np

from cooperative.analysis.heat import Criterion, HeatEvent, HeatResult, Shape, Trajectory, Truth

EAST, NORTH = 680_000.0, 5_705_000.0
LANE_WIDTH = 3.5
ROAD_HEADING, ROAD_RADIUS = 2.2, 9000.0


def on_road(along, lateral):
    heading = ROAD_HEADING + along / ROAD_RADIUS
    radius = ROAD_RADIUS - lateral
    x = EAST - ROAD_RADIUS * np.sin(ROAD_HEADING) + radius * np.sin(heading)
    y = NORTH + ROAD_RADIUS * np.cos(ROAD_HEADING) - radius * np.cos(heading)
    return x, y


def vehicle(id_, label, times, along, lateral, *, xy=None, length=4.0, ours=True):
    lateral = np.zeros_like(times) + lateral
    x, y = xy or on_road(along, lateral)
    speed = np.gradient(along, times)
    heading = np.arctan2(np.gradient(y), np.gradient(x))
    lane = np.round(lateral / LANE_WIDTH).astype(np.int64) + 1
    acceleration = np.gradient(speed, times)
    return Trajectory(id_, label, ours, length, 1.8, x, y, heading, speed, acceleration, along, lateral, lane)


def result(events=(), **changes):
    fields = {
        "scenario": "merge",
        "seed": 7,
        "passed": True,
        "simulated_s": 90.0,
        "wall_s": 12.3,
        "conditions": "nominal",
        "command": "coop run merge --seed 7",
        "criteria": (
            Criterion("smallest_gap", 10.42, 9.0, True, "at least", "m", "Bumper to bumper, in a lane"),
            Criterion("largest_acceleration", 1.31, 2.0, True, "at most", "m/s²", "Either way"),
        ),
        "figures": {"merge_time_s": 48.2, "frames_sent": 27012},
        "events": tuple(sorted(events, key=lambda event: event.t)),
    }
    return HeatResult(**fields | changes)


def _line(start, end, lateral):
    along = np.linspace(start, end, max(2, int((end - start) / 5)))
    return tuple(zip(*(values.tolist() for values in on_road(along, lateral)), strict=True))


def _strip(kind, start, end, right, left, label=""):
    return Shape(kind, _line(start, end, right) + _line(start, end, left)[::-1], label)


def motorway(length):
    return [
        _strip("asphalt", -700, length, -2.5, 6.0),
        *(Shape("marking", _line(-700, length, lateral)) for lateral in (-1.75, 1.75, 5.25)),
    ]


def _ease(times, start, duration):
    share = np.clip((times - start) / duration, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def merge(cars=6):
    """B cars have ids 11, 12... and A cars 31, 32...; B1 names A1 from 6 s, and A2 escapes at 30 s."""
    times = np.arange(0, 90.001, 0.04)
    vehicles, events = [], [HeatEvent(5.0, 100, "message", "mergeRequest", value=1)]
    for index in range(cars // 2):
        a, b, turn = 31 + index, 11 + index, 25 + index * 100 / cars
        base = 12 * times - index * (28 + 24 * _ease(times, 8, 30))
        lateral = LANE_WIDTH * (1 - _ease(times, turn, 6))
        vehicles.append(vehicle(a, f"A{index + 1}", times, base, lateral))
        vehicles.append(vehicle(b, f"B{index + 1}", times, base - 10 - 16 * _ease(times, 8, 15), 0.0))
        events += [
            HeatEvent(0.0, a, "state", "platooning"),
            HeatEvent(0.0, b, "state", "platooning"),
            HeatEvent(6.0, b, "message", "forwardID", other=a),
            HeatEvent(6.0, b, "state", "opening gap", "the merge was requested"),
            HeatEvent(6.1, a, "message", "backwardID", other=b),
            HeatEvent(6.1, a, "state", "waiting for its turn"),
            HeatEvent(turn - 0.2, b, "message", "mergeSafeToMerge", value=1),
            HeatEvent(turn, a, "message", "mergeFlag", value=1),
            HeatEvent(turn, a, "message", "mergeFlagHead", value=0),
            HeatEvent(turn, a, "state", "changing lane", "the gap is open"),
            HeatEvent(turn + 6, a, "state", "merged"),
            HeatEvent(turn + 6, b, "state", "platooning"),
            HeatEvent(turn + 6, b, "message", "forwardID", other=0),
        ]
    events += [
        HeatEvent(20.0, 11, "fault", "radio outage", "set by the scenario"),
        HeatEvent(21.0, 11, "health", "radar only", "no message for 1 s"),
        HeatEvent(30.0, 32, "escape", "ask again", "no answer for 3 s", other=12),
    ]
    scenery = [
        *motorway(1600),
        _strip("roadworks", 1000, 1400, 1.75, 5.25, "Roadworks"),
        _strip("bridge", 330, 345, -12, 15),
        _strip("roadside_unit", 20, 21, -7, -6),
    ]
    return result(events), Truth(times, tuple(vehicles)), scenery


def platoon(cars=8, duration=60.0):
    times = np.arange(0, duration + 0.001, 0.04)
    vehicles = tuple(
        vehicle(
            1 + index,
            f"car {index + 1}",
            times,
            22 * times + 9 * np.sin(times / 6 - index / 6) - 30 * index,
            0,
        )
        for index in range(cars)
    )
    return result(scenario="platoon"), Truth(times, vehicles), motorway(22 * duration + 300)


def intersection():
    """One car drives east and one north. At 10 s they are 30 m west and 40 m south of the crossing."""
    times = np.arange(0, 25.001, 0.04)
    flat, along = np.zeros_like(times), 8 * (times - 10)
    vehicles = (
        vehicle(1, "ours", times, along, 0, xy=(EAST + along - 30, NORTH + flat)),
        vehicle(2, "priority", times, along, 0, xy=(EAST + flat, NORTH + along - 40), ours=False),
    )

    def box(east, north):
        return tuple((EAST + x * east, NORTH + y * north) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1)))

    circle = tuple((EAST + 50 * np.cos(turn), NORTH + 50 * np.sin(turn)) for turn in np.linspace(0, 6.28, 60))
    scenery = [Shape("asphalt", box(200, 4)), Shape("asphalt", box(4, 200)), Shape("zone", circle, "Zone")]
    events = [HeatEvent(0.0, 1, "state", "approaching")]
    return result(events, scenario="intersection"), Truth(times, vehicles), scenery
