"""A left turn at lights: oncoming traffic has signal group 2 straight on, and 3 for its own turn."""

import pytest

from cooperative.geo.sections import RoadConflict, Signal
from cooperative.its import Connection, JunctionId, JunctionMap, MapLane, Period, Phase, SignalGroup
from cooperative.its.messages.spatem import JunctionState
from cooperative.its.services.light_table import HeardJunction
from cooperative.perception.approaches import Approach
from cooperative.planning.lights.rivals import RivalLights
from cooperative.planning.settings import LightSettings
from tests.builders import FRAME, ROAD, START, X0, Y0

ID = JunctionId(7)
LATITUDE, LONGITUDE = FRAME.to_geodetic(X0 + 200, Y0)
WAYS = Connection(2, 2), Connection(3, 3)
MAP = JunctionMap(
    id=ID,
    latitude=LATITUDE,
    longitude=LONGITUDE,
    lanes=(
        MapLane(id=1, nodes=((10, 3.5), (50, 3.5)), ingress=True, connections=WAYS),
        MapLane(id=2, nodes=((-10, 3.5), (-50, 3.5)), egress=True),
        MapLane(id=3, nodes=((-2, -10), (-2, -50)), egress=True),
    ),
)


def held(straight, turning, line=(10, 3.5), onto=(-10, 3.5), age=0.0):
    line, onto = (MAP.to_grid(FRAME, place) for place in (line, onto))
    conflict = RoadConflict(
        198, 203, 1, False, True, "oncoming", (), 0, 14, Signal("7"), line=line, onto=onto
    )
    groups = SignalGroup(2, (Period(straight),)), SignalGroup(3, (Period(turning),))
    heard = HeardJunction(START - age)
    heard.map, heard.state = MAP, JunctionState(id=ID, stamp=START, groups=groups)
    return bool(
        RivalLights(ROAD, LightSettings()).held(START, [Approach(conflict, START, (), ())], {ID: heard})
    )


@pytest.mark.parametrize("phase", Phase)
def test_only_a_red_light_for_its_own_way_holds_a_lane(phase):
    assert held(phase, Phase.PROTECTED_GREEN) == (phase in (Phase.RED, Phase.RED_AMBER))


def test_where_its_way_out_is_not_in_the_mapem_every_light_of_the_lane_must_be_red():
    assert held(Phase.RED, Phase.RED, onto=(0, 30)) and not held(
        Phase.RED, Phase.PROTECTED_GREEN, onto=(0, 30)
    )


def test_neither_the_next_lanes_red_nor_an_old_one_holds_it():
    assert not held(Phase.RED, Phase.RED, line=(10, 6.7)) and not held(Phase.RED, Phase.RED, age=4.0)
