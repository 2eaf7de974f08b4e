"""We drive east at 20 m/s in lane 1 or 2. Others are given by where they are against our centre at time 0."""

import math

import pytest
from msgspec.structs import replace

from cooperative.files.profiles import load_profile
from cooperative.its import Awareness, ControllerType, HeardIclcm, Iclcm, Received, StationType
from cooperative.perception import DetectedObject, ObjectList, RadarObject, RadarScan, TrackingSettings
from cooperative.perception.world_model import WorldModel
from tests.builders import ROAD, START, X0, Y0, ego

SPEED, BUMPER = 20.0, 2.13


class Drive:
    def __init__(self, lateral=0.0, traffic_speed=SPEED):
        profile = load_profile("citroen-c4-surround")
        self.model = WorldModel(ROAD, profile.geometry, profile.sensors, TrackingSettings(), 45.0, [])
        self.lateral, self.traffic_speed, self.steps = lateral, traffic_speed, 0

    @property
    def t(self):
        return self.steps * 0.04

    def point(self, number, ahead, left=0.0, speed=0.0, left_speed=0.0):
        forward = ahead + (speed - SPEED) * self.t - BUMPER
        return RadarObject(number, forward, left + left_speed * self.t, speed - SPEED, left_speed)

    def posts(self):
        return [self.point(200 + n, 30 * n, -4.0) for n in range(40) if 30 < 30 * n - SPEED * self.t < 120]

    def station(self, id_, ahead, lateral, **said):
        now, x = START + self.t, X0 + 100 + ahead + SPEED * self.t
        cam = Awareness(id_, StationType.PASSENGER_CAR, now, x, Y0 + lateral, 0, SPEED, 0, 0, 4.5, 1.8, 0.05)
        return Received(
            [cam], [HeardIclcm(now, Iclcm(station_id=id_, controller=ControllerType.CACC, **said))]
        )

    def run(self, seconds, radar=list, boxes=None, heard=lambda: Received([], [])):
        for _ in range(round(seconds / 0.04)):
            self.steps += 1
            now, due = START + self.t, self.steps % 2 == 0
            self.ego = ego(100 + SPEED * self.t, lateral=self.lateral, time=now)
            scans = [RadarScan(now, tuple(radar()))] if due and radar else []
            lists = [ObjectList(now, tuple(boxes()))] if due and boxes else []
            self.neighbours, self.lanes = self.model.step(
                self.ego, 101, heard(), scans, lists, (), self.traffic_speed
            )
        return self.neighbours

    def state_at(self, lane, offset):
        stretches = self.lanes.stretches(self.ego, lane, self.neighbours)
        return next(stretch.state for stretch in stretches if stretch.start <= offset < stretch.end)


def test_twins_make_one_track():
    drive = Drive()
    assert len(drive.run(2, lambda: [drive.point(1, 40, 0, SPEED), drive.point(2, 40.1, 0.2, SPEED)])) == 1


def test_a_radar_point_and_a_box_make_one_track_with_the_size_and_class_of_the_box():
    drive = Drive()
    box = DetectedObject(5, 48.0, 0.0, 0.0, 0.0, 16.0, 2.5, 0.0, "truck")
    (truck,) = drive.run(2, lambda: [drive.point(1, 40, 0, SPEED)], lambda: [box])
    assert (truck.kind, truck.length, truck.width) == ("truck", pytest.approx(16), pytest.approx(2.5))
    assert truck.gap_ahead == pytest.approx(40 - BUMPER, abs=0.1)


def test_a_truck_that_begins_to_speak_keeps_its_track_and_its_rear_bumper():
    drive = Drive()

    def cam():
        x = X0 + 100 + 48 + SPEED * drive.t
        return Received(
            [Awareness(7, StationType.HEAVY_TRUCK, START + drive.t, x, Y0, 0, SPEED, 0, 0, 16, 2.5)], []
        )

    (before,) = drive.run(1, lambda: [drive.point(1, 40, 0, SPEED)])
    (after,) = drive.run(0.2, lambda: [drive.point(1, 40, 0, SPEED)], heard=cam)
    assert (after.key, after.station_id, after.length) == (before.key, 7, pytest.approx(16))
    assert after.gap_ahead == pytest.approx(before.gap_ahead, abs=0.2)


def test_posts_beside_the_road_get_no_tracks():
    drive = Drive()
    assert drive.run(5, drive.posts) == []


def test_a_gantry_is_never_believed_although_no_map_has_it():
    drive = Drive()
    drive.run(1, drive.posts)
    for _ in range(200):
        found = drive.run(
            0.04, lambda: [*drive.posts(), *[drive.point(1, 170)] * (170 - SPEED * drive.t > 62)]
        )
        assert all(other.existence < 0.5 for other in found)
    assert found == []


