"""What a router remembers. Each table is bounded, and no operation on a packet looks through one."""

import math
from collections import OrderedDict

from cooperative.geo.its_time import NETWORK_WRAP_MS, wrapped_difference
from cooperative.its.network.packet import Packet, PositionVector

MOST_LOCATIONS = 2048  # stations; a jam on eight lanes has fewer in radio range
MOST_REMEMBERED_PACKETS = 2048  # about a second of a full channel, and copies come within 100 ms

# The position, when the station was last heard, and when last without a forwarder. A plain tuple, since
# one is made for every frame.
_Entry = tuple[PositionVector, float, float]


class LocationTable:
    """Where each station last was, by address. When full, the longest silent makes room."""

    def __init__(self, lifetime: float) -> None:
        self._lifetime = lifetime
        self._entries: OrderedDict[bytes, _Entry] = OrderedDict()  # longest silent first

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, address: bytes) -> PositionVector | None:
        entry = self._entries.get(address)
        return None if entry is None else entry[0]

    def neighbours(self, now: float) -> list[PositionVector]:
        """The stations heard without a forwarder."""
        since = now - self._lifetime
        return [position for position, _, directly_at in self._entries.values() if directly_at > since]

    def update(self, now: float, position: PositionVector, direct: bool) -> None:
        entries, address = self._entries, position.address
        if direct:
            # Taken whatever its time says, or a sender that sets its clock back would freeze here.
            entries[address] = position, now, now
        else:
            known, _, heard_directly_at = entries.get(address, (position, now, -math.inf))
            is_newer = wrapped_difference(position.timestamp, known.timestamp, NETWORK_WRAP_MS) > 0
            entries[address] = position if is_newer else known, now, heard_directly_at
        entries.move_to_end(address)
        if len(entries) > MOST_LOCATIONS:
            entries.popitem(last=False)

    def expire(self, now: float) -> None:
        while self._entries:
            _, heard_at, _ = next(iter(self._entries.values()))
            if not now - heard_at > self._lifetime:
                break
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
