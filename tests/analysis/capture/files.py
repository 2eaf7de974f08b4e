"""Capture files and link headers, written from their specifications."""

import struct
import zlib

SNAP = b"\xaa\xaa\x03\x00\x00\x00"


def pcap(records, link=1, order="<", nanoseconds=False):
    magic, ticks = (0xA1B23C4D, 10**9) if nanoseconds else (0xA1B2C3D4, 10**6)
    content = struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, 65535, link)
    return content + b"".join(
        struct.pack(f"{order}4I", int(time), round(time % 1 * ticks), len(data), len(data)) + data
        for time, data in records
    )


def pcapng(records, link=1, order="<", flags=0):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return (
            struct.pack(f"{order}II", kind, len(body) + 12) + body + struct.pack(f"{order}I", len(body) + 12)
        )

    content = block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))
    content += block(1, struct.pack(f"{order}HHIHHB3x4x", link, 0, 0, 9, 1, 3))  # milliseconds
    for time, data in records:
        head = struct.pack(f"{order}5I", 0, *divmod(round(time * 1000), 1 << 32), len(data), len(data))
        options = struct.pack(f"{order}HHI4x", 2, 4, flags) if flags else b""
        content += block(6, head + data + bytes(-len(data) % 4) + options)
    return content


def wifi(frame, qos=True, fcs=False):
    data = bytes([0x88 if qos else 0x08, 0, 0, 0]) + frame[:12] + b"\xff" * 6 + bytes(2 + 2 * qos)
    data += SNAP + frame[12:]
    return data + struct.pack("<I", zlib.crc32(data)) * fcs


def radiotap(data, flags=0, signal=-70):
    return struct.pack("<BBHIBb", 0, 0, 10, 1 << 1 | 1 << 5, flags, signal) + data


def ip(payload, fragment=0):
    return struct.pack("!BxHHHBBH8x", 0x45, 20 + len(payload), 7, fragment, 64, 17, 0) + payload


def udp(payload):
    return struct.pack("!4H", 4000, 4001, 8 + len(payload), 0) + payload


def in_udp(payload):
    return bytes(12) + b"\x08\x00" + ip(udp(payload))