def test_a_stopped_car_among_clutter_is_doubted_from_afar_and_believed_in_time():
    drive = Drive()
    drive.run(1, drive.posts)
    (car,) = drive.run(5, lambda: [*drive.posts(), drive.point(1, 222)])
    assert car.doubted and car.existence > 0.5
    (car,) = drive.run(2.3, lambda: [*drive.posts(), drive.point(1, 222)])
    assert not car.doubted and car.gap_ahead > 50


def test_a_point_that_was_found_late_is_not_likely_while_a_low_bridge_could_still_be_in_the_beam():
    drive = Drive()
    drive.run(1, drive.posts)
    (point,) = drive.run(5.1, lambda: [*drive.posts(), drive.point(1, 178)])
    assert 52 < point.gap_ahead < 55 and point.existence < 0.5
    (point,) = drive.run(0.6, lambda: [*drive.posts(), drive.point(1, 178)])
    assert not point.doubted


def test_a_radar_that_shows_no_clutter_is_believed_from_afar():
    drive = Drive()
    drive.run(1.2)
    (car,) = drive.run(0.7, lambda: [drive.point(1, 175)])
    assert not car.doubted


def approach(drive, seconds, more=list, boxes=None):
    """A standing point comes into the radar's range of 200 m, a second after the start."""
    point = lambda: [drive.point(1, 222)] * (drive.t > 1)  # noqa: E731
    found = drive.run(seconds, lambda: [*drive.posts(), *point(), *more()], boxes)
    return [other.existence for other in found if other.lane == 1]


def test_a_standing_point_that_is_found_as_soon_as_it_is_in_range_is_likely_at_once():
    assert approach(Drive(), 1.4)[0] > 0.5


def test_a_standing_point_with_another_appearing_abreast_of_it_is_a_gantry():
    drive = Drive()
    assert max(approach(drive, 7, lambda: [drive.point(2, 222, 3.5)] * (drive.t > 4))) < 0.5


def test_two_cars_that_stand_abreast_are_no_gantry():
    drive = Drive()
    assert approach(drive, 7, lambda: [drive.point(2, 222, 3.5)] * (drive.t > 1))[0] > 0.8


def test_a_standing_point_that_the_lidar_does_not_find_hangs_overhead():
    assert approach(Drive(), 7)[0] > 0.8
    assert approach(Drive(), 7, boxes=list) == []


@pytest.mark.parametrize(("left_speed", "likely"), [(0.0, False), (1.2, True)])
def test_what_shows_beyond_the_car_ahead_is_likely_only_if_that_car_swerves(left_speed, likely):
    drive = Drive()
    drive.run(2, lambda: [*drive.posts(), drive.point(1, 45, 0, SPEED)])
    leader = lambda: drive.point(1, 45, -2 * left_speed, SPEED, left_speed)  # noqa: E731
    found = drive.run(0.9, lambda: [*drive.posts(), leader(), *[drive.point(2, 140)] * (drive.t > 2.3)])
    assert any(other.existence > 0.5 for other in found if other.offset > 60) == likely


