"""Takes a packet out of its security envelope, of either generation, without judging the signature."""

from cooperative.its.failures import FrameError, Reason
from cooperative.its.security import oer

ETSI_2015, IEEE_1609_2 = 2, 3  # an envelope's first byte; the older is TS 103 097 v1.2.1
UNSECURED, SIGNED, ENCRYPTED = b"\x03\x80", b"\x03\x81", b"\x03\x82"
_HOLDS_DATA = 0x40
_OLD_IN_CLEAR, _OLD_ENCRYPTED = (0, 1), (2, 4)  # payload types


def open_envelope(envelope: bytes) -> bytes:
    """What it holds, from the common header on. Raises FrameError."""
    start, end = packet_span(envelope)
    return envelope[start:end]


def packet_span(envelope: bytes) -> tuple[int, int]:
    """Where that starts and ends. Raises FrameError."""
    try:
        return _open_old(envelope) if envelope[0] == ETSI_2015 else payload_span(envelope)
    except IndexError:
        raise FrameError(
            Reason.TRUNCATED, f"the security envelope ends inside its payload, after {len(envelope)} bytes"
        ) from None


def payload_span(envelope: bytes) -> tuple[int, int]:
    """In IEEE 1609.2, the payload comes before all else."""
    if envelope[0] != IEEE_1609_2:
        raise FrameError(Reason.BAD_ENVELOPE, f"version {envelope[0]} at byte 0 of the security envelope")
    kind = bytes((envelope[0], envelope[1]))
    if kind == UNSECURED:
        return oer.content(envelope, 2)
    if kind == SIGNED and envelope[3] & _HOLDS_DATA:
        kind = bytes((envelope[4], envelope[5]))
        if kind == UNSECURED:
            return oer.content(envelope, 6)
    if kind == ENCRYPTED:
        raise FrameError(Reason.ENCRYPTED, "the packet is encrypted")
    raise FrameError(Reason.BAD_ENVELOPE, "the content at byte 1 of the security envelope holds no packet")


def _open_old(envelope: bytes) -> tuple[int, int]:
    _, at = _old_vector(envelope, 1)  # the header fields
    if envelope[at] in _OLD_ENCRYPTED:
        raise FrameError(Reason.ENCRYPTED, "the packet is encrypted")
    if envelope[at] not in _OLD_IN_CLEAR:
        raise FrameError(
            Reason.BAD_ENVELOPE, f"payload type {envelope[at]} at byte {at} of the security envelope"
        )
    return _old_vector(envelope, at + 1)


def _old_vector(envelope: bytes, at: int) -> tuple[int, int]:
    """Each leading one of a length stands for a further byte of it."""
    more = 8 - (envelope[at] ^ 0xFF).bit_length()
    start = at + 1 + more
    end = start + (int.from_bytes(envelope[at:start]) & (1 << 7 * (more + 1)) - 1)
    if end > len(envelope):
        raise IndexError(at)
    return start, end
