"""What every radio link must do. Run as a program, it holds the Ethernet link to that on a veth pair."""

import ctypes
import os
import socket
import subprocess
from contextlib import closing

from cooperative.devices.radio import Link, LinkSettings
from cooperative.its import Cam, Denm, Iclcm, read_frame
from tests.devices.waiting import PATIENCE, collect, eventually
from tests.its.support import NOW, WORKS, state, station


def frames_of(station_id):
    sender = station(station_id)
    sender.den.trigger(NOW, WORKS)
    frames = tuple(sender.transmit(NOW, state(), Iclcm()))
    assert {type(read_frame(frame).message) for frame in frames} == {Cam, Denm, Iclcm}
    return frames


def messages(frames):
    return [read_frame(frame).message for frame in frames]


def a_silent_link_gives_nothing_and_does_not_wait(link, box):
    assert link.receive(NOW) == []


def messages_pass_both_ways_unchanged(link, box):
    frames = frames_of(7)
    link.send(frames)
    assert [box.take() for _ in frames] == [box.wrap(frame) for frame in frames]
    others = frames_of(8)
    for frame in others:
        box.give(box.wrap(frame))
    heard = collect(lambda: link.receive(NOW), len(others))
    assert messages(heard) == messages(others)
    received = station(9).receive(NOW, heard, state())
    assert [cam.station_id for cam in received.awareness] == [8]
    assert len(received.iclcms) == 1


def our_own_frames_echoed_back_are_ignored(link, box):
    frames, last = frames_of(7), frames_of(8)[0]
    link.send(frames)
    for _ in frames:
        box.give(box.take())
    box.give(box.wrap(last))
    assert messages(collect(lambda: link.receive(NOW), 1)) == messages([last])


def rubbish_is_handed_on_to_be_counted_and_spoils_nothing(link, box):
    good = frames_of(8)[0]
    box.give(box.wrap(good)[:30])
    box.give(box.wrap(good))
    first, second = map(read_frame, collect(lambda: link.receive(NOW), 2))
    assert first.failure is not None
    assert second.message == read_frame(good).message


CONTRACT = (
    a_silent_link_gives_nothing_and_does_not_wait,
    messages_pass_both_ways_unchanged,
    our_own_frames_echoed_back_are_ignored,
    rubbish_is_handed_on_to_be_counted_and_spoils_nothing,
)


class Card:
    """The far end of the veth pair."""

    def __init__(self):
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.bind(("far", 0x8947))
        self.socket.settimeout(PATIENCE)
        self.wrap, self.give, self.take = bytes, self.socket.send, lambda: self.socket.recv(4096)


def over_veth():
    """Must be started in a network namespace of its own, and makes a second one."""
    libc, network = ctypes.CDLL(None), 0x40000000
    assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == []
    near = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    assert libc.unshare(network) == 0
    far = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    pair = f"ip link add name far type veth peer name ocb0 netns /proc/self/fd/{near} && ip link set far up"
    subprocess.run(pair, shell=True, check=True, pass_fds=[near])
    assert libc.setns(near, network) == 0
    subprocess.run(["ip", "link", "set", "ocb0", "up"], check=True)
    for rule in CONTRACT:
        libc.setns(far, network)
        eventually(lambda: b"state UP" in subprocess.check_output(["ip", "link", "show", "far"]))
        card = Card()
        libc.setns(near, network)
        eventually(lambda: b"state UP" in subprocess.check_output(["ip", "link", "show", "ocb0"]))
        with card.socket, closing(Link(LinkSettings("ethernet", interface="ocb0"))) as link:
            rule(link, card)
        print(rule.__name__)


if __name__ == "__main__":
    over_veth()
