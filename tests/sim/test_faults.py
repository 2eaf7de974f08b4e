import pytest

from cooperative.sim import load_scenario
from cooperative.sim.conditions import Fault
from cooperative.sim.world import World


def world_with(*faults):
    settings = ["cars=2", "conditions=ideal", f"faults=[{', '.join(faults)}]"]
    return World(load_scenario("platoon", settings), 1)


def run(world, until):
    """Returns the time and the sender's link address of each frame."""
    sent = []
    world.on_air = lambda _, frame: sent.append((round(world.t, 2), frame[6:12]))
    while world.t < until - 0.01:
        world.step()
    return sent


def test_a_fault_silences_only_its_car_and_only_for_its_time():
    world = world_with("{ vehicles = 'p2', start = 0.4, end = 0.8, radio.sends = false }")
    sent = run(world, 1.2)
    heard = [{t for t, sender in sent if sender == car} for car in dict.fromkeys(car for _, car in sent)]
    assert sorted(heard[0] - heard[1]) == pytest.approx([0.4 + 0.04 * step for step in range(10)])
    assert [(e.t, e.station, e.name, e.reason) for e in world.events if e.kind == "fault"] == [
        (0.4, 102, "begins", "radio.sends = false"),
        (0.8, 102, "ends", "radio.sends = false"),
    ]


def test_overlapping_faults_add_up_and_each_ends_alone():
    world = world_with(
        "{ start = 1, end = 3, radio.loss = 0.5, sensors.radar = false }",
        "{ vehicles = 'P1', start = 2, end = 4, radio.loss = 0.9, sensors.gnss = false }",
    )
    seen = []
    for t in range(5):
        world.faults.step(t)
        seen.append([(car.radio.loss, car.sensors.radar, car.sensors.gnss) for car in world.vehicles])
    sound, first = (0, True, True), (0.5, False, True)
    assert seen == [
        [sound, sound],
        [first, first],
        [(0.9, False, False), first],
        [(0.9, True, False), sound],
        [sound, sound],
    ]


def test_a_car_told_to_brake_does():
    world = world_with("{ vehicles = 'P2', start = 0.2, brake = 4 }")
    run(world, 2.0)
    assert [car.acceleration for car in world.vehicles] == pytest.approx([0, -4], abs=0.5)


def test_a_new_station_id_changes_the_address_on_the_air():
    sent = run(world_with("{ vehicles = 'P1', start = 0.4, station_id = 7 }"), 0.8)
    before, after = ({sender for t, sender in sent if (t >= 0.4) == late} for late in (False, True))
    assert (len(before), len(after), len(before & after)) == (2, 2, 1)


def test_a_fault_can_be_added_and_ended_in_the_middle_of_a_heat():
    world = world_with()
    number = world.faults.add(Fault(("P1",), radio={"hears": False}))
    world.faults.step(1)
    assert not world.vehicles[0].radio.hears
    world.faults.end(number)
    world.faults.step(2)
    assert world.vehicles[0].radio.hears
    assert (world.events[-1].name, world.events[-1].reason) == ("ends", "radio.hears = false")
