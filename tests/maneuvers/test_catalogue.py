import math

import numpy as np
import pytest
import shapely

from cooperative.files.profiles import load_profile
from cooperative.files.surroundings import from_scans
from cooperative.maneuvers import NAMES, Grid, ManeuverSettings, Pose, build_catalogue
from cooperative.maneuvers.clothoid import fit_clothoids
from cooperative.maneuvers.space import Space
from tests.maneuvers.sites import METHODS, PROFILE, drawn, faults, footprints, paths_of, squares

both_methods = pytest.mark.parametrize("method", METHODS)
STREET = (-30, -3.5, 30, 3.5)


def offered(grid, method, pose=(0, 0, 0), profile=PROFILE, seed=1):
    """Every catalogue in these tests goes through the independent check."""
    catalogue = build_catalogue(grid, profile, ManeuverSettings(method=method, seed=seed), Pose(*pose))
    assert faults(paths_of(catalogue), squares(grid, grid.occupied), profile, pose) == []
    return catalogue.maneuvers


def test_the_independent_check_finds_each_kind_of_fault():
    along = np.arange(0, 6, 0.2)
    zero, post = 0 * along, [shapely.box(7.8, 0.85, 8.0, 1.05)]
    turn = along / 3  # a radius of 3 m at the rear axle, which is 1.4 m behind the middle
    tight = [3 * np.sin(turn) + 1.4 * (np.cos(turn) - 1), 3 * (1 - np.cos(turn)) + 1.4 * np.sin(turn), turn]
    paths = {
        "a": [along, zero, zero],
        "b": [zero, -along, zero],
        "c": tight,
        "d": [-1 - 2 * along, zero, zero],
    }
    assert faults({name: np.transpose(path) for name, path in paths.items()}, post) == [
        "a collides",
        "b slides sideways",
        "c turns too tightly",
        "d starts elsewhere",
        "d jumps",
    ]


@both_methods
def test_a_real_street_offers_forward_and_both_branches_of_the_fork_behind(shared_data, method):
    scan = shared_data / "lidar/kitti_seq00/000000.bin"
    maneuvers = offered(from_scans([scan], PROFILE.geometry).grid, method)
    x, y, _ = maneuvers["forward"].path[-1]
    assert x > 25 and abs(y) < 5
    for name, side in (("reverse-left", 1), ("reverse-right", -1)):
        x, y, _ = maneuvers[name].path[-1]
        assert x < -12 and side * y > 12
    # Against the raw points too, without the grid: whatever is at the height of a bonnet, off the car itself.
    x, y, z, _ = np.fromfile(scan, "<f4").reshape(-1, 4).T
    solid = (z > -0.9) & (z < -0.2) & (np.hypot(x, y) > 3) & (np.hypot(x, y) < 30)
    paths = {name: maneuver.path for name, maneuver in maneuvers.items()}
    assert faults(paths, shapely.points(x[solid], y[solid])) == []


@both_methods
@pytest.mark.parametrize("width", [2.8, 4.4])
def test_a_walled_corridor_offers_no_turn(method, width):
    maneuvers = offered(drawn([(-30, -width / 2, 30, width / 2)]), method)
    assert list(maneuvers) == ["forward", "reverse"]
    assert min(maneuver.length for maneuver in maneuvers.values()) > 20


@both_methods
def test_a_car_askew_in_a_wide_corridor_may_turn_round_but_not_off(method):
    maneuvers = offered(drawn([(-30, -4.6, 30, 4.6)]), method, pose=(0, -1.5, 0.2))
    assert list(maneuvers) == ["forward", "reverse", "turnaround"]
    turnaround = maneuvers["turnaround"]
    assert turnaround.gear_changes >= 1 and not turnaround.reversing[-1]
    assert math.cos(turnaround.path[-1, 2]) < -0.85


@both_methods
@pytest.mark.parametrize("box", [(-4, -2.4, 4, 2.4), (-2.4, -1.2, 2.4, 1.2), (-1, -0.6, 1, 0.6)])
def test_a_boxed_in_car_offers_nothing(method, box):
    assert offered(drawn([box], side=30), method) == {}


