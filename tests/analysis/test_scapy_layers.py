import pytest
from scapy.layers.l2 import Dot1Q, Ether
from scapy.packet import Raw

from cooperative.analysis.capture import read_capture
from cooperative.analysis.scapy_layers import (
    BTPA,
    BTPB,
    CAM,
    DENM,
    ICLCM,
    GeoArea,
    GeoBasic,
    GeoCommon,
    GeoSingleHop,
)
from cooperative.its import Iclcm, read_frame
from tests.its.support import cam, denm, frame_of

LINK = Ether(src="02:00:00:00:00:07", dst="ff:ff:ff:ff:ff:ff")


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        (GeoSingleHop(speed=-150) / BTPB() / CAM(message=cam()), cam()),
        (GeoSingleHop(speed=-150) / BTPA() / ICLCM(message=Iclcm(forward_id=3)), Iclcm(forward_id=3)),
        (GeoArea(speed=-150, distance_a=500) / BTPB() / DENM(message=denm()), denm()),
    ],
)
def test_a_built_frame_gets_its_types_ports_and_length(layers, message):
    frame = bytes(LINK / GeoBasic() / GeoCommon() / layers)
    reading = read_frame(frame)
    assert reading.message == Ether(frame).message == message
    assert (reading.packet.source.speed, Ether(frame).speed) == (-1.5, -150)


def test_a_field_of_a_message_can_be_changed_behind_a_vlan_tag():
    frame = frame_of(cam())
    packet = Ether(frame[:12] + b"\x81\x00\x00\x05" + frame[12:])
    assert (packet[Dot1Q].vlan, packet[CAM].station_id) == (5, 7)
    packet[CAM].station_id = 99
    assert Ether(bytes(packet))[CAM].message == cam(station_id=99)


def test_a_bad_message_stays_raw():
    assert Ether(frame_of(cam(), payload=b"\x02\x02\xff"))[Raw].load == b"\x02\x02\xff"


def test_field_frames_signed_or_not_dissect_and_keep_their_bytes(shared_data):
    names = "cz2019_mixed_radiotap_mon4", "gcdc_stack_merge", "hex_vanetza_issue115_secv2_cam_eth"
    for name in names:
        frames = {len(f.ethernet): f.ethernet for f in read_capture(shared_data / f"captures/{name}.pcap")}
        for frame in frames.values():
            packet = Ether(frame)
            assert getattr(packet, "message", None) == read_frame(frame).message
            assert bytes(packet) == frame
