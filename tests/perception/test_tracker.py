import pytest

from cooperative.its import Awareness, HeardIclcm, Iclcm, Received, StationType
from cooperative.perception import RadarObject, RadarScan, Tracker, TrackingSettings
from tests.builders import PROFILE, START, X0, Y0, ego

SPEED, RADAR = 20.0, PROFILE.sensors.radars[0]


class Drive:
    """We drive east at 20 m/s from x = 0. Others are given by where their centre is at the time."""

    def __init__(self, **settings):
        self.events, self.steps, self.tracks = [], 0, []
        self.tracker = Tracker([RADAR], TrackingSettings(**settings), self.events)

    @property
    def t(self):
        return self.steps * 0.04

    def claim(self, station, start, left=0.0, speed=SPEED, age=0.0, clock=0.0):
        x, time = X0 + start + speed * (self.t - age), START + self.t - age + clock
        return Awareness(
            station, StationType.PASSENGER_CAR, time, x, Y0 + left, 0, speed, 0, 0, 4.5, 1.8, 0.05
        )

    def echo(self, number, start, left=0.0, speed=SPEED):
        rear = start + (speed - SPEED) * self.t - 2.25 - RADAR.forward
        return RadarObject(number, rear, left, speed - SPEED, 0.0)

    def run(self, seconds, claims=list, echoes=list, iclcms=list):
        for _ in range(round(seconds / 0.04)):
            self.steps += 1
            now = START + self.t
            scans = [RadarScan(now, tuple(echoes()))] if echoes and self.steps % 2 == 0 else []
            own = ego(SPEED * self.t, time=now)
            self.tracks = self.tracker.step(own, Received(claims(), iclcms()), scans)
        return self.tracks

    def ahead(self, track):
        return track.x - X0 - SPEED * self.t

    def said(self, name):
        return [event for event in self.events if event.name == name]


@pytest.fixture
def drive():
    return Drive()


def test_a_cam_and_an_echo_of_one_car_make_one_track(drive):
    (track,) = drive.run(2, lambda: [drive.claim(7, 40)], lambda: [drive.echo(1, 40)])
    assert (track.station_id, track.detection.source) == (7, (0, 1))
    assert (drive.ahead(track), track.speed) == pytest.approx((40, SPEED), abs=0.1)


def test_a_car_without_a_radio_and_one_behind_us_are_both_tracked(drive):
    tracks = drive.run(2, lambda: [drive.claim(7, -30)], lambda: [drive.echo(1, 50, speed=15)])
    places = {track.station_id: drive.ahead(track) for track in tracks}
    assert places == pytest.approx({7: -30, None: 40}, abs=0.2)


def test_a_single_echo_is_no_vehicle(drive):
    drive.run(0.08, echoes=lambda: [drive.echo(1, 50)])
    assert not drive.tracks and not drive.run(1)


def test_a_claim_does_not_take_the_echo_of_the_car_in_the_next_lane(drive):
    tracks = drive.run(
        2,
        lambda: [drive.claim(7, 60, left=1.2)],
        lambda: [drive.echo(1, 60, left=3.5), drive.echo(2, 60)],
    )
    assert {track.station_id: track.detection.source[1] for track in tracks} == {7: 2, None: 1}


def test_an_old_message_is_brought_forward(drive):
    (track,) = drive.run(2, lambda: [drive.claim(7, -30, age=0.3)])
    assert drive.ahead(track) == pytest.approx(-30, abs=0.1)


def test_a_senders_bias_is_learnt_from_the_radar_and_outlasts_it(drive):
    def claims():
        return [drive.claim(7, 42, left=-1.0)]

    (track,) = drive.run(5, claims, lambda: [drive.echo(1, 40)])
    assert track.bias == pytest.approx((2, -1), abs=0.15)
    (track,) = drive.run(3, claims, echoes=None)
    assert (drive.ahead(track), track.y - Y0) == pytest.approx((40, 0), abs=0.3)


@pytest.mark.parametrize("clock", [-5.0, 5.0])
def test_a_station_whose_clock_is_wrong_is_still_placed_right(drive, clock):
    (track,) = drive.run(3, lambda: [drive.claim(7, -30, age=0.04, clock=clock)])
    assert drive.ahead(track) == pytest.approx(-30, abs=0.3)
    assert drive.said("clock offset")[0].value == pytest.approx(clock, abs=0.1)


