import json

import pytest
from msgspec.structs import replace

from cooperative.analysis.pcap_writer import PcapWriter
from cooperative.its import Iclcm, Membership, Port, Reason, decode_message, encode_message
from cooperative.its.messages.codec import decode_plainly, encode_plainly
from cooperative.its.messages.membership import Place
from tests.cli.command import coop
from tests.its.security.challenge import Challenge
from tests.its.support import NOW, STEP, frame_of, messages, state, station

SECOND = Membership(station_id=7, ahead=(5,), behind=(9,), size_limit=4, place=Place.SPLIT, refused_id=3)


def test_the_bits_are_those_of_the_schema():
    header = [(1, 8), (210, 8), (7, 32), (0, 16)]
    roster = [(0b01, 2), (1, 4), (5, 32), (1, 4), (9, 32), (3, 4), (2, 2), (3, 32)]
    bits = "".join(f"{value:0{width}b}" for value, width in header + roster)
    payload = int(bits, 2).to_bytes(22)
    assert encode_message(SECOND) == encode_plainly(SECOND) == payload
    assert decode_message(Port.MEMBERSHIP, payload) == decode_plainly(Port.MEMBERSHIP, payload) == SECOND


@pytest.mark.parametrize(("membership", "count"), [(None, 0), (SECOND, 20)])
def test_it_is_sent_ten_times_a_second_and_only_by_a_car_that_has_one(membership, count):
    car = station(7)
    frames = [f for step in range(50) for f in car.transmit(NOW + step * STEP, state(), Iclcm(), membership)]
    assert len(messages(frames, Membership)) == count


def test_it_is_believed_when_it_is_signed_and_refused_when_it_is_not():
    challenge = Challenge()
    sender, listener = challenge.station(7), challenge.station(8)
    frames = [*sender.transmit(NOW, state(), Iclcm(), SECOND), frame_of(replace(SECOND, station_id=6))]
    (heard,) = listener.receive(NOW, frames, state()).memberships
    assert (heard.members, dict(listener.refused)) == ((5, 7, 9), {"unsigned": 1})


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (encode_message(SECOND)[:12], Reason.BAD_MESSAGE),
        (encode_message(replace(SECOND, behind=(5,))), Reason.BAD_MESSAGE),
        (encode_message(replace(SECOND, behind=tuple(range(20, 35)))), Reason.BAD_MESSAGE),
        (b"\x02" + encode_message(SECOND)[1:], Reason.UNKNOWN_MESSAGE_VERSION),
        (b"\x01\x07" + encode_message(SECOND)[2:], Reason.UNKNOWN_PORT),
    ],
    ids=["cut short", "a car twice", "too many", "a later version", "another's message"],
)
def test_a_bad_one_is_counted(payload, reason):
    car = station(1)
    assert car.receive(NOW, [frame_of(SECOND, payload=payload)], state()).memberships == []
    assert car.skipped == {reason: 1}


def test_decode_and_analyze_name_it(tmp_path):
    line = json.loads(coop("decode", encode_message(SECOND).hex()).out)
    assert (line["type"], line["message"]["ahead"]) == ("membership", [5])
    with PcapWriter(tmp_path / "air.pcap") as capture:
        capture.write(NOW, frame_of(SECOND))
    assert json.loads(coop("analyze", tmp_path / "air.pcap", "--json").out)["messages"] == {"membership": 1}
