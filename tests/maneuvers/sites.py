"""Drawn sites, and a check of paths that shares no code with the planner: polygons, and plain geometry."""

import math

import numpy as np
import shapely

from cooperative.files.profiles import load_profile
from cooperative.maneuvers import Grid

PROFILE = load_profile("citroen-c4")
METHODS = ("skeleton", "rrt")
CELL = 0.2


def drawn(free, unknown=(), blocks=(), side=60):
    """Solid but for the boxes in `free`. Each box is west, south, east, north."""
    middles = (np.arange(round(side / CELL)) + 0.5) * CELL - side / 2
    x, y = np.meshgrid(middles, middles)
    odds = np.full(x.shape, 3, np.float32)
    for boxes, value in ((free, -2), (unknown, 0), (blocks, 3)):
        for west, south, east, north in boxes:
            odds[(x > west) & (x < east) & (y > south) & (y < north)] = value
    return Grid(odds, complex(-side / 2, -side / 2))


def squares(grid, mask):
    rows, columns = np.nonzero(mask)
    west, south = grid.corner.real + columns * CELL, grid.corner.imag + rows * CELL
    return shapely.box(west, south, west + CELL, south + CELL)


def footprints(path, geometry=PROFILE.geometry, start=(0, 0, 0)):
    """At each pose and halfway between, in the frame in which the car is at `start`."""
    steps = np.arange(0, len(path) - 0.75, 0.5)
    x, y, heading = (np.interp(steps, np.arange(len(path)), column)[:, None] for column in np.array(path).T)
    cos, sin = math.cos(start[2]), math.sin(start[2])
    x, y, heading = start[0] + x * cos - y * sin, start[1] + x * sin + y * cos, heading + start[2]
    along, across = (
        np.array([1, -1, -1, 1]) * geometry.length / 2,
        np.array([1, 1, -1, -1]) * geometry.width / 2,
    )
    east = x + along * np.cos(heading) - across * np.sin(heading)
    north = y + along * np.sin(heading) + across * np.cos(heading)
    return shapely.polygons(np.stack([east, north], axis=-1))


def faults(paths, obstacles, profile=PROFILE, start=(0, 0, 0)):
    """What is wrong with any of `paths`, which are rows of x, y and heading by name."""
    tree, geometry, found = shapely.STRtree(obstacles), profile.geometry, []
    least_radius = geometry.wheelbase / math.tan(profile.actuation.max_wheel_angle)
    behind = geometry.rear_axle - geometry.length / 2
    for name, path in paths.items():
        x, y, heading = np.array(path).T
        east, north = np.diff(x - behind * np.cos(heading)), np.diff(y - behind * np.sin(heading))
        steps, between = np.hypot(east, north), (heading[1:] + heading[:-1]) / 2
        checks = {
            "starts elsewhere": np.abs(path[0]).max() > 1e-3,
            "jumps": steps.max() > 0.3,
            "slides sideways": np.abs(north * np.cos(between) - east * np.sin(between)).max() > 0.005,
            "turns too tightly": (np.abs(np.diff(heading)) > steps / least_radius).any(),
            "collides": tree.query(footprints(path, geometry, start), "intersects").size > 0,
        }
        found += [f"{name} {fault}" for fault, holds in checks.items() if holds]
    return found


def paths_of(catalogue):
    return {name: maneuver.path for name, maneuver in catalogue.maneuvers.items()}
