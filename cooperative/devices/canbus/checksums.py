"""One-byte checksums. Each takes a frame's id and its other bytes."""

from collections.abc import Callable
from functools import reduce
from operator import xor

from cooperative.devices.canbus.settings import Algorithm

Checksum = Callable[[int, bytes], int]


def _crc8(polynomial: int) -> Checksum:
    """Starts from 0xFF and ends inverted, as both of AUTOSAR's 8-bit CRCs do."""
    table = []
    for value in range(256):
        for _ in range(8):
            value = (value << 1 ^ (polynomial if value & 0x80 else 0)) & 0xFF
        table.append(value)

    def checksum(_: int, data: bytes) -> int:
        crc = 0xFF
        for byte in data:
            crc = table[crc ^ byte]
        return crc ^ 0xFF

    return checksum


CHECKSUMS: dict[Algorithm, Checksum] = {
    "crc8-j1850": _crc8(0x1D),
    "crc8-autosar": _crc8(0x2F),
    "sum": lambda _, data: sum(data) & 0xFF,
    "xor": lambda _, data: reduce(xor, data, 0),
    "toyota": lambda frame_id, data: (sum(frame_id.to_bytes(4)) + len(data) + 1 + sum(data)) & 0xFF,
}
