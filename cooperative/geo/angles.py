"""Angles are radians, anticlockwise from east."""

import math


def wrap_angle(angle: float) -> float:
    """The same direction in [-pi, pi], so that 359° to 1° is a turn of 2°."""
    return math.remainder(angle, math.tau)


def to_local(east: float, north: float, heading: float) -> tuple[float, float]:
    """A vector as (forward, left) for someone who faces `heading`."""
    cos, sin = math.cos(heading), math.sin(heading)
    return east * cos + north * sin, north * cos - east * sin


def from_local(forward: float, left: float, heading: float) -> tuple[float, float]:
    """The inverse of `to_local`."""
    cos, sin = math.cos(heading), math.sin(heading)
    return forward * cos - left * sin, forward * sin + left * cos
