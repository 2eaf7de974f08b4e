import pytest

from cooperative.analysis.judge.membership import Platoons, Sighting
from cooperative.its import Membership


def car(number, along, members=(1, 2, 3), lane=1, size_limit=4):
    """Without `members` it has no radio."""
    index = members.index(number) if members else 0
    said = Membership(
        station_id=number, ahead=members[:index], behind=members[index + 1 :], size_limit=size_limit
    )
    return Sighting(number, lane, along, 4.0, 40.0, said if members else None)


@pytest.mark.parametrize(
    ("last", "whole", "disputes"),
    [
        ([car(3, -60)], (1, 2, 3), 0),
        ([car(3, -75)], (), 0),
        ([car(3, -60), car(9, -45, ())], (), 0),
        ([car(3, -60, (2, 3))], (), 3),
        ([car(3, -15)], (), 3),
        ([car(3, -60, lane=2)], (), 3),
        ([car(3, -60, ())], (), 2),
    ],
    ids=["sound", "not closed up", "an intruder", "another list", "out of order", "another lane", "silent"],
)
def test_a_platoon_is_whole_only_if_the_air_and_the_truth_agree(last, whole, disputes):
    platoons = Platoons([car(1, 0), car(2, -30), *last])
    assert (platoons.whole(1), platoons.disputes()) == (whole, disputes)


@pytest.mark.parametrize(("size_limit", "too_large"), [(3, False), (2, True)])
def test_a_chain_is_too_large_also_if_no_list_shows_all_of_it(size_limit, too_large):
    lists = {1: (1, 2), 2: (1, 2, 3), 3: (2, 3)}
    cars = [car(number, -30 * number, members, size_limit=size_limit) for number, members in lists.items()]
    assert Platoons(cars).too_large() == too_large
