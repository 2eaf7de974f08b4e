import math

import pytest

from cooperative.errors import InputError
from cooperative.geo.junction import Junction
from tests.builders import FRAME, X0, Y0

JUNCTION = Junction(FRAME, X0, Y0, 0.0)


@pytest.mark.parametrize(
    ("arm", "turn", "end"),
    [
        ("left", "straight", (300, -1.75)),
        ("right", "straight", (-300, 1.75)),
        ("left", "right", (-1.75, -300)),
        ("right", "left", (-1.75, -300)),
        ("side", "left", (-300, 1.75)),
        ("side", "right", (300, -1.75)),
    ],
)
def test_every_route_enters_the_zone_at_one_distance_and_ends_in_the_right_hand_lane(arm, turn, end):
    route = JUNCTION.route(arm, turn)
    x, y, _ = route.pose(JUNCTION.zone_entry)
    assert math.hypot(x - X0, y - Y0) == pytest.approx(50, abs=0.01)
    assert route.locate(X0 + end[0], Y0 + end[1])[1] == pytest.approx(0, abs=0.05)


def test_a_turn_that_the_junction_lacks_is_refused():
    with pytest.raises(InputError, match="left or right, not straight"):
        JUNCTION.route("side", "straight")
