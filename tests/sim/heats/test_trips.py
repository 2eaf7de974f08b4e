import pytest

from cooperative.errors import InputError
from cooperative.sim import load_scenario
from cooperative.sim.world import World


def test_cars_from_a_ramp_join_a_motorway_and_its_stations_make_room(heat):
    driven = heat("on-ramp", 3)
    assert not driven.failures and "opening" in driven.events("state")
    assert all(driven.vehicles[label].lane > 1 for label in ("R1", "R2"))


@pytest.mark.parametrize("driver", ["stack", "strict"])
def test_a_platoon_merges_to_the_left(heat, driver):
    tables = {"merge": {"rolling": True}, "vehicles": [{"label": "B2", "driver": driver}]}
    driven = heat("merge-left", cars=4, **tables)
    assert not driven.failures and driven.vehicles["A1"].lane == driven.vehicles["A2"].lane == 2


def test_a_platoon_merges_at_a_hundred_kilometres_an_hour(heat):
    driven = heat("merge", cars=4, merge={"rolling": True}, stack={"planning": {"merge": {"speed": 27.8}}})
    assert not driven.failures and driven.measured["merge_speed_kmh"] > 80


@pytest.mark.parametrize(
    ("scenario", "setting", "said"),
    [
        ("merge-left", "merge.closed_lanes=[2]", "at one edge"),
        ("merge-left", "merge.closed_lanes=[1,2,3]", "leave one open"),
        ("on-ramp", "trips=[{label='M', lane=1}, {label='R', cars=2}]", "lanes 2 to 3"),
        ("on-ramp", "trips=[{label='M', end=9000}, {label='R', cars=2}]", "room to stop"),
        ("on-ramp", "cars=2", "3 to 50 cars"),
        ("platoon", "trips=[{label='M'}]", 'kind = "route"'),
    ],
)
def test_a_heat_that_cannot_be_driven_is_refused_with_the_cure(scenario, setting, said):
    with pytest.raises(InputError, match=said):
        World(load_scenario(scenario, [setting]), 1)
