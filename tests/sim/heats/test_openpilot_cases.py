"""The longitudinal cases that openpilot tests itself with, for one car and a vehicle without a radio."""

import pytest

LENGTH = 4.26  # of both cars


def ahead(gap, speed, **more):
    return {"label": "other", "driver": "scripted", "position": gap + LENGTH, "speed": speed} | more


def stopping(deceleration):
    return ahead(35.0, 20.0, script=[{"at": 5.0, "speed": 0.0, "acceleration": deceleration}])


# Our speed, the other vehicle, the hardest braking allowed, and our speed at the end.
CASES = {
    "stopped car 120 m ahead": (25.0, ahead(120.0, 0.0), 3.5, 0.0),
    "stopped car 90 m ahead": (20.0, ahead(90.0, 0.0), 3.5, 0.0),
    # 70 m and 50 m are left when it is seen: openpilot's limit of 3.5 m/s² cannot stop in either.
    "stopped car 120 m ahead, seen after 2 s": (25.0, ahead(120.0, 0.0, hidden_until=2.0), 8.0, 0.0),
    "stopped car 90 m ahead, seen after 2 s": (20.0, ahead(90.0, 0.0, hidden_until=2.0), 8.0, 0.0),
    "lead stops at 1 m/s²": (20.0, stopping(1.0), 2.0, 0.0),
    "lead stops at 2 m/s²": (20.0, stopping(2.0), 3.5, 0.0),
    "lead stops at 3 m/s²": (20.0, stopping(3.0), 3.5, 0.0),
    "slower car cuts in": (20.0, ahead(50.0, 15.0, lane=2, script=[{"at": 0.0, "lane": 1}]), 2.0, 15.0),
}


def follow(heat, speeds, other, duration, hardest=2.0):
    judge = {"collisions": 0, "smallest_gap": 3.0, "largest_acceleration": hardest}
    tables = {"platoon": {"speeds": speeds}, "vehicles": [other], "judge": judge}
    return heat("cut-in", cars=2, duration=duration, fleet={"length": [LENGTH, LENGTH]}, **tables)


@pytest.mark.parametrize(("speed", "other", "hardest", "final"), CASES.values(), ids=CASES)
def test_the_car_keeps_its_distance(heat, speed, other, hardest, final):
    driven = follow(heat, [[0, speed]], other, 35.0, hardest)
    assert not driven.failures
    assert max(driven.accelerations["P1"]) <= 2.0
    assert driven.speeds["P1"][-1] == pytest.approx(final, abs=0.2)


def test_the_car_stands_ten_metres_behind_another_and_pulls_away_with_it(heat):
    other = ahead(10.0, 0.0, script=[{"at": 10.0, "speed": 10.0, "acceleration": 1.0}])
    driven = follow(heat, [[0, 0], [1, 0], [1.1, 20]], other, 30.0)
    speeds = driven.speeds["P1"]
    assert max(speeds[: 10 * 25]) < 0.05 and speeds[12 * 25] > 0.2
    assert speeds[-1] == pytest.approx(10, abs=0.7) and not driven.failures
