"""Streams Ethernet frames into a classic pcap file, without the second that importing scapy costs."""

import struct
from pathlib import Path
from typing import Self

from cooperative.errors import InputError

_MAGIC_MICROSECONDS = 0xA1B2C3D4
_SNAPSHOT_LENGTH = 262_144  # bytes, as tcpdump; far above any ITS-G5 frame
_LINK_ETHERNET = 1
FILE_HEADER = struct.pack("<IHHiIII", _MAGIC_MICROSECONDS, 2, 4, 0, 0, _SNAPSHOT_LENGTH, _LINK_ETHERNET)
_RECORD_HEADER = struct.Struct("<IIII")


def pcap_record(unix_time: float, ethernet_frame: bytes) -> bytes:
    seconds, microseconds = divmod(round(unix_time * 1e6), 1_000_000)
    size = len(ethernet_frame)
    return _RECORD_HEADER.pack(seconds, microseconds, size, size) + ethernet_frame


class PcapWriter:
    def __init__(self, path: Path | str) -> None:
        try:
            self._file = Path(path).open("wb", buffering=1 << 16)  # noqa: SIM115 (closed by `close`)
        except OSError as error:
            raise InputError(f"{path}: cannot write it ({error.strerror}); choose another folder") from None
        self._file.write(FILE_HEADER)

    def write(self, unix_time: float, ethernet_frame: bytes) -> None:
        self._file.write(pcap_record(unix_time, ethernet_frame))

    def flush(self) -> None:
        """Makes every frame so far readable by another program."""
        self._file.flush()

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
