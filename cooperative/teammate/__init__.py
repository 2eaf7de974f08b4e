"""The driver as a teammate, after AutoMate: a bus, components on it, and the enablers."""

from cooperative.teammate import topics
from cooperative.teammate.bus import Bus, Input, NoReplyError, Output, Service, Topic
from cooperative.teammate.components import Component, ComponentSet, Inbox, Reader, ReaderWriter, Writer
from cooperative.teammate.data.base import Message, stamp
from cooperative.teammate.data.cockpit import Notice, Order, Severity

__all__ = [
    "Bus",
    "Component",
    "ComponentSet",
    "Inbox",
    "Input",
    "Message",
    "NoReplyError",
    "Notice",
    "Order",
    "Output",
    "Reader",
    "ReaderWriter",
    "Service",
    "Severity",
    "Topic",
    "Writer",
    "stamp",
    "topics",
]
