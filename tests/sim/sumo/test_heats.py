"""Short heats on 160 m of street."""

import csv
import json
import math
from contextlib import closing
from itertools import groupby
from pathlib import Path

import pytest

from cooperative.actuation import Blinker
from cooperative.sim import run_heat
from cooperative.sim.heat import open_world
from tests.cli.command import coop
from tests.sim.sumo.demand import car, program

libsumo = pytest.importorskip("libsumo")
BAD = Path(__file__).parents[1] / "heats" / "bad_drivers.py"
PARKED = '<stop lane="in_0" endPos="80" duration="99"/>'


def failures(result):
    return {criterion.name: criterion.value for criterion in result.criteria if not criterion.passed}


def test_our_car_drives_its_route_among_sumos_and_leaves_the_usual_files(world, tmp_path, browser):
    scenario = world(car("ahead", at=50) + car("ours", depart=1), sumo={"entering_for": 2.0})
    before = set(tmp_path.iterdir())
    result = run_heat(scenario, 1, out := tmp_path / "out")
    assert result.passed and set(tmp_path.iterdir()) == before | {out}
    assert [event.name for event in result.events if event.kind == "trip"] == ["enters", "arrives"]
    assert result.figures["distance_driven_m"] == pytest.approx(147, abs=2)
    assert (result.figures["arrived"], result.figures["traffic_trips"]) == (1, 2)
    assert result.simulated_s == pytest.approx(1 + 147 / 13, abs=1.5)

    rows = list(csv.DictReader((out / "truth.csv").open()))
    ours, ahead = (
        next(row for row in rows if row["id"] == id_ and float(row["t"]) > 1) for id_ in ("101", "100001")
    )
    bumpers = (float(one["x"]) + float(one["length"]) / 2 for one in (ahead, ours))
    assert next(bumpers) - next(bumpers) == pytest.approx(40 + 13.8, abs=1)
    assert json.loads(coop("analyze", out / "air.pcap", "--json").out)["messages"]["cam"] > 100

    page, problems = browser.new_page(), []
    page.on("pageerror", problems.append)
    page.goto((out / "report.html").as_uri())
    for time, labels in ((0.5, []), (3, ["ours", "ahead"]), (10.5, ["ours"])):
        page.get_by_label("Time", exact=True).fill(str(time))
        assert page.evaluate("coop.heat.replay.scene.cars.map(car => car.track.label)") == labels
    assert page.evaluate("coop.heat.replay.scene.shapes.filter(shape => shape.kind == 'asphalt').length") >= 2
    page.close()
    assert not problems


def test_sumo_has_our_car_where_it_is_and_its_driver_brakes_for_it(world):
    brakes = {"vehicles": ["ours"], "start": 1.0, "brake": 5.0}
    scenario = world(car("ours", at=40) + car("behind"), duration=6.0, faults=[brakes])
    seen = []

    def watch(heat):
        ours, (x, _) = heat.vehicles[0], libsumo.vehicle.getPosition("ours")
        assert x + heat.network.origin.real == pytest.approx(ours.x + ours.length / 2, abs=0.01)
        assert libsumo.vehicle.getSpeed("ours") == pytest.approx(ours.speed, abs=0.3)
        seen.append((libsumo.vehicle.getSignals("ours"), libsumo.vehicle.getSpeed("behind")))

    assert run_heat(scenario, watch=watch).passed
    assert seen[50][0] == 8 and seen[-1][1] < 3  # the brake lights


def test_our_car_signals_and_changes_to_the_lane_that_its_turn_needs(world):
    demand = '<route id="left" edges="in on"/>' + car("ours", route="left", speed=8, departLane=0)
    scenario = world(demand, lanes=2, across="junction", vehicle="citroen-c4-surround", duration=9.0)
    seen = []
    run_heat(
        scenario,
        watch=lambda _: seen.append(
            (libsumo.vehicle.getLaneIndex("ours"), libsumo.vehicle.getSignals("ours") & 3)
        ),
    )
    assert seen[0] == (0, 0) and (0, 2) in seen and seen[-1][0] == 1


@pytest.mark.parametrize(("blinker", "makes_room"), [(Blinker.LEFT, True), (Blinker.OFF, False)])
def test_sumos_driver_makes_room_for_our_blinker(world, blinker, makes_room):
    demand = car("ours", at=40, speed=8, departLane=0) + car("beside", at=32, speed=8, departLane=1)
    with closing(open_world(world(demand, lanes=2), 1)) as heat:
        heat.step()
        heat.vehicles[0].plant.blinker = blinker
        for _ in range(50):
            heat.vehicles[0].x += 8 * 0.04
            heat.fleet.place()
            heat.session.step()
        assert (libsumo.vehicle.getSpeed("beside") < 8) == makes_room


