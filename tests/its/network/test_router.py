import pytest
from msgspec.structs import replace

from cooperative.its import Change, Reason, read_frame
from cooperative.its.network import forwarding, tables
from cooperative.its.network.area import Area, Shape
from cooperative.its.network.packet import PacketType
from tests.its.support import (
    LATITUDE,
    LONGITUDE,
    NOW,
    UTM,
    X,
    Y,
    cam,
    changes,
    denm,
    frame_of,
    source,
    state,
    station,
)


def geobroadcast(centre_east=0.0, radius=1000, **packet):
    area = Area(Shape.CIRCLE, *UTM.to_geodetic(X + centre_east, Y), radius)
    usual = {
        "type": PacketType.GEO_BROADCAST,
        "area": area,
        "sequence_number": 1,
        "remaining_hops": 5,
        "hop_limit": 5,
    }
    return frame_of(denm(), **usual | packet)


def relayed(relay, now, east=0.0):
    return [
        frame
        for frame in relay.transmit(now, state(east), None)
        if read_frame(frame).packet.sequence_number is not None
    ]


def test_a_geobroadcast_is_delivered_inside_its_area_only():
    assert changes(station().receive(NOW, [geobroadcast()], state(990))) == [Change.NEW]
    outside = station()
    assert changes(outside.receive(NOW, [geobroadcast()], state(1010))) == []
    assert outside.ignored == {"outside_area": 1}
    assert relayed(outside, NOW + 1) == []


def test_a_station_without_a_position_delivers_but_does_not_forward():
    lost = station()
    assert changes(lost.receive(NOW, [geobroadcast()], None)) == [Change.NEW]
    assert relayed(lost, NOW + 1) == []


def test_the_furthest_station_forwards_and_the_nearer_one_then_keeps_quiet():
    near, far = station(1), station(2)
    near.receive(NOW, [geobroadcast()], state(100))
    far.receive(NOW, [geobroadcast()], state(900))
    assert relayed(near, NOW + 0.04, 100) == []
    (copy,) = relayed(far, NOW + 0.04, 900)
    assert copy[18:] == geobroadcast()[18:]
    assert (read_frame(copy).packet.remaining_hops, read_frame(copy).packet.lifetime) == (4, 59)
    assert changes(near.receive(NOW + 0.08, [copy], state(100))) == []
    assert near.ignored == {"duplicate": 1}
    assert relayed(near, NOW + 1, 100) == []


def test_the_same_transmission_heard_twice_is_still_forwarded_once():
    relay = station()
    relay.receive(NOW, [geobroadcast()] * 2, state(500))
    assert len(relayed(relay, NOW + 0.2)) == 1
    relay.receive(NOW + 0.2, [geobroadcast()], state(500))
    assert relayed(relay, NOW + 0.4) == []


@pytest.mark.parametrize(("east", "copies"), [(500, 1), (-500, 0)])
def test_outside_the_area_only_a_station_nearer_to_it_forwards(east, copies):
    relay = station()
    assert changes(relay.receive(NOW, [geobroadcast(centre_east=3000)], state(east))) == []
    assert len(relayed(relay, NOW + 0.2, east)) == copies


def test_a_topological_broadcast_goes_on_at_once_even_with_an_unknown_payload():
    relay = station()
    relay.receive(NOW, [geobroadcast(type=PacketType.TOPOLOGICAL, area=None, port=3012)], None)
    assert [read_frame(frame).packet.port for frame in relayed(relay, NOW)] == [3012]


@pytest.mark.parametrize(
    ("packet", "settings"), [({"remaining_hops": 1}, {}), ({"lifetime": 0.05}, {}), ({}, {"forward": False})]
)
def test_a_packet_out_of_hops_or_time_is_delivered_but_not_forwarded(packet, settings):
    relay = station(**settings)
    assert changes(relay.receive(NOW, [geobroadcast(**packet)], state(100))) == [Change.NEW]
    assert relayed(relay, NOW + 0.12) == []


def test_a_packet_with_more_hops_left_than_its_limit_is_dropped():
    relay = station()
    assert changes(relay.receive(NOW, [geobroadcast(remaining_hops=200)], state())) == []
    assert relay.skipped == {Reason.BAD_HOP_LIMIT: 1}


def test_a_sender_that_restarts_its_sequence_numbers_is_still_heard():
    listener = station()
    listener.receive(NOW, [geobroadcast(), geobroadcast(source=source(at=NOW + 5))], state())
    assert not listener.ignored


def test_the_location_table_knows_neighbours_from_others_and_forgets_the_silent():
    listener = station()
    by_way_of_8 = geobroadcast()[:6] + source(8).address + geobroadcast()[12:]
    listener.receive(NOW, [by_way_of_8], None)
    listener.receive(NOW + 5, [frame_of(cam(station_id=8))], None)
    table = listener.router.locations
    assert (table.get(source(7).address).latitude, table.get(source(7).address).longitude) == (
        LATITUDE,
        LONGITUDE,
    )
    assert table.neighbours(NOW + 5) == [source(8)]
    listener.receive(NOW + 21, [], None)
    assert (table.get(source(7).address), len(table)) == (None, 1)


def test_an_old_forwarded_position_does_not_replace_a_newer_one_across_the_wrap():
    table = tables.LocationTable(20)
    newer = replace(source(), timestamp=5)
    table.update(NOW, newer, direct=True)
    table.update(NOW, replace(source(), timestamp=2**32 - 5), direct=False)
    assert table.get(newer.address) == newer


def test_a_flood_fills_no_table_past_its_limit():
    listener = station()
    listener.receive(NOW, [geobroadcast(source=source(10 + number)) for number in range(2500)], state())
    router = listener.router
    assert len(router.locations) == tables.MOST_LOCATIONS
    assert len(router.duplicates) == tables.MOST_REMEMBERED_PACKETS
    assert len(relayed(listener, NOW + 0.2)) == forwarding.MOST_QUEUED
