"""The platoon protocol. It knows station ids and messages, and nothing of where a vehicle is."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from cooperative.events import Event
from cooperative.its import Membership
from cooperative.its.messages.membership import Place
from cooperative.planning.machine import Rule, State, TableMachine
from cooperative.planning.membership.roster import Roster
from cooperative.planning.membership.settings import MembershipSettings

Goal = Literal["lead", "join", "leave", "drop-out"]  # to drop out is to leave without pulling out
_PLACES = {"entering": Place.ENTERING, "split": Place.SPLIT, "leaving": Place.LEAVING, "left": Place.LEAVING}
_FOLLOWER = "entering following opening split"
_IN_LINE = f"leading asking refused {_FOLLOWER}"


class Situation(NamedTuple):
    """What the driver wants, and what the world model says of the vehicles around."""

    goal: Goal
    next_ahead: int | None = None  # the station directly ahead and within reach, in the platoon's lane
    beside: bool = False  # we want to join from the next lane, and are not yet in the platoon's
    cut_off: bool = False  # the member before us has got away, or has passed a line that we stop at
    pulled_out: bool = False  # we are out of the lane that we were leaving, or there is no other


class Member(TableMachine):
    STATES = (
        State("off", "It takes no part."),
        State("leading", "No member is ahead of it. It may be alone.", "send admit"),
        State(
            "asking", "It asks for the place behind a car, for itself and its followers.", "send admit ask"
        ),
        State("refused", "The platoon ahead has no room.", "send admit"),
        State("entering", "It is admitted, and changes lane into its place.", "send keep-close enter"),
        State("following", "The member before it is directly ahead.", "send admit keep-close"),
        State("opening", "The member before it is entering.", "send keep-close open-gap"),
        State("split", "Another vehicle is between it and the member before it.", "send admit"),
        State("leaving", "It is no member any more, and makes way for those behind.", "send pull-out"),
        State("left", "It tells the others that it has gone.", "send"),
    )
    RULES = (
        Rule("off leaving left", "leading", "the driver wants a platoon", when="takes_part"),
        Rule(
            _IN_LINE, "leaving", "the driver leaves, and members are behind", when="in_the_way", then="leave"
        ),
        Rule(_IN_LINE, "left", "the driver leaves or takes the wheel", when="quits", then="leave"),
        Rule(_FOLLOWER, "leading", "no member ahead lists it", when="has_no_front"),
        Rule(_FOLLOWER, "leading", "the driver wants to lead", when="wants_to_lead", then="lead"),
        Rule(
            "following opening split", "leading", "the driver wants another lane", when="beside", then="leave"
        ),
        Rule(_FOLLOWER, "leading", "it is cut off", when="cut_off", after="confirm_time", then="lead"),
        Rule("leading", "asking", "a car that takes part is ahead", "may_ask", "confirm_time", then="ask"),
        Rule("asking", "entering", "that car lists it, in the next lane", when="let_in", then="join"),
        Rule("asking", "following", "that car lists it", when="admitted", then="join"),
        Rule("asking", "refused", "the platoon is too full", when="turned_down"),
        Rule("asking", "leading", "the driver no longer wants to join", when="wants_to_lead"),
        Rule("asking", "leading", "no answer comes", after="answer_timeout", escape="ask anew", vital=True),
        Rule("refused", "leading", "there is room, or another car is ahead", "has_a_chance", "confirm_time"),
        Rule("entering", "following", "it is in the lane", when="in_lane"),
        Rule(
            "entering",
            "leading",
            "no safe gap opens",
            after="enter_timeout",
            escape="stay out",
            then="leave",
            vital=True,
        ),
        Rule("following split", "opening", "the member before it is entering", when="front_enters"),
        Rule("opening", "following", "that member has entered or given up", when="front_has_entered"),
        Rule("following", "split", "that member is not directly ahead", "out_of_line", "confirm_time"),
        Rule("split", "following", "that member is directly ahead again", when="in_line"),
        Rule(
            "opening",
            "leading",
            "that member neither enters nor gives up",
            after="opening_timeout",
            escape="part",
            then="lead",
            vital=True,
        ),
        Rule("split", "leading", "it lasts", after="split_timeout", escape="part", then="lead", vital=True),
        Rule("leaving", "left", "it is out of the lane", when="out_of_the_way"),
        Rule(
            "leaving", "left", "no safe gap opens", after="leave_timeout", escape="stay in lane", vital=True
        ),
        Rule("left", "off", "its last listing has lapsed", after="silence_timeout"),
    )
    RESTING = ("off", "leading", "refused", "following", "left")

    def __init__(
        self, now: float, station_id: int, settings: MembershipSettings, events: list[Event]
    ) -> None:
        super().__init__("off", now, settings, events)
        self.roster = Roster(station_id, settings)
        self._situation = Situation("drop-out")
        self._asked: int | None = None

    def step(
        self, now: float, station_id: int, heard: Iterable[Membership], situation: Situation
    ) -> Membership | None:
        """Returns what to send."""
        roster, before, self._situation = self.roster, self.roster.members, situation
        roster.step(now, station_id, heard)
        if situation.beside and self.state in ("leading", "asking", "refused"):
            roster.leave()  # only one car changes lane
        self.advance(now)
        asked = self._asked if "ask" in self.outputs else None
        refused = roster.answer(asked) if "admit" in self.outputs and not situation.beside else None
        if roster.members != before:
            self._events.append(Event("message", "members", " ".join(map(str, roster.members))))
        if "send" not in self.outputs:
            return None
        return Membership(
            station_id=station_id,
            ahead=roster.ahead,
            behind=roster.behind,
            size_limit=roster.size_limit,
            place=Place.ENTERING if situation.beside else _PLACES.get(self.state, Place.IN_LINE),
            asked_id=asked,
            refused_id=refused,
        )

    def concerns(self) -> int | None:
        return self._asked if self.left_state == "asking" else self.roster.front

    def takes_part(self) -> bool:
        return not self.quits()

    def quits(self) -> bool:
        return self._situation.goal in ("leave", "drop-out")

    def in_the_way(self) -> bool:
        return self._situation.goal == "leave" and bool(self.roster.behind) and not self.beside()

    def out_of_the_way(self) -> bool:
        return self._situation.pulled_out or self._situation.goal == "drop-out"

    def wants_to_lead(self) -> bool:
        return self._situation.goal == "lead"

    def has_no_front(self) -> bool:
        return self.roster.front is None

    def cut_off(self) -> bool:
        return self._situation.cut_off

    def beside(self) -> bool:
        return self._situation.beside

    def in_lane(self) -> bool:
        return not self.beside()

    def in_line(self) -> bool:
        return self._situation.next_ahead == self.roster.front

    def out_of_line(self) -> bool:
        return not self.in_line()

    def front_enters(self) -> bool:
        front = self.roster.said_by(self.roster.front)
        return front is not None and front.place is Place.ENTERING

    def front_has_entered(self) -> bool:
        return not self.front_enters()

    def may_ask(self) -> bool:
        other = self.roster.said_by(self._situation.next_ahead)
        if other is None or other.station_id in self.roster.behind or self._situation.goal != "join":
            return False
        return other.place in (Place.IN_LINE, Place.SPLIT)

    def admitted(self) -> bool:
        return self.roster.is_listed_by(self._asked)

    def let_in(self) -> bool:
        return self.admitted() and self.beside()

    def turned_down(self) -> bool:
        other = self.roster.said_by(self._asked)
        return other is not None and other.refused_id == self.roster.station_id

    def has_a_chance(self) -> bool:
        other = self.roster.said_by(self._asked)
        return other is None or self._situation.next_ahead != self._asked or self.roster.has_room_in(other)

    def ask(self) -> None:
        self._asked = self._situation.next_ahead

    def join(self) -> None:
        if (front := self.roster.said_by(self._asked)) is not None:
            self.roster.join(front)

    def lead(self) -> None:
        self.roster.lead()

    def leave(self) -> None:
        self.roster.leave()
