import pytest

from cooperative.planning.change import gaps
from tests.planning.handshake_rig import Handshake

ROOM_FOR_ONE = 10.0  # m; two cars cleared for one gap, or one for none, would leave less than this


@pytest.mark.parametrize("seed", range(60))
def test_no_order_of_loss_delay_and_duplication_blocks_the_merge_or_clears_two_for_one_gap(seed):
    handshake = Handshake(seed)
    assert handshake.run()
    assert handshake.smallest_claimed_gap >= ROOM_FOR_ONE


def interleaved(**options):
    """Three cars in each lane, each car of platoon A between two of B."""
    seed = next(seed for seed in range(1000) if len(Handshake(seed).cars) == 6)
    handshake = Handshake(seed, worst_loss=0, **options)
    for merging, yielding in zip(handshake.cars[:3], handshake.cars[3:], strict=True):
        merging.along = yielding.along + 12
    return handshake


def states(car):
    return [event.name for event in car.events if event.kind == "state"]


def test_on_a_perfect_radio_the_protocol_is_followed_to_the_letter():
    handshake = interleaved()
    assert handshake.run() and not handshake.escapes()
    for car in handshake.cars[:3]:
        assert states(car)[:8] == [
            "queued",
            "pairing",
            "seeking",
            "opening",
            "cleared",
            "changing-lane",
            "keeping",
            "merged",
        ]
    for car in handshake.cars[3:]:
        assert states(car)[:5] == ["ready", "asking", "paired", "opening", "safe-to-merge"]


@pytest.mark.parametrize("escapes", [True, False])
def test_a_partner_that_never_hears_us_blocks_only_the_protocol_without_escapes(escapes):
    handshake = interleaved(escapes=escapes)
    merging, yielding = handshake.cars = [handshake.cars[0], handshake.cars[3]]
    merging.along = yielding.along + 40
    handshake.links[merging, yielding] = (1.0, 0, 0)
    assert handshake.run(120) == escapes


def test_cars_that_do_not_measure_the_gap_are_caught_by_this_rig(monkeypatch):
    monkeypatch.setattr(gaps, "wanted_gap", lambda *_: 0.0)
    monkeypatch.setattr(gaps, "leaves_room", lambda *_: True)
    handshake = interleaved()
    handshake.cars[0].along -= 4
    handshake.run(30)
    assert handshake.smallest_claimed_gap < ROOM_FOR_ONE
