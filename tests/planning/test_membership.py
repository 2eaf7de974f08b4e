import os
from itertools import count, pairwise

import pytest

from cooperative.planning.membership.roster import Roster
from cooperative.planning.membership.table import Member
from tests.planning.membership_rig import Car, Road

SEEDS = range(int(os.environ.get("MEMBERSHIP_SEEDS", "10")))
BAD = {"loss": 0.4, "delay": 5, "duplicates": 0.2, "outages": 0.01}


def platoon(size, size_limit=4, **channel):
    return Road([Car(number, size_limit=size_limit) for number in range(1, size + 1)], **channel).run(6)


def states(car):
    return [event.name for event in car.events if event.kind == "state"]


def test_a_car_joins_at_the_tail_and_the_next_is_refused_until_there_is_room():
    road = platoon(3)
    fourth = road.add(Car(4))
    road.run(3)
    fifth = road.add(Car(5))
    assert road.run(30).platoons() == [(1, 2, 3, 4), (5,)]
    assert states(fifth) == ["leading", "asking", "refused"]
    road.lane[1].goal = "leave"
    assert road.run(10).platoons() == [(1, 3, 4, 5)]
    assert states(fourth) == ["leading", "asking", "following"]


def test_the_member_behind_opens_a_gap_for_a_car_that_joins_from_the_side():
    road = platoon(3)
    joiner = road.add(Car(4), beside=road.lane[0])
    road.run(3)
    assert ("enter" in joiner.table.outputs, "open-gap" in road.lane[1].table.outputs) == (True, True)
    assert road.run(5).platoons() == [(1, 4, 2, 3)]
    assert states(road.lane[2]) == ["leading", "asking", "following", "opening", "following"]


def test_a_joiner_that_finds_no_gap_gives_its_place_back():
    road = platoon(3)
    joiner = road.add(Car(4), beside=road.lane[0])
    joiner.stuck = True
    road.run(62.4)
    assert [event.name for event in joiner.events if event.kind == "escape"] == ["stay out"]
    assert road.platoons() == [(1, 2, 3)]


def test_the_leader_hands_over_before_it_is_out_of_the_lane_and_then_falls_silent():
    road = platoon(3)
    leader = road.lane[0]
    leader.goal = "leave"
    assert road.run(1).platoons() == [(1,), (2, 3)]
    assert road.run(10).platoons() == [(2, 3)]
    assert (leader.table.state, leader.sent) == ("off", None)


def test_the_tail_leaves_without_pulling_out():
    road = platoon(3)
    road.lane[2].goal = "leave"
    assert road.run(10).platoons() == [(1, 2)]
    assert len(road.lane) == 3


@pytest.mark.parametrize(("stays", "meanwhile"), [(20, [(1, 2, 3, 4)]), (40, [(1, 2), (3, 4)])])
def test_an_intruder_splits_the_platoon_in_two_only_if_it_stays(stays, meanwhile):
    road = platoon(4)
    intruder = road.add(Car(9, goal=None), index=2)
    assert road.run(stays).platoons() == meanwhile
    assert "keep-close" not in road.lane[3].table.outputs
    road.lane.remove(intruder)
    assert road.run(4).platoons() == [(1, 2, 3, 4)]


@pytest.mark.parametrize(("size_limit", "after"), [(4, [(1, 2, 3, 4)]), (3, [(1, 2), (3, 4)])])
def test_two_platoons_that_meet_become_one_if_every_member_allows_that_size(size_limit, after):
    road = Road([Car(1), Car(2), Car(3, "lead", size_limit), Car(4)])
    assert road.run(10).platoons() == [(1, 2), (3, 4)]
    road.lane[2].goal = "join"
    assert road.run(5).platoons() == after


def test_a_silent_member_is_dropped_and_comes_back_to_its_place():
    road = platoon(4)
    road.lane[1].mute = True
    assert road.run(7).platoons() == [(1, 3, 4)]
    road.lane[1].mute = False
    assert road.run(8).platoons() == [(1, 2, 3, 4)]


