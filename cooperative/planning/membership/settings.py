"""What a user can ask and set about platoons."""

from typing import Annotated, Literal

import msgspec

from cooperative.its.messages.membership import MOST_MEMBERS
from cooperative.settings import NonNegative, Positive, Settings

PlatoonRequest = Literal["lead", "join", "join-left", "join-right", "leave"]


class PlatoonStatus(msgspec.Struct, frozen=True):
    state: str
    members: tuple[int, ...]  # station ids from the leader to the tail, with our own


class MembershipSettings(Settings, frozen=True):
    size_limit: Annotated[int, msgspec.Meta(ge=1, le=MOST_MEMBERS)] = 6  # more would wall off a ramp
    outside_headway: NonNegative = 0.5  # s on top of the spacing, behind a vehicle that is not of our platoon
    gap_rate: Positive = 1.0  # m/s at which that longer gap is opened, so that it sends no braking wave
    ask_within: Positive = 80.0  # m of gap; a member that is twice as far ahead has got away
    # Times in seconds. The table says what follows each.
    silence_timeout: Positive = 5.0  # for which a message holds: twice the longest outage that we expect
    confirm_time: Positive = 1.0  # for which the vehicles ahead must stay as they are, as tracks flicker
    answer_timeout: Positive = 5.0
    enter_timeout: Positive = 60.0  # a 16 m truck takes 22 s to drop back by one gap
    opening_timeout: Positive = 70.0  # longer, so that the entering car gives up first
    split_timeout: Positive = 30.0
    leave_timeout: Positive = 90.0  # a car with one radar has to look before it pulls out
