import pytest

from cooperative.perception.clocks import SenderClock


def age_after_five_seconds(offset, latency):
    clock = SenderClock()
    for step in range(125):
        now = step * 0.04
        time = clock.our_time(now, now - latency + offset)
    return now - time, clock.offset


@pytest.mark.parametrize("offset", [-5.0, 5.0, 0.5])
def test_a_wrong_clock_is_measured_and_does_not_make_messages_old(offset):
    age, estimate = age_after_five_seconds(offset, 0.02)
    assert estimate == pytest.approx(offset, abs=0.03)
    assert 0 <= age < 0.05


def test_a_slow_link_is_not_mistaken_for_a_wrong_clock():
    assert age_after_five_seconds(0.0, 0.3) == pytest.approx((0.3, 0.0))
