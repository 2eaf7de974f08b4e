from datetime import UTC, datetime

import pytest

from cooperative.geo.its_time import (
    generation_delta_time,
    to_its,
    to_unix,
    unwrap_generation_time,
    wrapped_difference,
)


def unix(*date):
    return datetime(*date, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("date", "leap_seconds"),
    [
        ((2004, 1, 1), 0),
        ((2006, 1, 1), 1),
        ((2009, 1, 1), 2),
        ((2012, 7, 1), 3),
        ((2015, 7, 1), 4),
        ((2017, 1, 1), 5),
    ],
)
def test_its_time_gains_a_second_at_each_leap(date, leap_seconds):
    instant = unix(*date)
    assert to_its(instant) == (instant - unix(2004, 1, 1) + leap_seconds) * 1000
    assert to_its(instant) - to_its(instant - 1) == (2000 if leap_seconds else 1000)
    assert [to_unix(to_its(t)) for t in (instant - 0.5, instant, instant + 0.5)] == [
        instant - 0.5,
        instant,
        instant + 0.5,
    ]


def test_a_time_from_the_gcdc_stack_is_just_before_its_frame_was_captured():
    captured_at = 1464429610.9866
    assert 0 < captured_at - to_unix(391514414959) < 0.04


def test_a_difference_across_the_wrap_is_small():
    assert wrapped_difference(10, 65530, 65536) == 16
    assert wrapped_difference(65530, 10, 65536) == -16


@pytest.mark.parametrize("offset", [-32.7, -0.04, 0.0, 5.0, 32.7])
def test_a_generation_time_unwraps_to_the_nearest_instant_past_or_future(offset):
    for now in range(1_700_000_000, 1_700_000_070):
        assert unwrap_generation_time(generation_delta_time(now + offset), now) == pytest.approx(
            now + offset, abs=1e-4
        )
