"""What the driver monitors' messages amount to. Without face data the driver counts as fit."""

from typing import NamedTuple

from cooperative.teammate import topics
from cooperative.teammate.components import Inbox
from cooperative.teammate.data.driver import AttentionState, DistractionState, DrowsinessState

TOPICS = (topics.DROWSINESS, topics.ATTENTION, topics.DISTRACTION)


class Condition(NamedTuple):
    impaired: bool  # drowsy, or in a microsleep
    distracted: bool  # in sight or in mind


def condition(inbox: Inbox) -> Condition:
    """For a component with `TOPICS` among its inputs."""
    eyes, sight, mind = (
        inbox.get(topics.DROWSINESS),
        inbox.get(topics.ATTENTION),
        inbox.get(topics.DISTRACTION),
    )
    return Condition(
        eyes is not None and (eyes.microsleep or eyes.state >= DrowsinessState.DROWSY),
        (sight is not None and sight.state is AttentionState.DISTRACTED)
        or (mind is not None and mind.state is DistractionState.FULLY_DISTRACTED),
    )
