"""The GeoNetworking and BTP headers of many frames at once.

An unsecured single-hop broadcast has every field at a fixed place, and is read for all frames together.
Any other frame goes through `parse_frame`, as in the stack.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cooperative.analysis.traffic.table import Table
from cooperative.its import FrameError, Packet
from cooperative.its.network.packet import PacketType
from cooperative.its.network.parse import parse_frame

NO_PORT = -1
_BTP, _PAYLOAD = 54, 58  # offsets in the Ethernet frame
_PLACES = {
    "first": (">u2", 14),  # version, next header and the reserved byte
    "remaining_hops": ("u1", 17),
    "transport": ("u1", 18),
    "type": ("u1", 19),
    "length": (">u2", 22),
    "hop_limit": ("u1", 24),
    "stamp": (">u4", 34),
    "place": (">i8", 38),  # latitude and longitude together; only zero matters
    "port": (">u2", _BTP),
}
_SINGLE_HOP = np.dtype({**_PLACES, "info": (">u2", _BTP + 2)})  # type: ignore[call-overload]
_FIELDS = ("remaining_hops", "transport", "type", "hop_limit", "stamp", "place", "port", "start", "end")


class Headers(NamedTuple):
    data: bytes  # a payload is `data[start:end]`
    columns: Table  # a frame without a payload has `NO_PORT`
    packets: dict[int, Packet]  # by row, the frames that were parsed one by one
    failures: dict[int, tuple[str, str]]  # by row, reason and detail


def read_headers(frames: Sequence[bytes]) -> Headers:
    sizes = np.fromiter(map(len, frames), np.int64, len(frames))
    offsets = np.cumsum(sizes) - sizes
    data = bytearray().join([*frames, bytes(_PAYLOAD)])
    fixed = sliding_window_view(np.frombuffer(bytes(data), np.uint8), _PAYLOAD)[offsets].view(_SINGLE_HOP)
    columns = {name: fixed[name][:, 0].astype(np.int64) for name in _PLACES}
    first, length = columns.pop("first"), columns.pop("length")
    columns["transport"] >>= 4
    columns |= {"start": offsets + _PAYLOAD, "end": offsets + _BTP + length}
    usual = (first & 0xEFFF == 0x0100) & (columns["type"] == PacketType.SINGLE_HOP)
    usual &= np.isin(columns["transport"], (1, 2)) & (length >= _PAYLOAD - _BTP) & (_BTP + length <= sizes)
    columns["port"][~usual] = NO_PORT

    packets, failures, values = {}, {}, []
    for row in np.flatnonzero(~usual).tolist():
        try:
            packets[row] = packet = parse_frame(frames[row])
        except FrameError as error:
            failures[row] = str(error.reason), error.detail
            continue
        source, start = packet.source, len(data)
        data += packet.payload
        place, port = bool(source.latitude or source.longitude), packet.port
        hops = packet.remaining_hops, packet.transport, packet.type, packet.hop_limit
        values.append((*hops, source.timestamp, place, NO_PORT if port is None else port, start, len(data)))
    if values:
        rows = np.array(list(packets))
        for name, column in zip(_FIELDS, np.array(values, np.int64).T, strict=True):
            columns[name][rows] = column
    return Headers(bytes(data), columns, packets, failures)
