"""The part of receiving that is the same for every station, done once for all those of a simulation."""

from functools import lru_cache

import msgspec

from cooperative.geo.its_time import unwrap_generation_time
from cooperative.geo.utm import UtmFrame
from cooperative.its.failures import Reason
from cooperative.its.messages.cam import Cam
from cooperative.its.messages.denm import Denm
from cooperative.its.messages.iclcm import Iclcm
from cooperative.its.messages.membership import Membership
from cooperative.its.network.packet import Packet
from cooperative.its.reading import REMEMBERED_FRAMES, read_frame
from cooperative.its.services.awareness import Awareness, to_awareness


class HeardIclcm(msgspec.Struct, frozen=True):
    generated_at: float  # Unix seconds by the sender's clock
    message: Iclcm


Content = Awareness | HeardIclcm | Denm | Membership | Reason | None


@lru_cache(maxsize=REMEMBERED_FRAMES)
def hear(frame: bytes, utm: UtmFrame, now: float) -> tuple[Packet | None, int | None, Content]:
    """The packet, the station id in its message, and what it tells or why it tells nothing."""
    reading = read_frame(frame)
    message = reading.message
    if message is None:
        return reading.packet, None, reading.failure
    if isinstance(message, Denm):
        return reading.packet, message.station_id, message
    if type(message) is Membership:
        return reading.packet, message.station_id, message if message.is_sound else Reason.BAD_MESSAGE
    generated_at = unwrap_generation_time(message.generation_delta_time, now)
    if isinstance(message, Iclcm):
        return reading.packet, message.station_id, HeardIclcm(generated_at, message)
    return reading.packet, message.station_id, _awareness(frame, utm, generated_at) or Reason.NO_POSITION


@lru_cache(maxsize=REMEMBERED_FRAMES)
def _awareness(frame: bytes, utm: UtmFrame, generated_at: float) -> Awareness | None:
    """Shared also by stations whose clocks differ, or that hear the frame in different steps."""
    cam = read_frame(frame).message
    assert isinstance(cam, Cam)
    return to_awareness(cam, utm, generated_at)