def test_both_judges_find_a_collision_within_a_step(world, unguarded):
    demand = car("parked", at=80, speed=0, inside=PARKED) + car("ours")
    result = run_heat(world(demand, duration=6.0, controller=f"{BAD}:Blind"))
    assert failures(result) == {"own_collisions": 1, "sumo_collisions": 1, "collisions": 1}
    one, other = (event for event in result.events if event.kind == "offence")
    assert abs(one.t - other.t) <= 0.05 and one.other == other.other
    assert result.figures["collisions_caused"] == 1


def test_our_car_waits_for_the_green_that_it_hears_and_one_that_does_not_is_judged(world):
    red = {"junction": "traffic_light", "additional": program(("r", 13), ("G", 30)), "duration": 17.0}
    result = run_heat(world(car("ours"), **red))
    assert result.passed and result.figures["lights_not_passed"] == 0
    red |= {"duration": 9.0, "controller": f"{BAD}:ColourBlind"}
    assert failures(run_heat(world(car("ours"), **red))) == {"red_lights_run": 1}


def test_a_vehicle_on_a_bridge_is_neither_sensed_nor_hit(world):
    above = '<route id="north" edges="up"/>' + car(
        "above", route="north", at=80, speed=0, inside=PARKED.replace("in_0", "up_0")
    )
    result = run_heat(world(above + car("ours"), across="bridge", duration=9.0))
    assert result.passed and result.figures["distance_driven_m"] > 9 * 13


def test_sumo_keeps_our_car_on_its_level_where_its_route_crosses_itself(world):
    demand = '<route id="loop" edges="in out down back up"/>' + car("ours", route="loop", speed=5)
    with closing(open_world(world(demand, across="loop"), 1)) as heat:
        heat.step()
        ours, edges = heat.vehicles[0], []
        while not heat.fleet.driving["ours"].at_its_end:
            ours.along += 5 * 0.04
            ours.x, ours.y, ours.heading = ours.road.pose(ours.along, 0.3)
            heat.fleet.place()
            heat.session.step()
            edges.append(libsumo.vehicle.getRoadID("ours"))
    assert [edge for edge, _ in groupby(edges) if edge[0] != ":"] == ["in", "out", "down", "back", "up"]


def test_the_seed_draws_the_share_and_cars_limits_it(world):
    demand = "".join(car(f"ours{n}", at=90 - 10 * n, speed=0) for n in range(8))

    def chosen(seed, **tables):
        with closing(open_world(world(demand, **tables), seed)) as heat:
            heat.step()
            return {one.label for one in heat.vehicles}

    half = {"cars": 8, "sumo": {"share": 0.5}}
    assert chosen(1, **half) == chosen(1, **half) != chosen(2, **half)
    assert 0 < len(chosen(1, **half)) < 8 and len(chosen(1, cars=3)) == 3


def test_a_type_chooses_ours_and_a_truck_stays_sumos(world):
    types = '<vType id="new"/><vType id="heavy" vClass="truck"/>'
    demand = (
        car("x", at=90, speed=0, type="new")
        + car("y", at=60, speed=0)
        + car("z", at=30, speed=0, type="heavy")
    )
    with closing(open_world(world(types + demand, sumo={"ids": [], "types": ["new", "heavy"]}), 1)) as heat:
        heat.step()
        assert [one.label for one in heat.vehicles] == ["x"]


def test_only_vehicles_near_ours_are_read(world, tmp_path):
    (tmp_path / "short.toml").write_text(
        'format = 1\nname = "short"\nbase = "citroen-c4"\n[sensors]\nradars = [{ forward = 2.0, range = 20 }]'
    )
    demand = car("far", at=95, speed=0) + car("near", at=40, speed=0) + car("ours", speed=0)
    with closing(open_world(world(demand, vehicle="short.toml"), 1)) as heat:
        heat.step()
        assert list(heat.others.near) == ["near"]


def test_sumos_drivers_take_their_time_to_change_lane(world):
    demand = car("changer", at=40, departLane=0, route="left") + car("ours")
    places = []
    scenario = world('<route id="left" edges="in on"/>' + demand, lanes=2, across="junction", duration=3.5)
    run_heat(scenario, watch=lambda heat: places.append(heat.others.near["changer"].y))
    assert places[-1] - places[0] > 2.5 and max(map(math.dist, zip(places), zip(places[1:]))) < 0.2


def test_a_seed_gives_the_same_heat_signed_and_under_field_conditions(world):
    signed = {"radio": {"profile": "etsi", "security": {"policy": "require"}}}
    demand = car("ours1", at=40) + car("ours2") + car("other", depart=1, type="DEFAULT_VEHTYPE", speed=5)
    scenario = world(demand, junction="traffic_light", duration=2.0, conditions="field", stack=signed)
    one, other = (run_heat(scenario, 3) for _ in range(2))
    assert one.figures == other.figures and one.events == other.events
    assert any(event.reason == "the light is green" for event in one.events)
