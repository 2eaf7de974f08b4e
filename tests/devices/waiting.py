"""Waits for what another thread or process does, for as long as the busiest machine needs."""

import socket
import time

PATIENCE = 120.0  # s


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


def collect(receive, count):
    items = []
    eventually(lambda: items.extend(receive()) or len(items) >= count)
    return items


def udp_socket():
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.bind(("127.0.0.1", 0))
    opened.settimeout(PATIENCE)
    return opened


def address_of(opened):
    return f"127.0.0.1:{opened.getsockname()[1]}"
