import numpy as np
import pytest

from cooperative.files.trace import read_speed_trace

STEADY = {"speeds": [[0, 22.0]]}


def test_plexes_sinusoid_is_damped_more_than_by_plexe(heat):
    measured = heat("plexe-sinusoid").measured
    assert measured["amplification"] <= 0.40 and measured["largest_spacing_error"] <= 0.10


@pytest.mark.parametrize("delay", [0.0, 0.2])
def test_plexes_emergency_stop_keeps_its_gap_also_where_plexe_collides(heat, delay):
    assert (
        heat("plexe-braking", duration=15.0, radio={"latency": [delay, delay]}).measured["smallest_gap"]
        >= 1.8
    )


def test_the_papers_equation_10_keeps_a_platoon_too(heat):
    driven = heat("platoon", cars=3, duration=50.0, stack={"control": {"following": {"law": "dead-beat"}}})
    assert not driven.failures and driven.measured["rms_spacing_error_m"] < 0.5


def test_losing_and_regaining_the_radio_sends_no_braking_wave(heat):
    fault = {"start": 5.0, "end": 40.0, "radio": {"sends": False}}
    driven = heat("platoon", cars=5, duration=75.0, platoon=STEADY, faults=[fault])
    assert {"radar only", "full"} <= set(driven.events("health"))
    assert min(min(series) for series in driven.accelerations.values()) > -0.8
    # Each car needs its own longer gap, and makes it at well under 1 m/s.
    assert min(driven.speeds["P5"]) > 22.0 - 4 * 0.8


def test_on_radar_alone_a_swing_shrinks_down_the_platoon(heat):
    platoon = STEADY | {"swing": {"start": 0.0, "amplitude": 1.5, "frequency": 0.05}, "settled_from": 50.0}
    driven = heat("platoon", cars=4, duration=75.0, platoon=platoon, radio={"sends": False})
    assert driven.measured["amplification"] < 1.0


def test_bridges_are_driven_under_without_braking_and_without_leaving_the_lane(heat):
    sensors = {"bridge_echoes": True, "bridge_blackout": 3.0}
    driven = heat("platoon", cars=2, duration=45.0, platoon=STEADY, sensors=sensors)
    assert driven.events("health").count("dead reckoning") == 4
    assert min(driven.accelerations["P1"]) > -0.5 and abs(driven.vehicles["P2"].lateral) < 0.3


def test_a_real_car_that_stands_under_a_bridge_is_stopped_for(heat):
    standing = {"label": "broken down", "driver": "scripted", "position": 320.0}
    sensors = {"bridge_echoes": True, "bridge_blackout": 3.0}
    driven = heat("cut-in", cars=2, duration=25.0, vehicles=[standing], sensors=sensors)
    assert driven.measured["collisions"] == 0 and driven.speeds["P1"][-1] < 0.1


def test_a_car_that_loses_its_radar_for_good_stops_and_warns_the_car_behind(heat):
    fault = {"vehicles": ["P2"], "start": 2.0, "sensors": {"radar": False}}
    driven = heat("platoon", cars=3, duration=28.0, platoon=STEADY, faults=[fault])
    assert driven.events("health") == ["radio only", "minimum-risk stop"] and "DENM" in driven.events(
        "message"
    )
    assert driven.speeds["P2"][-1] == 0 and not driven.failures


def test_a_change_of_the_leaders_id_does_not_disturb_its_follower(heat):
    fault = {"vehicles": ["P1"], "start": 5.0, "station_id": 4242}
    driven = heat("platoon", cars=2, duration=10.0, platoon=STEADY, faults=[fault])
    assert driven.events("perception") == ["id changed"]
    assert np.abs(driven.accelerations["P2"][100:]).max() < 0.3


def test_a_cut_in_is_absorbed(heat):
    assert not heat("cut-in").failures


def test_an_emergency_vehicle_gets_a_corridor_and_the_platoons_re_form(heat):
    driven = heat("emergency")
    assert not driven.failures
    assert driven.events("state").count("making-room") == driven.events("state").count("formed") > 0


def test_the_swings_of_a_real_acc_platoons_leader_do_not_grow(heat, shared_data):
    trace = read_speed_trace(shared_data / "platoon" / "openacc_zalazone_short_dynamic_part21.csv")
    driven = heat("platoon", cars=3, trace=trace)
    assert driven.measured["amplification"] <= 1.0 and not driven.failures