@both_methods
def test_where_nothing_was_observed_nothing_is_offered(method):
    assert offered(Grid.unobserved(30), method) == {}


@both_methods
def test_an_open_square_offers_all_nine_each_to_its_own_side(method):
    maneuvers = offered(drawn([(-28, -28, 28, 28)]), method)
    assert tuple(maneuvers) == NAMES
    for name, maneuver in maneuvers.items():
        x, y, _ = maneuver.path[-1]
        side = 1 if name.endswith("left") else -1 if name.endswith("right") else 0
        assert side * y > 6 if side else abs(y) < 1 and (x > 0) == (name == "forward")
        assert maneuver.reversing[-1] == name.startswith("reverse")


@both_methods
@pytest.mark.parametrize(
    ("branch", "name"), [((8, 0, 15, 30), "left"), ((-15, -30, -8, 0), "reverse-right")], ids=str
)
def test_a_side_street_is_offered_on_its_own_side_only(method, branch, name):
    maneuvers = offered(drawn([STREET, branch]), method)
    assert [one for one in maneuvers if "turnaround" not in one] == sorted(
        ["forward", "reverse", name], key=NAMES.index
    )
    x, y, heading = maneuvers[name].path[-1]
    assert branch[0] < x < branch[2] and abs(y) > 10 and abs(math.cos(heading)) < 0.3


@both_methods
def test_a_gate_lets_the_car_through_but_not_a_truck(method):
    grid = drawn([(-9, -3, 30, 3)], blocks=[(11, -3, 12, -1.4), (11, 1.4, 12, 3)])
    assert offered(grid, method)["forward"].path[-1, 0] > 20
    assert offered(grid, method, profile=load_profile("truck")) == {}


@both_methods
def test_the_poses_over_unobserved_space_are_marked(method):
    grid = drawn([(-3, -2, 30, 2)], unknown=[(10, -2, 12, 2)])
    forward = offered(grid, method)["forward"]
    overlap = shapely.area(shapely.intersection(footprints(forward.path)[::2], shapely.box(10, -2, 12, 2)))
    assert (forward.unobserved == (overlap > 0)).all()
    assert forward.unobserved_length == pytest.approx(2 + PROFILE.geometry.length, abs=0.3)


@both_methods
def test_no_path_touches_anything_in_random_clutter(method):
    chance, count = np.random.default_rng(7), 0
    for seed in range(5):
        pose = (*chance.uniform(-3, 3, 2), chance.uniform(-3, 3))
        corners = [c for c in chance.uniform(-20, 20, (30, 2)) if math.dist(c, pose[:2]) > 5]
        blocks = [(*corner, *(corner + chance.uniform(0.2, 1.5, 2))) for corner in corners]
        count += len(offered(drawn([(-20, -20, 20, 20)], blocks=blocks, side=44), method, pose, seed=seed))
    assert count > 25


def test_the_same_seed_gives_the_same_catalogue():
    grid, settings = drawn([STREET, (8, 0, 15, 30)]), ManeuverSettings(method="rrt")
    first, second = (build_catalogue(grid, PROFILE, settings).to_builtins() for _ in range(2))
    assert first == second


def test_the_fields_are_the_distance_to_the_nearest_obstacle_and_its_inverse_logarithm():
    grid = drawn([(-30, -30, 30, 30)], blocks=[(3, 4, 5, 6)])
    space, points = Space(grid, PROFILE.geometry, 0.55, 0.25), np.array([0j, 4 + 2j])
    assert space.distance(points) == pytest.approx([5, 2])
    assert space.potential(points) == pytest.approx([math.log(1 / 5), math.log(1 / 2)])


def test_a_clothoid_meets_its_end_pose_and_is_a_circle_where_one_fits():
    ends, headings = np.array([5 + 5j, 8 + 2j]), np.array([math.pi / 2, -0.3])
    fits = fit_clothoids(ends, headings)
    assert [values[0] for values in fits] == pytest.approx([2.5 * math.pi, 0.2, 0.2])
    curve = fits.sampled(1)
    assert (curve.axle[-1], curve.heading[-1]) == pytest.approx((8 + 2j, -0.3), abs=1e-4)
