import numpy as np

from cooperative.geo.lane_graph import Lane
from cooperative.geo.route import End, quickest_route
from cooperative.geo.sections import Slot, sections_of


def lane(name, start, end, speed=10.0):
    return Lane(name, name, np.array([start, end], complex), 3.5, speed)


def way(origin, goal, via=(), start=0.0, end=None):
    route = quickest_route({origin: End(start)}, {goal: End(goal.length if end is None else end)}, via)
    return route and [lane.id for lane in route.lanes]


def fork(detour):
    """The right lane leads to the goal by a longer way than the left lane does."""
    right, left = lane("right", 0, 100), lane("left", 3.5j, 100 + 3.5j)
    short, long, goal = lane("short", 100, 200), lane("long", 100, 200 + detour), lane("goal", 200, 300)
    right.lies_right_of(left)
    for one, other in ((right, long), (left, short), (long, goal), (short, goal)):
        one.leads_to(other)
    return right, short, long, goal


def test_a_lane_is_changed_only_where_that_saves_more_than_it_costs():
    right, *_, goal = fork(detour=20)
    assert way(right, goal) == ["right", "long", "goal"]
    right, *_, goal = fork(detour=200)
    assert way(right, goal) == ["right", "left", "short", "goal"]


def test_a_solid_line_is_not_crossed():
    right, short, _, goal = fork(detour=200)
    right.may_go_left = False
    assert way(right, goal) == ["right", "long", "goal"]
    assert way(right, short) is None


def test_a_waypoint_is_passed_even_if_that_takes_longer():
    right, _, long, goal = fork(detour=200)
    assert way(right, goal, [[long]]) == ["right", "long", "goal"]


def test_a_goal_behind_the_start_is_reached_round_the_block():
    street, block = lane("street", 0, 100), lane("block", 100, 0)
    street.leads_to(block)
    block.leads_to(street)
    assert way(street, street, start=20, end=80) == ["street"]
    assert way(street, street, start=80, end=20) == ["street", "block", "street"]


def test_a_lane_that_ends_first_is_no_way_to_a_later_exit():
    first = {1: Slot(False, True, False), 2: Slot(True, False, True)}
    narrow, last = {2: Slot(True, False, False)}, {1: Slot(True, False, False)}
    again = {1: Slot(True, True, False), 2: Slot(False, False, True)}
    sections = sections_of([0, 100, 150, 300], [first, narrow, again, last])
    assert [section.lane(2).may_go_right for section in sections[:3]] == [False, False, True]


def test_a_lane_that_must_be_left_only_later_is_a_way_on():
    fork, narrow = {1: Slot(True, True, False), 2: Slot(False, False, True)}, {1: Slot(True, False, False)}
    ramp, last = {1: Slot(False, True, False), 2: Slot(True, False, True)}, {2: Slot(True, False, False)}
    first = sections_of([0, 100, 200, 300], [fork, narrow, ramp, last])[0]
    assert first.lanes[1].exit.side == -first.lanes[0].exit.side and first.lanes[1].may_go_right
