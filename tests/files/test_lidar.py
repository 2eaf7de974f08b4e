import math

import numpy as np
import pytest

from cooperative.errors import InputError
from cooperative.files import lidar
from cooperative.files.surroundings import from_scans
from tests.maneuvers.sites import PROFILE

POINTS = np.random.default_rng(1).uniform([-30, -30, -2, 0], [30, 30, 1, 1], (400, 4))
# The camera stands, and then is 10 m on and 2 m to the left, and has turned left by a right angle.
POSES = "1 0 0 0 0 1 0 0 0 0 1 0\n0 0 -1 -2.0 0 1 0 0 1 0 0 10.0\n"


def written(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def test_a_scan_reads_without_the_points_that_have_no_position(tmp_path):
    rows = np.vstack([POINTS, [np.nan, 0, 0, 0]]).astype("<f4")
    assert lidar.read_cloud(written(tmp_path / "a.bin", rows.tobytes())) == pytest.approx(POINTS[:, :3])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (POINTS.astype("<f4").tobytes()[:-3], "cut off"),
        (POINTS.astype("<f8").tobytes(), "no points in metres"),
        (POINTS.astype(">f4").tobytes(), "no points in metres"),
        (POINTS[:, :3].astype("<f4").tobytes(), "no points in metres"),
        (POINTS[:, [0, 1, 2, 3, 3]].astype("<f4").tobytes(), "no points in metres"),
        (bytes(64), "no point with a position"),
        (b"version https://git-lfs.github.com/spec/v1\n", "this is text"),
    ],
    ids=["empty", "cut", "float64", "big-endian", "three", "five", "zeros", "pointer"],
)
def test_another_layout_is_refused_and_not_misread(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        lidar.read_cloud(written(tmp_path / "a.bin", content))


def test_a_scan_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "a.bin").open("wb") as file:
        file.truncate(lidar.MAX_SCAN_BYTES + 16)
    with pytest.raises(InputError, match="limit of 32 MB"):
        lidar.read_cloud(tmp_path / "a.bin")


@pytest.mark.parametrize(
    "content",
    [
        POSES,
        POSES.encode("utf-16"),
        "# poses\n" + POSES.replace(" ", ","),
        POSES.replace(" ", ";").replace(".", ","),
    ],
    ids=["plain", "utf-16", "commas", "decimal commas"],
)
def test_the_cameras_poses_become_the_lidars(tmp_path, content):
    first, second = lidar.read_poses(written(tmp_path / "poses.txt", content))
    assert first == pytest.approx((0, 0, 0))
    assert second == pytest.approx((10.27, 2 - 0.27, math.pi / 2))


@pytest.mark.parametrize(
    ("content", "names", "cause"),
    [
        (POSES + "1 2 3", "0", "line 3: a pose is 12 numbers"),
        ("2 " * 12, "0", "line 1: this is no rotation"),
        ("nan " * 12, "0", "line 1: this is no rotation"),
        (POSES, "05", "none for 5.bin"),
        (POSES, "abc", "2 poses for 3 scans"),
        (POSES, "00", "twice"),
        (POSES, "01", "jumps"),
    ],
)
def test_poses_that_do_not_fit_are_refused(tmp_path, content, names, cause):
    with pytest.raises(InputError, match=cause):
        lidar.sequence([tmp_path / f"{name}.bin" for name in names], written(tmp_path / "poses.txt", content))


def test_a_sequence_sees_more_than_its_last_scan_and_keeps_its_walls_thin(shared_data):
    folder = shared_data / "lidar/kitti_seq00"
    whole, last = (from_scans([path], PROFILE.geometry) for path in (folder, folder / "000005.bin"))
    assert whole.grid.free.sum() > 1.1 * last.grid.free.sum()
    # The recorded poses say 4.29 m, and the data's manifest gives 3.60 m from matching the scans.
    assert whole.pose.x == pytest.approx(3.60 - 4.29, abs=0.15)
    assert whole.grid.occupied.sum() < 1.8 * last.grid.occupied.sum()


def test_a_wrong_height_of_the_lidar_is_pointed_out(shared_data):
    scan = shared_data / "lidar/kitti_seq00/000000.bin"
    with pytest.raises(InputError, match=r"low points are 1\.[78]\d m under it; check --lidar"):
        from_scans([scan], PROFILE.geometry, height=0.5)
    assert "hardly any road" in from_scans([scan], PROFILE.geometry, height=4.0).notes[0]
