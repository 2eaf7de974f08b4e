"""The sending half of a station: which messages are due, and their frames."""

import math
from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING

import msgspec
from msgspec.structs import replace

from cooperative.geo.its_time import NETWORK_WRAP_MS, generation_delta_time, to_its
from cooperative.its.congestion.gate import Gate
from cooperative.its.congestion.laws import make_law
from cooperative.its.messages.codec import Port, encode_message
from cooperative.its.messages.codes import StationType
from cooperative.its.messages.iclcm import Iclcm
from cooperative.its.messages.membership import Membership
from cooperative.its.network.packet import PositionVector
from cooperative.its.network.router import Router
from cooperative.its.services.cam_sender import CamSender
from cooperative.its.services.den import MOST_OWN_EVENTS, DenService, Outgoing
from cooperative.its.services.light_sender import LightSender
from cooperative.its.services.own_state import SIGMAS_IN_CONFIDENCE, Fix, OwnState
from cooperative.its.services.pacing import Pacer
from cooperative.its.settings import RadioSettings

if TYPE_CHECKING:
    from cooperative.its.services.cpm_sender import CpmSender

ACCURATE_WITHIN = 40.0  # m at 95 %, for GeoNetworking's position accuracy bit
Sign = Callable[[float, bytes, int | None, tuple[float, float]], bytes]


class _Other(Enum):
    BEACON = auto()
    FORWARDING = auto()


_Wish = Port | _Other | Outgoing
_CAM, _ICLCM, _CPM = Port.CAM, Port.ICLCM, Port.CPM  # looking a member up is slow


class _Moment(msgspec.Struct):
    now: float
    measured_at: float
    own: OwnState
    fix: Fix | None
    source: PositionVector
    iclcm: Iclcm | None


class Outbox:
    """Of one pseudonym. Only the `gate`, the channel's state, passes on to the next."""

    def __init__(
        self,
        station_id: int,
        station_type: StationType,
        settings: RadioSettings,
        router: Router,
        den: DenService,
        cpm: "CpmSender | None",
        gate: Gate[_Wish] | None = None,
    ) -> None:
        law = make_law(settings.congestion)
        self.gate = gate or (Gate[_Wish](law) if law else None)
        self.lights: LightSender | None = None
        self.membership: Membership | None = None
        self._station_id, self._station_type = station_id, station_type
        self._router, self._den, self._cpm = router, den, cpm
        self._cams = CamSender(station_id, station_type, settings)
        self._iclcm_pacer = Pacer(1 / settings.iclcm_rate)
        self._membership_pacer = Pacer(1 / settings.membership_rate)
        # Up to a quarter longer, by station id, so that stations switched on together drift apart.
        self._beacon_pacer = Pacer(settings.beacon_interval * (1 + station_id % 17 / 64))
        self._announced: deque[bytes] = deque(maxlen=MOST_OWN_EVENTS)

    def frames(
        self, now: float, own: OwnState, fix: Fix | None, iclcm: Iclcm | None, sign: Sign | None
    ) -> list[bytes]:
        measured_at = (
            now if own.measured_at is None or not math.isfinite(own.measured_at) else own.measured_at
        )
        moment = _Moment(now, measured_at, own, fix, self._position_vector(measured_at, own, fix), iclcm)
        due, gate = self._due(moment), self.gate
        if gate is None:
            return [
                frame for wish in due if (frame := self._frame(wish, moment, sign))
            ] + self._router.queue.due(now)
        for wish in (*due, *[_Other.FORWARDING] * bool(self._router.queue)):
            if isinstance(wish, Outgoing):
                gate.wish(wish.denm.action_id, wish, urgent=wish.payload not in self._announced)
            else:
                gate.wish(wish, wish)
        for wish in gate.turns(now):
            if frame := self._frame(wish, moment, sign):
                if isinstance(wish, Outgoing) and wish.payload not in self._announced:
                    self._announced.append(wish.payload)
                gate.sent(now, frame)
                return [frame]
        return []

    def _due(self, moment: _Moment) -> list[_Wish]:
        now = moment.now
        due: list[_Wish] = []
        if self._cams.due(now, moment.own):
            due.append(_CAM)
        if moment.iclcm is not None and self._iclcm_pacer.due(now):
            due.append(_ICLCM)
        if self.membership is not None and self._membership_pacer.due(now):
            due.append(Port.MEMBERSHIP)
        if self._cpm is not None and moment.fix is not None and self._cpm.due(now, moment.own):
            due.append(_CPM)
        if self.lights is not None:
            due += self.lights.due(now)
        if due:
            self._beacon_pacer.postpone(now)
        elif moment.fix is not None and self._beacon_pacer.due(now):
            due.append(_Other.BEACON)
        due += self._den.due(now)
        return due

    def _frame(self, wish: _Wish, moment: _Moment, sign: Sign | None) -> bytes | None:
        """None if the wish has lapsed while it waited."""
        now, measured_at, own = moment.now, moment.measured_at, moment.own
        fix, source, iclcm = moment.fix, moment.source, moment.iclcm
        router, port = self._router, wish if type(wish) is Port else None
        if wish is _CAM:
            cam = self._cams.compose(now, measured_at, own, fix)
            frame = router.single_hop(source, _CAM, encode_message(cam))
        elif wish is _ICLCM and iclcm is not None:
            iclcm = replace(
                iclcm, station_id=self._station_id, generation_delta_time=generation_delta_time(now)
            )
            frame = router.single_hop(source, _ICLCM, encode_message(iclcm))
        elif wish is _CPM and self._cpm is not None and fix is not None:
            frame = router.single_hop(
                source, _CPM, self._cpm.payload(now, self._station_id, measured_at, own, fix)
            )
        elif port is Port.MEMBERSHIP and self.membership is not None:
            membership = replace(
                self.membership, station_id=self._station_id, generation_delta_time=generation_delta_time(now)
            )
            frame = router.single_hop(source, port, encode_message(membership))
        elif self.lights is not None and port in (Port.MAPEM, Port.SPATEM):
            frame = router.single_hop(source, port, self.lights.payload(now, self._station_id, port))
        elif (
            isinstance(wish, Outgoing) and now < wish.expires_at and wish.denm.station_id == self._station_id
        ):
            port = Port.DENM
            frame = router.multi_hop(source, port, wish.payload, wish.expires_at - now, wish.area)
        elif wish is _Other.BEACON:
            frame = router.beacon(source)
        else:
            return next(iter(router.queue.due(now, most=1)), None) if wish is _Other.FORWARDING else None
        return frame if sign is None else sign(now, frame, port, (source.latitude, source.longitude))

    def _position_vector(self, measured_at: float, own: OwnState, fix: Fix | None) -> PositionVector:
        address, timestamp = self._router.address, to_its(measured_at) % NETWORK_WRAP_MS
        if fix is None:  # the header has no way to say unavailable
            return PositionVector(address, self._station_type, timestamp, 0.0, 0.0)
        return PositionVector(
            address,
            self._station_type,
            timestamp,
            fix.latitude,
            fix.longitude,
            speed=0.0 if math.isnan(own.speed) else own.speed,
            bearing=fix.bearing or 0.0,
            accurate=own.position_std is not None
            and own.position_std * SIGMAS_IN_CONFIDENCE < ACCURATE_WITHIN,
        )