def test_a_standing_point_whose_track_keeps_breaking_off_is_dismissed():
    drive = Drive()
    assert drive.run(2, lambda: [drive.point(drive.steps // 12, 200)]) == []


@pytest.mark.parametrize(("left_speed", "goal", "soon"), [(0.0, None, 3.5), (-0.8, 0.0, 1.9)])
def test_a_cut_in_is_foreseen(left_speed, goal, soon):
    drive = Drive()
    box = lambda: [DetectedObject(1, 30.0, 3.5 + left_speed * drive.t, 0.0, left_speed, 4.5, 1.8, 0.0)]  # noqa: E731
    (other,) = drive.run(1, None, box)
    assert (other.lateral_goal, other.lateral_after(1.0)) == (goal, pytest.approx(soon, abs=0.1))
    assert other.lateral_after(60.0) == pytest.approx(3.5 if goal is None else goal, abs=0.01)


@pytest.mark.parametrize(
    ("left", "goal"),
    [
        (lambda t: 3.5 - 0.15 * t, 0.0),
        (lambda t: 3.5 + 0.3 * math.sin(t), None),
        (lambda t: 4.5 - 0.15 * t, None),
    ],
    ids=["a slow drift", "wander", "back to its lane's centre"],
)
def test_a_slow_cut_in_is_foreseen_by_the_way_that_it_has_come(left, goal):
    drive = Drive()
    box = lambda: [DetectedObject(1, 20.0, left(drive.t), 0.0, None, 4.5, 1.8, 0.0)]  # noqa: E731
    goals = [drive.run(0.5, None, box)[0].lateral_goal for _ in range(14)]
    assert goals[-1] == goal and set(goals) <= {None, goal}


def test_a_forward_radar_knows_the_next_lane_only_from_where_its_beam_enters_it():
    drive = Drive()
    drive.run(1, lambda: [drive.point(1, 60, 0, SPEED)])
    enters = BUMPER + 3.5 / math.tan(math.radians(8.5))
    assert [drive.state_at(2, place) for place in (0, enters - 3, enters + 3)] == ["unknown"] * 2 + ["free"]
    assert [drive.state_at(1, place) for place in (-20, 30, 62, 100)] == [
        "unknown",
        "free",
        "occupied",
        "unknown",
    ]


@pytest.mark.parametrize(("traffic_speed", "beside"), [(14.0, "free"), (20.0, "unknown")])
def test_the_unknown_follows_us_at_the_speed_that_traffic_may_have(traffic_speed, beside):
    drive = Drive(traffic_speed=traffic_speed)
    drive.run(6)
    assert drive.state_at(2, 0.0) == beside and drive.state_at(2, -20.0) == "unknown"


def test_a_dead_radar_shows_nothing_free():
    drive = Drive()
    drive.run(1, None)
    assert drive.state_at(1, 30.0) == "unknown"


def test_a_station_behind_shows_the_lane_free_up_to_what_it_reports_and_that_is_a_vehicle():
    drive = Drive(lateral=3.5)
    found = drive.run(1, heard=lambda: drive.station(7, -30, 0.0, mio_range=35.0))
    assert [drive.state_at(1, place) for place in (-40, -10, 9, 18)] == [
        "unknown",
        "free",
        "occupied",
        "unknown",
    ]
    assert [(other.reported, other.station_id) for other in found] == [(True, None), (False, 7)]


def test_a_vehicle_that_has_slipped_out_of_view_leaves_its_place_unknown():
    drive = Drive(traffic_speed=15.0)
    drive.run(4, lambda: [drive.point(1, 45, 3.5, 15.0)])
    (coasting,) = drive.run(4)
    assert not coasting.seen and coasting.offset == pytest.approx(45 + 2.25 - 40, abs=1)
    assert drive.run(2.4) == [] and drive.state_at(2, 45 + 2.25 - 52) == "unknown"


def test_a_standing_point_is_not_set_moving_or_turned_by_the_noise_across_the_beam():
    drive = Drive()
    noisy = lambda: [replace(drive.point(1, 75, 2.6), left_speed=1.2)]  # noqa: E731
    (post,) = drive.run(2.6, noisy)
    assert (post.lateral_speed, post.width) == (pytest.approx(0, abs=0.05), pytest.approx(1.8, abs=0.05))


def test_a_claim_to_stand_close_ahead_in_plain_view_is_doubted_at_once():
    drive = Drive(lateral=0.6)
    drive.run(1)
    x = X0 + 100 + SPEED * drive.t + 11
    cam = Awareness(666, StationType.PASSENGER_CAR, START + drive.t, x, Y0, 0, 0, 0, 0, 4.5, 1.8, 0.05)
    (ghost,) = drive.run(0.04, heard=lambda: Received([cam], []))
    assert ghost.doubted


def test_what_a_sensor_placed_moves_with_a_correction_of_our_own_position():
    drive = Drive()
    (before,) = drive.run(1, lambda: [drive.point(1, 30, 3.0, SPEED)])
    drive.lateral = -0.8
    (after,) = drive.run(0.04, radar=None)
    assert after.lateral - before.lateral == pytest.approx(-0.8, abs=0.05)


@pytest.mark.parametrize(("boxes", "doubted"), [(None, False), (list, True)])
def test_a_standing_point_where_the_lidar_sees_no_body_stays_doubted(boxes, doubted):
    drive = Drive()
    (point,) = drive.run(2, lambda: [drive.point(1, 70, 1.0)], boxes)
    assert point.doubted == doubted


def test_a_slow_box_that_begins_to_move_sideways_is_not_taken_to_have_turned():
    drive = Drive()

    def box():
        moved = max(drive.t - 1, 0.0)
        return [DetectedObject(1, 60 - 17 * drive.t, 3.5 - moved, -17.0, -1.0 * (moved > 0), 4.5, 1.8, 0.0)]

    assert max(drive.run(0.08, None, box)[0].width for _ in range(25) if drive.run(0.04, None, box)) < 2.3


def test_a_sideways_speed_that_boxes_show_all_the_time_is_no_cut_in():
    drive = Drive()

    def box():
        speed, left = 0.25 * drive.t**0.4 * math.cos(4 * drive.t), 3.5 + 0.1 * math.sin(4 * drive.t)
        return [DetectedObject(1, 20.0, left, 0.0, speed, 4.5, 1.8, 0.0)]

    drive.run(2, None, box)
    assert not any(drive.run(0.08, None, box)[0].lateral_goal is not None for _ in range(50))
