"""The expected values come from geodesics and finite differences, not from the theorem."""

import cmath
import math

import pyproj
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from msgspec.structs import replace

from cooperative.errors import InputError
from cooperative.smartdata import (
    GlobalVector,
    LocalVector,
    ObjectClass,
    Place,
    motion_vectors,
    to_global,
    to_local,
)

EARTH = pyproj.Geod(ellps="WGS84")
HERE = Place(61.5, 5.6)


def vector(start, speed, direction, yaw_rate, acceleration):
    """At `start`, in metres east + i north of HERE; `direction` is anticlockwise from east at HERE."""
    azimuth = 90 - math.degrees(cmath.phase(start))
    longitude, latitude, back = EARTH.fwd(HERE.longitude, HERE.latitude, azimuth, abs(start))
    heading = (math.pi / 2 - direction + math.radians(back + 180 - azimuth)) % math.tau
    motion = {"speed": speed, "heading": heading, "yaw_rate": yaw_rate, "acceleration": acceleration}
    return GlobalVector(origin=7, time=100.0, place=Place(latitude, longitude), **motion)


def driven(t, start, speed, direction, yaw_rate, acceleration, yaw_acceleration=0.0):
    """Place and direction after a short time, by Simpson's rule."""

    def facing(s):
        return direction + yaw_rate * s + yaw_acceleration * s**2 / 2

    velocities = [cmath.rect(speed + acceleration * s, facing(s)) for s in (0, t / 2, t)]
    return start + t / 6 * (velocities[0] + 4 * velocities[1] + velocities[2]), facing(t)


MOTION = st.tuples(st.floats(0.5, 40), st.floats(-3, 3), st.floats(-0.6, 0.6), st.floats(-6, 3))
OFFSET = st.builds(cmath.rect, st.floats(1, 200), st.floats(-3, 3))


@given(MOTION, OFFSET, MOTION, st.floats(-0.3, 0.3))
def test_a_local_vector_is_the_derivative_of_what_the_observer_sees(own, start, other, yaw_acceleration):
    def seen(t):
        place, facing = driven(t, 0j, *own, yaw_acceleration)
        return (driven(t, start, *other)[0] - place) * cmath.rect(1, -facing)

    def velocity(t):
        return (seen(t + 1e-4) - seen(t - 1e-4)) / 2e-4

    assume(abs(velocity(0)) > 1)
    local = to_local(vector(start, *other), vector(0j, *own), yaw_acceleration)
    before, after = velocity(-1e-3), velocity(1e-3)
    assert complex(local.x, local.y) == pytest.approx(seen(0), abs=1e-4)
    assert cmath.rect(local.speed, local.heading) == pytest.approx(velocity(0), abs=1e-4)
    assert local.acceleration == pytest.approx((abs(after) - abs(before)) / 2e-3, abs=2e-3, rel=1e-3)
    assert local.yaw_rate == pytest.approx(cmath.phase(after / before) / 2e-3, abs=1e-3, rel=1e-3)


@given(MOTION, OFFSET, MOTION)
def test_the_way_back_gives_the_global_vector_even_through_a_record(own, start, other):
    observer, original = vector(0j, *own), vector(start, *other)
    local = to_local(original, observer)
    for back, error in (
        (to_global(local, observer), 1e-5),
        (to_global(motion_vectors(local.record())[0], observer), 0.03),
    ):
        assert EARTH.inv(*back.place[1::-1], *original.place[1::-1])[2] < error
        assert cmath.rect(back.speed, back.heading) == pytest.approx(
            cmath.rect(original.speed, original.heading), abs=error
        )
        assert back.acceleration == pytest.approx(original.acceleration, abs=3 * error)
        assert back.yaw_rate == pytest.approx(original.yaw_rate, abs=10 * error)


def test_a_car_ahead_on_the_same_circle_seems_to_stand():
    ahead = 100j - 100j * cmath.rect(1, 0.3)
    local = to_local(vector(ahead, 20, 0.3, 0.2, 0), vector(0j, 20, 0, 0.2, 0))
    assert (local.speed, local.acceleration) == pytest.approx((0, 0), abs=1e-5)


def test_braking_at_the_same_speed_is_not_lost():
    observer = vector(0j, 20, math.pi / 2, 0, 0)
    local = to_local(vector(30j, 20, math.pi / 2, 0, -4), observer)
    assert (local.x, local.speed, abs(local.heading), local.acceleration) == pytest.approx(
        (30, 0, math.pi, 4)
    )
    assert to_global(local, observer).acceleration == pytest.approx(-4)


def test_a_post_comes_towards_the_observer_and_has_no_heading_on_the_ground():
    observer, post = vector(0j, 20, 0, 0, 0), replace(vector(50 + 5j, 0, 0, 0, 0), heading=None)
    local = to_local(post, observer)
    assert (local.x, local.y, local.speed, abs(local.heading)) == pytest.approx((50, 5, 20, math.pi))
    back = to_global(local, observer)
    assert (back.speed, back.heading, back.acceleration) == (0, None, 0)


def test_an_older_vector_is_carried_on_to_the_observers_time():
    observer, old = vector(0j, 0, 0, 0, 0), replace(vector(30 + 0j, 20, 0, 0, -2), time=99.5)
    local = to_local(old, observer)
    assert (local.time, local.x, local.speed) == pytest.approx((100, 39.75, 19))


def test_what_is_unavailable_stays_unavailable():
    observer, other = vector(0j, 20, 0, 0.1, 0), vector(30 + 0j, 25, 0, 0, 0)
    partial = to_local(replace(other, yaw_rate=None), observer)
    assert partial.speed is not None and (partial.yaw_rate, partial.acceleration) == (None, None)
    assert to_global(to_local(replace(other, speed=None), observer), observer).speed is None
    with pytest.raises(InputError, match="needs a heading"):
        to_local(other, replace(observer, heading=None))


def test_height_counts_only_where_both_altitudes_are_known():
    observer, other = vector(0j, 20, 0, 0, 0), vector(30 + 0j, 25, 0, 0, 0)
    above = replace(other, place=other.place._replace(altitude=406.0))
    assert to_local(above, observer).z == pytest.approx(0, abs=0.01)
    observer = replace(observer, place=HERE._replace(altitude=400.0))
    assert to_local(above, observer).z == pytest.approx(6, abs=0.01)
    assert to_global(to_local(above, observer), observer).place.altitude == pytest.approx(406)


def test_an_ego_vector_is_a_plain_difference_from_the_reference():
    motion = {"speed": 2.0, "heading": 0.1, "yaw_rate": 0.0, "acceleration": -1.0}
    planned = LocalVector(origin=7, time=101.0, x=21.0, object_class=ObjectClass.EGO, **motion)
    state = to_global(planned, vector(0j, 20, 0, 0.1, 1))
    assert (state.speed, state.yaw_rate, state.acceleration) == (22, 0.1, 0)
    assert state.heading == pytest.approx(math.pi / 2 - 0.1, abs=1e-4)
