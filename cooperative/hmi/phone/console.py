"""Stands between the pilot's loop and the person. Any thread may call it, and no call waits for a step."""

import threading

from msgspec.structs import replace

from cooperative.maneuvers import NAMES, Catalogue, Requests, Status

_KEPT = 4  # catalogues of one standstill that a choice may still name


class Refused(ValueError):
    """A choice that cannot be taken now. The message is for the person."""


class Console:
    """The pilot's loop calls `collect` before a step and `publish` after it. The person calls the rest."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._status, self._requests = Status(), Requests()
        self._shown: Catalogue | None = None
        self._on_offer: tuple[Catalogue, ...] = ()

    def collect(self) -> Requests:
        with self._lock:
            requests, self._requests = self._requests, Requests()
            return requests

    def publish(self, status: Status, shown: Catalogue | None) -> None:
        with self._lock:
            if self._requests.choice is not None:  # made during this step; it stays `checking` for the next
                return
            self._status, self._shown = status, shown
            if status.state != "ready" or shown is None:
                self._on_offer = ()
            elif shown not in self._on_offer:
                self._on_offer = (*self._on_offer, shown)[-_KEPT:]

    def view(self) -> tuple[Status, Catalogue | None]:
        """The status, and the catalogue that it speaks of: the latest, or the one being driven."""
        with self._lock:
            return self._status, self._shown

    def choose(self, name: str, catalogue: int | None = None) -> None:
        """Asks for a manoeuvre, and counts as a heartbeat. Raises `Refused` unless it is on offer.

        Give the number of the catalogue that the person saw, and the car drives that path or none.
        """
        if name not in NAMES:
            raise Refused(f"No manoeuvre has that name; choose from {', '.join(NAMES)}")
        with self._lock:
            if self._status.state != "ready":
                raise Refused(f"The car takes no choice now. {self._status.message}")
            seen = [one for one in self._on_offer if catalogue in (None, one.number)]
            if not seen:
                raise Refused("That catalogue is out of date; choose from the new one")
            if name not in seen[-1].maneuvers:
                raise Refused(f"There is no room for {name} here")
            self._requests, self._shown = Requests((seen[-1], name), heartbeat=True), seen[-1]
            self._status = replace(
                self._status,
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
        with self._lock:
            self._requests = self._requests._replace(cancelled=True)

    def heartbeat(self) -> None:
        """Says that the person is still there. Without one for `heartbeat_timeout`, the manoeuvre ends."""
        with self._lock:
            self._requests = self._requests._replace(heartbeat=True)

    def hang_up(self) -> None:
        """The connection is known to be gone, so the car need not wait for the timeout."""
        with self._lock:
            self._requests = self._requests._replace(hung_up=True)