@pytest.mark.parametrize("index", range(4))
def test_a_member_with_a_new_id_comes_back_to_its_place(index):
    road = platoon(4)
    road.lane[index].id = 9
    assert road.run(15).platoons() == [tuple(car.id for car in road.lane)]


def test_of_two_cars_that_ask_each_other_one_leads():
    one, other = Car(1), Car(2)
    road = Road([one, other])
    road._situation = lambda car: Road._situation(road, car)._replace(next_ahead=3 - car.id)
    assert road.run(10).platoons() == [(1, 2)]


def upset(road, ids):
    rng = road.rng
    car = rng.choice(road.lane)
    limit = rng.choice([3, 5, 5, 5])
    match rng.randrange(9):
        case 0:
            road.add(Car(next(ids), size_limit=limit), rng.randint(0, len(road.lane)))
        case 1 | 2:
            road.add(Car(next(ids), size_limit=limit), beside=car).stuck = rng.random() < 0.3
        case 3:
            road.add(Car(next(ids), goal=None), rng.randint(0, len(road.lane)))
        case 4 if car.goal and len(road.lane) > 3:
            car.goal = rng.choice(["leave", "leave", "drop-out", "lead", "join"])
        case 5:
            car.mute = not car.mute
        case 6:
            car.id = next(ids)
        case 7:
            car.held = not car.held
        case 8 if len(road.lane) > 3:
            road.lane.remove(car)
            road.cars.remove(car)


def faults_after_upsets(seed):
    """Twenty upsets on a bad channel. Then all is mended, but the channel still loses, delays and repeats."""
    road, ids = platoon(6, size_limit=5, seed=seed, **BAD), count(10)
    for _ in range(20):
        upset(road, ids)
        road.run(road.rng.choice([0, 0.4, 1, 3, 6]))
    for car in road.cars:
        car.mute = car.stuck = car.held = False
    road.channel = (0.1, 5, 0.2, 0.0)
    road.run(120)
    before = [len(car.events) for car in road.cars]
    road.run(15)
    faults = set()
    if before != [len(car.events) for car in road.cars]:
        faults.add("never at rest")
    by_id = {car.id: car for car in road.cars}
    for car in road.cars:
        if car.table.state not in ("off", "leading", "following", "refused"):
            faults.add("deadlock")
        if len(car.members) > car.size_limit:
            faults.add("too large")
        if car.goal and any(key not in by_id or by_id[key].members != car.members for key in car.members):
            faults.add("disagreement")
    for front, back in pairwise(road.lane):
        if back.table.roster.front not in (None, front.id):
            faults.add("out of order")
        size_limit = min(by_id[key].size_limit if key in by_id else 0 for key in front.members + back.members)
        fits = len(front.members + back.members) <= size_limit
        if front.sent and back.goal == "join" and back.members != front.members and fits:
            faults.add("deadlock")
    return faults


def test_whatever_happens_the_cars_come_to_agree_on_platoons_that_are_in_order_and_within_the_limit():
    assert {seed: faults for seed in SEEDS if (faults := faults_after_upsets(seed))} == {}


@pytest.mark.parametrize(
    ("target", "name", "broken", "fault"),
    [
        (Roster, "_take_behind", lambda self: None, "disagreement"),
        (Roster, "has_room_in", lambda self, platoon: True, "never at rest"),
        (Member, "has_a_chance", lambda self: False, "deadlock"),
        (Member, "out_of_line", lambda self: False, "out of order"),
    ],
    ids=["nobody is dropped", "no limit on admission", "a refusal is final", "no split"],
)
def test_that_test_finds_a_broken_table(monkeypatch, target, name, broken, fault):
    monkeypatch.setattr(target, name, broken)
    assert any(fault in faults_after_upsets(seed) for seed in range(25))
