"""What a person outside the car talks to. Any thread may call a `Console`; no call waits for a step."""

import threading
from typing import Literal, NamedTuple

import msgspec

from cooperative.maneuvers.catalogue import Catalogue
from cooperative.maneuvers.frames import ORIGIN, Pose
from cooperative.maneuvers.moving import MovingObject
from cooperative.maneuvers.regions import NAMES

State = Literal["off", "looking", "ready", "checking", "driving", "waiting", "stopping"]
Wait = Literal["moving-object", "obstacle", "lidar", "gear", "steering"]
Outcome = Literal["arrived", "cancelled", "link-lost", "not-clear", "gave-up", "off-path", "taken-over"]
_KEPT = 4  # catalogues of one standstill that a choice may still name


class Status(msgspec.Struct, frozen=True):
    """One moment. Positions are in the frame of the catalogue numbered `catalogue`."""

    state: State = "looking"
    message: str = "Looking around"  # the state, the wait or the outcome, in words for a person
    catalogue: int = 0  # 0 before the first
    available: tuple[str, ...] = ()  # what can be chosen now; empty unless `ready`
    maneuver: str | None = None  # the one under way, or else the last one
    progress: float = 0.0  # share of its path
    remaining: float = 0.0  # m
    waiting_for: Wait | None = None
    outcome: Outcome | None = None  # why it ends or ended
    speed: float = 0.0  # m/s, negative backwards
    pose: Pose = ORIGIN
    moving: tuple[MovingObject, ...] = ()


class Refused(ValueError):
    """A choice that cannot be taken now. The message is for the person."""


class Requests(NamedTuple):
    choice: tuple[Catalogue, str] | None
    cancelled: bool
    heartbeat: bool


class Mailbox:
    """What the pilot and its console share. The pilot calls `collect` and `publish`, once a step."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.status = Status()
        self.shown: Catalogue | None = None
        self.on_offer: tuple[Catalogue, ...] = ()
        self.requests = Requests(None, False, False)

    def collect(self) -> Requests:
        with self.lock:
            requests, self.requests = self.requests, Requests(None, False, False)
            return requests

    def publish(self, status: Status, shown: Catalogue | None) -> None:
        with self.lock:
            if self.requests.choice is not None:  # made during this step; it stays `checking` for the next
                return
            self.status, self.shown = status, shown
            if status.state != "ready" or shown is None:
                self.on_offer = ()
            elif shown not in self.on_offer:
                self.on_offer = (*self.on_offer, shown)[-_KEPT:]


class Console:
    def __init__(self, mailbox: Mailbox) -> None:
        self._box = mailbox

    def status(self) -> Status:
        with self._box.lock:
            return self._box.status

    def catalogue(self) -> Catalogue | None:
        """The latest, or the one that is being driven; None at first. Each has its own `number`."""
        with self._box.lock:
            return self._box.shown

    def choose(self, name: str, catalogue: int | None = None) -> None:
        """Asks for a manoeuvre, and counts as a heartbeat. Raises `Refused` unless it is on offer.

        Give the number of the catalogue that the person saw, and the car drives that path or none.
        """
        name, box = name.strip().lower().replace("_", "-"), self._box
        if name not in NAMES:
            raise Refused(f"No manoeuvre has that name; choose from {', '.join(NAMES)}")
        with box.lock:
            if box.status.state != "ready":
                raise Refused(f"The car takes no choice now. {box.status.message}")
            seen = [one for one in box.on_offer if catalogue in (None, one.number)]
            if not seen:
                raise Refused("That catalogue is out of date; choose from the new one")
            if name not in seen[-1].maneuvers:
                raise Refused(f"There is no room for {name} here")
            box.requests, box.shown = Requests((seen[-1], name), False, True), seen[-1]
            box.status = msgspec.structs.replace(
                box.status,
                state="checking",
                message="Checking the way again",
                catalogue=seen[-1].number,
                available=(),
                maneuver=name,
                progress=0.0,
                remaining=seen[-1].maneuvers[name].length,
                outcome=None,
            )

    def cancel(self) -> None:
        """Stops the car and ends the manoeuvre. Harmless when there is none."""
        with self._box.lock:
            self._box.requests = self._box.requests._replace(cancelled=True)

    def heartbeat(self) -> None:
        """Says that the person is still there. Without one for `heartbeat_timeout`, the manoeuvre ends."""
        with self._box.lock:
            self._box.requests = self._box.requests._replace(heartbeat=True)
