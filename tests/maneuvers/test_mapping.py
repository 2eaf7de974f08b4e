import math
import random

import numpy as np
import pytest

from cooperative.files.lidar import read_cloud
from cooperative.maneuvers import Mapper, Pose, Scan
from cooperative.maneuvers.imm import Imm
from cooperative.maneuvers.mapping import matched
from cooperative.sim.lidar import Lidar
from tests.maneuvers.rig import block
from tests.maneuvers.sites import PROFILE

GEOMETRY = PROFILE.geometry
YARD = [block(12.1, -12, 13, 12), block(-13, -12, -12.1, 12), block(-13, 9.1, 13, 10), block(4, -7, 6, -5)]


def scan_of(outlines, pose=(0, 0, 0), std=0.0, seed=0):
    return Lidar(18, random.Random(seed)).scan(Pose(*pose), np.array(outlines), std)


def odds(mapper, *points):
    return mapper.grid.at(np.array(points, complex)).tolist()


def test_log_odds_add_up_from_scan_to_scan_and_shadows_stay_unknown():
    mapper = Mapper(GEOMETRY, 40)
    mapper.add(0.0, scan_of(YARD))
    wall, road, shadow = odds(mapper, 12.1 + 0.1j, 6 + 0.1j, 15 + 0.1j)
    assert (wall, road, shadow) == pytest.approx((math.log(0.9 / 0.1), math.log(0.3 / 0.7), 0))
    mapper.add(0.1, scan_of(YARD))
    assert odds(mapper, 6 + 0.1j, 15 + 0.1j) == pytest.approx([2 * road, 0])


def test_a_thing_that_is_taken_away_leaves_the_grid():
    mapper = Mapper(GEOMETRY, 40)
    for step in range(16):
        mapper.add(step / 10, scan_of(YARD if step < 10 else YARD[:3]))
        if step == 9:
            assert max(odds(mapper, 4.1 - 5.1j, 3.9 - 5.1j, 4.1 - 4.9j)) > 0
    assert max(odds(mapper, 4.1 - 5.1j, 3.9 - 5.1j, 4.1 - 4.9j)) < 0


def test_a_walker_is_tracked_and_cleared_and_is_an_obstacle_again_when_standing():
    mapper = Mapper(GEOMETRY, 40)
    for step in range(70):
        y = -3 + 0.14 * min(step, 40)
        mapper.add(step / 10, scan_of([*YARD, block(7, y, 7.5, y + 0.5)], std=0.02, seed=step))
        left = mapper.grid.points_of(mapper.grid.occupied)
        on_the_route = (np.abs(left.real - 7.25) < 1) & (np.abs(left.imag) < 4)
        if step == 40:
            (walker,) = mapper.moving
            assert (walker.x, walker.y, walker.speed) == pytest.approx((7.1, y + 0.25, 1.4), abs=0.35)
            assert walker.heading == pytest.approx(math.pi / 2, abs=0.25)
            assert not on_the_route.any()
    assert mapper.moving == () and on_the_route.any()


def test_nothing_seems_to_move_when_only_the_car_does():
    mapper = Mapper(GEOMETRY, 40)
    for step in range(50):
        pose = (-3 + 0.12 * step, 0, 0.004 * step)
        mapper.add(step / 10, scan_of(YARD, pose, 0.02, step), Pose(*pose))
        assert mapper.moving == ()
    assert odds(mapper, 12.1 + 0.1j)[0] > 0


def test_the_filter_follows_a_mover_through_clutter_and_knows_when_it_stops():
    chance, track = np.random.default_rng(1), Imm(0j)
    for step in range(1, 61):
        true = min(step, 30) * (0.2 + 0.1j)
        track.predict(0.1)
        track.update(
            np.array([true + complex(*chance.normal(0, 0.05, 2)), complex(*chance.uniform(-9, 9, 2))])
        )
        if step == 30:
            assert abs(track.velocity - (2 + 1j)) < 0.3 and track.moving > 0.9 and track.existence > 0.99
    assert track.moving < 0.3 and abs(track.position - true) < 0.15


def test_a_pose_that_is_off_is_put_right_by_matching():
    true = Pose(1.5, 0.3, 0.05)
    found = matched(scan_of(YARD, true).hits, scan_of(YARD).hits, Pose(2.1, 0.0, 0.03))
    assert found == pytest.approx(true, abs=0.03)


def test_ground_roofs_and_the_cars_own_returns_are_no_obstacles():
    def column(x, y, low, high):
        return [(x, y, z - 1.73) for z in np.arange(low, high, 0.05)]

    x, y = (part.ravel() for part in np.meshgrid(np.arange(-20, 20, 0.2), np.arange(-8, 8, 0.2)))
    slope = np.column_stack([x, y, 0.05 * x - 1.73])
    bonnet, mirror, branch = column(1.8, 0, 0.8, 1), column(0.8, 1.05, 0.95, 1.1), column(8, 0, 3.2, 4)
    posts = column(10, 3, 0.5, 1.3) + column(-1, -1.2, 0, 1)
    scan = Scan.from_cloud(np.vstack([slope, bonnet, mirror, branch, posts, [(np.nan, 0, 0)]]), GEOMETRY)
    assert set(scan.hits.round(1)) == {10 + 3j, -1 - 1.2j}


def test_a_cyclist_that_kitti_labels_is_in_the_grid(shared_data):
    # The label's cyclist is 4.59 m right and 45.84 m ahead of the camera, itself 0.27 m ahead of the lidar.
    mapper = Mapper(GEOMETRY)
    mapper.add(0, Scan.from_cloud(read_cloud(shared_data / "lidar/kitti_object/000001.bin"), GEOMETRY))
    occupied = mapper.grid.points_of(mapper.grid.occupied)
    assert np.abs(occupied - (46.11 - 4.59j)).min() < 0.5
    assert not ((np.abs(occupied.imag) < 1.2) & (occupied.real > -3) & (occupied.real < 30)).any()