@pytest.mark.parametrize("constant", [-12.0, -0.3, 0.0, 2.0])
@pytest.mark.parametrize("speed", [0.0, SPEED])
def test_a_station_whose_time_stands_still_is_placed_by_arrival(drive, constant, speed):
    def claims():
        return [drive.claim(7, -30, speed=speed, age=0.04, clock=constant - drive.t + 0.04)]

    for _ in range(6):
        (track,) = drive.run(1, claims)
        assert track.x - X0 == pytest.approx(-30 + speed * drive.t, abs=0.5)
        assert track.heard_at == pytest.approx(START + drive.t, abs=0.05)
    assert drive.events == []


def test_a_late_copy_of_a_first_cam_does_not_hold_the_car_back(drive):
    first = drive.claim(7, -30)
    (track,) = drive.run(0.6, lambda: [first])
    assert drive.ahead(track) == pytest.approx(-30, abs=0.1)


def test_a_silent_station_coasts_with_growing_doubt_and_is_then_dropped(drive):
    (track,) = drive.run(2, lambda: [drive.claim(7, -30)])
    before = track.position_std
    assert drive.run(3) == [track]
    assert drive.ahead(track) == pytest.approx(-30, abs=0.2) and track.position_std > before + 1
    assert not drive.run(1.5)


def test_a_coasting_station_does_not_take_a_standing_echo_for_itself(drive):
    drive.run(1, lambda: [drive.claim(7, 130, speed=11)], echoes=None)
    drive.run(3, echoes=None)
    tracks = drive.run(0.4, echoes=lambda: [drive.echo(1, 130 + 11 * 4.08, speed=0)])
    assert [(round(track.speed), track.detections) for track in tracks if track.station_id] == [(11, 0)]


def test_a_station_is_followed_through_a_change_of_its_id(drive):
    (before,) = drive.run(2, lambda: [drive.claim(7, -30)])
    (after,) = drive.run(1, lambda: [drive.claim(9001, -30)])
    assert after is before and after.station_id == 9001
    assert drive.said("id changed")[0].reason == "station 7 is now 9001"


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        (lambda d: d.claim(7, -30, speed=120), "claims 120 m/s"),
        (lambda d: d.claim(7, 9000), "beyond the radio's reach"),
        (lambda d: d.claim(7, -30 - 25 * d.steps), "jumps"),
    ],
)
def test_a_station_whose_claims_are_impossible_is_distrusted(drive, claim, reason):
    assert not drive.run(3, lambda: [claim(drive)])
    assert reason in drive.said("distrusted")[0].reason


def test_a_claim_in_plain_view_without_an_echo_is_a_ghost_until_it_has_one(drive):
    assert not drive.run(2, lambda: [drive.claim(7, 60)])
    assert "sees nothing" in drive.said("distrusted")[0].reason
    assert drive.run(0.2, lambda: [drive.claim(7, 60)], lambda: [drive.echo(1, 60)])


def test_a_station_hidden_behind_another_car_is_believed(drive):
    tracks = drive.run(3, lambda: [drive.claim(7, 60)], lambda: [drive.echo(1, 30)])
    assert {track.station_id for track in tracks} == {7, None}


def test_a_dead_radar_contradicts_nobody(drive):
    assert drive.run(3, lambda: [drive.claim(7, 60)], echoes=None)


def test_a_standing_ghost_that_appears_at_the_bumper_is_doubted_at_once(drive):
    drive.run(4)
    (track,) = drive.run(0.04, lambda: [drive.claim(7, 4 * SPEED + 20, speed=0)])
    assert track.existence < 0.6


def test_a_standing_claim_that_a_known_car_drives_through_is_a_ghost(drive):
    drive.run(1, lambda: [drive.claim(7, -40, left=3.5)])
    tracks = drive.run(2, lambda: [drive.claim(7, -40, left=3.5), drive.claim(8, 0, left=3.5, speed=0)])
    assert [track.station_id for track in tracks] == [7]


def test_past_the_limit_the_nearest_stations_are_kept():
    drive = Drive(max_stations=4)
    tracks = drive.run(1, lambda: [drive.claim(n, -20 * n) for n in range(10, 0, -1)])
    assert sorted(track.station_id for track in tracks) == [1, 2, 3, 4]


def test_an_overtaken_frame_does_not_bring_a_flag_back(drive):
    def heard(age, flag):
        return HeardIclcm(START + drive.t - age, Iclcm(station_id=7, safe_to_merge=flag))

    drive.run(0.04, iclcms=lambda: [heard(0.01, False), heard(0.2, True)])
    assert not drive.tracker.senders.by_id[7].iclcm.safe_to_merge
