import math
import random

import pytest

from cooperative.sim.driver.face import Face
from cooperative.teammate import Bus, ComponentSet, topics
from cooperative.teammate.data.driver import Area, AttentionState, DistractionState, DrowsinessState
from cooperative.teammate.enablers.attention import AttentionMonitor, DistractionMonitor, GazeMonitor
from cooperative.teammate.enablers.drowsiness import DrowsinessMonitor
from tests.teammate.rig import face

OUTPUTS = topics.DROWSINESS, topics.GAZE, topics.ATTENTION, topics.DISTRACTION


def watch(frame_at, seconds, rate=30):
    bus = Bus()
    monitors = ComponentSet(
        bus, [DrowsinessMonitor(), GazeMonitor(), AttentionMonitor(), DistractionMonitor()]
    )
    inputs = {topic: bus.input(topic, 10_000) for topic in OUTPUTS}
    for n in range(round(seconds * rate)):
        if (frame := frame_at(n / rate)) is not None:
            bus.publish(topics.FACE, frame)
        monitors.step(n / rate)
    assert not any(each.failures for each in monitors.health())
    return {topic: opened.drain() for topic, opened in inputs.items()}


def towards(yaw, pitch):
    yaw, pitch = math.radians(yaw), math.radians(pitch)
    return math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), math.sin(pitch)


def test_each_message_comes_at_its_stated_rate():
    assert [len(messages) for messages in watch(face, 10).values()] == [10, 300, 20, 10]


@pytest.mark.parametrize("rate", [15, 30, 60])
@pytest.mark.parametrize(("shut", "state"), [(0.4, "SLIGHTLY_DROWSY"), (0.8, "DROWSY"), (1.6, "SLEEPY")])
def test_perclos_is_the_share_of_a_minute_with_the_eyes_shut(shut, state, rate):
    last = watch(lambda t: face(t, 1.0 if t % 4 >= 4 - shut - 1e-9 else 10.0), 65, rate)[topics.DROWSINESS][
        -1
    ]
    assert last.perclos == pytest.approx(shut / 4, abs=0.02)
    assert last.state.name == state


def test_blinks_and_half_shut_eyes_are_no_closures():
    for opening in (lambda t: 0.0 if t % 2 > 1.8 else 10.0, lambda t: 3.0 if t % 4 > 2 else 10.0):
        last = watch(lambda t, opening=opening: face(t, opening(t)), 30)[topics.DROWSINESS][-1]
        assert (last.perclos, last.state) == (0, DrowsinessState.ALERT)


def test_a_second_with_shut_eyes_is_a_microsleep_even_between_two_messages():
    found = watch(lambda t: face(t, 0.5 if 5.4 < t < 6.6 else 10.0), 10)[topics.DROWSINESS]
    assert [n for n, message in enumerate(found) if message.microsleep] == [7]


def test_a_driver_who_sleeps_from_the_start_is_found_out():
    assert watch(lambda t: face(t, 0.5), 4)[topics.DROWSINESS][-1].microsleep


@pytest.mark.parametrize(
    "frame_at", [lambda t: face(t, 0.0, quality=0.1), lambda t: face(t) if t < 2 else None]
)
def test_a_lost_face_is_unknown_and_not_asleep(frame_at):
    found = watch(frame_at, 6)
    for topic in (topics.DROWSINESS, topics.ATTENTION, topics.DISTRACTION):
        assert (found[topic][-1].state, found[topic][-1].confidence) == (0, 0)


@pytest.mark.parametrize(
    ("yaw", "pitch", "area"),
    [
        (0, 0, Area.ON_ROAD),
        (45, -8, Area.LEFT_MIRROR),
        (-60, -8, Area.RIGHT_MIRROR),
        (-30, 14, Area.CENTRAL_MIRROR),
        (0, -20, Area.INSTRUMENT_CLUSTER),
        (-30, -25, Area.CENTRAL_DISPLAY),
        (170, 0, Area.OFF_ROAD),
    ],
)
def test_the_gaze_names_its_area_and_how_long_it_has_rested_there(yaw, pitch, area):
    last = watch(lambda t: face(t, direction=towards(yaw, pitch)), 1)[topics.GAZE][-1]
    assert (last.observed_area, last.look_time) == (area, pytest.approx(967, abs=2))


@pytest.mark.parametrize(
    ("where", "seconds", "distracted"),
    [((0, -50), 1.7, False), ((0, -50), 2.2, True), ((45, -8), 2.7, False), ((45, -8), 3.2, True)],
)
def test_two_seconds_away_are_a_distraction_and_a_mirror_gets_one_more(where, seconds, distracted):
    found = watch(lambda t: face(t, direction=towards(*(where if 2 < t < 2 + seconds else (0, 0)))), 8)
    assert any(m.state is AttentionState.DISTRACTED for m in found[topics.ATTENTION]) == distracted


def test_many_short_glances_add_up():
    last = watch(lambda t: face(t, direction=towards(0, -50 * (t % 2.5 < 1))), 35)[topics.ATTENTION][-1]
    assert (last.state, last.visual_time_sharing) == (AttentionState.DISTRACTED, pytest.approx(0.6, abs=0.02))


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ("attentive", (False, False, False)),
        ("drowsy", (True, False, False)),
        ("distracted", (False, True, False)),
        ("absent-minded", (False, False, True)),
    ],
)
def test_each_state_of_the_simulated_driver_is_told_from_the_others(state, expected):
    model = Face(random.Random(1))
    found = watch(lambda t: model.frame(t, 0.0, state, asleep=False), 65)
    assert expected == (
        found[topics.DROWSINESS][-1].state >= DrowsinessState.SLIGHTLY_DROWSY,
        any(message.state is AttentionState.DISTRACTED for message in found[topics.ATTENTION]),
        found[topics.DISTRACTION][-1].state is DistractionState.FULLY_DISTRACTED,
    )
