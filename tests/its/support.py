"""Stations and frames for the tests, near Helmond."""

from msgspec.structs import replace

from cooperative.geo.its_time import to_its
from cooperative.geo.utm import UtmFrame
from cooperative.its import (
    ActionId,
    Cam,
    Cause,
    Denm,
    Hazard,
    OwnState,
    Packet,
    Port,
    Profile,
    RadioSettings,
    Station,
    StationType,
    encode_message,
    read_frame,
)
from cooperative.its.messages.cam import VehicleMotion
from cooperative.its.messages.common import CauseCode, Position
from cooperative.its.messages.denm import Situation
from cooperative.its.network.build import build_frame
from cooperative.its.network.packet import PacketType, PositionVector, Transport

NOW = 1_700_000_000.0
STEP = 0.04
UTM = UtmFrame(31)
LATITUDE, LONGITUDE = 51.4645303, 5.6031997
X, Y = UTM.to_grid(LATITUDE, LONGITUDE)
HERE = Position(latitude=LATITUDE, longitude=LONGITUDE)
WORKS = Hazard(Cause.ROADWORKS, X, Y)


def station(station_id=1, profile=Profile.GCDC2016, kind=StationType.PASSENGER_CAR, **settings):
    return Station(station_id, kind, UTM, RadioSettings(profile=profile, **settings))


def state(east=0.0, **changes):
    return replace(OwnState(X + east, Y, heading=0.0, speed=0.0), **changes)


def cam(**changes):
    plain = Cam(
        station_id=7,
        generation_delta_time=0,
        station_type=StationType.PASSENGER_CAR,
        position=HERE,
        high_frequency=VehicleMotion(),
    )
    return replace(plain, **changes)


def denm(at=NOW, **changes):
    plain = Denm(
        station_id=7,
        action_id=ActionId(7, 1),
        detection_time=to_its(at),
        reference_time=to_its(at),
        position=HERE,
        validity=10,
        station_type=StationType.ROADSIDE_UNIT,
        situation=Situation(event=CauseCode(cause=Cause.ROADWORKS)),
    )
    return replace(plain, **changes)


def source(station_id=7, at=NOW):
    return PositionVector(b"\x02\x00" + station_id.to_bytes(4), 5, to_its(at) % 2**32, LATITUDE, LONGITUDE)


def frame_of(message, at=NOW, **changes):
    """A single-hop broadcast, unless `changes` to the packet say otherwise."""
    packet = Packet(
        version=1,
        type=PacketType.SINGLE_HOP,
        source=source(message.station_id, at),
        transport=Transport.BTP_B,
        port=Port[type(message).__name__.upper()],
        payload=encode_message(message),
    )
    return build_frame(replace(packet, **changes))


def messages(frames, kind):
    return [message for frame in frames if isinstance(message := read_frame(frame).message, kind)]


def changes(received):
    return [notice.change for notice in received.events]
