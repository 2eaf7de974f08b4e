"""What a router remembers. Each table is bounded, and no operation on a packet looks through one."""

import math
from collections import OrderedDict

import msgspec

from cooperative.geo.its_time import NETWORK_WRAP_MS, wrapped_difference
from cooperative.its.network.packet import Packet, PositionVector

MOST_LOCATIONS = 2048  # stations; a jam on eight lanes has fewer in radio range
MOST_REMEMBERED_PACKETS = 2048  # about a second of a full channel, and copies come within 100 ms


class LocationEntry(msgspec.Struct):
    position: PositionVector
    heard_at: float
    heard_directly_at: float = -math.inf


class LocationTable:
    """Where each station last was, by address. When full, the longest silent makes room."""

    def __init__(self, lifetime: float) -> None:
        self._lifetime = lifetime
        self._entries: OrderedDict[bytes, LocationEntry] = OrderedDict()  # longest silent first

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, address: bytes) -> PositionVector | None:
        entry = self._entries.get(address)
        return None if entry is None else entry.position

    def neighbours(self, now: float) -> list[PositionVector]:
        """The stations heard without a forwarder."""
        since = now - self._lifetime
        return [entry.position for entry in self._entries.values() if entry.heard_directly_at > since]

    def update(self, now: float, position: PositionVector, direct: bool) -> None:
        entry = self._entries.get(position.address)
        if entry is None:
            if len(self._entries) >= MOST_LOCATIONS:
                self._entries.popitem(last=False)
            entry = self._entries[position.address] = LocationEntry(position, now)
        else:
            self._entries.move_to_end(position.address)
            entry.heard_at = now
        if direct:
            # Taken whatever its time says, or a sender that sets its clock back would freeze here.
            entry.position, entry.heard_directly_at = position, now
        elif wrapped_difference(position.timestamp, entry.position.timestamp, NETWORK_WRAP_MS) > 0:
            entry.position = position

    def expire(self, now: float) -> None:
        while self._entries and now - next(iter(self._entries.values())).heard_at > self._lifetime:
            self._entries.popitem(last=False)


PacketKey = tuple[bytes, int | None, int, bytes]


def packet_key(packet: Packet) -> PacketKey:
    """The same for every copy of a packet. The number alone would silence a sender that has restarted."""
    return packet.source.address, packet.sequence_number, packet.source.timestamp, packet.payload


class DuplicateList:
    def __init__(self) -> None:
        self._seen: OrderedDict[PacketKey, None] = OrderedDict()

    def __len__(self) -> int:
        return len(self._seen)

    def is_new(self, key: PacketKey) -> bool:
        """True the first time only."""
        if key in self._seen:
            return False
        if len(self._seen) >= MOST_REMEMBERED_PACKETS:
            self._seen.popitem(last=False)
        self._seen[key] = None
        return True
