"""802.11 frames, and the headers that monitor mode puts in front. A short record raises IndexError."""

import struct
import zlib
from functools import lru_cache

from cooperative.analysis.capture.frame import Frame, Unread
from cooperative.analysis.capture.vendors import cohda_signal

SNAP = b"\xaa\xaa\x03\x00\x00\x00"
_HAS_FCS, _PADDED, _BAD_FCS = 0x10, 0x20, 0x40  # radiotap's flags
_FLAGS, _SIGNAL, _TRANSMIT_FLAGS = 1, 5, 15  # radiotap's fields
# Alignment and size of radiotap's fields 0 to 15.
_FIELDS: tuple[tuple[int, int], ...] = ((8, 8), (1, 1), (1, 1), (2, 4), (2, 2), (1, 1), (1, 1), (2, 2))
_FIELDS += ((2, 2), (2, 2), (1, 1), (1, 1), (1, 1), (1, 1), (2, 2), (2, 2))
_COHDA = b"\x04\xe5\x48"
_COHDA_POWERS = {36: 12, 56: 16}  # by the size of Cohda's radiotap block, where its two powers are


class Wireless:
    """Keeps what a radio's frames have shown: many end in an FCS without a flag that says so."""

    def __init__(self) -> None:
        self._shown_fcs = False

    def radiotap(self, data: bytes) -> Frame | Unread:
        length, present = struct.unpack_from("<2xHI", data)
        offset = 8
        while data[offset - 1] & 0x80:  # another word of presence bits
            offset += 4
        fields, offset = _layout(present & 0xFFFF, offset)
        flags = data[fields[_FLAGS]] if _FLAGS in fields else 0
        if flags & _BAD_FCS:
            return Unread.BAD_FCS
        frame = self.plain(data[length:], flags)
        if type(frame) is Frame:
            frame.sent = _TRANSMIT_FLAGS in fields
            offset += offset % 2
            if _SIGNAL in fields:
                frame.signal = float(struct.unpack_from("b", data, fields[_SIGNAL])[0])
            elif data[offset : offset + 3] == _COHDA and data[offset + 4] in _COHDA_POWERS:
                frame.signal = cohda_signal(data, offset + 6 + _COHDA_POWERS[data[offset + 4]])
        return frame

    def ppi(self, data: bytes) -> Frame | Unread:
        length, kind = struct.unpack_from("<2xH4xH", data)
        flags, signal = struct.unpack_from("<H8xb", data, 20) if length >= 32 and kind == 2 else (0, -128)
        if flags & 4:
            return Unread.BAD_FCS
        frame = self.plain(data[length:], _HAS_FCS if flags & 1 else 0)
        if type(frame) is Frame and signal != -128:
            frame.signal = float(signal)
        return frame

    def prism(self, data: bytes) -> Frame | Unread:
        """Prism and AVS headers both have their length in the second word, in either byte order."""
        return self.plain(data[min(int.from_bytes(data[4:8]), int.from_bytes(data[4:8], "little")) :])

    def plain(self, data: bytes, flags: int = 0) -> Frame | Unread:
        control, direction, order = data[0], data[1] & 3, data[1] & 0x80
        if control & 0x4F != 0x08:  # not data
            return Unread.NOT_GEONETWORKING
        size = 24 + 6 * (direction == 3) + (control >= 0x80) * (6 if order else 2)
        header, body = data[:size], data[size + (-size % 4 if flags & _PADDED else 0) :]
        if zlib.crc32(body[:-4], zlib.crc32(header)).to_bytes(4, "little") == body[-4:]:
            self._shown_fcs, body = True, body[:-4]
        elif any(body[-4:]) and (flags & _HAS_FCS or self._shown_fcs) and _may_end_in_fcs(body, flags):
            return Unread.BAD_FCS
        # Outside a BSS, the newer standards send the EtherType without LLC.
        body = body.removeprefix(SNAP)
        if len(body) < 2:
            return Unread.TRUNCATED
        destination = header[16:22] if direction & 1 else header[4:10]
        source = header[(10, 10, 16, 24)[direction] :][:6]
        return Frame(destination + source + body)


@lru_cache(maxsize=64)  # a radio uses one or two
def _layout(present: int, offset: int) -> tuple[dict[int, int], int]:
    """Where each of radiotap's fields starts, and where the last one ends."""
    fields = {}
    for bit, (alignment, size) in enumerate(_FIELDS):
        if present >> bit & 1:
            fields[bit] = offset = offset + -offset % alignment
            offset += size
    return fields, offset


def _may_end_in_fcs(body: bytes, flags: int) -> bool:
    """Not if the record stops at or before its packet's end: the recorder's own frame, or one cut short."""
    if body[6:8] != b"\x89\x47" or len(body) < 20 or body[8] & 0xF != 1:
        return bool(flags & _HAS_FCS)
    extended = {0x1: 24, 0x4: 44, 0x5: 28}.get(body[13] >> 4, 0)
    return len(body) > 20 + extended + int.from_bytes(body[16:18])
