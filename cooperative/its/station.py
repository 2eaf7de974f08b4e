"""One ITS-G5 station: Ethernet frames in and out, with the time given by the caller."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import msgspec
from msgspec.structs import replace

from cooperative.errors import InputError
from cooperative.events import Event
from cooperative.geo.utm import UtmFrame
from cooperative.its.failures import Reason
from cooperative.its.hearing import HeardIclcm, hear
from cooperative.its.messages.codec import Port, prepare
from cooperative.its.messages.codes import StationType
from cooperative.its.messages.denm import Denm
from cooperative.its.messages.iclcm import Iclcm
from cooperative.its.messages.mapem import JunctionMap
from cooperative.its.messages.membership import Membership
from cooperative.its.network.packet import UNROUTED, Packet, PositionVector
from cooperative.its.network.router import Ignored, Router
from cooperative.its.outbox import Outbox
from cooperative.its.reading import read_frame
from cooperative.its.schemas import light_types
from cooperative.its.security.credentials import Credentials
from cooperative.its.security.entity import Security
from cooperative.its.security.pseudonyms import in_manoeuvre
from cooperative.its.security.refusals import Refusal
from cooperative.its.security.settings import Policy
from cooperative.its.services.awareness import Awareness
from cooperative.its.services.den import DenService
from cooperative.its.services.den_table import DenNotice, remaining_validity
from cooperative.its.services.light_sender import Groups, LightSender
from cooperative.its.services.light_table import LightTable
from cooperative.its.services.own_state import Fix, OwnState, front_bumper, to_fix
from cooperative.its.services.perceived import PerceivedObject
from cooperative.its.settings import Profile, RadioSettings

if TYPE_CHECKING:
    from cooperative.its.services.cpm_sender import CpmSender

_LOCAL_ADDRESS = b"\x02\x00"  # with the station id, a locally administered link address
_OF_LIGHTS = (Port.MAPEM, Port.SPATEM)
MOST_OBJECTS = 100  # that are read in one step; at 0.1 ms each, a quarter of it


class Received(msgspec.Struct, frozen=True):
    awareness: list[Awareness] = []
    iclcms: list[HeardIclcm] = []
    events: list[DenNotice] = []
    objects: list[PerceivedObject] = []  # from CPMs
    unverified: dict[int, Refusal] = {}  # under the policy `mark`, the stations of the messages that failed
    memberships: list[Membership] = []


class Station:
    """It counts frames: `skipped` could not be used, `ignored` were not for it, `refused` were not believed.

    What people should know of its security is appended to `events`.
    """

    def __init__(
        self,
        station_id: int,
        station_type: StationType,
        frame: UtmFrame,
        settings: RadioSettings,
        credentials: Credentials | None = None,
        events: list[Event] | None = None,
    ) -> None:
        _check_id(station_id)
        prepare(settings.profile.message_version)
        light_types()
        frame.to_grid(0.0, 0.0)  # loads the projection, which no step should wait for
        self.station_id, self.station_type = station_id, StationType(station_type)
        self.skipped: Counter[Reason] = Counter()
        self.ignored: Counter[Ignored] = Counter()
        self.refused: Counter[Refusal] = Counter()
        self.events = [] if events is None else events
        self._frame, self.settings = frame, settings
        self.lights = LightTable(self.skipped)
        self.cpm: CpmSender | None = None
        if settings.cpm:  # these bring NumPy, which is slow to import
            from cooperative.its.services import cpm_receiver, cpm_sender

            self.cpm = cpm_sender.CpmSender(frame, station_type == StationType.ROADSIDE_UNIT)
            self._hear_cpm = cpm_receiver.hear_cpm
        self.den, self.router = self._services()
        self._outbox = Outbox(station_id, self.station_type, settings, self.router, self.den, self.cpm)
        self._former_address = b""
        self._security: Security | None = None
        if (
            credentials is not None or settings.security.policy != Policy.OFF
        ):  # without credentials, it trusts nobody
            self.equip(credentials or Credentials())

    def equip(self, credentials: Credentials) -> None:
        """From now on it signs with these tickets, and trusts these roots."""
        if credentials.tickets and self.settings.profile != Profile.ETSI:
            raise InputError('signing needs the radio profile "etsi"; set it, or take the tickets away')
        self._security = Security(credentials, self.settings.security, self.refused, self.events)

    @property
    def signs(self) -> bool:
        return self._security is not None and self._security.pseudonyms is not None

    def change_pseudonym(self, station_id: int | None = None) -> None:
        """Takes the next ticket, with a new station id and address, after any manoeuvre or own warning.

        Without `station_id`, the ticket gives one. With no other valid ticket, nothing changes.
        """
        if self._security is None or self._security.pseudonyms is None:
            raise InputError("a station without tickets has no pseudonyms; build a new one instead")
        _check_id(station_id or 0)
        self._security.pseudonyms.ask(station_id)

    def announce_lights(self, junction: JunctionMap, groups: Groups) -> None:
        """From now on it sends this map as MAPEMs, and what `groups` gives for each time as SPATEMs."""
        self._outbox.lights = LightSender(junction, groups)

    def report_busy_ratio(self, busy_ratio: float | None) -> None:
        """The share of time in which the radio found the channel busy, for congestion control."""
        if busy_ratio is not None and self._outbox.gate is not None:
            self._outbox.gate.report(busy_ratio)

    def receive(self, now: float, frames: Sequence[bytes], own: OwnState | None) -> Received:
        """Call it every step, also with no frames: events expire here. A bad frame is counted."""
        received = Received(events=self.den.table.expire(now))
        self.router.locations.expire(now)
        if self._outbox.gate is not None:
            self._outbox.gate.hear(frames)
        place, sound = None, None
        if self._security is not None:
            # A packet of its last pseudonym may still come back, forwarded or replayed.
            others = [frame for frame in map(bytes, frames) if _source(frame) != self._former_address]
            self.ignored += Counter({Ignored.OWN: len(frames) - len(others)})
            place = self._place(own)
            frames, sound = self._security.admit(now, others, place, self.router.address, received.unverified)
        for frame in frames:
            if type(frame) is not bytes:
                frame = bytes(frame)
            packet, sender, content = hear(frame, self._frame, now)
            if packet is None:
                assert isinstance(content, Reason)
                self.skipped[content] += 1
                continue
            if packet.sequence_number is not None:
                if packet.type in UNROUTED:
                    self.skipped[Reason.UNKNOWN_HEADER] += 1
                    continue
                if packet.remaining_hops > packet.hop_limit:
                    self.skipped[Reason.BAD_HOP_LIMIT] += 1
                    continue
                if packet.area is not None and place is None:
                    place = self._place(own)

            # The router goes first: it also forwards messages that this station cannot read.
            ignored = self.router.accept(now, frame, packet, place)
            if ignored is not None:
                self.ignored[ignored] += 1
            elif sender == self.station_id:  # a radio box may have put its own address on it
                self.ignored[Ignored.OWN] += 1
            elif type(content) is Awareness:  # a failing isinstance is slow on a struct
                received.awareness.append(content)
            elif type(content) is HeardIclcm:
                received.iclcms.append(
                    content if sound is None or frame in sound else _without_signals(content)
                )
            elif type(content) is Denm:
                received.events.extend(self._hear_denm(now, content, packet, sound is None or frame in sound))
            elif type(content) is Membership:
                received.memberships.append(content)
            elif self.cpm is not None and packet.port == Port.CPM:
                self._hear_objects(packet.payload, received.objects)
            elif packet.port in _OF_LIGHTS:
                if sound is None or frame in sound:  # a green that fails its check is never acted on
                    self.lights.receive(now, packet.port, packet.payload)
            elif type(content) is Reason:
                self.skipped[content] += 1
        return received

    def transmit(
        self, now: float, own: OwnState, iclcm: Iclcm | None = None, membership: Membership | None = None
    ) -> list[bytes]:
        """The frames that are due. A number outside the wire's range is clamped, and NaN is unavailable."""
        security = self._security
        if security is not None:
            security.partners = (iclcm.mio_id, iclcm.forward_id, iclcm.backward_id) if iclcm else ()
            station_id = security.renew(now, in_manoeuvre(own, iclcm) or self.den.is_warning(now))
            if station_id is not None:
                self._become(station_id)
        self._outbox.membership = membership
        return self._outbox.frames(now, own, self._fix(own), iclcm, security.sign if security else None)

    def _services(self) -> tuple[DenService, Router]:
        address, mobile = (
            _LOCAL_ADDRESS + self.station_id.to_bytes(4),
            self.station_type != StationType.ROADSIDE_UNIT,
        )
        den = DenService(self.station_id, self.station_type, self._frame, self.settings.profile)
        return den, Router(address, self.settings, mobile)

    def _become(self, station_id: int) -> None:
        """It keeps what it has heard. Its path, sequence numbers and objects' numbers begin anew."""
        self.station_id, self._former_address = station_id, self.router.address
        heard = self.den.table, self.router.locations, self.router.duplicates
        self.den, self.router = self._services()
        self.den.table, self.router.locations, self.router.duplicates = heard
        if self.cpm is not None:
            self.cpm.forget()
        lights = self._outbox.lights
        self._outbox = Outbox(
            station_id, self.station_type, self.settings, self.router, self.den, self.cpm, self._outbox.gate
        )
        self._outbox.lights = lights
        self.events.append(Event("message", "new pseudonym", f"station id {station_id}"))

    def _hear_objects(self, payload: bytes, objects: list[PerceivedObject]) -> None:
        if payload[2:6] == self.station_id.to_bytes(4):
            self.ignored[Ignored.OWN] += 1
        elif len(objects) >= MOST_OBJECTS:
            self.skipped[Reason.TOO_MANY_OBJECTS] += 1
        elif isinstance(heard := self._hear_cpm(payload, self._frame), Reason):
            self.skipped[heard] += 1
        else:
            objects += heard

    def _hear_denm(self, now: float, denm: Denm, packet: Packet, passed: bool) -> list[DenNotice]:
        if denm.action_id.station_id == self.station_id:  # this station's event, as another tells it
            self.ignored[Ignored.OWN] += 1
            return []
        sent_at = _by_senders_clock(denm, packet.source)
        rights = self._security.rights_behind(packet) if self._security and passed else None
        notices = self.den.table.hear(now, denm, sent_at, rights)
        if notices is None:
            self.skipped[Reason.NO_POSITION] += 1
        elif denm.termination is None and remaining_validity(denm, sent_at) <= 0:
            self.ignored[Ignored.EXPIRED] += 1
        return notices or []

    def _fix(self, own: OwnState) -> Fix | None:
        if self.station_type is StationType.ROADSIDE_UNIT:
            return to_fix(self._frame, own.x, own.y, own.heading)
        return front_bumper(self._frame, own)

    def _place(self, own: OwnState | None) -> tuple[float, float] | None:
        fix = None if own is None else self._fix(own)
        return None if fix is None else (fix.latitude, fix.longitude)


def _check_id(station_id: int) -> None:
    if not 0 <= station_id < 1 << 32:
        raise InputError(f"station id {station_id} does not fit a message: choose one from 0 to 4294967295")


def _source(frame: bytes) -> bytes | None:
    packet = read_frame(frame).packet
    return None if packet is None else packet.source.address


def _without_signals(heard: HeardIclcm) -> HeardIclcm:
    message = replace(heard.message, start_platoon=None, merge_request=False, end_of_scenario=False)
    return HeardIclcm(heard.generated_at, message)


def _by_senders_clock(denm: Denm, source: PositionVector) -> int | None:
    """The packet's timestamp, unless another clock than the DENM's made it.

    A header without a position was made up on this side of a link that carries only BTP. A station that
    passes on another's event puts its own header on it.
    """
    made_up = source.latitude == source.longitude == 0
    return None if made_up or denm.station_id != denm.action_id.station_id else source.timestamp
