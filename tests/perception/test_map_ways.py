import pytest

from cooperative.perception.approaches import Approach, Comer
from cooperative.perception.map_ways import follow_the_map
from tests.builders import ego, neighbour
from tests.files.roads.drawing import Drawing
from tests.planning.test_junctions import crossroads


@pytest.fixture
def street(tmp_path):
    return crossroads(Drawing(tmp_path), ours="primary", theirs="tertiary")


@pytest.mark.parametrize(("distance", "foreseen"), [(20.0, False), (8.0, True)])
def test_a_car_from_the_side_is_foreseen_to_cross_only_once_it_cannot_stop(street, distance, foreseen):
    own, other = (
        ego(170.0),
        neighbour(30, 0.0, 0, lateral=-distance, lateral_speed=10.0, lateral_goal=float("inf")),
    )
    comer = Comer(other.key, distance, 10.0, 0.0, 4.5, True)
    follow_the_map(street, own, [other], [Approach(street.layout.conflicts[0], own.time, (comer,), ())])
    assert (other.lateral_goal is not None) == foreseen


@pytest.mark.parametrize(("off_centre", "foreseen"), [(0.5, False), (1.2, True)])
def test_a_lane_change_in_a_street_is_believed_once_it_has_got_somewhere(street, off_centre, foreseen):
    lateral = street.layout.lane_width - off_centre
    other = neighbour(20, 10.0, 2, lateral=lateral, lateral_speed=-0.7, lateral_goal=0.0)
    follow_the_map(street, ego(50.0), [other], [])
    assert (other.lateral_goal is not None) == foreseen


@pytest.mark.parametrize("seen", [True, False])
def test_an_oncoming_car_that_is_out_of_sight_is_not_taken_to_have_left_its_lane(street, seen):
    other = neighbour(60, -13.0, lateral=1.0, seen=seen)
    follow_the_map(street, ego(50.0), [other], [])
    assert other.doubted != seen
