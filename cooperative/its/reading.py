"""Frame to packet to message, remembered: the stations of a simulation all hear the same bytes."""

from functools import lru_cache

import msgspec

from cooperative.its.failures import FrameError, Reason
from cooperative.its.messages.codec import Message, decode_message
from cooperative.its.network.packet import Packet
from cooperative.its.network.parse import parse_frame

REMEMBERED_FRAMES = 1024  # half a second of 40 stations at 50 frames a second


class Reading(msgspec.Struct, frozen=True):
    """As much of a frame as could be read. A beacon has neither a message nor a failure."""

    packet: Packet | None = None
    message: Message | None = None
    failure: Reason | None = None
    detail: str = ""


@lru_cache(maxsize=REMEMBERED_FRAMES)
def read_frame(frame: bytes) -> Reading:
    """Reads an Ethernet frame, and never raises."""
    packet = None
    try:
        packet = parse_frame(frame)
        if packet.port is None:
            return Reading(packet)
        # Only multi-hop payloads come again in other frames, repeated or forwarded.
        decode = decode_message if packet.sequence_number is None else _decode_repeated
        return Reading(packet, decode(packet.port, packet.payload))
    except FrameError as error:
        return Reading(packet, None, error.reason, error.detail)


_decode_repeated = lru_cache(maxsize=64)(decode_message)
