import math

import numpy as np
import pytest
import shapely
from PIL import Image

from cooperative.errors import InputError
from cooperative.files.ros_map import read_ros_map
from cooperative.maneuvers import ManeuverSettings, Pose, build_catalogue
from tests.maneuvers.sites import METHODS, PROFILE, faults, paths_of

YAML = "image: map.pgm\nresolution: 0.05\norigin: [-2.0, -1.0, 0.0]\nnegate: 0\nfree_thresh: 0.196\n"
GREY = np.full((80, 120), 254, np.uint8)  # 6 m by 4 m
GREY[9, 101] = 0  # one pixel, at 3.075, 2.525
GREY[60:, :20] = 205  # the lower left square metre


def grid_of(folder, text=YAML, pixels=GREY, image="map.pgm", pose=(0, 0, 0), encoding="utf-8"):
    Image.fromarray(pixels).save(folder / image)
    (folder / "map.yaml").write_text(text, encoding)
    return read_ros_map(folder / "map.yaml").grid_around(Pose(*pose), 20)


def test_one_dark_pixel_occupies_its_cell_and_the_first_row_is_the_top(tmp_path):
    grid, car = grid_of(tmp_path)
    assert car.inward(grid.points_of(grid.occupied)) == pytest.approx([3.1 + 2.5j])
    assert grid.free.sum() == (6 * 4 - 1) * 25 - 1
    assert grid.at(car.outward(np.array([-1.5 - 0.5j, 5 + 0j]))).tolist() == [0, 0]


def test_the_origins_yaw_and_the_cars_heading_both_count(tmp_path):
    turned = YAML.replace("[-2.0, -1.0, 0.0]", f"[10, 20, {math.pi / 2}]")
    grid, car = grid_of(tmp_path, turned, pose=(8, 22, math.pi))
    # The cell is 5.1 m along the image and 3.5 m up, so at 6.5, 25.1. The car faces west.
    assert car.inward(grid.points_of(grid.occupied)) == pytest.approx([1.5 - 3.1j])


OPAQUE = np.where(GREY == 205, 0, 255).astype(np.uint8)
PNG = YAML.replace("pgm", "png")
SAME_MAP = {
    "utf-16": {"encoding": "utf-16"},
    "upper case, tabs": {"text": YAML.upper().replace(": ", ":\t")},
    "opencv": {"text": "%YAML:1.0\n---\n" + YAML.replace("0.05", "5e-2")},
    "another machine's path": {"text": YAML.replace("map.pgm", r"C:\maps\map.pgm")},
    "negated": {"text": YAML.replace("negate: 0", "negate: true"), "pixels": 255 - GREY},
    "grey under the threshold": {"text": YAML.replace("0.196", "0.25")},
    "colour": {"text": PNG, "image": "map.png", "pixels": np.dstack([GREY] * 3)},
    "16 bits": {"text": PNG, "image": "map.png", "pixels": GREY.astype(np.uint16) * 257},
    "scale": {"text": PNG + "mode: scale", "image": "map.png", "pixels": np.dstack([GREY & OPAQUE, OPAQUE])},
    "raw": {
        "text": YAML + "mode: raw",
        "pixels": np.select([GREY == 0, GREY == 205], [100, 255]).astype("u1"),
    },
}


@pytest.mark.parametrize("saved", SAME_MAP)
def test_a_map_saved_another_way_reads_the_same(tmp_path, saved):
    assert (grid_of(tmp_path, **SAME_MAP[saved])[0].log_odds == grid_of(tmp_path)[0].log_odds).all()


def test_pixels_larger_than_a_cell_fill_every_cell_that_they_touch(tmp_path):
    grid, _ = grid_of(tmp_path, YAML.replace("0.05", "0.5"), np.array([[254, 0]], np.uint8), pose=(-2, -1, 0))
    assert (grid.occupied.sum(), grid.free.sum()) == (3 * 3, 2 * 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no ROS map"),
        (YAML + "a: b: c", "line 6: this is no valid YAML"),
        (YAML.replace("resolution", "resolutoin"), "lacks `resolution`"),
        (YAML.replace("0.05", "0"), "resolution"),
        (YAML.replace("0.05", "nan"), "resolution"),
        (YAML.replace(", 0.0]", "]"), "origin"),
        (YAML.replace("0.196", "0.9"), "swap them"),
        (YAML + "mode: fancy", "mode"),
        (YAML.replace("map.pgm", "gone.pgm"), "'gone.pgm' is missing"),
        (YAML.replace("map.pgm", "map.yaml"), "cannot read it as PGM"),
        (YAML.replace("-2.0", "50"), "off the map, which is 6 by 4 m around 53.0,1.0"),
        (YAML + "a: " + "[" * 5000, "brackets"),
    ],
    ids=range(12),
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        grid_of(tmp_path, text)


@pytest.mark.parametrize(("size", "cause"), [("9000 9000", "million pixels"), ("90 90", "cut off")])
def test_a_huge_or_a_cut_image_is_refused(tmp_path, size, cause):
    (tmp_path / "cut.pgm").write_text(f"P5 {size} 255\nabc")
    with pytest.raises(InputError, match=cause):
        grid_of(tmp_path, YAML.replace("map.pgm", "cut.pgm"))


@pytest.mark.parametrize("method", METHODS)
def test_the_way_along_a_real_car_park_misses_every_dark_pixel(shared_data, method):
    folder, pose = shared_data / "occupancy/parking", Pose(-9.5, -6.0, 0.0)
    grid, car = read_ros_map(folder / "parking.yaml").grid_around(pose, 40)
    paths = paths_of(build_catalogue(grid, PROFILE, ManeuverSettings(method=method), car))
    rows, columns = np.nonzero(np.asarray(Image.open(folder / "parking.pgm"))[::-1] < 50)
    west, south = -17.9 + 0.05 * columns, -8.72 + 0.05 * rows
    assert "forward" in paths
    assert faults(paths, shapely.box(west, south, west + 0.05, south + 0.05), start=pose) == []
