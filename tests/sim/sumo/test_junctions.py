import pytest

from cooperative.sim import run_heat
from tests.sim.sumo.demand import car


@pytest.mark.parametrize("junction", ["priority", "right_before_left"])
def test_our_car_and_sumos_drivers_get_across_a_junction_in_turn(world, junction):
    north = '<route id="north" edges="up on"/>'
    others = "".join(car(f"other{n}", 2 + 2.5 * n, speed=10.0, route="north") for n in range(3))
    scenario = world(
        north + car("ours", speed=10.0) + others,
        junction=junction,
        across="junction",
        vehicle="citroen-c4-surround",
        sumo={"entering_for": 1.0},
    )
    result = run_heat(scenario, 1)
    assert result.passed and result.figures["arrived"] == 1
    assert "giving-way" in {event.name for event in result.events}
