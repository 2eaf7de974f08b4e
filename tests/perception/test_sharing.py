"""What other stations' CPMs add to the world model, and what the car tells them."""

import pytest

from cooperative.its import PerceivedObject, Received
from tests.builders import START, X0, Y0
from tests.perception.test_world_model import SPEED, Drive


def told(drive, ahead, speed=0.0, senders_std=0.05, clock=0.0, quality=1.0):
    place = 0.04 + senders_std**2
    thing = PerceivedObject(
        id=3,
        time=START + drive.t + clock,
        x=X0 + 100 + ahead + speed * drive.t,
        y=Y0,
        vx=speed,
        vy=0.0,
        covariance=((place, 0, 0, 0), (0, place, 0, 0), (0, 0, 0.1, 0), (0, 0, 0, 0.1)),
        length=4.0,
        width=1.8,
        quality=quality,
        source=50,
        source_covariance=((senders_std**2, 0), (0, senders_std**2)),
    )
    return Received(objects=[thing] if drive.steps % 5 == 0 else [])


def behind_a_car(drive):
    return lambda: [drive.point(1, 25, 0, SPEED)]


@pytest.mark.parametrize("clock", [0.0, -7e8])
def test_a_hidden_object_becomes_a_track_that_is_never_told_on(clock):
    drive = Drive()
    drive.run(1, behind_a_car(drive))
    hidden, ahead = drive.run(2, behind_a_car(drive), heard=lambda: told(drive, 150, clock=clock))
    assert (hidden.reported, hidden.doubted, hidden.offset) == (True, False, pytest.approx(90, abs=1))
    assert [thing.id for thing in drive.model.seen_objects(START + drive.t)] == [ahead.key]


@pytest.mark.parametrize("senders_std", [1.0, 3.0])
def test_no_number_of_reports_averages_the_senders_own_error_away(senders_std):
    drive = Drive()
    (thing,) = drive.run(4, radar=None, heard=lambda: told(drive, 150, senders_std=senders_std))
    assert senders_std < thing.position_std < senders_std + 1


def test_what_our_radar_shows_not_to_be_there_is_not_believed():
    drive = Drive()
    drive.run(1)
    for _ in range(10):
        assert all(thing.doubted for thing in drive.run(0.2, heard=lambda: told(drive, 120)))


def test_what_its_sender_doubts_is_doubted():
    drive = Drive()
    assert drive.run(1, radar=None, heard=lambda: told(drive, 150, quality=0.6))[0].doubted


def test_a_report_of_ourselves_or_of_a_known_vehicle_makes_no_second_one():
    drive = Drive()
    assert drive.run(1, heard=lambda: told(drive, 2.5, SPEED)) == []
    assert len(drive.run(2, behind_a_car(drive), heard=lambda: told(drive, 29, SPEED))) == 1


def test_a_station_speaks_for_itself():
    drive = Drive()
    (station,) = drive.run(2, behind_a_car(drive), heard=lambda: drive.station(7, 27.25, 0.0))
    assert station.seen and drive.model.seen_objects(START + drive.t) == []


def test_noise_in_the_reports_of_a_standing_object_does_not_set_it_rolling():
    drive = Drive()
    assert drive.run(1, radar=None, heard=lambda: told(drive, 150, speed=0.9))[0].speed == 0
