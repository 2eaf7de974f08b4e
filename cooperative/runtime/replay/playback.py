"""Plays a capture's frames to a UDP link, as a radio box would deliver them."""

import socket
from collections.abc import Iterator

from cooperative.analysis.capture import Capture
from cooperative.analysis.capture.selection import Selection
from cooperative.devices.address import parse_address
from cooperative.devices.radio import UdpKind, to_datagram
from cooperative.devices.reopening import describe
from cooperative.errors import InputError
from cooperative.runtime.replay.station import sender_of
from cooperative.runtime.replay.timeline import paced, steady

_LARGEST_DATAGRAM = 65_507  # bytes


def play(capture: Capture, address: str, link: UdpKind, speed: float, selection: Selection) -> Iterator[bool]:
    """Yields, for each frame, whether the link could carry it. The selection's stations are left out."""

    def wanted() -> Iterator[tuple[float, bytes]]:
        for frame in capture:
            since, until = selection.window(capture.start or 0.0)
            left_out = selection.stations and sender_of(frame.ethernet) in selection.stations
            if since <= frame.time <= until and not left_out:
                yield frame.time, frame.ethernet

    try:
        host, port = parse_address(address)
    except ValueError as error:
        raise InputError(f"--send: {error}") from None
    try:
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM) as sender:
            peer = socket.getaddrinfo(host, port, sender.family, sender.type)[0][4]
            for _, frame in paced(steady(wanted()), speed):
                datagram = to_datagram(link, frame)
                if datagram is not None and len(datagram) <= _LARGEST_DATAGRAM:
                    sender.sendto(datagram, peer)
                yield datagram is not None and len(datagram) <= _LARGEST_DATAGRAM
    except (OSError, UnicodeError) as error:
        raise InputError(f"--send {address}: {describe(error)}; check the address") from None
